//! Sets and reads the values of uniforms (ES 3.0 §2.12.6.1).
//!
//! A command whose type is exactly the uniform's is inlined into its entry point with its sizes as constants.
//! Booleans, samplers, transposed matrices and errors go the longer way.

use std::sync::atomic::Ordering::Relaxed;

use super::{
    Executable,
    locations::{Component, Location, Shape},
    resources::NO_SUCH_INDEX,
};
use crate::{
    gl::{Context, Dirty, GlError, GlResult, Output, ensure, invalid_operation, invalid_value, views::ViewId},
    shared_words::store,
};

const NO_PROGRAM: GlError = invalid_operation("no program is in use");
const NO_SUCH_LOCATION: GlError = invalid_operation("the location is not that of a uniform of the program");
const NOT_AN_ARRAY: GlError = invalid_operation("the count is more than 1, and the uniform is not an array");

impl Location {
    /// The index in the default block of each word, from this element to the end of its array, column by column.
    fn words(self) -> impl Iterator<Item = usize> {
        let starts = |first: usize, stride: usize, count: usize| (0..count).map(move |index| first + index * stride);
        starts(self.start as usize, self.element_stride.into(), self.remaining as usize)
            .flat_map(move |element| starts(element, self.column_stride.into(), self.shape.columns.into()))
            .flat_map(move |column| starts(column, 1, self.shape.rows.into()))
    }
}

/// Stores the element that is `index` past `target`, and says whether that was a change.
#[inline(always)]
fn store_element<const COLUMNS: usize, const ROWS: usize>(
    executable: &Executable,
    target: &Location,
    index: usize,
    values: &[u32],
) -> bool {
    let (mut start, mut is_change) = (target.start as usize + index * usize::from(target.element_stride), false);
    for column in &values.as_chunks::<ROWS>().0[..COLUMNS] {
        is_change |= store(&executable.uniforms[start..], column);
        start += usize::from(target.column_stride);
    }
    is_change
}

#[inline(never)]
fn store_elements<const COLUMNS: usize, const ROWS: usize>(
    executable: &Executable,
    target: &Location,
    values: &[u32],
) -> bool {
    let elements = values.chunks_exact(COLUMNS * ROWS).take(target.remaining as usize).enumerate();
    elements.fold(false, |is_change, (index, element)| {
        is_change | store_element::<COLUMNS, ROWS>(executable, target, index, element)
    })
}

/// Defines `glUniform*` and `glProgramUniform*` for vectors, in their scalar and their array forms.
macro_rules! vector_commands {
    ($(
        $scalars:ident, $array:ident, $program_scalars:ident, $program_array:ident:
        $component:ident, $element:ty, $rows:literal, [$($value:ident),+];
    )+) => {$(
        #[inline]
        pub fn $scalars(&mut self, location: i32, $($value: $element),+) -> GlResult {
            self.$array(location, &[$($value),+])
        }

        #[inline(always)]
        pub fn $array(&mut self, location: i32, values: &[$element]) -> GlResult {
            let program = self.programs.active.ok_or(NO_PROGRAM)?;
            self.set_uniform::<1, $rows>(program, location, Component::$component, false, bytemuck::cast_slice(values))
        }

        #[inline]
        pub fn $program_scalars(&mut self, program: u32, location: i32, $($value: $element),+) -> GlResult {
            self.$program_array(program, location, &[$($value),+])
        }

        #[inline]
        pub fn $program_array(&mut self, program: u32, location: i32, values: &[$element]) -> GlResult {
            let program = self.program_view(program)?;
            self.set_uniform::<1, $rows>(program, location, Component::$component, false, bytemuck::cast_slice(values))
        }
    )+};
}

macro_rules! matrix_commands {
    ($($name:ident, $program_name:ident: $columns:literal x $rows:literal;)+) => {$(
        #[inline]
        pub fn $name(&mut self, location: i32, transpose: bool, values: &[f32]) -> GlResult {
            let (program, values) = (self.programs.active.ok_or(NO_PROGRAM)?, bytemuck::cast_slice(values));
            self.set_uniform::<$columns, $rows>(program, location, Component::Float, transpose, values)
        }

        #[inline]
        pub fn $program_name(&mut self, program: u32, location: i32, transpose: bool, values: &[f32]) -> GlResult {
            let (program, values) = (self.program_view(program)?, bytemuck::cast_slice(values));
            self.set_uniform::<$columns, $rows>(program, location, Component::Float, transpose, values)
        }
    )+};
}

/// Defines `glGetUniform*` and `glGetnUniform*`.
macro_rules! value_queries {
    ($($unbounded:ident, $bounded:ident: $element:ty, $convert:expr;)+) => {$(
        pub fn $unbounded(&mut self, program: u32, location: i32, values: impl Output<$element>) -> GlResult {
            self.$bounded(program, location, i32::MAX, values)
        }

        pub fn $bounded(&mut self, program: u32, location: i32, bytes: i32, mut values: impl Output<$element>) -> GlResult {
            let numbers = self.uniform_value(program, location, bytes)?;
            values.write(&numbers.into_iter().map($convert).collect::<Vec<$element>>());
            Ok(())
        }
    )+};
}

impl Context {
    #[inline(always)]
    fn set_uniform<const COLUMNS: usize, const ROWS: usize>(
        &mut self,
        program: ViewId,
        location: i32,
        component: Component,
        transpose: bool,
        values: &[u32],
    ) -> GlResult {
        let shape = Shape { component, columns: COLUMNS as u8, rows: ROWS as u16 };
        let executable = &self.programs.views[program];
        let Some(target) = executable.locations.get(location).filter(|target| target.shape == shape && !transpose)
        else {
            return self.set_converted_uniform(program, location, shape, transpose, values);
        };
        let is_change = if values.len() == COLUMNS * ROWS {
            store_element::<COLUMNS, ROWS>(executable, target, 0, values)
        } else {
            ensure(target.is_array || values.is_empty(), NOT_AN_ARRAY)?;
            store_elements::<COLUMNS, ROWS>(executable, target, values)
        };
        if is_change {
            self.dirty |= Dirty::UNIFORMS;
        }
        Ok(())
    }

    #[inline(never)]
    fn set_converted_uniform(
        &mut self,
        program: ViewId,
        location: i32,
        given: Shape,
        transpose: bool,
        values: &[u32],
    ) -> GlResult {
        let executable = &self.programs.views[program];
        let Some(&target) = executable.locations.get(location) else {
            return ensure(executable.locations.is_ignored(location), NO_SUCH_LOCATION);
        };
        let (columns, rows) = (usize::from(given.columns), usize::from(given.rows));
        let is_same_size = Shape { component: given.component, ..target.shape } == given;
        ensure(is_same_size, invalid_operation("the command's size is not the uniform's"))?;
        let takes_component = match target.shape.component {
            Component::Bool => true,
            Component::Sampler => given.component == Component::Int,
            Component::Image => return Err(invalid_operation("only its layout qualifier can give an image its unit")),
            component => component == given.component,
        };
        ensure(takes_component, invalid_operation("the command's type is not the uniform's"))?;
        ensure(target.is_array || values.len() <= columns * rows, NOT_AN_ARRAY)?;

        if target.shape.component == Component::Sampler {
            if set_sampler_units(executable, target, values, self.limits.texture_units)? {
                self.dirty |= Dirty::TEXTURES | Dirty::IMAGES | self.programs.rebound();
            }
            return Ok(());
        }
        for (word, index) in target.words().zip(0..values.len()) {
            let (element, column, row) = (index - index % (columns * rows), index / rows % columns, index % rows);
            let value = values[if transpose { element + row * columns + column } else { index }];
            let value = match (target.shape.component, given.component) {
                (Component::Bool, Component::Float) => (f32::from_bits(value) != 0.0).into(),
                (Component::Bool, _) => (value != 0).into(),
                _ => value,
            };
            if store(&executable.uniforms[word..], &[value]) {
                self.dirty |= Dirty::UNIFORMS;
            }
        }
        Ok(())
    }

    vector_commands! {
        uniform1f, uniform1fv, program_uniform1f, program_uniform1fv: Float, f32, 1, [x];
        uniform2f, uniform2fv, program_uniform2f, program_uniform2fv: Float, f32, 2, [x, y];
        uniform3f, uniform3fv, program_uniform3f, program_uniform3fv: Float, f32, 3, [x, y, z];
        uniform4f, uniform4fv, program_uniform4f, program_uniform4fv: Float, f32, 4, [x, y, z, w];
        uniform1i, uniform1iv, program_uniform1i, program_uniform1iv: Int, i32, 1, [x];
        uniform2i, uniform2iv, program_uniform2i, program_uniform2iv: Int, i32, 2, [x, y];
        uniform3i, uniform3iv, program_uniform3i, program_uniform3iv: Int, i32, 3, [x, y, z];
        uniform4i, uniform4iv, program_uniform4i, program_uniform4iv: Int, i32, 4, [x, y, z, w];
        uniform1ui, uniform1uiv, program_uniform1ui, program_uniform1uiv: Uint, u32, 1, [x];
        uniform2ui, uniform2uiv, program_uniform2ui, program_uniform2uiv: Uint, u32, 2, [x, y];
        uniform3ui, uniform3uiv, program_uniform3ui, program_uniform3uiv: Uint, u32, 3, [x, y, z];
        uniform4ui, uniform4uiv, program_uniform4ui, program_uniform4uiv: Uint, u32, 4, [x, y, z, w];
    }

    matrix_commands! {
        uniform_matrix2fv, program_uniform_matrix2fv: 2 x 2;
        uniform_matrix2x3fv, program_uniform_matrix2x3fv: 2 x 3;
        uniform_matrix2x4fv, program_uniform_matrix2x4fv: 2 x 4;
        uniform_matrix3x2fv, program_uniform_matrix3x2fv: 3 x 2;
        uniform_matrix3fv, program_uniform_matrix3fv: 3 x 3;
        uniform_matrix3x4fv, program_uniform_matrix3x4fv: 3 x 4;
        uniform_matrix4x2fv, program_uniform_matrix4x2fv: 4 x 2;
        uniform_matrix4x3fv, program_uniform_matrix4x3fv: 4 x 3;
        uniform_matrix4fv, program_uniform_matrix4fv: 4 x 4;
    }

    /// The components of one element, as doubles, which hold those of every type exactly.
    fn uniform_value(&self, program: u32, location: i32, capacity_in_bytes: i32) -> GlResult<Vec<f64>> {
        let mut objects = self.shared.programs.lock();
        let executable = objects.program(program)?.linked()?;
        let element = Location { remaining: 1, ..*executable.locations.get(location).ok_or(NO_SUCH_LOCATION)? };
        let fits = 4 * element.words().count() as i32 <= capacity_in_bytes;
        ensure(fits, invalid_operation("the buffer is too small for the uniform"))?;
        let bits = |word: usize| executable.uniforms[word].load(Relaxed);
        let number = |word: usize| match element.shape.component {
            Component::Float => f32::from_bits(bits(word)).into(),
            Component::Int => (bits(word) as i32).into(),
            Component::Uint | Component::Bool => bits(word).into(),
            Component::Sampler => f64::from(executable.samplers[word].unit.load(Relaxed)),
            Component::Image => executable.images[word].unit.into(),
        };
        Ok(element.words().map(number).collect())
    }

    value_queries! {
        get_uniformfv, getn_uniformfv: f32, |number| number as f32;
        get_uniformiv, getn_uniformiv: i32, |number| number.round() as i32;
        get_uniformuiv, getn_uniformuiv: u32, |number| number.round() as u32;
    }

    /// `glUniformBlockBinding` (ES 3.0 §2.12.6.5).
    pub fn uniform_block_binding(&mut self, program: u32, index: usize, binding_point: usize) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let slot = objects.program(program)?.executable().and_then(|executable| executable.blocks.get(index));
        let slot = slot.ok_or(NO_SUCH_INDEX)?;
        let exists = binding_point < self.limits.shaders.max_uniform_buffer_bindings as usize;
        ensure(exists, invalid_value("the binding point is not below GL_MAX_UNIFORM_BUFFER_BINDINGS"))?;
        if slot.binding_point.swap(binding_point as u8, Relaxed) != binding_point as u8 {
            self.dirty |= Dirty::UNIFORM_BUFFERS | self.programs.rebound();
        }
        Ok(())
    }
}

/// Says whether that was a change.
fn set_sampler_units(executable: &Executable, target: Location, units: &[u32], unit_count: usize) -> GlResult<bool> {
    let units = &units[..units.len().min(target.remaining as usize)];
    let all_exist = units.iter().all(|&unit| (unit as usize) < unit_count);
    ensure(all_exist, invalid_value("a sampler's value is not a texture unit"))?;
    let mut is_change = false;
    for (sampler, &unit) in executable.samplers[target.start as usize..].iter().zip(units) {
        if sampler.unit.load(Relaxed) != unit as u8 {
            sampler.unit.store(unit as u8, Relaxed);
            is_change = true;
        }
    }
    Ok(is_change)
}

//! Uniform locations: indices into a table that holds all that `glUniform*` needs, one entry for each array element.

use std::ops::Range;

use tachylite_glsl::{Reflection, ScalarKind, Uniform, ValueType};

/// `GL_MAX_UNIFORM_LOCATIONS`, which bounds the table.
pub const LOCATION_LIMIT: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Component {
    Float,
    Int,
    Uint,
    Bool,
    Sampler,
    Image,
}

/// The type of a uniform. It has four bytes, so that a command checks it with one comparison.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub struct Shape {
    pub component: Component,
    pub columns: u8,
    pub rows: u16,
}

impl PartialEq for Shape {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let bits = |shape: &Self| shape.component as u32 | u32::from(shape.columns) << 8 | u32::from(shape.rows) << 16;
        bits(self) == bits(other)
    }
}

#[derive(Clone, Copy)]
pub struct Location {
    pub shape: Shape,
    pub is_array: bool,
    /// Words from one column of a matrix to the next.
    pub column_stride: u8,
    /// Words from one element to the next.
    pub element_stride: u16,
    /// The element's first word in the default block; or for a sampler or an image, its index among those.
    pub start: u32,
    /// How many elements there are from this one to the end of the array.
    pub remaining: u32,
}

/// The locations of one uniform.
#[derive(Clone, Copy)]
pub struct Placement {
    /// Its elements have those from here on.
    start: u32,
    /// What `glBindUniformLocationCHROMIUM` gave its first element besides.
    bound: Option<u32>,
}

impl Placement {
    pub fn of(self, element: u32) -> u32 {
        self.bound.filter(|_| element == 0).unwrap_or(self.start + element)
    }
}

#[derive(Default)]
pub struct Locations {
    table: Vec<Option<Location>>,
    /// By the uniform's index. Members of blocks and atomic counters have none.
    placements: Vec<Option<Placement>>,
    /// Those that a shader or a binding names, in order.
    reserved: Vec<Range<u32>>,
}

impl Locations {
    /// Uniforms that ask for a location get it. The others follow each other from zero, round those that are asked for.
    pub fn new(reflection: &Reflection, bindings: &[(String, u32)]) -> Result<Self, &'static str> {
        let explicit = &reflection.explicit_uniform_locations;
        let mut reserved = explicit.clone();
        reserved.extend(bindings.iter().map(|&(_, location)| location..location.saturating_add(1)));
        reserved.sort_by_key(|locations| locations.start);
        let mut locations = Self::default();
        let (mut next, mut taken) = (0, reserved.iter().peekable());
        for uniform in &reflection.uniforms {
            if uniform.block.is_some() || uniform.ty == ValueType::AtomicCounter {
                locations.placements.push(None);
                continue;
            }
            let length = uniform.array_length.unwrap_or(1);
            let start = uniform.location.unwrap_or_else(|| {
                while let Some(taken) = taken.next_if(|taken| taken.start < next + length) {
                    next = next.max(taken.end);
                }
                next += length;
                next - length
            });
            locations.place(uniform, start as usize, length)?;
            let name = uniform.name.strip_suffix("[0]").unwrap_or(&uniform.name);
            let binding = bindings.iter().find(|(bound, _)| bound == name && uniform.location.is_none());
            let bound = binding.map(|&(_, location)| location);
            if let Some(bound) = bound {
                if locations.get(bound as i32).is_some() || explicit.iter().any(|named| named.contains(&bound)) {
                    return Err("a uniform is bound to the location of another");
                }
                locations.grow_to(bound as usize + 1)?;
                locations.table[bound as usize] = locations.table[start as usize];
            }
            locations.placements.push(Some(Placement { start, bound }));
        }
        Ok(Self { reserved, ..locations })
    }

    fn grow_to(&mut self, end: usize) -> Result<(), &'static str> {
        if end > LOCATION_LIMIT {
            return Err("the uniforms need more than GL_MAX_UNIFORM_LOCATIONS locations");
        }
        self.table.resize(end.max(self.table.len()), None);
        Ok(())
    }

    fn place(&mut self, uniform: &Uniform, first: usize, length: u32) -> Result<(), &'static str> {
        let shape = shape(uniform.ty).ok_or("OpenGL ES has no command that sets a uniform of this program's types")?;
        let end = first + length as usize;
        self.grow_to(end)?;
        let (start, element_stride) =
            uniform.resource.map_or((uniform.offset / 4, uniform.array_stride / 4), |index| (index as u32, 1));
        for (element, entry) in (0..).zip(&mut self.table[first..end]) {
            *entry = Some(Location {
                shape,
                is_array: uniform.array_length.is_some(),
                column_stride: (uniform.matrix_stride / 4) as u8,
                element_stride: element_stride as u16,
                start: start + element * element_stride,
                remaining: length - element,
            });
        }
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, location: i32) -> Option<&Location> {
        self.table.get(location as usize)?.as_ref()
    }

    pub fn placement(&self, uniform: usize) -> Option<Placement> {
        self.placements[uniform]
    }

    /// A location that is asked for stays valid, to no effect, when its uniform is not active.
    pub fn is_ignored(&self, location: i32) -> bool {
        location == -1 || self.reserved.iter().any(|reserved| reserved.contains(&(location as u32)))
    }
}

fn shape(ty: ValueType) -> Option<Shape> {
    let opaque = |component| Some(Shape { component, columns: 1, rows: 1 });
    let (scalar, columns, rows) = match ty {
        ValueType::Numeric { scalar, columns, rows } => (scalar, columns, rows),
        ValueType::Sampler(_) => return opaque(Component::Sampler),
        ValueType::Image(_) => return opaque(Component::Image),
        _ => return None,
    };
    let component = match scalar {
        ScalarKind::Float => Component::Float,
        ScalarKind::Int => Component::Int,
        ScalarKind::Uint => Component::Uint,
        ScalarKind::Bool => Component::Bool,
        _ => return None,
    };
    Some(Shape { component, columns, rows: rows.into() })
}

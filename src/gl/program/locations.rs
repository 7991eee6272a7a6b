//! Uniform locations: indices into a table that holds all that `glUniform*` needs, one entry for each array element.

use tachylite_glsl::{Reflection, ScalarKind, Uniform, ValueType};

/// Bounds the table when a desktop shader chooses its own locations.
const LOCATION_LIMIT: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Component {
    Float,
    Int,
    Uint,
    Bool,
    Sampler,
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
    /// The element's first word in the default block; or for a sampler, its index among the samplers.
    pub start: u32,
    /// How many elements there are from this one to the end of the array.
    pub remaining: u32,
}

pub struct Locations {
    table: Vec<Option<Location>>,
    /// By the uniform's index, the location of its first element. Members of blocks have none.
    firsts: Vec<Option<u32>>,
}

impl Locations {
    /// Uniforms that ask for a location get it, and the others follow the last of those.
    pub fn new(reflection: &Reflection) -> Result<Self, &'static str> {
        let mut locations = Self { table: Vec::new(), firsts: vec![None; reflection.uniforms.len()] };
        let loose = || reflection.uniforms.iter().enumerate().filter(|(_, uniform)| uniform.block.is_none());
        let with_location = |is_explicit| loose().filter(move |(_, uniform)| uniform.location.is_some() == is_explicit);
        for (index, uniform) in with_location(true).chain(with_location(false)) {
            locations.firsts[index] = Some(locations.place(uniform)?);
        }
        Ok(locations)
    }

    fn place(&mut self, uniform: &Uniform) -> Result<u32, &'static str> {
        let shape =
            shape(uniform.ty).ok_or("OpenGL ES 3.0 has no command that sets a uniform of this program's types")?;
        let first = uniform.location.map_or(self.table.len(), |location| location as usize);
        let length = uniform.array_length.unwrap_or(1);
        let end = first + length as usize;
        if end > LOCATION_LIMIT {
            return Err("a uniform's location is too large");
        }
        self.table.resize(end.max(self.table.len()), None);
        let (start, element_stride) =
            uniform.resource.map_or((uniform.offset / 4, uniform.array_stride / 4), |index| (index as u32, 1));
        for (element, entry) in (0..).zip(&mut self.table[first..end]) {
            let location = Location {
                shape,
                is_array: uniform.array_length.is_some(),
                column_stride: (uniform.matrix_stride / 4) as u8,
                element_stride: element_stride as u16,
                start: start + element * element_stride,
                remaining: length - element,
            };
            if entry.replace(location).is_some() {
                return Err("two uniforms have the same location");
            }
        }
        Ok(first as u32)
    }

    #[inline(always)]
    pub fn get(&self, location: i32) -> Option<&Location> {
        self.table.get(location as usize)?.as_ref()
    }

    pub fn first_of(&self, uniform: usize) -> Option<u32> {
        self.firsts[uniform]
    }
}

fn shape(ty: ValueType) -> Option<Shape> {
    let ValueType::Numeric { scalar, columns, rows } = ty else {
        return matches!(ty, ValueType::Sampler(_)).then_some(Shape {
            component: Component::Sampler,
            columns: 1,
            rows: 1,
        });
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

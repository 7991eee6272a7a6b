//! Vertex array objects, and the current values of attributes that have no array (ES 3.0 §2.8, §2.9, §2.11).

use std::mem;

use super::{
    Context, Dirty, GlEnum, GlResult, Input, Output,
    buffer::{Binding, BufferTarget},
    draw::RecordedAttributes,
    ensure, invalid_enum, invalid_operation, invalid_value,
    objects::Names,
};
use crate::{
    format::{
        ScalarKind,
        vertex::{VertexFormat, VertexMode, VertexType},
    },
    registry::gl,
    vulkan::{AttributeLayout, Capabilities, MAX_ATTRIBUTES},
};

gl_values!(VertexType, "a vertex type" {
    Byte = BYTE,
    UnsignedByte = UNSIGNED_BYTE,
    Short = SHORT,
    UnsignedShort = UNSIGNED_SHORT,
    Int = INT,
    UnsignedInt = UNSIGNED_INT,
    Fixed = FIXED,
    HalfFloat = HALF_FLOAT,
    Float = FLOAT,
    Int2101010 = INT_2_10_10_10_REV,
    UnsignedInt2101010 = UNSIGNED_INT_2_10_10_10_REV,
});

pub struct Attribute {
    /// `None` makes `address` a client pointer, and not an offset.
    pub buffer: Binding,
    pub address: usize,
    pub format: VertexFormat,
    /// Never zero.
    pub stride: u32,
    pub divisor: u32,
    /// `None` until a pointer is given, and if the device can't read the format, stride or divisor.
    pub native: Option<Native>,
    given: Given,
}

/// How the device reads an attribute as it stands. It is worked out when the attribute changes, not at each draw.
#[derive(Clone, Copy)]
pub struct Native {
    pub layout: AttributeLayout,
    /// The type of input that it can feed.
    pub kind: ScalarKind,
    pub element_bytes: u8,
    /// The bits that its address must not have.
    pub misalignment: u8,
}

/// A format and stride as the program gave them, which is how queries must give them back.
#[derive(Clone, Copy, PartialEq)]
struct Given {
    size: u32,
    component: u32,
    stride: u32,
    normalized: bool,
    is_integer: bool,
}

impl Given {
    #[inline(never)]
    fn format(self) -> GlResult<VertexFormat> {
        let Self { size, component, .. } = self;
        let component = VertexType::from_gl(if component == gl::HALF_FLOAT_OES { gl::HALF_FLOAT } else { component })?;
        let is_real = matches!(component, VertexType::Fixed | VertexType::HalfFloat | VertexType::Float);
        let mode = match (self.is_integer, self.normalized) {
            (false, true) if !is_real => VertexMode::Normalized,
            (false, _) => VertexMode::Scaled,
            _ if is_real || component.is_packed() => return Err(invalid_enum("the type is not a plain integer")),
            _ => VertexMode::Integer,
        };
        ensure((1..=4).contains(&size), invalid_value("the size is not 1, 2, 3 or 4"))?;
        ensure(size == 4 || !component.is_packed(), invalid_operation("a packed type has four components"))?;
        Ok(VertexFormat { component, count: size as u8, mode })
    }
}

impl Default for Attribute {
    fn default() -> Self {
        let given = Given { size: 4, component: gl::FLOAT, stride: 0, normalized: false, is_integer: false };
        let format = VertexFormat::wide(ScalarKind::Float, 4);
        Self { buffer: None, address: 0, format, stride: 16, divisor: 0, native: None, given }
    }
}

impl Attribute {
    #[inline(never)]
    fn find_native(&mut self, capabilities: &Capabilities) {
        let Self { format, stride, divisor, .. } = *self;
        let misalignment = format.component.bytes() as u32 - 1;
        let is_readable = capabilities.reads_vertex_format(format)
            && stride & misalignment == 0
            && (format.bytes() as u32..=capabilities.limits.vertex_stride).contains(&stride)
            && divisor <= capabilities.limits.vertex_divisor;
        self.native = is_readable.then(|| Native {
            layout: AttributeLayout { format, divisor: divisor as u8, stride: stride as u16 },
            kind: format.kind(),
            element_bytes: format.bytes() as u8,
            misalignment: misalignment as u8,
        });
    }
}

#[derive(Default)]
pub struct VertexArray {
    pub name: u32,
    pub label: String,
    pub attributes: [Attribute; MAX_ATTRIBUTES],
    /// One bit for each attribute.
    pub enabled: u16,
    /// One bit for each attribute that has a divisor.
    pub instanced: u16,
    pub elements: Binding,
    pub recorded: RecordedAttributes,
}

impl VertexArray {
    pub fn buffers_mut(&mut self) -> impl Iterator<Item = &mut Binding> {
        self.attributes.iter_mut().map(|attribute| &mut attribute.buffer).chain([&mut self.elements])
    }
}

/// The bits of a current attribute value.
#[derive(Clone, Copy, PartialEq)]
pub struct CurrentValue {
    pub bits: [u32; 4],
    kind: ScalarKind,
}

impl Default for CurrentValue {
    fn default() -> Self {
        Self { bits: [0, 0, 0, 1.0_f32.to_bits()], kind: ScalarKind::Float }
    }
}

#[derive(Default)]
pub struct State {
    /// The bound object is moved out of its slot, so that draws reach it with no look-up.
    bound: Box<VertexArray>,
    default: Option<Box<VertexArray>>,
    named: Names<Option<Box<VertexArray>>>,
    pub current: [CurrentValue; MAX_ATTRIBUTES],
}

impl State {
    #[inline]
    pub fn bound(&self) -> &VertexArray {
        &self.bound
    }

    #[inline]
    pub fn bound_mut(&mut self) -> &mut VertexArray {
        &mut self.bound
    }

    /// The object that has a name other than zero.
    pub fn get_mut(&mut self, name: u32) -> Option<&mut VertexArray> {
        Some(self.named.get_mut(name)?.as_mut().unwrap_or(&mut self.bound))
    }

    /// Where an object is kept while it is not bound. One that has only been generated has no slot.
    #[inline]
    fn slot(&mut self, name: u32) -> Option<&mut Option<Box<VertexArray>>> {
        if name == 0 { Some(&mut self.default) } else { self.named.get_mut(name) }
    }

    #[cold]
    fn create(&mut self, name: u32) -> GlResult<Box<VertexArray>> {
        ensure(self.named.is_reserved(name), invalid_operation("the name is not from glGenVertexArrays"))?;
        self.named.get_or_create(name, || None);
        Ok(Box::new(VertexArray { name, ..VertexArray::default() }))
    }
}

fn attribute_index(index: usize) -> GlResult<usize> {
    ensure(index < MAX_ATTRIBUTES, invalid_value("the index is not below GL_MAX_VERTEX_ATTRIBS")).map(|()| index)
}

/// Defines `glVertexAttrib*` in its scalar and its array form.
macro_rules! current_value_commands {
    ($($scalars:ident, $array:ident: $kind:ident, $element:ty, [$($component:ident),+];)+) => {$(
        pub fn $scalars(&mut self, index: usize, $($component: $element),+) -> GlResult {
            self.$array(index, &[$($component),+])
        }

        pub fn $array(&mut self, index: usize, values: &[$element]) -> GlResult {
            self.set_current_value(index, ScalarKind::$kind, bytemuck::cast_slice(values))
        }
    )+};
}

/// Defines the forms of `glGetVertexAttrib*`.
macro_rules! attribute_queries {
    ($($name:ident: $element:ty, $convert:expr;)+) => {$(
        pub fn $name(&mut self, index: usize, parameter: u32, mut values: impl Output<$element>) -> GlResult {
            let index = attribute_index(index)?;
            match parameter {
                gl::CURRENT_VERTEX_ATTRIB => values.write(&self.current_value(index).map($convert)),
                _ => values.write(&[self.attribute_parameter(index, parameter)? as $element]),
            }
            Ok(())
        }
    )+};
}

impl Context {
    pub fn gen_vertex_arrays(&mut self, names: &mut [u32]) -> GlResult {
        self.vertex_arrays.named.generate(names);
        Ok(())
    }

    pub fn is_vertex_array(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.vertex_arrays.named.get(name).is_some())
    }

    pub fn delete_vertex_arrays(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            if name == self.vertex_arrays.bound.name {
                self.bind_vertex_array(0)?;
            }
            if let Some(mut array) = self.vertex_arrays.named.remove(name).flatten() {
                self.buffers.release(array.buffers_mut());
            }
        }
        Ok(())
    }

    /// `glBindVertexArray` (ES 3.0 §2.11).
    #[inline(always)]
    pub fn bind_vertex_array(&mut self, name: u32) -> GlResult {
        let state = &mut self.vertex_arrays;
        if name != state.bound.name {
            let array = state.slot(name).and_then(Option::take).map_or_else(|| state.create(name), Ok)?;
            let previous = mem::replace(&mut state.bound, array);
            if let Some(slot) = state.slot(previous.name) {
                // The slot is empty, as its object was bound.
                mem::forget(slot.replace(previous));
            }
            self.dirty |= Dirty::VERTEX_ARRAY | Dirty::INDICES;
        }
        if self.shared.is_shared() {
            self.dirty |= Dirty::VERTEX_ARRAY | Dirty::INDICES;
        }
        Ok(())
    }

    pub fn enable_vertex_attrib_array(&mut self, index: usize) -> GlResult {
        self.set_enabled_arrays(self.vertex_arrays.bound.enabled | 1 << attribute_index(index)?)
    }

    pub fn disable_vertex_attrib_array(&mut self, index: usize) -> GlResult {
        self.set_enabled_arrays(self.vertex_arrays.bound.enabled & !(1 << attribute_index(index)?))
    }

    fn set_enabled_arrays(&mut self, enabled: u16) -> GlResult {
        if mem::replace(&mut self.vertex_arrays.bound.enabled, enabled) != enabled {
            self.dirty |= Dirty::VERTICES;
        }
        Ok(())
    }

    /// `glVertexAttribDivisor` (ES 3.0 §2.9).
    pub fn vertex_attrib_divisor(&mut self, index: usize, divisor: u32) -> GlResult {
        let array = &mut *self.vertex_arrays.bound;
        let attribute = &mut array.attributes[attribute_index(index)?];
        if mem::replace(&mut attribute.divisor, divisor) != divisor {
            attribute.find_native(self.recorder.capabilities());
            array.instanced = array.instanced & !(1 << index) | u16::from(divisor != 0) << index;
            self.dirty |= Dirty::VERTICES;
        }
        Ok(())
    }

    /// `glVertexAttribPointer` (ES 3.0 §2.9).
    #[inline(always)]
    pub fn vertex_attrib_pointer(
        &mut self,
        index: usize,
        size: u32,
        component: u32,
        normalized: bool,
        stride: u32,
        pointer: impl Input<u8>,
    ) -> GlResult {
        self.set_array(index, Given { size, component, stride, normalized, is_integer: false }, pointer.address())
    }

    /// `glVertexAttribIPointer` (ES 3.0 §2.9).
    pub fn vertex_attrib_i_pointer(
        &mut self,
        index: usize,
        size: u32,
        component: u32,
        stride: u32,
        pointer: impl Input<u8>,
    ) -> GlResult {
        self.set_array(index, Given { size, component, stride, normalized: false, is_integer: true }, pointer.address())
    }

    /// Programs mostly change only the buffer and the address, and then the rest is not looked at again.
    #[inline(always)]
    fn set_array(&mut self, index: usize, given: Given, address: usize) -> GlResult {
        let array = &mut *self.vertex_arrays.bound;
        let attribute = &mut array.attributes[attribute_index(index)?];
        let buffer = self.buffers.binding(BufferTarget::Array);
        let is_same = attribute.given == given && attribute.native.is_some();
        let format = if is_same { None } else { Some(given.format()?) };
        let is_allowed = array.name == 0 || buffer.is_some() || address == 0;
        ensure(is_allowed, invalid_operation("only the default vertex array can have client arrays"))?;

        if let Some(format) = format {
            attribute.stride = if given.stride == 0 { format.bytes() as u32 } else { given.stride };
            (attribute.format, attribute.given) = (format, given);
            attribute.find_native(self.recorder.capabilities());
            self.dirty |= Dirty::VERTICES;
        }
        if self.buffers.views.bind(&mut attribute.buffer, buffer) {
            self.dirty |= Dirty::VERTICES;
        }
        if mem::replace(&mut attribute.address, address) != address {
            self.dirty |= Dirty::VERTICES;
        }
        Ok(())
    }

    current_value_commands! {
        vertex_attrib1f, vertex_attrib1fv: Float, f32, [x];
        vertex_attrib2f, vertex_attrib2fv: Float, f32, [x, y];
        vertex_attrib3f, vertex_attrib3fv: Float, f32, [x, y, z];
        vertex_attrib4f, vertex_attrib4fv: Float, f32, [x, y, z, w];
        vertex_attrib_i4i, vertex_attrib_i4iv: Int, i32, [x, y, z, w];
        vertex_attrib_i4ui, vertex_attrib_i4uiv: Uint, u32, [x, y, z, w];
    }

    fn set_current_value(&mut self, index: usize, kind: ScalarKind, components: &[u32]) -> GlResult {
        let mut value = CurrentValue { kind, ..CurrentValue::default() };
        value.bits[..components.len()].copy_from_slice(components);
        if mem::replace(&mut self.vertex_arrays.current[attribute_index(index)?], value) != value {
            self.dirty |= Dirty::VERTICES;
        }
        Ok(())
    }

    attribute_queries! {
        get_vertex_attribfv: f32, |value| value as f32;
        get_vertex_attribiv: i32, |value| value.round() as i32;
        get_vertex_attrib_iiv: i32, |value| value as i64 as i32;
        get_vertex_attrib_iuiv: u32, |value| value as i64 as u32;
    }

    fn current_value(&self, index: usize) -> [f64; 4] {
        let CurrentValue { bits, kind } = self.vertex_arrays.current[index];
        bits.map(|bits| match kind {
            ScalarKind::Float => f32::from_bits(bits).into(),
            ScalarKind::Int => (bits as i32).into(),
            ScalarKind::Uint => bits.into(),
        })
    }

    /// ES 3.0 §6.1.12.
    fn attribute_parameter(&self, index: usize, parameter: u32) -> GlResult<u32> {
        let array = self.vertex_arrays.bound();
        let attribute = &array.attributes[index];
        Ok(match parameter {
            gl::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING => self.buffers.name_of(attribute.buffer),
            gl::VERTEX_ATTRIB_ARRAY_ENABLED => (array.enabled >> index & 1).into(),
            gl::VERTEX_ATTRIB_ARRAY_SIZE => attribute.format.count.into(),
            gl::VERTEX_ATTRIB_ARRAY_STRIDE => attribute.given.stride,
            gl::VERTEX_ATTRIB_ARRAY_TYPE => attribute.given.component,
            gl::VERTEX_ATTRIB_ARRAY_NORMALIZED => attribute.given.normalized.into(),
            gl::VERTEX_ATTRIB_ARRAY_INTEGER => (attribute.format.mode == VertexMode::Integer).into(),
            gl::VERTEX_ATTRIB_ARRAY_DIVISOR => attribute.divisor,
            _ => return Err(invalid_enum("the value is not a vertex attribute parameter")),
        })
    }

    pub fn get_vertex_attrib_pointerv(
        &mut self,
        index: usize,
        parameter: u32,
        mut pointer: impl Output<usize>,
    ) -> GlResult {
        let attribute = &self.vertex_arrays.bound.attributes[attribute_index(index)?];
        ensure(
            parameter == gl::VERTEX_ATTRIB_ARRAY_POINTER,
            invalid_enum("the value is not GL_VERTEX_ATTRIB_ARRAY_POINTER"),
        )?;
        pointer.write(&[attribute.address]);
        Ok(())
    }
}

//! Vertex array objects, and the current values of attributes that have no array (ES 3.2 §10.2 to §10.4).
//!
//! An attribute takes its buffer, stride and divisor from a binding point. It keeps a copy of them, made when either
//! changes, so that a draw looks in one place.

use std::{array, mem};

use super::{
    Context, Dirty, GlEnum, GlError, GlResult, Input, Output,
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
    registry::{gl, providers::Provider},
    vulkan::{AttributeLayout, Capabilities, MAX_ATTRIBUTES, locations},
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

/// `GL_MAX_VERTEX_ATTRIB_STRIDE`. An array whose stride the device lacks is converted.
pub const MAX_STRIDE: u32 = 1 << 16;
/// `GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET`.
pub const MAX_RELATIVE_OFFSET: u32 = MAX_STRIDE - 1;

#[derive(Clone, Copy)]
pub struct VertexBinding {
    pub buffer: Binding,
    pub offset: usize,
    pub stride: u32,
    pub divisor: u32,
    /// One bit for each attribute that it feeds.
    attributes: u16,
}

pub struct Attribute {
    /// `None` makes `address` a client pointer, and not an offset.
    pub buffer: Binding,
    pub address: usize,
    pub format: VertexFormat,
    /// With zero, every vertex gets the first element.
    pub stride: u32,
    pub divisor: u32,
    /// `None` until a pointer is given, and if the device can't read the format, stride or divisor.
    pub native: Option<Native>,
    given: Given,
    binding: u8,
    relative_offset: u32,
    /// As `glVertexAttribPointer` last gave it.
    pointer: usize,
    /// Whether it is as that command left it, with a binding point to itself.
    is_plain: bool,
}

impl Attribute {
    /// The same array, from another address on.
    pub fn at(&self, address: usize) -> Self {
        Self { address, ..*self }
    }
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

impl Attribute {
    fn new(index: usize) -> Self {
        let given = Given { size: 4, component: gl::FLOAT, stride: 0, normalized: false, is_integer: false };
        let format = VertexFormat::wide(ScalarKind::Float, 4);
        Self {
            buffer: None,
            address: 0,
            format,
            stride: 16,
            divisor: 0,
            native: None,
            given,
            binding: index as u8,
            relative_offset: 0,
            pointer: 0,
            is_plain: false,
        }
    }

    #[inline(never)]
    fn find_native(&mut self, capabilities: &Capabilities) {
        let Self { format, stride, divisor, .. } = *self;
        let misalignment = format.component.bytes() as u32 - 1;
        let is_readable = capabilities.reads_vertex_format(format)
            && stride & misalignment == 0
            && (stride == 0 || (format.bytes() as u32..=capabilities.limits.vertex_stride).contains(&stride))
            && divisor <= capabilities.limits.vertex_divisor;
        self.native = is_readable.then(|| Native {
            layout: AttributeLayout { format, divisor: divisor as u8, stride: stride as u16 },
            kind: format.kind(),
            element_bytes: format.bytes() as u8,
            misalignment: misalignment as u8,
        });
    }
}

pub struct VertexArray {
    pub name: u32,
    pub label: String,
    pub attributes: [Attribute; MAX_ATTRIBUTES],
    pub bindings: [VertexBinding; MAX_ATTRIBUTES],
    /// One bit for each attribute.
    pub enabled: u16,
    /// One bit for each attribute that has a divisor.
    pub instanced: u16,
    pub elements: Binding,
    pub recorded: RecordedAttributes,
}

impl Default for VertexArray {
    fn default() -> Self {
        let binding =
            |index| VertexBinding { buffer: None, offset: 0, stride: 16, divisor: 0, attributes: 1_u16 << index };
        let (name, label, enabled, instanced, elements, recorded) = Default::default();
        let (attributes, bindings) = (array::from_fn(Attribute::new), array::from_fn(binding));
        Self { name, label, attributes, bindings, enabled, instanced, elements, recorded }
    }
}

impl VertexArray {
    /// Call `follow_bindings` after changing them.
    pub fn buffers_mut(&mut self) -> impl Iterator<Item = &mut Binding> {
        self.bindings.iter_mut().map(|binding| &mut binding.buffer).chain([&mut self.elements])
    }

    /// Gives some attributes, one bit each, what their binding points now hold.
    pub fn follow_bindings(&mut self, attributes: u16, capabilities: &Capabilities) {
        for location in locations(attributes) {
            let attribute = &mut self.attributes[location];
            let VertexBinding { buffer, offset, stride, divisor, .. } = self.bindings[usize::from(attribute.binding)];
            (attribute.buffer, attribute.address) = (buffer, offset.saturating_add(attribute.relative_offset as usize));
            attribute.is_plain = false;
            if (attribute.stride, attribute.divisor) != (stride, divisor) || attribute.native.is_none() {
                (attribute.stride, attribute.divisor) = (stride, divisor);
                attribute.find_native(capabilities);
                self.instanced = self.instanced & !(1 << location) | u16::from(divisor != 0) << location;
            }
        }
    }

    /// Returns whether that is a change.
    #[inline(always)]
    fn connect(&mut self, attribute: usize, binding: usize) -> bool {
        let previous = usize::from(mem::replace(&mut self.attributes[attribute].binding, binding as u8));
        if previous != binding {
            self.bindings[previous].attributes &= !(1 << attribute);
            self.bindings[binding].attributes |= 1 << attribute;
        }
        previous != binding
    }
}

/// The bits of a current attribute value.
#[derive(Clone, Copy, PartialEq)]
pub struct CurrentValue {
    pub bits: [u32; 4],
    pub kind: ScalarKind,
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

pub fn binding_index(index: usize) -> GlResult<usize> {
    ensure(index < MAX_ATTRIBUTES, invalid_value("the index is not below GL_MAX_VERTEX_ATTRIB_BINDINGS"))
        .map(|()| index)
}

const LONG_STRIDE: GlError = invalid_value("the stride is over GL_MAX_VERTEX_ATTRIB_STRIDE");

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

    /// Has the attributes that a binding point feeds follow a change.
    fn follow_binding(&mut self, binding: usize) -> GlResult {
        let array = &mut *self.vertex_arrays.bound;
        array.follow_bindings(array.bindings[binding].attributes, self.recorder.capabilities());
        self.dirty |= Dirty::VERTICES;
        Ok(())
    }

    fn ensure_own_array(&self) -> GlResult {
        ensure(self.vertex_arrays.bound.name != 0, invalid_operation("the default vertex array is bound"))
    }

    /// `glVertexAttribDivisor` (ES 3.2 §10.3.2).
    pub fn vertex_attrib_divisor(&mut self, index: usize, divisor: u32) -> GlResult {
        let array = &mut *self.vertex_arrays.bound;
        let has_moved = array.connect(attribute_index(index)?, index);
        let is_change = mem::replace(&mut array.bindings[index].divisor, divisor) != divisor;
        if has_moved || is_change { self.follow_binding(index) } else { Ok(()) }
    }

    pub fn vertex_binding_divisor(&mut self, index: usize, divisor: u32) -> GlResult {
        binding_index(index)?;
        self.ensure_own_array()?;
        self.vertex_arrays.bound.bindings[index].divisor = divisor;
        self.follow_binding(index)
    }

    /// `glVertexAttribBinding` (ES 3.2 §10.3.1).
    pub fn vertex_attrib_binding(&mut self, attribute: usize, binding: usize) -> GlResult {
        let (attribute, binding) = (attribute_index(attribute)?, binding_index(binding)?);
        self.ensure_own_array()?;
        self.vertex_arrays.bound.connect(attribute, binding);
        self.follow_binding(binding)
    }

    /// `glBindVertexBuffer` (ES 3.2 §10.3.1).
    pub fn bind_vertex_buffer(&mut self, index: usize, name: u32, offset: usize, stride: u32) -> GlResult {
        binding_index(index)?;
        ensure(stride <= MAX_STRIDE, LONG_STRIDE)?;
        self.ensure_own_array()?;
        ensure(self.is_buffer_name(name), invalid_operation("the name is not from glGenBuffers"))?;
        let buffer = self.buffer_to_bind(name);
        let binding = &mut self.vertex_arrays.bound.bindings[index];
        self.buffers.views.bind(&mut binding.buffer, buffer);
        (binding.offset, binding.stride) = (offset, stride);
        self.follow_binding(index)
    }

    pub fn vertex_attrib_format(
        &mut self,
        index: usize,
        size: u32,
        component: u32,
        normalized: bool,
        offset: u32,
    ) -> GlResult {
        self.set_format(index, Given { size, component, stride: 0, normalized, is_integer: false }, offset)
    }

    pub fn vertex_attrib_i_format(&mut self, index: usize, size: u32, component: u32, offset: u32) -> GlResult {
        self.set_format(index, Given { size, component, stride: 0, normalized: false, is_integer: true }, offset)
    }

    fn set_format(&mut self, index: usize, given: Given, relative_offset: u32) -> GlResult {
        let (index, format) = (attribute_index(index)?, given.format()?);
        let is_near = relative_offset <= MAX_RELATIVE_OFFSET;
        ensure(is_near, invalid_value("the offset is over GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET"))?;
        self.ensure_own_array()?;
        let attribute = &mut self.vertex_arrays.bound.attributes[index];
        attribute.given = Given { stride: attribute.given.stride, ..given };
        (attribute.format, attribute.relative_offset, attribute.native) = (format, relative_offset, None);
        let binding = attribute.binding.into();
        self.follow_binding(binding)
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
        let (array, buffer) = (&mut *self.vertex_arrays.bound, self.buffers.binding(BufferTarget::Array));
        let attribute = &mut array.attributes[attribute_index(index)?];
        if !attribute.is_plain || attribute.given != given || (buffer.is_none() && array.name != 0) {
            return self.set_other_array(index, given, address);
        }
        let binding = &mut array.bindings[index];
        if self.buffers.views.bind(&mut binding.buffer, buffer) || binding.offset != address {
            (binding.offset, attribute.pointer, attribute.address, attribute.buffer) =
                (address, address, address, buffer);
            self.dirty |= Dirty::VERTICES;
        }
        Ok(())
    }

    #[inline(never)]
    fn set_other_array(&mut self, index: usize, given: Given, address: usize) -> GlResult {
        let (array, buffer) = (&mut *self.vertex_arrays.bound, self.buffers.binding(BufferTarget::Array));
        let format = given.format()?;
        ensure(given.stride <= MAX_STRIDE || !self.api.has(Provider::ES_VERSION_3_1), LONG_STRIDE)?;
        let is_allowed = array.name == 0 || buffer.is_some() || address == 0;
        ensure(is_allowed, invalid_operation("only the default vertex array can have client arrays"))?;

        array.connect(index, index);
        let (attribute, binding) = (&mut array.attributes[index], &mut array.bindings[index]);
        (attribute.format, attribute.given, attribute.native) = (format, given, None);
        (attribute.pointer, attribute.relative_offset) = (address, 0);
        self.buffers.views.bind(&mut binding.buffer, buffer);
        (binding.offset, binding.stride) =
            (address, if given.stride == 0 { format.bytes() as u32 } else { given.stride });
        self.follow_binding(index)?;
        let array = &mut *self.vertex_arrays.bound;
        array.attributes[index].is_plain = array.bindings[index].attributes == 1 << index;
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
        self.api.ensure_known(parameter)?;
        Ok(match parameter {
            gl::VERTEX_ATTRIB_BINDING => attribute.binding.into(),
            gl::VERTEX_ATTRIB_RELATIVE_OFFSET => attribute.relative_offset,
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
        pointer.write(&[attribute.pointer]);
        Ok(())
    }
}

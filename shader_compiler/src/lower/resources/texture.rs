//! The functions that read textures.

use naga::{MathFunction, RelationalFunction};
use smallvec::{SmallVec, smallvec};
use spirv::{Capability, ImageOperands, Op};

use super::descriptor::{image_type, is_combined};
use super::{DriverValue, Path, Resources};
use crate::Stage;
use crate::lower::ir::{Builder, Operand, Value, Values};
use crate::spirv::TypeKind;
use crate::tree::{BinaryOperator, BuiltinFunction, TextureAccess, TextureFunction};
use crate::types::{Dimension, Scalar, TextureType, Type};

/// The first argument of a texture function.
pub(in crate::lower) struct Sampled<'p> {
    /// A sampler, or a texture without one.
    pub ty: &'p Type,
    pub path: &'p Path,
    /// For a sampler that is constructed, the sampler state. `path` then leads to a texture.
    pub state: Option<&'p Path>,
}

/// The other arguments, evaluated.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Lookup {
    pub function: TextureFunction,
    pub coordinate: Value,
    pub reference: Option<Value>,
    pub level: Option<Value>,
    pub gradients: Option<[Value; 2]>,
    pub offset: Option<Value>,
    pub bias: Option<Value>,
    /// The one that a gather reads.
    pub component: u32,
    /// Whether the result may have 16 bits.
    pub relaxed: bool,
}

/// A texture whose descriptors have been loaded.
#[derive(Clone, Copy)]
struct Texture {
    shape: TextureType,
    /// The image, with its sampler if it has one.
    handle: Operand,
    has_sampler: bool,
    /// Its index in the reflection's list, if it has one.
    listed: Option<u32>,
}

impl Texture {
    fn image(self, ir: &mut Builder) -> Operand {
        if !self.has_sampler {
            return self.handle;
        }
        let ty = image_type(ir, &Type::Sampler(self.shape), self.shape, None);
        ir.opaque_instruction(Op::Image, &[self.handle], ty)
    }

    /// A coordinate, with the type that this texture needs it to have.
    fn position(self, ir: &mut Builder, coordinate: Value, scalar: Scalar) -> Operand {
        let size = self.shape.coordinates() + u8::from(self.shape.arrayed);
        Operand::Typed(coordinate, ir.naga_type(&Type::vector(scalar, size)))
    }

    fn size(self, ir: &mut Builder, level: Option<Value>, ty: &Type) -> Value {
        let level = level.or_else(|| (self.shape.dimension == Dimension::Rectangle).then(|| ir.zero(&Type::INT)));
        let image = self.image(ir);
        match level {
            Some(level) => query(ir, Op::ImageQuerySizeLod, &[image, Operand::Value(level)], ty),
            None => query(ir, Op::ImageQuerySize, &[image], ty),
        }
    }
}

pub(super) fn query(ir: &mut Builder, op: Op, operands: &[Operand], ty: &Type) -> Value {
    ir.plan.require(Capability::ImageQuery);
    ir.instruction(op, operands, ty)
}

/// An instruction that ends with optional image operands, which must be in the order of their bits.
pub(super) fn with_image_operands(
    ir: &mut Builder,
    op: Op,
    required: &[Operand],
    optional: &[(ImageOperands, Option<Value>)],
    ty: &Type,
) -> Value {
    let present = || optional.iter().filter_map(|&(bit, value)| Some((bit, value?)));
    let mask = present().fold(ImageOperands::NONE, |mask, (bit, _)| mask | bit);
    let mut operands: SmallVec<[Operand; 8]> = required.into();
    operands.extend((!mask.is_empty()).then_some(Operand::Literal(mask.bits())));
    operands.extend(present().map(|(_, value)| Operand::Value(value)));
    ir.instruction(op, &operands, ty)
}

/// What `access` gives if `index` is within a texel buffer. Otherwise it does not run, and the result is zero.
pub(super) fn within_buffer(
    ir: &mut Builder,
    buffer: Operand,
    index: Value,
    ty: &Type,
    access: impl FnOnce(&mut Builder) -> Value,
) -> Value {
    let (length, index) = (query(ir, Op::ImageQuerySize, &[buffer], &Type::UINT), ir.bitcast(index, &Type::UINT));
    let (is_inside, zero) = (ir.binary(BinaryOperator::Less, index, length), ir.zero(ty));
    ir.replace_if(is_inside, zero, access)
}

impl Resources<'_> {
    fn with_texture(
        &mut self,
        ir: &mut Builder,
        Sampled { ty, path, state }: Sampled<'_>,
        result: &Type,
        build: &mut dyn FnMut(&mut Self, &mut Builder, Texture) -> Value,
    ) -> Value {
        let Some(shape) = ty.texture() else { return ir.zero(result) };
        self.with_descriptor(ir, (path, ty), result, &mut |this, ir, descriptor| {
            let (handle, listed, has_sampler) = (descriptor.load(ir), descriptor.listed, is_combined(ir, ty));
            let Some(state) = state.filter(|_| has_sampler) else {
                return build(this, ir, Texture { shape, handle, has_sampler, listed });
            };
            // The texture's own type says nothing of depth, which Vulkan takes from the instruction.
            let (shape, combined) =
                (TextureType { shadow: false, ..shape }, ir.opaque_type(TypeKind::SampledImage, descriptor.ty));
            this.with_descriptor(ir, (state, &Type::SamplerState { shadow: false }), result, &mut |this, ir, state| {
                let operands = [handle, state.load(ir)];
                let handle = ir.opaque_instruction(Op::SampledImage, &operands, combined);
                build(this, ir, Texture { shape, handle, has_sampler, listed })
            })
        })
    }

    pub fn read_texture(&mut self, ir: &mut Builder, sampled: Sampled<'_>, lookup: Lookup, ty: &Type) -> Value {
        let (is_shadow, path) = (sampled.ty.texture().is_some_and(|shape| shape.shadow), sampled.path);
        self.with_texture(ir, sampled, ty, &mut |this, ir, texture| {
            if lookup.function.access == TextureAccess::Fetch {
                return this.fetch(ir, (texture, path), lookup, ty);
            }
            let lookup = this.prepare(ir, texture, lookup, is_shadow);
            if lookup.function.access == TextureAccess::Gather {
                return gather(ir, texture, lookup, ty);
            }
            let texel = this.sample(ir, texture, lookup);
            if ir.type_of(texel) == *ty {
                return texel;
            }
            // Desktop GLSL's `shadow2D` gives a luminance.
            let one = ir.number(1.0, ty);
            ir.vector(&[texel, texel, texel, one])
        })
    }

    /// Divides by the last component, takes the reference value out, rounds the layer and scales a rectangle's texels.
    fn prepare(&mut self, ir: &mut Builder, texture: Texture, mut lookup: Lookup, is_shadow: bool) -> Lookup {
        let (shape, mut coordinate) = (texture.shape, lookup.coordinate);
        let (dimensions, size) = (shape.coordinates(), shape.coordinates() + u8::from(shape.arrayed));
        if lookup.function.projective {
            let divisor = ir.part(coordinate, u32::from(ir.size_of(coordinate)) - 1);
            coordinate = ir.binary(BinaryOperator::Divide, coordinate, divisor);
        }
        if is_shadow {
            let reference = lookup.reference.unwrap_or_else(|| ir.part(coordinate, size.max(2).into()));
            lookup.reference = Some(self.clamp_reference(ir, texture, reference));
        }
        lookup.coordinate = ir.truncate(coordinate, size);
        if shape.dimension == Dimension::Rectangle {
            let sides = texture.size(ir, None, &Type::Vector(Scalar::Int, 2));
            let sides = ir.convert(sides, Some(Scalar::Float));
            for value in [&mut lookup.coordinate].into_iter().chain(lookup.gradients.iter_mut().flatten()) {
                *value = ir.binary(BinaryOperator::Divide, *value, sides);
            }
        }
        if shape.arrayed && !self.is_vulkan() {
            // GL rounds a half up, where Vulkan may round it to even.
            let (position, layer) = (ir.truncate(coordinate, dimensions), ir.part(coordinate, dimensions.into()));
            let layer = ir.binary_with(BinaryOperator::Add, layer, 0.5);
            let layer = ir.math(MathFunction::Floor, &[layer], &Type::FLOAT);
            lookup.coordinate = ir.compose(&Type::Vector(Scalar::Float, size), &[position, layer]);
        }
        lookup
    }

    /// GL clamps the reference for a fixed-point depth texture, and Vulkan does so only if it is stored as one.
    fn clamp_reference(&mut self, ir: &mut Builder, texture: Texture, reference: Value) -> Value {
        let Some(index) = texture.listed.filter(|_| self.options.clamp_references) else { return reference };
        let before = &self.program.reflection().samplers[..index as usize];
        let rank = before.iter().filter(|sampler| sampler.kind.shadow).count() as u32;
        let is_fixed_point = self.driver_bit(ir, DriverValue::ClampedReferences, rank.min(u64::BITS - 1));
        let clamped = ir.clamp(reference, 0, 1);
        ir.select(is_fixed_point, clamped, reference)
    }

    fn sample(&self, ir: &mut Builder, texture: Texture, lookup: Lookup) -> Value {
        let Lookup { reference, mut level, gradients, offset, bias, .. } = lookup;
        if self.stage.stage != Stage::Fragment && gradients.is_none() && level.is_none() {
            level = Some(ir.zero(&Type::FLOAT));
        }
        if offset.is_some_and(|offset| !ir.is_constant(offset)) {
            ir.refuse("a texel offset that a specialization constant gives");
        }
        let (op, ty) = match (reference.is_some(), level.is_some() || gradients.is_some()) {
            (false, false) => (Op::ImageSampleImplicitLod, Type::Vector(texture.shape.scalar, 4)),
            (false, true) => (Op::ImageSampleExplicitLod, Type::Vector(texture.shape.scalar, 4)),
            (true, false) => (Op::ImageSampleDrefImplicitLod, Type::FLOAT),
            (true, true) => (Op::ImageSampleDrefExplicitLod, Type::FLOAT),
        };
        let mut required: SmallVec<[_; 3]> =
            smallvec![texture.handle, texture.position(ir, lookup.coordinate, Scalar::Float)];
        required.extend(reference.map(Operand::Value));
        let optional = [
            (ImageOperands::BIAS, bias),
            (ImageOperands::LOD, level),
            (ImageOperands::GRAD, gradients.map(|[x, _]| x)),
            (ImageOperands::GRAD, gradients.map(|[_, y]| y)),
            (ImageOperands::CONST_OFFSET, offset),
        ];
        ir.relaxed_if(lookup.relaxed, |ir| with_image_operands(ir, op, &required, &optional, &ty))
    }

    fn fetch(&self, ir: &mut Builder, (texture, path): (Texture, &Path), lookup: Lookup, ty: &Type) -> Value {
        let Lookup { mut coordinate, level, offset, .. } = lookup;
        if let Some(offset) = offset {
            let layer = texture.shape.arrayed.then(|| ir.zero(&Type::INT));
            let offset = ir.compose(&ir.type_of(coordinate), &[offset].into_iter().chain(layer).collect::<Values>());
            coordinate = ir.binary(BinaryOperator::Add, coordinate, offset);
        }
        let (mut level, sample) = match texture.shape.dimension {
            _ if texture.shape.multisampled => (None, level),
            Dimension::Rectangle => (Some(ir.zero(&Type::INT)), None),
            _ => (level, None),
        };
        // Only WebGL says what a texel outside its texture reads as.
        let mut is_inside = None;
        if let Some(level) = level.as_mut().filter(|_| self.stage.unit(0).webgl) {
            let image = texture.image(ir);
            let levels = query(ir, Op::ImageQueryLevels, &[image], &Type::INT);
            let has_level = keep_below(ir, level, levels);
            let sides = texture.size(ir, Some(*level), &ir.type_of(coordinate));
            let has_texel = keep_below(ir, &mut coordinate, sides);
            is_inside = Some(ir.binary(BinaryOperator::And, has_level, has_texel));
        }
        let required = [texture.image(ir), texture.position(ir, coordinate, Scalar::Int)];
        let optional = [(ImageOperands::LOD, level), (ImageOperands::SAMPLE, sample)];
        let read = |ir: &mut Builder| {
            ir.relaxed_if(lookup.relaxed, |ir| with_image_operands(ir, Op::ImageFetch, &required, &optional, ty))
        };
        if texture.shape.dimension == Dimension::Buffer && self.guards(path) {
            return within_buffer(ir, required[0], coordinate, ty, read);
        }
        let texel = read(ir);
        is_inside.map_or(texel, |is_inside| {
            let zero = ir.zero(ty);
            ir.select(is_inside, texel, zero)
        })
    }

    /// `operand` is the second argument, if there is one.
    pub fn query_texture(
        &mut self,
        ir: &mut Builder,
        function: BuiltinFunction,
        sampled: Sampled<'_>,
        operand: Option<Value>,
        ty: &Type,
    ) -> Value {
        self.with_texture(ir, sampled, ty, &mut |_, ir, texture| {
            let op = match (function, operand) {
                (BuiltinFunction::TextureQueryLevels, _) => Op::ImageQueryLevels,
                (BuiltinFunction::TextureSamples, _) => Op::ImageQuerySamples,
                (BuiltinFunction::TextureQueryLod, Some(coordinate)) => {
                    return query(ir, Op::ImageQueryLod, &[texture.handle, Operand::Value(coordinate)], ty);
                }
                _ => return texture.size(ir, operand, ty),
            };
            let image = texture.image(ir);
            query(ir, op, &[image], ty)
        })
    }
}

/// Whether each component of `value` is at least zero and less than that of `limit`. If not, it becomes zero.
fn keep_below(ir: &mut Builder, value: &mut Value, limit: Value) -> Value {
    let ty = ir.type_of(*value);
    let [unsigned, limit] = [*value, limit].map(|signed| ir.bitcast(signed, &ty.with_scalar(Scalar::Uint)));
    let below = ir.binary(BinaryOperator::Less, unsigned, limit);
    let (below, zero) = (ir.relational(RelationalFunction::All, below), ir.zero(&ty));
    *value = ir.select(below, *value, zero);
    below
}

fn gather(ir: &mut Builder, texture: Texture, lookup: Lookup, ty: &Type) -> Value {
    let kind = match lookup.offset {
        Some(offsets) if ir.type_of(offsets).is_array() => ImageOperands::CONST_OFFSETS,
        Some(offset) if !ir.is_constant(offset) => ImageOperands::OFFSET,
        _ => ImageOperands::CONST_OFFSET,
    };
    if kind != ImageOperands::CONST_OFFSET {
        ir.plan.require(Capability::ImageGatherExtended);
    }
    let (op, last) = match lookup.reference {
        Some(reference) => (Op::ImageDrefGather, reference),
        None => (Op::ImageGather, ir.uint(lookup.component)),
    };
    let required = [texture.handle, texture.position(ir, lookup.coordinate, Scalar::Float), Operand::Value(last)];
    ir.relaxed_if(lookup.relaxed, |ir| with_image_operands(ir, op, &required, &[(kind, lookup.offset)], ty))
}

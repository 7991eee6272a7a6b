//! The functions that read through a sampler.
//!
//! naga has no combined image sampler, so each is an image and a sampler that share a binding, as Vulkan allows.

use naga::{
    AddressSpace, Expression, ImageClass, ImageDimension, ImageQuery, MathFunction, SampleLevel, SwizzleComponent,
    TypeInner,
};
use spirv::{Capability, ImageOperands, Op};

use super::arithmetic::Values;
use super::place::Place;
use super::types::naga_scalar;
use super::{GlobalKey, Lowerer, Value};
use crate::Stage;
use crate::spirv::{ImageType, Intrinsic};
use crate::tree::{BinaryOperator, BuiltinFunction, ExpressionId, TextureAccess, TextureFunction};
use crate::types::{Dimension, Scalar, TextureType, Type};

/// The arguments of a texture function, evaluated.
#[derive(Clone, Copy)]
struct Lookup {
    texture: TextureType,
    binding: u32,
    coordinate: Value,
    reference: Option<Value>,
    level: Option<Value>,
    gradients: Option<[Value; 2]>,
    offset: Option<Value>,
    bias: Option<Value>,
}

pub(super) fn image_dimension(texture: TextureType) -> ImageDimension {
    match texture.dimension {
        Dimension::D1 | Dimension::Buffer => ImageDimension::D1,
        Dimension::D2 | Dimension::Rectangle | Dimension::External => ImageDimension::D2,
        Dimension::D3 => ImageDimension::D3,
        Dimension::Cube => ImageDimension::Cube,
    }
}

impl<'a> Lowerer<'a> {
    /// Runs `build` with the type of a sampler or an image, and its index in the reflection's list.
    pub(super) fn with_texture(
        &mut self,
        place: &Place<'a>,
        ty: &Type,
        build: &mut dyn FnMut(&mut Self, TextureType, u32) -> Value,
    ) -> Value {
        let (Some(textures), &(Type::Sampler(texture) | Type::Image(texture))) = (&place.textures, &place.ty) else {
            self.refuse("a sampler or an image that is not part of a uniform");
            return self.zero(ty);
        };
        self.choose(&textures.choice, ty, &mut |this, position| match textures.all[position as usize] {
            Some(index) => build(this, texture, index),
            None => this.zero(ty),
        })
    }

    /// Declares an image type, and tells the finishing pass what it really is.
    pub(super) fn image_type(&mut self, inner: TypeInner, real: ImageType) -> naga::Handle<naga::Type> {
        let known = self.module.types.len();
        let handle = self.insert_type(inner);
        if self.module.types.len() > known {
            self.finishing.image_types.push(real);
        }
        handle
    }

    fn sampler_name(&self, binding: u32) -> &'a str {
        let uniforms = if self.options.keeps_names() { &self.program.reflection().uniforms[..] } else { &[] };
        let samplers = uniforms.iter().filter(|uniform| matches!(uniform.ty, crate::ValueType::Sampler(_)));
        samplers
            .take_while(|uniform| uniform.resource <= Some(binding as usize))
            .last()
            .map_or("", |uniform| &uniform.name)
    }

    fn sampled_image(&mut self, texture: TextureType, binding: u32) -> Value {
        let handle = self.global(GlobalKey::SampledImage(binding), |this| {
            // No real image has one dimension and several samples, so that can stand in for a buffer.
            let buffer = texture.dimension == Dimension::Buffer;
            let multi = texture.multisampled || buffer;
            let class = if texture.shadow {
                ImageClass::Depth { multi }
            } else {
                ImageClass::Sampled { kind: naga_scalar(texture.scalar).kind, multi }
            };
            if buffer {
                this.finishing.require(Capability::SampledBuffer);
            }
            let inner = TypeInner::Image { dim: image_dimension(texture), arrayed: texture.arrayed, class };
            let ty = this.image_type(inner, ImageType { buffer, multisampled: texture.multisampled, format: 0 });
            this.declare_global(this.sampler_name(binding), ty, AddressSpace::Handle, Some((1, binding)))
        });
        self.reference(handle, &Type::Void)
    }

    fn sampler(&mut self, texture: TextureType, binding: u32) -> Value {
        let handle = self.global(GlobalKey::Sampler(binding), |this| {
            let ty = this.insert_type(TypeInner::Sampler { comparison: texture.shadow });
            this.declare_global(this.sampler_name(binding), ty, AddressSpace::Handle, Some((1, binding)))
        });
        self.reference(handle, &Type::Void)
    }

    pub(super) fn texture(&mut self, function: TextureFunction, arguments: &[ExpressionId], ty: &Type) -> Value {
        let tree = self.tree();
        let Type::Sampler(texture) = tree[arguments[0]].ty else { return self.zero(ty) };
        let operands = function.operands(texture, arguments);
        let (sampler, coordinate) = (self.place(operands.sampler), self.expression(operands.coordinate));
        let [reference, level] =
            [operands.reference, operands.level].map(|operand| operand.map(|operand| self.expression(operand)));
        let gradients = operands.gradients.map(|gradients| gradients.map(|gradient| self.expression(gradient)));
        let [offset, bias] =
            [operands.offset, operands.bias].map(|operand| operand.map(|operand| self.expression(operand)));
        let component =
            operands.component.and_then(|component| tree.constant(component)).map_or(0, |value| value[0].to_i64());
        self.with_texture(&sampler, ty, &mut |this, texture, binding| {
            let lookup = Lookup { texture, binding, coordinate, reference, level, gradients, offset, bias };
            if function.access == TextureAccess::Fetch {
                return this.fetch(lookup, ty);
            }
            let lookup = this.prepare(lookup, function.projective);
            if function.access == TextureAccess::Gather {
                return this.gather(lookup, SwizzleComponent::XYZW[component as usize % 4], ty);
            }
            let texel = this.sample(lookup);
            if this.type_of(texel) == *ty {
                return texel;
            }
            // Desktop GLSL's `shadow2D` gives a luminance.
            let one = this.number(1.0, ty);
            this.vector(&[texel, texel, texel, one])
        })
    }

    /// Divides by the last component, takes the reference value out, rounds the layer and scales a rectangle's texels.
    fn prepare(&mut self, mut lookup: Lookup, projective: bool) -> Lookup {
        let (texture, mut coordinate) = (lookup.texture, lookup.coordinate);
        let dimensions = texture.coordinates();
        if projective {
            let divisor = self.part(coordinate, u32::from(self.size_of(coordinate)) - 1);
            coordinate = self.binary(BinaryOperator::Divide, coordinate, divisor);
        }
        if texture.shadow && lookup.reference.is_none() {
            lookup.reference = Some(self.part(coordinate, (dimensions + u8::from(texture.arrayed)).max(2).into()));
        }
        lookup.coordinate = self.truncate(coordinate, dimensions);
        if texture.dimension == Dimension::Rectangle {
            let (image, level) = (self.sampled_image(texture, lookup.binding), self.zero(&Type::INT));
            let size = self.image_size(image, Some(level), &Type::Vector(Scalar::Int, 2));
            let size = self.convert(size, Some(Scalar::Float));
            lookup.coordinate = self.binary(BinaryOperator::Divide, lookup.coordinate, size);
            lookup.gradients = lookup
                .gradients
                .map(|gradients| gradients.map(|gradient| self.binary(BinaryOperator::Divide, gradient, size)));
        }
        if texture.arrayed {
            // GL rounds a half up, where Vulkan may round it to even.
            let layer = self.part(coordinate, dimensions.into());
            let layer = self.binary_with(BinaryOperator::Add, layer, 0.5);
            let layer = self.math(MathFunction::Floor, &[layer], &Type::FLOAT);
            lookup.coordinate = self.compose(&Type::Vector(Scalar::Float, dimensions + 1), &[lookup.coordinate, layer]);
        }
        lookup
    }

    fn image_sample(&mut self, lookup: Lookup, level: SampleLevel, gather: Option<SwizzleComponent>) -> Value {
        let Lookup { texture, binding, coordinate, reference: depth_ref, offset, .. } = lookup;
        let (image, sampler) = (self.sampled_image(texture, binding), self.sampler(texture, binding));
        let ty = if texture.shadow && gather.is_none() { Type::FLOAT } else { Type::Vector(texture.scalar, 4) };
        let (array_index, clamp_to_edge) = (None, false);
        self.add(
            Expression::ImageSample {
                image,
                sampler,
                gather,
                coordinate,
                array_index,
                offset,
                level,
                depth_ref,
                clamp_to_edge,
            },
            ty,
        )
    }

    fn sample(&mut self, lookup: Lookup) -> Value {
        let level = match lookup {
            // naga 31 takes only an integer level for a depth texture.
            Lookup { level: Some(level), offset, .. } if lookup.texture.shadow => {
                let mask = ImageOperands::LOD | offset.map_or(ImageOperands::NONE, |_| ImageOperands::CONST_OFFSET);
                let carrier = self.image_sample(lookup, SampleLevel::Zero, None);
                let arguments: Values = [carrier, level].into_iter().chain(offset).collect();
                return self.intrinsic(
                    Intrinsic::new(Op::ImageSampleDrefExplicitLod).borrowing(3).with_mask(3, mask),
                    &arguments,
                    &Type::FLOAT,
                );
            }
            Lookup { level: Some(level), .. } => SampleLevel::Exact(level),
            Lookup { gradients: Some([x, y]), .. } => SampleLevel::Gradient { x, y },
            _ if self.stage.stage != Stage::Fragment => SampleLevel::Zero,
            Lookup { bias, .. } => bias.map_or(SampleLevel::Auto, SampleLevel::Bias),
        };
        self.image_sample(lookup, level, None)
    }

    fn gather(&mut self, lookup: Lookup, component: SwizzleComponent, ty: &Type) -> Value {
        let is_constant = |offset| matches!(self.body.function.expressions[offset], Expression::Constant(_));
        match lookup.offset {
            // Each of four offsets selects the texel at its own origin, which a gather puts last.
            Some(offsets) if self.type_of(offsets).is_array() => {
                let mut texels = self.parts(offsets);
                for texel in &mut texels {
                    let four = self.gather(Lookup { offset: Some(*texel), ..lookup }, component, ty);
                    *texel = self.part(four, 3);
                }
                self.vector(&texels)
            }
            Some(offset) if !is_constant(offset) => {
                self.finishing.require(Capability::ImageGatherExtended);
                let carrier = self.image_sample(Lookup { offset: None, ..lookup }, SampleLevel::Zero, Some(component));
                let opcode = if lookup.texture.shadow { Op::ImageDrefGather } else { Op::ImageGather };
                self.intrinsic(
                    Intrinsic::new(opcode).borrowing(3).with_mask(3, ImageOperands::OFFSET),
                    &[carrier, offset],
                    ty,
                )
            }
            _ => self.image_sample(lookup, SampleLevel::Zero, Some(component)),
        }
    }

    fn fetch(&mut self, Lookup { texture, binding, mut coordinate, level, offset, .. }: Lookup, ty: &Type) -> Value {
        if let Some(offset) = offset {
            let layer = texture.arrayed.then(|| self.zero(&Type::INT));
            let offset =
                self.compose(&self.type_of(coordinate), &[offset].into_iter().chain(layer).collect::<Values>());
            coordinate = self.binary(BinaryOperator::Add, coordinate, offset);
        }
        let (sample, level) = match texture.dimension {
            _ if texture.multisampled => (level, None),
            Dimension::Rectangle => (None, Some(self.zero(&Type::INT))),
            _ => (None, level),
        };
        let image = self.sampled_image(texture, binding);
        self.add(Expression::ImageLoad { image, coordinate, array_index: None, sample, level }, ty.clone())
    }

    /// The sides and the layers in one query, which naga splits in two and gets wrong for 1D arrays.
    pub(super) fn image_size(&mut self, image: Value, level: Option<Value>, ty: &Type) -> Value {
        let opcode = if level.is_some() { Op::ImageQuerySizeLod } else { Op::ImageQuerySize };
        self.on_image(Intrinsic::new(opcode), image, level.as_slice(), ty)
    }

    /// An instruction whose first operand is an image.
    pub(super) fn on_image(&mut self, intrinsic: Intrinsic, image: Value, operands: &[Value], ty: &Type) -> Value {
        let carrier = self.add(Expression::ImageQuery { image, query: ImageQuery::NumLevels }, Type::UINT);
        self.intrinsic(intrinsic.borrowing(1), &[&[carrier], operands].concat(), ty)
    }

    pub(super) fn texture_query(&mut self, function: BuiltinFunction, arguments: &[ExpressionId], ty: &Type) -> Value {
        let sampler = self.place(arguments[0]);
        let operand = self.expressions(&arguments[1..]).pop();
        self.with_texture(&sampler, ty, &mut |this, texture, binding| {
            let image = this.sampled_image(texture, binding);
            match (function, operand) {
                (BuiltinFunction::TextureQueryLevels, _) => {
                    this.on_image(Intrinsic::new(Op::ImageQueryLevels), image, &[], ty)
                }
                (BuiltinFunction::TextureSamples, _) => {
                    this.on_image(Intrinsic::new(Op::ImageQuerySamples), image, &[], ty)
                }
                (BuiltinFunction::TextureQueryLod, Some(coordinate)) => {
                    this.finishing.require(Capability::ImageQuery);
                    let reference = texture.shadow.then(|| this.zero(&Type::FLOAT));
                    let lookup = Lookup {
                        texture,
                        binding,
                        coordinate,
                        reference,
                        level: None,
                        gradients: None,
                        offset: None,
                        bias: None,
                    };
                    let carrier = this.image_sample(lookup, SampleLevel::Zero, None);
                    this.intrinsic(Intrinsic::new(Op::ImageQueryLod).borrowing(2), &[carrier], ty)
                }
                _ => {
                    let level =
                        operand.or_else(|| (texture.dimension == Dimension::Rectangle).then(|| this.zero(&Type::INT)));
                    this.image_size(image, level, ty)
                }
            }
        })
    }
}

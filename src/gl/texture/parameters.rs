//! A texture's parameters (ES 3.0 §3.8.7), and the commands that set and query those of textures and samplers.

use super::{
    TextureTarget,
    sampler::{Minification, Sampling, Switch},
};
use crate::{
    format::{Channel, IDENTITY_SWIZZLE, Swizzle},
    gl::{Context, Dirty, GlEnum, GlResult, Input, Output, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{Wrap, external::Tiling},
};

gl_values!(Channel, "a swizzle" { Red = RED, Green = GREEN, Blue = BLUE, Alpha = ALPHA, Zero = ZERO, One = ONE });

/// A parameter's value, which converts as ES 3.0 §2.3.1 and §6.1.2 say.
#[derive(Clone, Copy)]
pub enum Value {
    Int(i32),
    Float(f32),
    /// The bits of four floats or integers.
    Color([u32; 4]),
}

impl Value {
    pub fn of_enum(value: u32) -> Self {
        Self::Int(value as i32)
    }

    pub fn to_int(self) -> i32 {
        match self {
            Self::Int(value) => value,
            _ => self.to_float().round() as i32,
        }
    }

    pub fn to_float(self) -> f32 {
        match self {
            Self::Int(value) => value as f32,
            Self::Float(value) => value,
            Self::Color([red, ..]) => f32::from_bits(red),
        }
    }

    pub fn to_enum<E: GlEnum>(self) -> GlResult<E> {
        E::from_gl(self.to_int() as u32)
    }
}

/// How one family of commands passes values: as `Element`s, each of which is a whole value or a color's component.
struct Form<Element> {
    to_value: fn(Element) -> Value,
    from_value: fn(Value) -> Element,
    to_component: fn(Element) -> u32,
    from_component: fn(u32) -> Element,
}

const FLOATS: Form<f32> = Form {
    to_value: Value::Float,
    from_value: Value::to_float,
    to_component: f32::to_bits,
    from_component: f32::from_bits,
};

/// The `iv` commands, whose colors are normalized.
const INTS: Form<i32> = Form {
    to_value: Value::Int,
    from_value: Value::to_int,
    to_component: |value| (value as f32 / i32::MAX as f32).to_bits(),
    from_component: |bits| (f64::from(f32::from_bits(bits)) * f64::from(i32::MAX)).round() as i32,
};

const PURE_INTS: Form<i32> = Form { to_component: i32::cast_unsigned, from_component: u32::cast_signed, ..INTS };

const PURE_UINTS: Form<u32> = Form {
    to_value: |value| Value::Int(value.min(i32::MAX as u32) as i32),
    from_value: |value| value.to_int() as u32,
    to_component: |value| value,
    from_component: |bits| bits,
};

impl<Element: Copy> Form<Element> {
    fn read(&self, name: u32, elements: &impl Input<Element>) -> GlResult<Value> {
        let count = if name == gl::TEXTURE_BORDER_COLOR_EXT { 4 } else { 1 };
        match elements.read(count) {
            Some(&[red, green, blue, alpha]) => Ok(Value::Color([red, green, blue, alpha].map(self.to_component))),
            Some(&[element]) => Ok((self.to_value)(element)),
            _ => Err(invalid_value("the value's address is null or misaligned")),
        }
    }

    fn write(&self, value: Value, elements: &mut impl Output<Element>) {
        match value {
            Value::Color(components) => elements.write(&components.map(self.from_component)),
            _ => elements.write(&[(self.from_value)(value)]),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Parameters {
    pub sampling: Sampling,
    pub base_level: u32,
    pub max_level: u32,
    pub swizzle: Swizzle,
    /// Whether a format with both depth and stencil is sampled for its stencil.
    pub reads_stencil: bool,
    /// That of storage in a memory object.
    pub tiling: Tiling,
}

const STENCIL_MODE: Switch = Switch { on: gl::STENCIL_INDEX, off: gl::DEPTH_COMPONENT };

impl Parameters {
    pub fn new(target: TextureTarget) -> Self {
        let mut sampling = Sampling::default();
        if target == TextureTarget::External {
            sampling.minify = Minification::Linear;
            sampling.wrap = [Wrap::ClampToEdge; 3];
        }
        if target.is_multisampled() {
            sampling = Sampling::unfiltered();
        }
        Self {
            sampling,
            base_level: 0,
            max_level: 1000,
            swizzle: IDENTITY_SWIZZLE,
            reads_stencil: false,
            tiling: Tiling::default(),
        }
    }

    fn set(&mut self, context: &Context, target: TextureTarget, name: u32, value: Value) -> GlResult {
        let level = || u32::try_from(value.to_int()).map_err(|_| invalid_value("the level is negative"));
        match name {
            gl::TEXTURE_BASE_LEVEL => {
                self.base_level = level()?;
                let has_level = self.base_level == 0 || !target.is_multisampled();
                ensure(has_level, invalid_operation("a multisample texture has only level 0"))?;
            }
            gl::DEPTH_STENCIL_TEXTURE_MODE => self.reads_stencil = STENCIL_MODE.is_on(value.to_int() as u32)?,
            gl::TEXTURE_MAX_LEVEL => self.max_level = level()?,
            gl::TEXTURE_TILING_EXT => self.tiling = value.to_enum()?,
            gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A => {
                self.swizzle[(name - gl::TEXTURE_SWIZZLE_R) as usize] = value.to_enum()?;
            }
            // Decoding applies to fetches too.
            _ if target.is_multisampled() && name != gl::TEXTURE_SRGB_DECODE_EXT => {
                return Err(invalid_enum("a multisample texture has no sampler state"));
            }
            _ => self.sampling.set(context, name, value)?,
        }
        Ok(())
    }

    /// The limits of `OES_EGL_image_external` and its ESSL 3 form.
    fn check_external(&self) -> GlResult {
        ensure(self.sampling.minify.mipmap().is_none(), invalid_enum("an external texture has no mipmaps"))?;
        ensure(self.sampling.wrap[..2] == [Wrap::ClampToEdge; 2], invalid_enum("an external texture can only clamp"))?;
        ensure(self.base_level == 0, invalid_operation("an external texture has only level 0"))
    }
}

/// Defines the commands of one [`Form`]: a setter and a getter for textures, and the same for samplers.
macro_rules! vector_commands {
    ($form:ident: $element:ty, $set_texture:ident, $get_texture:ident, $set_sampler:ident, $get_sampler:ident) => {
        pub fn $set_texture(&mut self, target: TextureTarget, name: u32, values: impl Input<$element>) -> GlResult {
            self.set_texture_parameter(target, name, $form.read(name, &values)?)
        }

        pub fn $get_texture(
            &mut self,
            target: TextureTarget,
            name: u32,
            mut values: impl Output<$element>,
        ) -> GlResult {
            self.texture_parameter(target, name).map(|value| $form.write(value, &mut values))
        }

        pub fn $set_sampler(&mut self, sampler: u32, name: u32, values: impl Input<$element>) -> GlResult {
            self.set_sampler_parameter(sampler, name, $form.read(name, &values)?)
        }

        pub fn $get_sampler(&mut self, sampler: u32, name: u32, mut values: impl Output<$element>) -> GlResult {
            self.sampler_parameter(sampler, name).map(|value| $form.write(value, &mut values))
        }
    };
}

impl Context {
    vector_commands!(FLOATS: f32, tex_parameterfv, get_tex_parameterfv, sampler_parameterfv, get_sampler_parameterfv);
    vector_commands!(INTS: i32, tex_parameteriv, get_tex_parameteriv, sampler_parameteriv, get_sampler_parameteriv);
    vector_commands!(
        PURE_INTS: i32, tex_parameter_iiv, get_tex_parameter_iiv, sampler_parameter_iiv, get_sampler_parameter_iiv
    );
    vector_commands!(
        PURE_UINTS: u32, tex_parameter_iuiv, get_tex_parameter_iuiv, sampler_parameter_iuiv, get_sampler_parameter_iuiv
    );

    pub fn tex_parameteri(&mut self, target: TextureTarget, name: u32, value: i32) -> GlResult {
        self.set_texture_parameter(target, name, Value::Int(value))
    }

    pub fn tex_parameterf(&mut self, target: TextureTarget, name: u32, value: f32) -> GlResult {
        self.set_texture_parameter(target, name, Value::Float(value))
    }

    pub fn sampler_parameteri(&mut self, sampler: u32, name: u32, value: i32) -> GlResult {
        self.set_sampler_parameter(sampler, name, Value::Int(value))
    }

    pub fn sampler_parameterf(&mut self, sampler: u32, name: u32, value: f32) -> GlResult {
        self.set_sampler_parameter(sampler, name, Value::Float(value))
    }

    fn check_parameter(&self, target: TextureTarget, name: u32) -> GlResult {
        ensure(target != TextureTarget::Buffer, invalid_enum("a buffer texture has no parameters"))?;
        self.api.ensure_known(name)
    }

    fn set_texture_parameter(&mut self, target: TextureTarget, name: u32, value: Value) -> GlResult {
        self.check_parameter(target, name)?;
        let texture = self.textures.bound(target);
        let mut contents = texture.lock();
        let mut parameters = contents.parameters;
        parameters.set(self, target, name, value)?;
        let can_tile = name != gl::TEXTURE_TILING_EXT || contents.levels.immutable_count == 0;
        ensure(can_tile, invalid_operation("the texture has its storage already"))?;
        if parameters == contents.parameters {
            return Ok(());
        }
        if target == TextureTarget::External {
            parameters.check_external()?;
        }
        contents.parameters = parameters;
        texture.advance_generation();
        self.dirty |= Dirty::TEXTURES;
        if matches!(name, gl::TEXTURE_BASE_LEVEL | gl::TEXTURE_MAX_LEVEL) {
            self.dirty |= Dirty::FRAMEBUFFER | Dirty::IMAGES;
        }
        Ok(())
    }

    /// ES 3.0 §6.1.3.
    fn texture_parameter(&self, target: TextureTarget, name: u32) -> GlResult<Value> {
        self.check_parameter(target, name)?;
        let contents = self.textures.bound(target).lock();
        let (parameters, immutable_count) = (&contents.parameters, contents.levels.immutable_count);
        let first = contents.levels.placed().next().map(|(.., place)| place).filter(|_| immutable_count > 0);
        Ok(Value::Int(match name {
            gl::TEXTURE_BASE_LEVEL => parameters.base_level,
            gl::TEXTURE_MAX_LEVEL => parameters.max_level,
            gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A => {
                parameters.swizzle[(name - gl::TEXTURE_SWIZZLE_R) as usize].to_gl()
            }
            gl::TEXTURE_IMMUTABLE_FORMAT => (immutable_count > 0).into(),
            gl::TEXTURE_IMMUTABLE_LEVELS if contents.family.is_none() => immutable_count,
            gl::TEXTURE_IMMUTABLE_LEVELS => first.map_or(0, |place| place.image.description.levels),
            gl::TEXTURE_VIEW_MIN_LEVEL_OES => first.map_or(0, |place| place.level),
            gl::TEXTURE_VIEW_NUM_LEVELS_OES => immutable_count,
            gl::TEXTURE_VIEW_MIN_LAYER_OES => first.map_or(0, |place| place.layer),
            gl::TEXTURE_VIEW_NUM_LAYERS_OES => first.map_or(0, |_| contents.levels.layer_count()),
            gl::DEPTH_STENCIL_TEXTURE_MODE => return Ok(STENCIL_MODE.value(parameters.reads_stencil)),
            gl::IMAGE_FORMAT_COMPATIBILITY_TYPE => gl::IMAGE_FORMAT_COMPATIBILITY_BY_SIZE,
            gl::REQUIRED_TEXTURE_IMAGE_UNITS_OES | gl::RESOURCE_INITIALIZED_ANGLE => 1,
            gl::TEXTURE_TILING_EXT => parameters.tiling.to_gl(),
            gl::MEMORY_SIZE_ANGLE => {
                let bytes = contents
                    .levels
                    .placed()
                    .map(|(_, _, shape, place)| place.image.support.storage.image_bytes(shape.extent));
                bytes.sum::<usize>().min(i32::MAX as usize) as u32
            }
            _ => return parameters.sampling.get(&self.api, name),
        } as i32))
    }
}

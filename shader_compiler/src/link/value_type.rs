//! The basic types of GLSL, as reflection gives them.

use std::fmt;

use crate::types::{Dimension, Scalar, TextureType, Type};

/// A basic type of GLSL. Displays as GLSL spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// A scalar, a vector or a matrix. In a buffer each component takes four bytes, a `bool` too; a `double` takes eight.
    Numeric {
        /// The type of a component.
        scalar: ScalarKind,
        /// 1 for a scalar or a vector.
        columns: u8,
        /// The components in a column, or in the vector.
        rows: u8,
    },
    /// A sampler.
    Sampler(TextureKind),
    /// An image.
    Image(TextureKind),
    /// `atomic_uint`.
    AtomicCounter,
    /// In GLSL for Vulkan, a texture without a sampler, such as `texture2D`.
    Texture(TextureKind),
    /// In GLSL for Vulkan, `sampler` or `samplerShadow`.
    SamplerState {
        /// Whether it compares depths.
        shadow: bool,
    },
    /// In GLSL for Vulkan, `subpassInput` or one of its kin.
    SubpassInput(TextureKind),
}

/// The type of one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScalarKind {
    /// `bool`: in a buffer, any 32-bit value but zero is true.
    Bool,
    /// `int`.
    Int,
    /// `uint`.
    Uint,
    /// `float`.
    Float,
    /// `double`.
    Double,
}

/// The type of a sampler or an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TextureKind {
    /// What it returns: `Float`, `Int` or `Uint`.
    pub scalar: ScalarKind,
    /// Its shape.
    pub dimension: TextureDimension,
    /// Whether it has layers.
    pub arrayed: bool,
    /// Whether it has several samples for each texel.
    pub multisampled: bool,
    /// Whether it compares depths.
    pub shadow: bool,
}

/// The shape of a sampler or an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureDimension {
    /// One dimension.
    D1,
    /// Two dimensions.
    D2,
    /// Three dimensions.
    D3,
    /// A cube map.
    Cube,
    /// A rectangle texture. Bind a 2D view and an ordinary sampler: the shader scales the coordinates.
    Rectangle,
    /// A buffer texture. Bind a texel buffer.
    Buffer,
    /// `samplerExternalOES`. Bind a 2D view.
    External,
}

const SCALARS: [(Scalar, ScalarKind); 5] = [
    (Scalar::Bool, ScalarKind::Bool),
    (Scalar::Int, ScalarKind::Int),
    (Scalar::Uint, ScalarKind::Uint),
    (Scalar::Float, ScalarKind::Float),
    (Scalar::Double, ScalarKind::Double),
];

const DIMENSIONS: [(Dimension, TextureDimension); 7] = [
    (Dimension::D1, TextureDimension::D1),
    (Dimension::D2, TextureDimension::D2),
    (Dimension::D3, TextureDimension::D3),
    (Dimension::Cube, TextureDimension::Cube),
    (Dimension::Rectangle, TextureDimension::Rectangle),
    (Dimension::Buffer, TextureDimension::Buffer),
    (Dimension::External, TextureDimension::External),
];

impl TextureKind {
    pub(crate) fn of(TextureType { scalar, dimension, arrayed, multisampled, shadow }: TextureType) -> Self {
        Self {
            scalar: SCALARS[scalar as usize].1,
            dimension: DIMENSIONS[dimension as usize].1,
            arrayed,
            multisampled,
            shadow,
        }
    }

    fn checked_type(self) -> TextureType {
        let Self { scalar, dimension, arrayed, multisampled, shadow } = self;
        let (scalar, dimension) = (SCALARS[scalar as usize].0, DIMENSIONS[dimension as usize].0);
        TextureType { scalar, dimension, arrayed, multisampled, shadow }
    }
}

impl ValueType {
    /// Of a basic type, or of the elements of an array of one.
    pub(crate) fn of(ty: &Type) -> Self {
        let numeric =
            |scalar: Scalar, columns, rows| Self::Numeric { scalar: SCALARS[scalar as usize].1, columns, rows };
        match *ty.innermost() {
            Type::Scalar(scalar) => numeric(scalar, 1, 1),
            Type::Vector(scalar, rows) => numeric(scalar, 1, rows),
            Type::Matrix { scalar, columns, rows } => numeric(scalar, columns, rows),
            Type::Sampler(texture) => Self::Sampler(TextureKind::of(texture)),
            Type::Image(texture) => Self::Image(TextureKind::of(texture)),
            Type::AtomicCounter => Self::AtomicCounter,
            Type::Texture(texture) => Self::Texture(TextureKind::of(texture)),
            Type::SamplerState { shadow } => Self::SamplerState { shadow },
            Type::SubpassInput(texture) => Self::SubpassInput(TextureKind::of(texture)),
            // A subroutine uniform holds an index.
            _ => numeric(Scalar::Uint, 1, 1),
        }
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ty = match *self {
            Self::Numeric { scalar, columns: 1, rows } => Type::vector(SCALARS[scalar as usize].0, rows),
            Self::Numeric { scalar, columns, rows } => {
                Type::Matrix { scalar: SCALARS[scalar as usize].0, columns, rows }
            }
            Self::Sampler(kind) => Type::Sampler(kind.checked_type()),
            Self::Image(kind) => Type::Image(kind.checked_type()),
            Self::AtomicCounter => Type::AtomicCounter,
            Self::Texture(kind) => Type::Texture(kind.checked_type()),
            Self::SamplerState { shadow } => Type::SamplerState { shadow },
            Self::SubpassInput(kind) => Type::SubpassInput(kind.checked_type()),
        };
        ty.fmt(formatter)
    }
}

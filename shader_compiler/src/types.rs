//! The types of GLSL.
//!
//! A type stands alone, with no table behind it, so that linking can compare the types of different shaders. `==` is
//! the rule inside one shader: two structs are the same type only if they come from the same declaration.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::source::Span;
use crate::tree::{Qualifiers, VariableId};

/// An identifier as the shader spelt it.
pub(crate) type Name = Arc<str>;

/// The type of one component. Each of the last three can be converted to implicitly from the numbers before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Scalar {
    Bool,
    Int,
    Uint,
    Float,
    Double,
}

impl Scalar {
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int | Self::Uint)
    }

    pub fn is_floating(self) -> bool {
        matches!(self, Self::Float | Self::Double)
    }

    /// What the names of its vectors, matrices and samplers begin with.
    fn prefix(self) -> &'static str {
        ["b", "i", "u", "", "d"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Dimension {
    D1,
    D2,
    D3,
    Cube,
    Rectangle,
    Buffer,
    /// `samplerExternalOES`, which reads like a 2D texture.
    External,
}

/// The shape of a sampler or an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TextureType {
    /// `Float`, `Int` or `Uint`.
    pub scalar: Scalar,
    pub dimension: Dimension,
    pub arrayed: bool,
    pub multisampled: bool,
    pub shadow: bool,
}

impl TextureType {
    /// The number of coordinates that address a point, without the layer or the reference value.
    pub fn coordinates(self) -> u8 {
        match self.dimension {
            Dimension::D1 | Dimension::Buffer => 1,
            Dimension::D2 | Dimension::Rectangle | Dimension::External => 2,
            Dimension::D3 | Dimension::Cube => 3,
        }
    }

    fn write(self, formatter: &mut fmt::Formatter<'_>, noun: &str) -> fmt::Result {
        let dimension = ["1D", "2D", "3D", "Cube", "2DRect", "Buffer", "ExternalOES"][self.dimension as usize];
        write!(formatter, "{}{noun}{dimension}", self.scalar.prefix())?;
        let suffixes = [(self.multisampled, "MS"), (self.arrayed, "Array"), (self.shadow, "Shadow")];
        suffixes.iter().filter(|(present, _)| *present).try_for_each(|(_, suffix)| formatter.write_str(suffix))
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct ArrayType {
    pub element: Type,
    /// In a checked tree, absent only for the last member of a storage block.
    pub length: Option<u32>,
    /// The specialization constant that gives the length. `length` is then its default, which layouts go by.
    pub specialized: Option<VariableId>,
}

/// A struct, or the members of an interface block.
#[derive(Debug)]
pub(crate) struct StructType {
    /// For a block, the block's name. Empty for an anonymous struct.
    pub name: Name,
    pub members: Vec<Member>,
    components: u64,
    depth: u32,
    struct_depth: u32,
    contents: Contents,
}

impl StructType {
    pub fn new(name: Name, members: Vec<Member>) -> Self {
        let types = || members.iter().map(|member| &member.ty);
        let components = types().fold(0, |sum: u64, ty| sum.saturating_add(ty.components()));
        let depth = 1 + types().map(Type::depth).max().unwrap_or(0);
        let struct_depth = 1 + types().map(Type::struct_depth).max().unwrap_or(0);
        let contents = types().fold(Contents::STRUCT, |all, ty| all | ty.contents());
        Self { name, members, components, depth, struct_depth, contents }
    }
}

impl PartialEq for StructType {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for StructType {}

impl Hash for StructType {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: Name,
    pub ty: Type,
    /// A struct's member has only a precision. A block's member has inherited all that its block declares.
    pub qualifiers: Qualifiers,
    pub span: Span,
}

bitflags::bitflags! {
    /// What a type is or holds, at any depth.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct Contents: u16 {
        const BOOL = 1;
        const INTEGER = 1 << 1;
        const DOUBLE = 1 << 2;
        const MATRIX = 1 << 3;
        const ARRAY = 1 << 4;
        const UNSIZED_ARRAY = 1 << 5;
        const STRUCT = 1 << 6;
        /// Also Vulkan's textures, sampler states and subpass inputs.
        const SAMPLER = 1 << 7;
        const IMAGE = 1 << 8;
        const ATOMIC_COUNTER = 1 << 9;
        const SUBROUTINE = 1 << 10;
        const ERROR = 1 << 11;
        const SPECIALIZED_ARRAY = 1 << 12;
        const OPAQUE =
            Self::SAMPLER.bits() | Self::IMAGE.bits() | Self::ATOMIC_COUNTER.bits() | Self::SUBROUTINE.bits();
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Void,
    Scalar(Scalar),
    /// Two to four components.
    Vector(Scalar, u8),
    Matrix {
        scalar: Scalar,
        columns: u8,
        rows: u8,
    },
    Sampler(TextureType),
    Image(TextureType),
    /// Vulkan's `texture2D` and its kin: a texture without a sampler. Never `shadow`.
    Texture(TextureType),
    /// Vulkan's `sampler` and `samplerShadow`.
    SamplerState {
        shadow: bool,
    },
    /// Two-dimensional, and perhaps multisampled.
    SubpassInput(TextureType),
    AtomicCounter,
    /// A subroutine type, by its name.
    Subroutine(Arc<Name>),
    Array(Arc<ArrayType>),
    Struct(Arc<StructType>),
    /// The type of something whose error has been reported. It silences further errors, and no checked tree has it.
    Error,
}

impl Type {
    pub const BOOL: Self = Self::Scalar(Scalar::Bool);
    pub const INT: Self = Self::Scalar(Scalar::Int);
    pub const UINT: Self = Self::Scalar(Scalar::Uint);
    pub const FLOAT: Self = Self::Scalar(Scalar::Float);

    /// A vector, or a scalar if `size` is 1.
    pub const fn vector(scalar: Scalar, size: u8) -> Self {
        if size == 1 { Self::Scalar(scalar) } else { Self::Vector(scalar, size) }
    }

    pub fn array(element: Self, length: Option<u32>) -> Self {
        Self::Array(Arc::new(ArrayType { element, length, specialized: None }))
    }

    /// An array of this one's length, with another element.
    pub fn with_element(&self, element: Self) -> Self {
        match self {
            Self::Array(array) => Self::Array(Arc::new(ArrayType { element, ..**array })),
            _ => element,
        }
    }

    /// The specialization constant that gives an array its length.
    pub fn specialized_length(&self) -> Option<VariableId> {
        if let Self::Array(array) = self { array.specialized } else { None }
    }

    /// The shape of a sampler, image, texture or subpass input.
    pub fn texture(&self) -> Option<TextureType> {
        match *self {
            Self::Sampler(shape) | Self::Image(shape) | Self::Texture(shape) | Self::SubpassInput(shape) => Some(shape),
            _ => None,
        }
    }

    /// The component type of a scalar, vector or matrix.
    pub fn scalar(&self) -> Option<Scalar> {
        match *self {
            Self::Scalar(scalar) | Self::Vector(scalar, _) | Self::Matrix { scalar, .. } => Some(scalar),
            _ => None,
        }
    }

    /// The same scalar, vector or matrix with another component type.
    pub fn with_scalar(&self, scalar: Scalar) -> Self {
        match *self {
            Self::Scalar(_) => Self::Scalar(scalar),
            Self::Vector(_, size) => Self::Vector(scalar, size),
            Self::Matrix { columns, rows, .. } => Self::Matrix { scalar, columns, rows },
            _ => self.clone(),
        }
    }

    /// What indexing gives: an array's element, a matrix's column or a vector's component.
    pub fn element(&self) -> Option<Self> {
        match self {
            Self::Array(array) => Some(array.element.clone()),
            &Self::Matrix { scalar, rows, .. } => Some(Self::Vector(scalar, rows)),
            &Self::Vector(scalar, _) => Some(Self::Scalar(scalar)),
            _ => None,
        }
    }

    /// How many elements indexing can reach, if that is known.
    pub fn length(&self) -> Option<u32> {
        match self {
            Self::Array(array) => array.length,
            &Self::Matrix { columns: size, .. } | &Self::Vector(_, size) => Some(size.into()),
            _ => None,
        }
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Self::Array(_))
    }

    /// The type without any of its array dimensions.
    pub fn innermost(&self) -> &Self {
        let mut ty = self;
        while let Self::Array(array) = ty {
            ty = &array.element;
        }
        ty
    }

    /// How many scalars and opaque values it holds. An array of unknown length counts as one element.
    pub fn components(&self) -> u64 {
        match self {
            Self::Void => 0,
            &Self::Vector(_, size) => size.into(),
            &Self::Matrix { columns, rows, .. } => (columns * rows).into(),
            Self::Array(array) => array.element.components().saturating_mul(array.length.unwrap_or(1).into()),
            Self::Struct(structure) => structure.components,
            _ => 1,
        }
    }

    /// How deeply arrays and structs nest in it.
    pub fn depth(&self) -> u32 {
        match self {
            Self::Array(array) => 1 + array.element.depth(),
            Self::Struct(structure) => structure.depth,
            _ => 0,
        }
    }

    /// How deeply structs alone nest in it.
    pub fn struct_depth(&self) -> u32 {
        if let Self::Struct(structure) = self.innermost() { structure.struct_depth } else { 0 }
    }

    pub fn contents(&self) -> Contents {
        let of_scalar = |scalar| match scalar {
            Scalar::Bool => Contents::BOOL,
            Scalar::Int | Scalar::Uint => Contents::INTEGER,
            Scalar::Float => Contents::empty(),
            Scalar::Double => Contents::DOUBLE,
        };
        match self {
            Self::Void => Contents::empty(),
            &Self::Scalar(scalar) | &Self::Vector(scalar, _) => of_scalar(scalar),
            &Self::Matrix { scalar, .. } => of_scalar(scalar) | Contents::MATRIX,
            Self::Sampler(_) | Self::Texture(_) | Self::SamplerState { .. } | Self::SubpassInput(_) => {
                Contents::SAMPLER
            }
            Self::Image(_) => Contents::IMAGE,
            Self::AtomicCounter => Contents::ATOMIC_COUNTER,
            Self::Subroutine(_) => Contents::SUBROUTINE,
            Self::Array(array) if array.specialized.is_some() => {
                array.element.contents() | Contents::ARRAY | Contents::SPECIALIZED_ARRAY
            }
            Self::Array(array) if array.length.is_some() => array.element.contents() | Contents::ARRAY,
            Self::Array(array) => array.element.contents() | Contents::ARRAY | Contents::UNSIZED_ARRAY,
            Self::Struct(structure) => structure.contents,
            Self::Error => Contents::ERROR,
        }
    }

    /// Whether it is or holds any of `contents`.
    pub fn holds(&self, contents: Contents) -> bool {
        self.contents().intersects(contents)
    }
}

/// The type as GLSL spells it.
impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Void => formatter.write_str("void"),
            &Self::Scalar(scalar) => formatter.write_str(["bool", "int", "uint", "float", "double"][scalar as usize]),
            Self::Vector(scalar, size) => write!(formatter, "{}vec{size}", scalar.prefix()),
            Self::Matrix { scalar, columns, rows } if columns == rows => {
                write!(formatter, "{}mat{rows}", scalar.prefix())
            }
            Self::Matrix { scalar, columns, rows } => write!(formatter, "{}mat{columns}x{rows}", scalar.prefix()),
            Self::Sampler(texture) => texture.write(formatter, "sampler"),
            Self::Image(texture) => texture.write(formatter, "image"),
            Self::Texture(texture) => texture.write(formatter, "texture"),
            &Self::SamplerState { shadow } => formatter.write_str(if shadow { "samplerShadow" } else { "sampler" }),
            Self::SubpassInput(input) => {
                write!(formatter, "{}subpassInput{}", input.scalar.prefix(), if input.multisampled { "MS" } else { "" })
            }
            Self::AtomicCounter => formatter.write_str("atomic_uint"),
            Self::Subroutine(name) => formatter.write_str(name),
            Self::Struct(structure) if structure.name.is_empty() => formatter.write_str("struct"),
            Self::Struct(structure) => formatter.write_str(&structure.name),
            Self::Error => formatter.write_str("?"),
            Self::Array(_) => {
                write!(formatter, "{}", self.innermost())?;
                let mut ty = self;
                while let Self::Array(array) = ty {
                    match array.length {
                        Some(length) => write!(formatter, "[{length}]")?,
                        None => formatter.write_str("[]")?,
                    }
                    ty = &array.element;
                }
                Ok(())
            }
        }
    }
}

//! The keywords, the names of the built-in types, and the reserved words.

use super::{
    ATOMIC_COUNTERS, Availability, COMPUTE_SHADERS, COORDINATE_CONVENTIONS, DOUBLES, EVERYWHERE, FRAGMENT, IMAGES,
    MODERN, NEVER, NOWHERE, SAMPLE_INTERPOLATION, SHADER_5, STORAGE_BLOCKS, TESSELLATION_SHADERS, VULKAN, desktop,
    extension, since,
};
use crate::extension::Extension;
use crate::tree::{Interpolation, Memory, Precision, Sampling};
use crate::types::{Dimension, Scalar, TextureType, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keyword {
    /// The name of a built-in type.
    Type,
    Qualifier(QualifierKeyword),
    Struct,
    Precision,
    True,
    False,
    If,
    Else,
    Switch,
    Case,
    Default,
    For,
    While,
    Do,
    Break,
    Continue,
    Return,
    Discard,
    Reserved,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QualifierKeyword {
    Const,
    Storage(StorageKeyword),
    Interpolation(Interpolation),
    Sampling(Sampling),
    Precision(Precision),
    Memory(Memory),
    Patch,
    Invariant,
    Precise,
    Layout,
    Subroutine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StorageKeyword {
    Attribute,
    Varying,
    In,
    Out,
    InOut,
    Uniform,
    Buffer,
    Shared,
}

/// What a word means where it is a keyword, where that is, and where else it is reserved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeywordEntry {
    pub keyword: Keyword,
    pub available: Availability,
    pub reserved: Availability,
}

const fn word(keyword: Keyword, available: Availability, reserved: Availability) -> KeywordEntry {
    KeywordEntry { keyword, available, reserved }
}

const fn always(keyword: Keyword) -> KeywordEntry {
    word(keyword, EVERYWHERE, NOWHERE)
}

const fn qualifier(keyword: QualifierKeyword, available: Availability, reserved: Availability) -> KeywordEntry {
    word(Keyword::Qualifier(keyword), available, reserved)
}

const fn storage(keyword: StorageKeyword, available: Availability) -> KeywordEntry {
    qualifier(QualifierKeyword::Storage(keyword), available, NOWHERE)
}

const fn precision(precision: Precision) -> KeywordEntry {
    qualifier(QualifierKeyword::Precision(precision), since(100, 130), desktop(120))
}

const fn memory(memory: Memory, reserved: Availability) -> KeywordEntry {
    qualifier(QualifierKeyword::Memory(memory), IMAGES.or_with(STORAGE_BLOCKS), reserved)
}

const fn reserved(reserved: Availability) -> KeywordEntry {
    word(Keyword::Reserved, NOWHERE, reserved)
}

const ES_3: Availability = since(300, NEVER);
const BEFORE_ES_3: Availability = EVERYWHERE.until(300, NEVER);
const LAYOUT: Availability = since(300, 140)
    .or(Extension::ARB_UNIFORM_BUFFER_OBJECT)
    .or(Extension::ARB_EXPLICIT_ATTRIB_LOCATION)
    .or(Extension::ARB_SEPARATE_SHADER_OBJECTS)
    .or(Extension::ARB_SHADING_LANGUAGE_420PACK)
    .or(Extension::ARB_EXPLICIT_UNIFORM_LOCATION)
    .or(Extension::ARB_CONSERVATIVE_DEPTH)
    .or(Extension::EXT_SHADER_FRAMEBUFFER_FETCH_NON_COHERENT)
    .or(Extension::OVR_MULTIVIEW)
    .or_with(COORDINATE_CONVENTIONS)
    .or_with(IMAGES)
    .or_with(ATOMIC_COUNTERS);
const PRECISE: Availability = SHADER_5.or(Extension::OES_TESSELLATION_SHADER);
const SUBROUTINES: Availability = desktop(400).or(Extension::ARB_SHADER_SUBROUTINE).outside_vulkan();
const NO_PERSPECTIVE: Availability = desktop(130).or(Extension::NV_SHADER_NOPERSPECTIVE_INTERPOLATION);

/// Each entry applies to all of the words before it.
pub(super) const KEYWORDS: &[(&str, KeywordEntry)] = {
    use QualifierKeyword as Q;
    &[
        ("struct", always(Keyword::Struct)),
        ("true", always(Keyword::True)),
        ("false", always(Keyword::False)),
        ("if", always(Keyword::If)),
        ("else", always(Keyword::Else)),
        ("for", always(Keyword::For)),
        ("while", always(Keyword::While)),
        ("do", always(Keyword::Do)),
        ("break", always(Keyword::Break)),
        ("continue", always(Keyword::Continue)),
        ("return", always(Keyword::Return)),
        ("discard", always(Keyword::Discard)),
        ("switch", word(Keyword::Switch, MODERN, EVERYWHERE)),
        ("case", word(Keyword::Case, MODERN, NOWHERE)),
        ("default", word(Keyword::Default, MODERN, EVERYWHERE)),
        ("precision", word(Keyword::Precision, since(100, 130), desktop(120))),
        ("lowp", precision(Precision::Low)),
        ("mediump", precision(Precision::Medium)),
        ("highp", precision(Precision::High)),
        ("const", qualifier(Q::Const, EVERYWHERE, NOWHERE)),
        ("attribute", qualifier(Q::Storage(StorageKeyword::Attribute), BEFORE_ES_3, ES_3)),
        ("varying", qualifier(Q::Storage(StorageKeyword::Varying), BEFORE_ES_3, ES_3)),
        ("in", storage(StorageKeyword::In, EVERYWHERE)),
        ("out", storage(StorageKeyword::Out, EVERYWHERE)),
        ("inout", storage(StorageKeyword::InOut, EVERYWHERE)),
        ("uniform", storage(StorageKeyword::Uniform, EVERYWHERE)),
        ("buffer", storage(StorageKeyword::Buffer, STORAGE_BLOCKS)),
        ("shared", storage(StorageKeyword::Shared, COMPUTE_SHADERS)),
        ("smooth", qualifier(Q::Interpolation(Interpolation::Smooth), MODERN, NOWHERE)),
        ("flat", qualifier(Q::Interpolation(Interpolation::Flat), MODERN, since(100, NEVER))),
        ("noperspective", qualifier(Q::Interpolation(Interpolation::NoPerspective), NO_PERSPECTIVE, ES_3)),
        ("centroid", qualifier(Q::Sampling(Sampling::Centroid), since(300, 120), NOWHERE)),
        ("sample", qualifier(Q::Sampling(Sampling::Sample), SAMPLE_INTERPOLATION, ES_3)),
        ("patch", qualifier(Q::Patch, TESSELLATION_SHADERS, ES_3)),
        ("invariant", qualifier(Q::Invariant, since(100, 120), NOWHERE)),
        ("precise", qualifier(Q::Precise, PRECISE, since(310, NEVER))),
        ("layout", qualifier(Q::Layout, LAYOUT, NOWHERE)),
        ("subroutine", qualifier(Q::Subroutine, SUBROUTINES, since(300, 400))),
        ("coherent", memory(Memory::COHERENT, ES_3)),
        ("volatile", memory(Memory::VOLATILE, EVERYWHERE)),
        ("restrict", memory(Memory::RESTRICT, ES_3)),
        ("readonly", memory(Memory::READ_ONLY, ES_3)),
        ("writeonly", memory(Memory::WRITE_ONLY, ES_3)),
        (
            "asm class union enum typedef template this goto inline noinline public static extern external interface \
             long short half fixed unsigned input output hvec2 hvec3 hvec4 fvec2 fvec3 fvec4 sampler3DRect sizeof cast \
             namespace using",
            reserved(EVERYWHERE),
        ),
        ("packed", reserved(EVERYWHERE.until(300, 140))),
        ("row_major", reserved(desktop(130).until(NEVER, 140))),
        ("superp", reserved(since(100, 130))),
        ("common partition active filter", reserved(MODERN)),
        ("resource", reserved(since(300, 420))),
        ("image1DShadow image2DShadow image1DArrayShadow image2DArrayShadow", reserved(desktop(130).until(NEVER, 420))),
    ]
};

/// Every shape of sampler that exists.
pub(super) fn texture_types() -> impl Iterator<Item = TextureType> {
    use Dimension::*;
    let shapes = [
        (D2, false, false),
        (D3, false, false),
        (Cube, false, false),
        (D2, true, false),
        (D1, false, false),
        (D1, true, false),
        (Cube, true, false),
        (Rectangle, false, false),
        (Buffer, false, false),
        (D2, false, true),
        (D2, true, true),
        (External, false, false),
    ];
    shapes.into_iter().flat_map(|(dimension, arrayed, multisampled)| {
        let has_shadow = !multisampled && !matches!(dimension, D3 | Buffer | External);
        let kinds = [(Scalar::Float, false), (Scalar::Int, false), (Scalar::Uint, false), (Scalar::Float, true)];
        let count = if dimension == External { 1 } else { 3 + usize::from(has_shadow) };
        let texture = move |(scalar, shadow)| TextureType { scalar, dimension, arrayed, multisampled, shadow };
        kinds.into_iter().take(count).map(texture)
    })
}

pub(super) fn image_types() -> impl Iterator<Item = TextureType> {
    texture_types().filter(|texture| !texture.shadow && texture.dimension != Dimension::External)
}

pub(super) fn subpass_types() -> impl Iterator<Item = TextureType> {
    image_types().filter(|shape| shape.dimension == Dimension::D2 && !shape.arrayed)
}

/// Every built-in type, under each of its names.
pub(super) fn type_keywords() -> impl Iterator<Item = (String, Type, KeywordEntry)> {
    let scalars = [Scalar::Bool, Scalar::Int, Scalar::Uint, Scalar::Float, Scalar::Double];
    let vectors = scalars.into_iter().flat_map(|scalar| (1..=4).map(move |size| Type::vector(scalar, size)));
    let matrices = [Scalar::Float, Scalar::Double].into_iter().flat_map(|scalar| {
        (0..9).map(move |shape| Type::Matrix { scalar, columns: 2 + shape / 3, rows: 2 + shape % 3 })
    });
    let opaque = texture_types().map(Type::Sampler).chain(image_types().map(Type::Image));
    let separate = image_types().map(Type::Texture).chain([false, true].map(|shadow| Type::SamplerState { shadow }));
    let opaque = opaque.chain(separate).chain(subpass_types().map(Type::SubpassInput));
    [Type::Void, Type::AtomicCounter].into_iter().chain(vectors).chain(matrices).chain(opaque).flat_map(|ty| {
        let entry = |(available, reserved)| word(Keyword::Type, available, reserved);
        let long_form = match ty {
            Type::Matrix { scalar, columns, rows } if columns == rows => {
                let non_square = Type::Matrix { scalar, columns: 2, rows: 3 };
                Some((format!("{ty}x{rows}"), ty.clone(), entry(type_availability(&non_square))))
            }
            _ => None,
        };
        let entry = entry(type_availability(&ty));
        long_form.into_iter().chain([(ty.to_string(), ty, entry)])
    })
}

/// Where a built-in type exists, and where else its name is reserved.
pub(crate) fn type_availability(ty: &Type) -> (Availability, Availability) {
    match *ty {
        Type::Matrix { scalar: Scalar::Double, .. } => (DOUBLES, since(310, NEVER)),
        Type::Matrix { columns, rows, .. } if columns != rows => (since(300, 120), NOWHERE),
        Type::Scalar(Scalar::Double) | Type::Vector(Scalar::Double, _) => (DOUBLES, EVERYWHERE),
        Type::Scalar(Scalar::Uint) | Type::Vector(Scalar::Uint, _) => (MODERN, NOWHERE),
        Type::AtomicCounter => (ATOMIC_COUNTERS.outside_vulkan(), since(300, 420)),
        Type::Sampler(texture) => sampler_availability(texture),
        Type::Image(texture) => {
            let is_late = since(310, NEVER);
            let (desktop_only, in_es_320) =
                (desktop(420).or(Extension::ARB_SHADER_IMAGE_LOAD_STORE), since(320, NEVER));
            match (texture.dimension, texture.arrayed) {
                _ if texture.multisampled => (desktop_only, is_late),
                (Dimension::Rectangle, _) => (desktop_only, is_late),
                (Dimension::Cube, true) => {
                    (desktop_only.or_with(in_es_320).or(Extension::OES_TEXTURE_CUBE_MAP_ARRAY), is_late)
                }
                (Dimension::Buffer, _) => (desktop_only.or_with(in_es_320).or(Extension::OES_TEXTURE_BUFFER), MODERN),
                (Dimension::D1, _) => (desktop_only, MODERN),
                _ => (IMAGES, MODERN),
            }
        }
        Type::Texture(texture) => (sampler_availability(texture).0.inside_vulkan(), NOWHERE),
        Type::SamplerState { .. } => (VULKAN, NOWHERE),
        Type::SubpassInput(_) => (VULKAN.only(FRAGMENT), NOWHERE),
        _ => (EVERYWHERE, NOWHERE),
    }
}

fn sampler_availability(texture: TextureType) -> (Availability, Availability) {
    use Dimension::*;
    const EXTERNAL: Extension = Extension::OES_EGL_IMAGE_EXTERNAL.union(Extension::OES_EGL_IMAGE_EXTERNAL_ESSL3);
    let is_original = texture.scalar == Scalar::Float && !texture.arrayed;
    match texture.dimension {
        D2 if texture.multisampled => {
            let single = since(310, 150).or(Extension::ARB_TEXTURE_MULTISAMPLE);
            let array = since(320, 150)
                .or(Extension::ARB_TEXTURE_MULTISAMPLE)
                .or(Extension::OES_TEXTURE_STORAGE_MULTISAMPLE_2D_ARRAY);
            (if texture.arrayed { array } else { single }, ES_3)
        }
        External => (extension(EXTERNAL), NOWHERE),
        D1 if is_original => (desktop(110), EVERYWHERE),
        D1 if texture.scalar == Scalar::Float => (desktop(130).or(Extension::EXT_TEXTURE_ARRAY), ES_3),
        D1 => (desktop(130), ES_3),
        D2 if texture.arrayed && texture.scalar == Scalar::Float => (MODERN.or(Extension::EXT_TEXTURE_ARRAY), NOWHERE),
        D2 if is_original && texture.shadow => (since(300, 110).or(Extension::EXT_SHADOW_SAMPLERS), EVERYWHERE),
        D2 | Cube if is_original && !texture.shadow => (EVERYWHERE, NOWHERE),
        D3 if is_original => (since(300, 110).or(Extension::OES_TEXTURE_3D), EVERYWHERE),
        Cube if texture.arrayed => (
            since(320, 400).or(Extension::OES_TEXTURE_CUBE_MAP_ARRAY).or(Extension::ARB_TEXTURE_CUBE_MAP_ARRAY),
            since(310, NEVER),
        ),
        Rectangle if is_original => (desktop(140).or(Extension::ARB_TEXTURE_RECTANGLE), EVERYWHERE),
        Buffer => (since(320, 140).or(Extension::OES_TEXTURE_BUFFER), if is_original { MODERN } else { ES_3 }),
        Rectangle => (desktop(140), ES_3),
        D2 | D3 | Cube => (MODERN, NOWHERE),
    }
}

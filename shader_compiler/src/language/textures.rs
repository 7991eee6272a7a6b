//! The built-in functions of textures and images.
//!
//! The specifications list some thousand overloads, which follow from a few rules about the shape of the texture.

use super::functions::Overload;
use super::keywords::{image_types, subpass_types, texture_types};
use super::{
    Availability, DEPRECATED, FRAGMENT, IMAGES, MODERN, NEVER, SHADER_5, VERTEX, VULKAN, desktop, extension, since,
};
use crate::extension::Extension;
use crate::tree::TextureAccess::{self, Fetch, Gather, Gradient, Lod, Sample};
use crate::tree::{AtomicOperation, BuiltinFunction, TextureFunction};
use crate::types::Dimension::{self, Buffer, Cube, D1, D2, D3, External, Rectangle};
use crate::types::{Scalar, TextureType, Type};

/// The functions that take any sampler. `Proj` and `Offset` in a name mean what they say.
const GENERIC: &[(&str, TextureAccess, Availability)] = &[
    ("texture textureProj textureOffset textureProjOffset", Sample, MODERN),
    ("textureLod textureProjLod textureLodOffset textureProjLodOffset", Lod, MODERN),
    ("textureGrad textureProjGrad textureGradOffset textureProjGradOffset", Gradient, MODERN),
    ("texelFetch texelFetchOffset", Fetch, MODERN),
    ("textureGather textureGatherOffset", Gather, since(310, 400).or(Extension::ARB_GPU_SHADER5)),
    ("textureGatherOffsets", Gather, SHADER_5),
];

const OLD_DESKTOP: Availability = desktop(110).until(NEVER, 420);
const OLD_3D: Availability = OLD_DESKTOP.or(Extension::OES_TEXTURE_3D);
const OLD_RECTANGLE: Availability = desktop(140).or(Extension::ARB_TEXTURE_RECTANGLE);
const OLD_LOD_ANYWHERE: Availability = desktop(130).until(NEVER, 420).or(Extension::ARB_SHADER_TEXTURE_LOD);
const EXT_LOD: Availability = extension(Extension::EXT_SHADER_TEXTURE_LOD);
const ARB_LOD: Availability = extension(Extension::ARB_SHADER_TEXTURE_LOD);
const OLD_ARRAYS: Availability = extension(Extension::EXT_TEXTURE_ARRAY);
const SHADOW_LOD: Availability = extension(Extension::EXT_TEXTURE_SHADOW_LOD);
const IMAGE_ATOMICS: Availability =
    since(320, 420).or(Extension::OES_SHADER_IMAGE_ATOMIC).or(Extension::ARB_SHADER_IMAGE_LOAD_STORE);
const SAMPLE_COUNTS: Availability = desktop(450).or(Extension::ARB_SHADER_TEXTURE_IMAGE_SAMPLES);
const SUBPASS_LOAD: &str = "subpassLoad";

/// The functions that are named after one sampler. Those that begin with `shadow` take its shadow form.
#[rustfmt::skip]
const LEGACY: &[(&str, Dimension, TextureAccess, &[Availability])] = &[
    ("texture2D texture2DProj", D2, Sample, &[DEPRECATED]),
    ("textureCube", Cube, Sample, &[DEPRECATED]),
    ("texture3D texture3DProj", D3, Sample, &[OLD_3D]),
    ("texture1D texture1DProj shadow1D shadow1DProj", D1, Sample, &[OLD_DESKTOP]),
    ("shadow2D shadow2DProj", D2, Sample, &[OLD_DESKTOP]),
    ("texture2DLod texture2DProjLod", D2, Lod, &[DEPRECATED.only(VERTEX), OLD_LOD_ANYWHERE]),
    ("textureCubeLod", Cube, Lod, &[DEPRECATED.only(VERTEX), OLD_LOD_ANYWHERE]),
    ("texture3DLod texture3DProjLod", D3, Lod, &[OLD_3D.only(VERTEX), OLD_LOD_ANYWHERE]),
    ("texture1DLod texture1DProjLod shadow1DLod shadow1DProjLod", D1, Lod,
        &[OLD_DESKTOP.only(VERTEX), OLD_LOD_ANYWHERE]),
    ("shadow2DLod shadow2DProjLod", D2, Lod, &[OLD_DESKTOP.only(VERTEX), OLD_LOD_ANYWHERE]),
    ("texture2DRect texture2DRectProj shadow2DRect shadow2DRectProj", Rectangle, Sample, &[OLD_RECTANGLE]),
    ("texture2D texture2DProj", External, Sample, &[extension(Extension::OES_EGL_IMAGE_EXTERNAL)]),
    ("texture1DArray shadow1DArray", D1, Sample, &[OLD_ARRAYS]),
    ("texture2DArray shadow2DArray", D2, Sample, &[OLD_ARRAYS]),
    ("texture1DArrayLod shadow1DArrayLod", D1, Lod, &[OLD_ARRAYS]),
    ("texture2DArrayLod", D2, Lod, &[OLD_ARRAYS]),
    ("shadow2DEXT shadow2DProjEXT", D2, Sample, &[extension(Extension::EXT_SHADOW_SAMPLERS)]),
    ("texture2DLodEXT texture2DProjLodEXT", D2, Lod, &[EXT_LOD.only(FRAGMENT)]),
    ("textureCubeLodEXT", Cube, Lod, &[EXT_LOD.only(FRAGMENT)]),
    ("texture2DGradEXT texture2DProjGradEXT", D2, Gradient, &[EXT_LOD]),
    ("textureCubeGradEXT", Cube, Gradient, &[EXT_LOD]),
    ("texture1DGradARB texture1DProjGradARB shadow1DGradARB shadow1DProjGradARB", D1, Gradient, &[ARB_LOD]),
    ("texture2DGradARB texture2DProjGradARB shadow2DGradARB shadow2DProjGradARB", D2, Gradient, &[ARB_LOD]),
    ("texture3DGradARB texture3DProjGradARB", D3, Gradient, &[ARB_LOD]),
    ("textureCubeGradARB", Cube, Gradient, &[ARB_LOD]),
    ("texture2DRectGradARB texture2DRectProjGradARB shadow2DRectGradARB shadow2DRectProjGradARB", Rectangle,
        Gradient, &[ARB_LOD]),
];

const QUERIES: &[(&str, BuiltinFunction, Availability)] = &[
    ("textureSize", BuiltinFunction::TextureSize, MODERN),
    ("textureQueryLod", BuiltinFunction::TextureQueryLod, desktop(400).only(FRAGMENT)),
    ("textureQueryLevels", BuiltinFunction::TextureQueryLevels, desktop(430).or(Extension::ARB_TEXTURE_QUERY_LEVELS)),
    ("textureSamples", BuiltinFunction::TextureSamples, SAMPLE_COUNTS),
];

const IMAGE_FUNCTIONS: &[(&str, BuiltinFunction, Availability)] = &[
    ("imageSize", BuiltinFunction::ImageSize, since(310, 430).or(Extension::ARB_SHADER_IMAGE_SIZE)),
    ("imageSamples", BuiltinFunction::ImageSamples, SAMPLE_COUNTS),
    ("imageLoad", BuiltinFunction::ImageLoad, IMAGES),
    ("imageStore", BuiltinFunction::ImageStore, IMAGES),
    ("imageAtomicAdd", BuiltinFunction::ImageAtomic(AtomicOperation::Add), IMAGE_ATOMICS),
    ("imageAtomicMin", BuiltinFunction::ImageAtomic(AtomicOperation::Min), IMAGE_ATOMICS),
    ("imageAtomicMax", BuiltinFunction::ImageAtomic(AtomicOperation::Max), IMAGE_ATOMICS),
    ("imageAtomicAnd", BuiltinFunction::ImageAtomic(AtomicOperation::And), IMAGE_ATOMICS),
    ("imageAtomicOr", BuiltinFunction::ImageAtomic(AtomicOperation::Or), IMAGE_ATOMICS),
    ("imageAtomicXor", BuiltinFunction::ImageAtomic(AtomicOperation::Xor), IMAGE_ATOMICS),
    ("imageAtomicExchange", BuiltinFunction::ImageAtomic(AtomicOperation::Exchange), IMAGE_ATOMICS),
    ("imageAtomicCompSwap", BuiltinFunction::ImageAtomic(AtomicOperation::CompareSwap), IMAGE_ATOMICS),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let reads = GENERIC.iter().map(|row| row.0).chain(LEGACY.iter().map(|row| row.0));
    reads
        .flat_map(|names| names.split(' '))
        .chain(QUERIES.iter().chain(IMAGE_FUNCTIONS).map(|row| row.0))
        .chain([SUBPASS_LOAD])
}

pub(super) fn overloads(name: &str) -> Vec<Overload> {
    let is_listed = |names: &str| names.split(' ').any(|listed| listed == name);
    let mut overloads = Vec::new();
    for &(_, access, availability) in GENERIC.iter().filter(|row| is_listed(row.0)) {
        overloads.extend(texture_types().flat_map(|texture| reads(name, access, texture, availability)));
    }
    for &(_, dimension, access, availabilities) in LEGACY.iter().filter(|row| is_listed(row.0)) {
        let shadow = name.starts_with("shadow");
        let texture = TextureType {
            scalar: Scalar::Float,
            dimension,
            arrayed: name.contains("Array"),
            multisampled: false,
            shadow,
        };
        let is_es_shadow = shadow && name.ends_with("EXT");
        for overload in availabilities.iter().flat_map(|availability| reads(name, access, texture, *availability)) {
            match is_es_shadow {
                // EXT_shadow_samplers has no bias.
                true => overloads.extend((overload.parameters.len() == 2).then_some(overload)),
                false => overloads.push(Overload { result: floats(4), ..overload }),
            }
        }
    }
    for &(_, function, availability) in QUERIES.iter().filter(|row| row.0 == name) {
        overloads.extend(texture_types().filter_map(|texture| query(function, texture, availability)));
    }
    for &(_, function, availability) in IMAGE_FUNCTIONS.iter().filter(|row| row.0 == name) {
        overloads.extend(image_types().filter_map(|image| image_function(function, image, availability)));
    }
    if name == SUBPASS_LOAD {
        overloads.extend(subpass_types().map(|input| {
            let parameters = [Type::SubpassInput(input)].into_iter().chain(input.multisampled.then_some(Type::INT));
            let result = Type::Vector(input.scalar, 4);
            Overload::new(BuiltinFunction::SubpassLoad, VULKAN.only(FRAGMENT), result, parameters.collect())
        }));
    }
    let samplerless: Vec<Overload> = overloads.iter().filter_map(without_sampler).collect();
    overloads.extend(samplerless);
    overloads
}

/// The form of a fetch or a query that takes one of Vulkan's textures, which has no sampler.
fn without_sampler(overload: &Overload) -> Option<Overload> {
    use BuiltinFunction::{Texture, TextureQueryLevels, TextureSamples, TextureSize};
    let Type::Sampler(texture @ TextureType { shadow: false, .. }) = overload.parameters[0] else { return None };
    let availability = match overload.function? {
        _ if texture.dimension == External => return None,
        Texture(TextureFunction { access: Fetch, .. }) if texture.dimension == Buffer => VULKAN,
        Texture(TextureFunction { access: Fetch, .. }) | TextureSize | TextureQueryLevels | TextureSamples => {
            extension(Extension::EXT_SAMPLERLESS_TEXTURE_FUNCTIONS).inside_vulkan()
        }
        _ => return None,
    };
    let parameters = [&[Type::Texture(texture)], &overload.parameters[1..]].concat();
    Some(Overload { availability, parameters, ..overload.clone() })
}

fn floats(size: u8) -> Type {
    Type::vector(Scalar::Float, size)
}

fn integers(size: u8) -> Type {
    Type::vector(Scalar::Int, size)
}

fn has_levels(texture: TextureType) -> bool {
    !texture.multisampled && !matches!(texture.dimension, Rectangle | Buffer)
}

fn size_type(texture: TextureType) -> Type {
    integers(if texture.dimension == Cube { 2 } else { texture.coordinates() } + u8::from(texture.arrayed))
}

/// Whether the specifications define this way of reading this texture.
fn can_read(function: TextureFunction, texture: TextureType) -> bool {
    let TextureType { dimension, arrayed, multisampled, shadow, .. } = texture;
    let is_filtered = !multisampled && dimension != Buffer;
    let has_access = match function.access {
        Sample => is_filtered,
        Lod => has_levels(texture) && dimension != External,
        Gradient => is_filtered && dimension != External && !(shadow && arrayed && dimension == Cube),
        Fetch => dimension != Cube && !shadow,
        Gather => is_filtered && matches!(dimension, D2 | Cube | Rectangle),
    };
    has_access
        && !(function.projective && (arrayed || dimension == Cube))
        && !(function.offset && (!is_filtered || matches!(dimension, Cube | External)))
}

/// The overloads of one texel-reading function for one sampler.
fn reads(name: &str, access: TextureAccess, texture: TextureType, mut availability: Availability) -> Vec<Overload> {
    let function = TextureFunction { access, projective: name.contains("Proj"), offset: name.contains("Offset") };
    if !can_read(function, texture) {
        return Vec::new();
    }
    let is_array_shadow = texture.shadow && texture.arrayed && texture.dimension != D1;
    let general = availability;
    match access {
        Sample if is_array_shadow && function.offset => availability = SHADOW_LOD.or_with(desktop(130)),
        Lod if is_array_shadow || texture.shadow && texture.dimension == Cube => availability = SHADOW_LOD,
        Gather if !texture.shadow && texture.dimension != Rectangle && !name.ends_with("Offsets") => {
            availability = general.or(Extension::ARB_TEXTURE_GATHER);
        }
        _ => {}
    }
    let position = texture.coordinates() + u8::from(texture.arrayed);
    let has_separate_reference = texture.shadow && (access == Gather || position == 4);
    let coordinates = match access {
        Fetch => vec![integers(position)],
        _ if function.projective && (texture.shadow || position == 3) => vec![floats(4)],
        _ if function.projective => vec![floats(position + 1), floats(4)],
        _ if texture.shadow && !has_separate_reference => vec![floats(position.max(2) + 1)],
        _ => vec![floats(position)],
    };
    let mut rest = Vec::from_iter(has_separate_reference.then_some(Type::FLOAT));
    match access {
        Lod => rest.push(Type::FLOAT),
        Fetch if has_levels(texture) || texture.multisampled => rest.push(Type::INT),
        Gradient => rest.extend([floats(texture.coordinates()), floats(texture.coordinates())]),
        _ => {}
    }
    if function.offset {
        let offset = integers(texture.coordinates());
        rest.push(if name.ends_with("Offsets") { Type::array(offset, Some(4)) } else { offset });
    }
    let is_legacy_external = texture.dimension == External && name.contains("2D");
    let optional = match access {
        Sample if is_array_shadow => name.starts_with("texture").then_some((Type::FLOAT, SHADOW_LOD.only(FRAGMENT))),
        Sample if has_levels(texture) && !is_legacy_external => Some((Type::FLOAT, availability.only(FRAGMENT))),
        Gather if !texture.shadow => Some((Type::INT, general)),
        _ => None,
    };
    let result = if texture.shadow && access != Gather { Type::FLOAT } else { Type::Vector(texture.scalar, 4) };
    let mut overloads = Vec::new();
    for coordinate in coordinates {
        let mut parameters = [&[Type::Sampler(texture), coordinate], &rest[..]].concat();
        let function = BuiltinFunction::Texture(function);
        overloads.push(Overload::new(function, availability, result.clone(), parameters.clone()));
        if let Some((last, availability)) = optional.clone() {
            parameters.push(last);
            overloads.push(Overload::new(function, availability, result.clone(), parameters));
        }
    }
    overloads
}

fn query(function: BuiltinFunction, texture: TextureType, availability: Availability) -> Option<Overload> {
    let (result, argument) = match function {
        BuiltinFunction::TextureSize => (size_type(texture), has_levels(texture).then_some(Type::INT)),
        BuiltinFunction::TextureQueryLod if has_levels(texture) => (floats(2), Some(floats(texture.coordinates()))),
        BuiltinFunction::TextureQueryLevels if has_levels(texture) => (Type::INT, None),
        BuiltinFunction::TextureSamples if texture.multisampled => (Type::INT, None),
        _ => return None,
    };
    Some(Overload::new(function, availability, result, [Type::Sampler(texture)].into_iter().chain(argument).collect()))
}

fn image_function(function: BuiltinFunction, image: TextureType, mut availability: Availability) -> Option<Overload> {
    let mut parameters = vec![Type::Image(image)];
    if !matches!(function, BuiltinFunction::ImageSize | BuiltinFunction::ImageSamples) {
        parameters.push(integers((image.coordinates() + u8::from(image.arrayed)).min(3)));
        parameters.extend(image.multisampled.then_some(Type::INT));
    }
    let (texel, scalar) = (Type::Vector(image.scalar, 4), Type::Scalar(image.scalar));
    let result = match function {
        BuiltinFunction::ImageSize => size_type(image),
        BuiltinFunction::ImageSamples if image.multisampled => Type::INT,
        BuiltinFunction::ImageLoad => texel,
        BuiltinFunction::ImageStore => {
            parameters.push(texel);
            Type::Void
        }
        BuiltinFunction::ImageAtomic(operation)
            if image.scalar.is_integer() || operation == AtomicOperation::Exchange =>
        {
            if image.scalar == Scalar::Float {
                availability =
                    since(320, 450).or(Extension::OES_SHADER_IMAGE_ATOMIC).or(Extension::ARB_ES3_1_COMPATIBILITY);
            }
            parameters.extend(vec![scalar.clone(); if operation == AtomicOperation::CompareSwap { 2 } else { 1 }]);
            scalar
        }
        _ => return None,
    };
    Some(Overload::new(function, availability, result, parameters))
}

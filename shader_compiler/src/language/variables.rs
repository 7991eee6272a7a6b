//! The built-in variables and structs.
//!
//! Types are written as in GLSL, and become [`Type`]s only when a shader names the variable.

use std::sync::Arc;

use super::vocabulary::builtin_type;
use super::{
    Availability, COMPUTE, COMPUTE_SHADERS, DEPRECATED, EVERYWHERE, FIXED_FUNCTION, FRAGMENT, FRAMEBUFFER_FETCH,
    GEOMETRY, GEOMETRY_INVOCATIONS, GEOMETRY_SHADERS, Language, MODERN, NEVER, Stages, TESSELLATION_SHADERS, VERTEX,
    VULKAN, constants, desktop, extension, since,
};
use crate::Stage::{Geometry, TessellationControl, TessellationEvaluation, Vertex};
use crate::extension::Extension;
use crate::source::Span;
use crate::tree::{BuiltinVariable, Precision, Qualifiers, Storage};
use crate::types::{Member, StructType, Type};
use crate::{Limits, Stage};

/// One or more variables that differ only in name.
pub(crate) struct VariableEntry {
    names: &'static str,
    /// May begin with the precision that it has in GLSL ES, where that is not `highp`.
    ty: &'static str,
    pub storage: Storage,
    pub builtin: Option<BuiltinVariable>,
    pub availability: Availability,
}

const fn special(
    names: &'static str,
    ty: &'static str,
    storage: Storage,
    builtin: BuiltinVariable,
    availability: Availability,
) -> VariableEntry {
    VariableEntry { names, ty, storage, builtin: Some(builtin), availability }
}

const fn fixed(names: &'static str, ty: &'static str, storage: Storage, stages: Stages) -> VariableEntry {
    VariableEntry { names, ty, storage, builtin: None, availability: FIXED_FUNCTION.only(stages) }
}

const fn state(names: &'static str, ty: &'static str) -> VariableEntry {
    VariableEntry { names, ty, storage: Storage::Uniform, builtin: None, availability: FIXED_FUNCTION }
}

/// The stages that write one vertex at a time.
const EMITTING: Stages = Stages::of(&[Vertex, TessellationEvaluation, Geometry]);
const CONTROL: Stages = Stages::of(&[TessellationControl]);
const EVALUATION: Stages = Stages::of(&[TessellationEvaluation]);
const TESSELLATION: Stages = Stages::of(&[TessellationControl, TessellationEvaluation]);
const PRIMITIVE: Stages = Stages::of(&[TessellationControl, TessellationEvaluation, Geometry]);
pub(super) const CLIP_DISTANCES: Availability = desktop(130).or(Extension::EXT_CLIP_CULL_DISTANCE);
pub(super) const CULL_DISTANCES: Availability =
    desktop(450).or(Extension::EXT_CLIP_CULL_DISTANCE).or(Extension::ARB_CULL_DISTANCE);
const WORK_GROUP: Availability = COMPUTE_SHADERS.only(COMPUTE);
const GRAPHICS: Stages = Stages::of(&[Vertex, TessellationControl, TessellationEvaluation, Geometry, Stage::Fragment]);
const GEOMETRY_POINT_SIZE: Availability = desktop(150).or(Extension::OES_GEOMETRY_POINT_SIZE).only(GEOMETRY);
const TESSELLATION_POINT_SIZE: Availability =
    desktop(150).or(Extension::OES_TESSELLATION_POINT_SIZE).only(TESSELLATION);
const INSTANCES: Availability = since(300, 140).or(Extension::ARB_DRAW_INSTANCED).only(VERTEX).outside_vulkan();
const DRAW_PARAMETERS: Availability = extension(Extension::ARB_SHADER_DRAW_PARAMETERS).only(VERTEX);
const OLD_OUTPUTS: Availability = DEPRECATED.only(FRAGMENT).outside_vulkan();
pub(super) const DUAL_SOURCE: Availability = extension(Extension::EXT_BLEND_FUNC_EXTENDED);
const SECONDARY_OUTPUTS: Availability = DUAL_SOURCE.until(300, NEVER).only(FRAGMENT);
const SAMPLES: Availability = since(320, 400).or(Extension::OES_SAMPLE_VARIABLES).or(Extension::ARB_SAMPLE_SHADING);
pub(super) const VIEWPORTS: Availability = desktop(410).or(Extension::ARB_VIEWPORT_ARRAY);
const FRAGMENT_LAYERS: Availability = desktop(430).or(Extension::ARB_FRAGMENT_LAYER_VIEWPORT).only(FRAGMENT);
pub(super) const ES_GEOMETRY: Availability = since(320, NEVER).or(Extension::OES_GEOMETRY_SHADER);

/// The first entry that a language has is the one that counts.
#[rustfmt::skip]
const VARIABLES: &[VariableEntry] = {
    use BuiltinVariable::*;
    use Storage::{Input, Output, Uniform};
    &[
        special("gl_Position", "vec4", Output, Position, EVERYWHERE.only(EMITTING)),
        special("gl_PointSize", "float", Output, PointSize, EVERYWHERE.only(VERTEX)),
        special("gl_PointSize", "float", Output, PointSize, GEOMETRY_POINT_SIZE),
        special("gl_PointSize", "float", Output, PointSize, TESSELLATION_POINT_SIZE.only(EVALUATION)),
        special("gl_ClipDistance", "float[]", Output, ClipDistance, CLIP_DISTANCES.only(EMITTING)),
        special("gl_CullDistance", "float[]", Output, CullDistance, CULL_DISTANCES.only(EMITTING)),
        special("gl_ClipVertex", "vec4", Output, ClipVertex, FIXED_FUNCTION.only(EMITTING)),
        special("gl_VertexID", "int", Input, VertexId, MODERN.only(VERTEX).outside_vulkan()),
        special("gl_InstanceID", "int", Input, InstanceId, INSTANCES),
        special("gl_InstanceIDARB", "int", Input, InstanceId,
            extension(Extension::ARB_DRAW_INSTANCED).only(VERTEX).outside_vulkan()),
        special("gl_VertexIndex", "int", Input, VertexIndex, VULKAN.only(VERTEX)),
        special("gl_InstanceIndex", "int", Input, InstanceIndex, VULKAN.only(VERTEX)),
        special("gl_ViewID_OVR", "mediump uint", Input, ViewIndex, extension(Extension::OVR_MULTIVIEW).only(GRAPHICS)),
        special("gl_ViewIndex", "int", Input, ViewIndex,
            extension(Extension::EXT_MULTIVIEW).only(GRAPHICS).inside_vulkan()),
        special("gl_BaseVertexARB", "int", Input, BaseVertex, DRAW_PARAMETERS),
        special("gl_BaseInstanceARB", "int", Input, BaseInstance, DRAW_PARAMETERS),
        special("gl_DrawIDARB", "int", Input, DrawId, DRAW_PARAMETERS),
        special("gl_BaseVertex", "int", Input, BaseVertex, desktop(460).only(VERTEX)),
        special("gl_BaseInstance", "int", Input, BaseInstance, desktop(460).only(VERTEX)),
        special("gl_DrawID", "int", Input, DrawId, desktop(460).or(Extension::ANGLE_MULTI_DRAW).only(VERTEX)),

        special("gl_FragCoord", "vec4", Input, FragCoord, EVERYWHERE.only(FRAGMENT)),
        special("gl_FrontFacing", "bool", Input, FrontFacing, EVERYWHERE.only(FRAGMENT)),
        special("gl_PointCoord", "mediump vec2", Input, PointCoord, EVERYWHERE.only(FRAGMENT)),
        special("gl_FragColor", "mediump vec4", Output, FragColor, OLD_OUTPUTS),
        special("gl_FragData", "mediump vec4[gl_MaxDrawBuffers]", Output, FragData, OLD_DRAW_BUFFERS),
        special("gl_FragData", "mediump vec4[1]", Output, FragData, OLD_OUTPUTS),
        special("gl_SecondaryFragColorEXT", "mediump vec4", Output, SecondaryFragColor, SECONDARY_OUTPUTS),
        special("gl_SecondaryFragDataEXT", "mediump vec4[gl_MaxDualSourceDrawBuffersEXT]", Output, SecondaryFragData,
            SECONDARY_OUTPUTS),
        special("gl_LastFragData", "mediump vec4[gl_MaxDrawBuffers]", Input, LastFragData,
            FRAMEBUFFER_FETCH.until(300, NEVER)),
        special("gl_FragDepth", "float", Output, FragDepth, since(300, 110).only(FRAGMENT)),
        special("gl_FragDepthEXT", "float", Output, FragDepth, extension(Extension::EXT_FRAG_DEPTH).only(FRAGMENT)),
        special("gl_ClipDistance", "float[]", Input, ClipDistance, CLIP_DISTANCES.only(FRAGMENT)),
        special("gl_CullDistance", "float[]", Input, CullDistance, CULL_DISTANCES.only(FRAGMENT)),
        special("gl_PrimitiveID", "int", Input, PrimitiveId, GEOMETRY_SHADERS.only(FRAGMENT)),
        special("gl_Layer", "int", Input, Layer, FRAGMENT_LAYERS.or_with(ES_GEOMETRY)),
        special("gl_ViewportIndex", "int", Input, ViewportIndex, FRAGMENT_LAYERS),
        special("gl_SampleID", "lowp int", Input, SampleId, SAMPLES.only(FRAGMENT)),
        special("gl_SamplePosition", "mediump vec2", Input, SamplePosition, SAMPLES.only(FRAGMENT)),
        special("gl_SampleMaskIn", "int[1]", Input, SampleMaskIn,
            since(320, 400).or(Extension::OES_SAMPLE_VARIABLES).or(Extension::ARB_GPU_SHADER5).only(FRAGMENT)),
        special("gl_SampleMask", "int[1]", Output, SampleMask, SAMPLES.only(FRAGMENT)),
        special("gl_HelperInvocation", "bool", Input, HelperInvocation,
            since(310, 450).or(Extension::ARB_ES3_1_COMPATIBILITY).only(FRAGMENT)),
        special("gl_DepthRange", "gl_DepthRangeParameters", Uniform, DepthRange, EVERYWHERE.outside_vulkan()),
        special("gl_NumSamples", "lowp int", Uniform, NumSamples, SAMPLES.outside_vulkan()),

        special("gl_NumWorkGroups", "uvec3", Input, NumWorkGroups, WORK_GROUP),
        special("gl_WorkGroupID", "uvec3", Input, WorkGroupId, WORK_GROUP),
        special("gl_LocalInvocationID", "uvec3", Input, LocalInvocationId, WORK_GROUP),
        special("gl_GlobalInvocationID", "uvec3", Input, GlobalInvocationId, WORK_GROUP),
        special("gl_LocalInvocationIndex", "uint", Input, LocalInvocationIndex, WORK_GROUP),

        special("gl_in", "gl_PerVertex[]", Input, PerVertex, EVERYWHERE.only(PRIMITIVE)),
        special("gl_out", "gl_PerVertex[]", Output, PerVertex, TESSELLATION_SHADERS.only(CONTROL)),
        special("gl_PrimitiveIDIn", "int", Input, PrimitiveId, GEOMETRY_SHADERS.only(GEOMETRY)),
        special("gl_PrimitiveID", "int", Output, PrimitiveId, GEOMETRY_SHADERS.only(GEOMETRY)),
        special("gl_Layer", "int", Output, Layer, GEOMETRY_SHADERS.only(GEOMETRY)),
        special("gl_ViewportIndex", "int", Output, ViewportIndex, VIEWPORTS.only(GEOMETRY)),
        special("gl_InvocationID", "int", Input, InvocationId, GEOMETRY_INVOCATIONS.only(GEOMETRY)),
        special("gl_InvocationID", "int", Input, InvocationId, TESSELLATION_SHADERS.only(CONTROL)),
        special("gl_BoundingBox", "vec4[2]", Output, BoundingBox, since(320, NEVER).only(CONTROL)),
        special("gl_BoundingBoxOES", "vec4[2]", Output, BoundingBox,
            extension(Extension::OES_PRIMITIVE_BOUNDING_BOX).only(CONTROL)),
        special("gl_BoundingBoxEXT", "vec4[2]", Output, BoundingBox,
            extension(Extension::EXT_PRIMITIVE_BOUNDING_BOX).only(CONTROL)),
        special("gl_PrimitiveID", "int", Input, PrimitiveId, TESSELLATION_SHADERS.only(TESSELLATION)),
        special("gl_PatchVerticesIn", "int", Input, PatchVertices, TESSELLATION_SHADERS.only(TESSELLATION)),
        special("gl_TessCoord", "vec3", Input, TessCoord, TESSELLATION_SHADERS.only(EVALUATION)),
        special("gl_TessLevelOuter", "float[4]", Output, TessLevelOuter, TESSELLATION_SHADERS.only(CONTROL)),
        special("gl_TessLevelInner", "float[2]", Output, TessLevelInner, TESSELLATION_SHADERS.only(CONTROL)),
        special("gl_TessLevelOuter", "float[4]", Input, TessLevelOuter, TESSELLATION_SHADERS.only(EVALUATION)),
        special("gl_TessLevelInner", "float[2]", Input, TessLevelInner, TESSELLATION_SHADERS.only(EVALUATION)),

        fixed("gl_Vertex gl_Color gl_SecondaryColor", "vec4", Input, VERTEX),
        fixed("gl_MultiTexCoord0 gl_MultiTexCoord1 gl_MultiTexCoord2 gl_MultiTexCoord3", "vec4", Input, VERTEX),
        fixed("gl_MultiTexCoord4 gl_MultiTexCoord5 gl_MultiTexCoord6 gl_MultiTexCoord7", "vec4", Input, VERTEX),
        fixed("gl_Normal", "vec3", Input, VERTEX),
        fixed("gl_FogCoord", "float", Input, VERTEX),
        fixed("gl_FrontColor gl_BackColor gl_FrontSecondaryColor gl_BackSecondaryColor", "vec4", Output, EMITTING),
        fixed("gl_TexCoord", "vec4[]", Output, EMITTING),
        fixed("gl_FogFragCoord", "float", Output, EMITTING),
        fixed("gl_Color gl_SecondaryColor", "vec4", Input, FRAGMENT),
        fixed("gl_TexCoord", "vec4[]", Input, FRAGMENT),
        fixed("gl_FogFragCoord", "float", Input, FRAGMENT),

        state("gl_ModelViewMatrix gl_ModelViewMatrixInverse", "mat4"),
        state("gl_ModelViewMatrixTranspose gl_ModelViewMatrixInverseTranspose", "mat4"),
        state("gl_ProjectionMatrix gl_ProjectionMatrixInverse", "mat4"),
        state("gl_ProjectionMatrixTranspose gl_ProjectionMatrixInverseTranspose", "mat4"),
        state("gl_ModelViewProjectionMatrix gl_ModelViewProjectionMatrixInverse", "mat4"),
        state("gl_ModelViewProjectionMatrixTranspose gl_ModelViewProjectionMatrixInverseTranspose", "mat4"),
        state("gl_TextureMatrix gl_TextureMatrixInverse", "mat4[gl_MaxTextureCoords]"),
        state("gl_TextureMatrixTranspose gl_TextureMatrixInverseTranspose", "mat4[gl_MaxTextureCoords]"),
        state("gl_NormalMatrix", "mat3"),
        state("gl_NormalScale", "float"),
        state("gl_ClipPlane", "vec4[gl_MaxClipPlanes]"),
        state("gl_Point", "gl_PointParameters"),
        state("gl_FrontMaterial gl_BackMaterial", "gl_MaterialParameters"),
        state("gl_LightSource", "gl_LightSourceParameters[gl_MaxLights]"),
        state("gl_LightModel", "gl_LightModelParameters"),
        state("gl_FrontLightModelProduct gl_BackLightModelProduct", "gl_LightModelProducts"),
        state("gl_FrontLightProduct gl_BackLightProduct", "gl_LightProducts[gl_MaxLights]"),
        state("gl_TextureEnvColor", "vec4[gl_MaxTextureUnits]"),
        state("gl_EyePlaneS gl_EyePlaneT gl_EyePlaneR gl_EyePlaneQ", "vec4[gl_MaxTextureCoords]"),
        state("gl_ObjectPlaneS gl_ObjectPlaneT gl_ObjectPlaneR gl_ObjectPlaneQ", "vec4[gl_MaxTextureCoords]"),
        state("gl_Fog", "gl_FogParameters"),
    ]
};

const OLD_DRAW_BUFFERS: Availability =
    desktop(110).until(NEVER, 420).or(Extension::EXT_DRAW_BUFFERS).only(FRAGMENT).outside_vulkan();

/// Each group of members is a type and the names that have it.
#[rustfmt::skip]
const STRUCTS: &[(&str, Availability, &str)] = &[
    ("gl_DepthRangeParameters", EVERYWHERE.outside_vulkan(), "float near far diff"),
    ("gl_PointParameters", FIXED_FUNCTION,
        "float size sizeMin sizeMax fadeThresholdSize distanceConstantAttenuation distanceLinearAttenuation \
         distanceQuadraticAttenuation"),
    ("gl_MaterialParameters", FIXED_FUNCTION, "vec4 emission ambient diffuse specular; float shininess"),
    ("gl_LightSourceParameters", FIXED_FUNCTION,
        "vec4 ambient diffuse specular position halfVector; vec3 spotDirection; \
         float spotExponent spotCutoff spotCosCutoff constantAttenuation linearAttenuation quadraticAttenuation"),
    ("gl_LightModelParameters", FIXED_FUNCTION, "vec4 ambient"),
    ("gl_LightModelProducts", FIXED_FUNCTION, "vec4 sceneColor"),
    ("gl_LightProducts", FIXED_FUNCTION, "vec4 ambient diffuse specular"),
    ("gl_FogParameters", FIXED_FUNCTION, "vec4 color; float density start end scale"),
];

/// The name of the block that holds the outputs of one vertex.
pub(crate) const PER_VERTEX: &str = "gl_PerVertex";
/// A constant whose value the shader itself declares.
pub(crate) const WORK_GROUP_SIZE: &str = "gl_WorkGroupSize";

pub(super) fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let lists = VARIABLES.iter().map(|entry| entry.names).chain(constants::places().map(|row| row.0));
    lists.flat_map(|names| names.split(' ')).chain(STRUCTS.iter().map(|row| row.0)).chain([WORK_GROUP_SIZE])
}

/// Every place where a variable, constant or struct of this name exists.
pub(crate) fn availabilities(name: &str) -> impl Iterator<Item = Availability> {
    let variables = VARIABLES.iter().map(|entry| (entry.names, entry.availability));
    let others = constants::places().chain(STRUCTS.iter().map(|row| (row.0, row.1)));
    variables
        .chain(others)
        .chain([(WORK_GROUP_SIZE, WORK_GROUP)])
        .filter(move |row| lists(row.0, name))
        .map(|row| row.1)
}

pub(crate) fn variable(name: &str, language: &Language) -> Option<&'static VariableEntry> {
    VARIABLES.iter().find(|entry| language.has(entry.availability) && lists(entry.names, name))
}

impl VariableEntry {
    /// The type and its precision. `structure` gives the shader's one copy of a built-in struct.
    pub fn ty(&self, limits: &Limits, structure: impl FnOnce(&str) -> Option<Type>) -> (Type, Precision) {
        let (text, precision) = match self.ty.split_once(' ') {
            Some(("lowp", text)) => (text, Precision::Low),
            Some((_, text)) => (text, Precision::Medium),
            None => (self.ty, Precision::High),
        };
        let (element, length) =
            text.split_once('[').map_or((text, None), |(element, rest)| (element, rest.strip_suffix(']')));
        let element = builtin_type(element).or_else(|| structure(element)).unwrap_or(Type::Error);
        let ty = match length {
            None => element,
            Some("") => Type::array(element, None),
            Some(length) => {
                Type::array(element, Some(length.parse().unwrap_or_else(|_| constants::limit(length, limits).max(1))))
            }
        };
        (ty, precision)
    }
}

/// Makes the built-in struct with this name.
pub(crate) fn structure(name: &str, language: &Language, limits: &Limits) -> Option<Type> {
    let qualifiers =
        Qualifiers { precision: language.has_precisions().then_some(Precision::High), ..Qualifiers::default() };
    let member =
        |name: &str, ty| Member { name: name.into(), ty, qualifiers: qualifiers.clone(), span: Span::default() };
    let mut members = Vec::new();
    if name == PER_VERTEX {
        let vertex = Language { stage: Stage::Vertex, ..*language };
        let has_point_size =
            language.stage == Vertex || language.has(GEOMETRY_POINT_SIZE) || language.has(TESSELLATION_POINT_SIZE);
        let is_member = |entry: &&VariableEntry| {
            entry.storage == Storage::Output
                && vertex.has(entry.availability)
                && (has_point_size || entry.builtin != Some(BuiltinVariable::PointSize))
        };
        for entry in VARIABLES.iter().filter(is_member) {
            members.extend(entry.names.split(' ').map(|name| member(name, entry.ty(limits, |_| None).0)));
        }
    } else {
        for group in STRUCTS.iter().find(|row| row.0 == name)?.2.split("; ") {
            let mut words = group.split(' ');
            let ty = builtin_type(words.next()?)?;
            members.extend(words.map(|name| member(name, ty.clone())));
        }
    }
    Some(Type::Struct(Arc::new(StructType::new(name.into(), members))))
}

//! The built-in variables and constants.
//!
//! Types are written as in GLSL, and become [`Type`]s only when a shader names the variable.

use std::sync::Arc;

use super::vocabulary::builtin_type;
use super::{
    Availability, COMPUTE, DEPRECATED, EVERYWHERE, FIXED_FUNCTION, FRAGMENT, GEOMETRY, Language, MODERN, NEVER, Stages,
    VERTEX, desktop, extension, since,
};
use crate::Stage::{Geometry, TessellationControl, TessellationEvaluation, Vertex};
use crate::source::Span;
use crate::tree::{BuiltinVariable, Precision, Qualifiers, Storage};
use crate::types::{Member, StructType, Type};
use crate::{Extensions, Limits, Stage};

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
const CLIP_DISTANCES: Availability = desktop(130).or(Extensions::EXT_CLIP_CULL_DISTANCE);
const CULL_DISTANCES: Availability = desktop(450).or(Extensions::EXT_CLIP_CULL_DISTANCE);
const WORK_GROUP: Availability = since(310, 430).only(COMPUTE);

/// The first entry that a language has is the one that counts.
#[rustfmt::skip]
const VARIABLES: &[VariableEntry] = {
    use BuiltinVariable::*;
    use Storage::{Input, Output, Uniform};
    &[
        special("gl_Position", "vec4", Output, Position, EVERYWHERE.only(EMITTING)),
        special("gl_PointSize", "float", Output, PointSize, EVERYWHERE.only(EMITTING)),
        special("gl_ClipDistance", "float[]", Output, ClipDistance, CLIP_DISTANCES.only(EMITTING)),
        special("gl_CullDistance", "float[]", Output, CullDistance, CULL_DISTANCES.only(EMITTING)),
        special("gl_ClipVertex", "vec4", Output, ClipVertex, FIXED_FUNCTION.only(EMITTING)),
        special("gl_VertexID", "int", Input, VertexId, MODERN.only(VERTEX)),
        special("gl_InstanceID", "int", Input, InstanceId, since(300, 140).only(VERTEX)),
        special("gl_BaseVertex", "int", Input, BaseVertex, desktop(460).only(VERTEX)),
        special("gl_BaseInstance", "int", Input, BaseInstance, desktop(460).only(VERTEX)),
        special("gl_DrawID", "int", Input, DrawId, desktop(460).only(VERTEX)),

        special("gl_FragCoord", "vec4", Input, FragCoord, EVERYWHERE.only(FRAGMENT)),
        special("gl_FrontFacing", "bool", Input, FrontFacing, EVERYWHERE.only(FRAGMENT)),
        special("gl_PointCoord", "mediump vec2", Input, PointCoord, EVERYWHERE.only(FRAGMENT)),
        special("gl_FragColor", "mediump vec4", Output, FragColor, DEPRECATED.only(FRAGMENT)),
        special("gl_FragData", "mediump vec4[gl_MaxDrawBuffers]", Output, FragData, OLD_DRAW_BUFFERS.only(FRAGMENT)),
        special("gl_FragData", "mediump vec4[1]", Output, FragData, DEPRECATED.only(FRAGMENT)),
        special("gl_FragDepth", "float", Output, FragDepth, since(300, 110).only(FRAGMENT)),
        special("gl_FragDepthEXT", "float", Output, FragDepth, extension(Extensions::EXT_FRAG_DEPTH).only(FRAGMENT)),
        special("gl_ClipDistance", "float[]", Input, ClipDistance, CLIP_DISTANCES.only(FRAGMENT)),
        special("gl_CullDistance", "float[]", Input, CullDistance, CULL_DISTANCES.only(FRAGMENT)),
        special("gl_PrimitiveID", "int", Input, PrimitiveId, desktop(150).only(FRAGMENT)),
        special("gl_Layer", "int", Input, Layer, desktop(430).only(FRAGMENT)),
        special("gl_ViewportIndex", "int", Input, ViewportIndex, desktop(430).only(FRAGMENT)),
        special("gl_SampleID", "int", Input, SampleId, desktop(400).only(FRAGMENT)),
        special("gl_SamplePosition", "vec2", Input, SamplePosition, desktop(400).only(FRAGMENT)),
        special("gl_SampleMaskIn", "int[1]", Input, SampleMaskIn, desktop(400).only(FRAGMENT)),
        special("gl_SampleMask", "int[1]", Output, SampleMask, desktop(400).only(FRAGMENT)),
        special("gl_HelperInvocation", "bool", Input, HelperInvocation, since(310, 450).only(FRAGMENT)),
        special("gl_DepthRange", "gl_DepthRangeParameters", Uniform, DepthRange, EVERYWHERE),
        special("gl_NumSamples", "int", Uniform, NumSamples, desktop(400)),

        special("gl_NumWorkGroups", "uvec3", Input, NumWorkGroups, WORK_GROUP),
        special("gl_WorkGroupID", "uvec3", Input, WorkGroupId, WORK_GROUP),
        special("gl_LocalInvocationID", "uvec3", Input, LocalInvocationId, WORK_GROUP),
        special("gl_GlobalInvocationID", "uvec3", Input, GlobalInvocationId, WORK_GROUP),
        special("gl_LocalInvocationIndex", "uint", Input, LocalInvocationIndex, WORK_GROUP),

        special("gl_in", "gl_PerVertex[]", Input, PerVertex, desktop(150).only(PRIMITIVE)),
        special("gl_out", "gl_PerVertex[]", Output, PerVertex, desktop(400).only(CONTROL)),
        special("gl_PrimitiveIDIn", "int", Input, PrimitiveId, desktop(150).only(GEOMETRY)),
        special("gl_PrimitiveID", "int", Output, PrimitiveId, desktop(150).only(GEOMETRY)),
        special("gl_Layer", "int", Output, Layer, desktop(150).only(GEOMETRY)),
        special("gl_ViewportIndex", "int", Output, ViewportIndex, desktop(410).only(GEOMETRY)),
        special("gl_InvocationID", "int", Input, InvocationId,
            desktop(400).only(Stages::of(&[Geometry, TessellationControl]))),
        special("gl_PrimitiveID", "int", Input, PrimitiveId, desktop(400).only(TESSELLATION)),
        special("gl_PatchVerticesIn", "int", Input, PatchVertices, desktop(400).only(TESSELLATION)),
        special("gl_TessCoord", "vec3", Input, TessCoord, desktop(400).only(EVALUATION)),
        special("gl_TessLevelOuter", "float[4]", Output, TessLevelOuter, desktop(400).only(CONTROL)),
        special("gl_TessLevelInner", "float[2]", Output, TessLevelInner, desktop(400).only(CONTROL)),
        special("gl_TessLevelOuter", "float[4]", Input, TessLevelOuter, desktop(400).only(EVALUATION)),
        special("gl_TessLevelInner", "float[2]", Input, TessLevelInner, desktop(400).only(EVALUATION)),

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

const OLD_DRAW_BUFFERS: Availability = desktop(110).until(NEVER, 420).or(Extensions::EXT_DRAW_BUFFERS);

/// Each group of members is a type and the names that have it.
#[rustfmt::skip]
const STRUCTS: &[(&str, Availability, &str)] = &[
    ("gl_DepthRangeParameters", EVERYWHERE, "float near far diff"),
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

/// The value of a constant: one of the device's limits, or the least that the specifications allow.
enum Amount {
    Device(fn(&Limits) -> u32),
    Fixed(i32),
    Triple(fn(&Limits) -> [u32; 3]),
}

#[rustfmt::skip]
const CONSTANTS: &[(&str, Availability, Amount)] = {
    use Amount::*;
    &[
        ("gl_MaxVertexAttribs", EVERYWHERE, Device(|limits| limits.max_vertex_attribs)),
        ("gl_MaxVertexUniformVectors", since(100, 410), Device(|limits| limits.max_vertex_uniform_vectors)),
        ("gl_MaxFragmentUniformVectors", since(100, 410), Device(|limits| limits.max_fragment_uniform_vectors)),
        ("gl_MaxVaryingVectors", since(100, 410).until(300, NEVER), Device(|limits| limits.max_varying_vectors)),
        ("gl_MaxVertexOutputVectors", since(300, NEVER), Device(|limits| limits.max_vertex_output_vectors)),
        ("gl_MaxFragmentInputVectors", since(300, NEVER), Device(|limits| limits.max_fragment_input_vectors)),
        ("gl_MaxVertexTextureImageUnits", EVERYWHERE, Device(|limits| limits.max_vertex_texture_image_units)),
        ("gl_MaxCombinedTextureImageUnits", EVERYWHERE, Device(|limits| limits.max_combined_texture_image_units)),
        ("gl_MaxTextureImageUnits", EVERYWHERE, Device(|limits| limits.max_texture_image_units)),
        ("gl_MaxDrawBuffers", EVERYWHERE, Device(|limits| limits.max_draw_buffers)),
        ("gl_MinProgramTexelOffset", MODERN, Device(|limits| limits.min_program_texel_offset.cast_unsigned())),
        ("gl_MaxProgramTexelOffset", MODERN, Device(|limits| limits.max_program_texel_offset.cast_unsigned())),
        ("gl_MaxVertexUniformComponents", desktop(110),
            Device(|limits| limits.max_vertex_uniform_vectors.saturating_mul(4))),
        ("gl_MaxFragmentUniformComponents", desktop(110),
            Device(|limits| limits.max_fragment_uniform_vectors.saturating_mul(4))),
        ("gl_MaxVaryingFloats", desktop(110), Device(|limits| limits.max_varying_vectors.saturating_mul(4))),
        ("gl_MaxVaryingComponents", desktop(130), Device(|limits| limits.max_varying_vectors.saturating_mul(4))),
        ("gl_MaxVertexOutputComponents", desktop(150),
            Device(|limits| limits.max_vertex_output_vectors.saturating_mul(4))),
        ("gl_MaxFragmentInputComponents", desktop(150),
            Device(|limits| limits.max_fragment_input_vectors.saturating_mul(4))),
        ("gl_MaxLights gl_MaxClipPlanes gl_MaxTextureUnits gl_MaxTextureCoords", FIXED_FUNCTION, Fixed(8)),
        ("gl_MaxClipDistances", CLIP_DISTANCES, Fixed(8)),
        ("gl_MaxCullDistances gl_MaxCombinedClipAndCullDistances", CULL_DISTANCES, Fixed(8)),
        ("gl_MaxGeometryInputComponents gl_MaxGeometryVaryingComponents", desktop(150), Fixed(64)),
        ("gl_MaxGeometryOutputComponents", desktop(150), Fixed(128)),
        ("gl_MaxGeometryTextureImageUnits", desktop(150), Fixed(16)),
        ("gl_MaxGeometryOutputVertices", desktop(150), Fixed(256)),
        ("gl_MaxGeometryTotalOutputComponents gl_MaxGeometryUniformComponents", desktop(150), Fixed(1024)),
        ("gl_MaxTessControlInputComponents gl_MaxTessControlOutputComponents", desktop(400), Fixed(128)),
        ("gl_MaxTessEvaluationInputComponents gl_MaxTessEvaluationOutputComponents", desktop(400), Fixed(128)),
        ("gl_MaxTessControlTextureImageUnits gl_MaxTessEvaluationTextureImageUnits", desktop(400), Fixed(16)),
        ("gl_MaxTessControlUniformComponents gl_MaxTessEvaluationUniformComponents", desktop(400), Fixed(1024)),
        ("gl_MaxTessControlTotalOutputComponents", desktop(400), Fixed(4096)),
        ("gl_MaxTessPatchComponents", desktop(400), Fixed(120)),
        ("gl_MaxPatchVertices", desktop(400), Fixed(32)),
        ("gl_MaxTessGenLevel", desktop(400), Fixed(64)),
        ("gl_MaxViewports", desktop(410), Fixed(16)),
        ("gl_MaxImageUnits gl_MaxFragmentImageUniforms gl_MaxCombinedImageUniforms", since(310, 420), Fixed(8)),
        ("gl_MaxFragmentAtomicCounters gl_MaxCombinedAtomicCounters gl_MaxAtomicCounterBindings", since(310, 420),
            Fixed(8)),
        ("gl_MaxFragmentAtomicCounterBuffers gl_MaxCombinedAtomicCounterBuffers", since(310, 420), Fixed(1)),
        ("gl_MaxVertexImageUniforms gl_MaxVertexAtomicCounters gl_MaxVertexAtomicCounterBuffers", since(310, 420),
            Fixed(0)),
        ("gl_MaxAtomicCounterBufferSize", since(310, 420), Fixed(16384)),
        ("gl_MaxCombinedImageUnitsAndFragmentOutputs", desktop(420), Fixed(8)),
        ("gl_MaxImageSamples gl_MaxGeometryImageUniforms", desktop(420), Fixed(0)),
        ("gl_MaxTessControlImageUniforms gl_MaxTessEvaluationImageUniforms", desktop(420), Fixed(0)),
        ("gl_MaxGeometryAtomicCounters gl_MaxGeometryAtomicCounterBuffers", desktop(420), Fixed(0)),
        ("gl_MaxTessControlAtomicCounters gl_MaxTessControlAtomicCounterBuffers", desktop(420), Fixed(0)),
        ("gl_MaxTessEvaluationAtomicCounters gl_MaxTessEvaluationAtomicCounterBuffers", desktop(420), Fixed(0)),
        ("gl_MaxCombinedShaderOutputResources gl_MaxComputeImageUniforms", since(310, 430), Fixed(8)),
        ("gl_MaxComputeAtomicCounters gl_MaxComputeAtomicCounterBuffers", since(310, 430), Fixed(8)),
        ("gl_MaxComputeUniformComponents", since(310, 430), Fixed(1024)),
        ("gl_MaxComputeTextureImageUnits", since(310, 430), Device(|limits| limits.max_texture_image_units)),
        ("gl_MaxComputeWorkGroupCount", since(310, 430), Triple(|_| [65535; 3])),
        ("gl_MaxComputeWorkGroupSize", since(310, 430), Triple(|limits| limits.max_compute_work_group_size)),
        ("gl_MaxTransformFeedbackBuffers", desktop(440), Fixed(4)),
        ("gl_MaxTransformFeedbackInterleavedComponents", desktop(440),
            Device(|limits| limits.max_transform_feedback_interleaved_components)),
        ("gl_MaxSamples", desktop(450), Fixed(4)),
    ]
};

fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let lists = VARIABLES.iter().map(|entry| entry.names).chain(CONSTANTS.iter().map(|row| row.0));
    lists.flat_map(|names| names.split(' ')).chain(STRUCTS.iter().map(|row| row.0)).chain([WORK_GROUP_SIZE])
}

/// Every place where a variable, constant or struct of this name exists.
pub(crate) fn availabilities(name: &str) -> impl Iterator<Item = Availability> {
    let variables = VARIABLES.iter().map(|entry| (entry.names, entry.availability));
    let others = CONSTANTS.iter().map(|row| (row.0, row.1)).chain(STRUCTS.iter().map(|row| (row.0, row.1)));
    variables
        .chain(others)
        .chain([(WORK_GROUP_SIZE, WORK_GROUP)])
        .filter(move |row| lists(row.0, name))
        .map(|row| row.1)
}

pub(crate) fn variable(name: &str, language: &Language) -> Option<&'static VariableEntry> {
    VARIABLES.iter().find(|entry| language.has(entry.availability) && lists(entry.names, name))
}

/// The components of a constant, which is an `int` or an `ivec3`, whether or not a given language has it.
pub(crate) fn constant(name: &str, limits: &Limits) -> Option<Vec<i32>> {
    CONSTANTS.iter().find(|row| lists(row.0, name)).map(|(_, _, amount)| match amount {
        Amount::Device(limit) => vec![limit(limits).cast_signed()],
        Amount::Fixed(value) => vec![*value],
        Amount::Triple(limit) => limit(limits).map(u32::cast_signed).to_vec(),
    })
}

/// The value of an `int` constant.
pub(crate) fn limit(name: &str, limits: &Limits) -> u32 {
    constant(name, limits).map_or(0, |values| values[0].cast_unsigned())
}

/// The constant that bounds the length of a built-in array that the shader sizes.
pub(crate) fn length_limit(name: &str) -> Option<&'static str> {
    match name {
        "gl_TexCoord" => Some("gl_MaxTextureCoords"),
        "gl_ClipDistance" => Some("gl_MaxClipDistances"),
        "gl_CullDistance" => Some("gl_MaxCullDistances"),
        _ => None,
    }
}

impl VariableEntry {
    /// The type and its precision. `structure` gives the shader's one copy of a built-in struct.
    pub fn ty(&self, limits: &Limits, structure: impl FnOnce(&str) -> Option<Type>) -> (Type, Precision) {
        let (text, precision) = match self.ty.strip_prefix("mediump ") {
            Some(text) => (text, Precision::Medium),
            None => (self.ty, Precision::High),
        };
        let (element, length) =
            text.split_once('[').map_or((text, None), |(element, rest)| (element, rest.strip_suffix(']')));
        let element = builtin_type(element).or_else(|| structure(element)).unwrap_or(Type::Error);
        let ty = match length {
            None => element,
            Some("") => Type::array(element, None),
            Some(length) => Type::array(element, Some(length.parse().unwrap_or_else(|_| limit(length, limits).max(1)))),
        };
        (ty, precision)
    }
}

/// Makes the built-in struct with this name.
pub(crate) fn structure(name: &str, language: &Language, limits: &Limits) -> Option<Type> {
    let qualifiers = Qualifiers { precision: language.is_es().then_some(Precision::High), ..Qualifiers::default() };
    let member =
        |name: &str, ty| Member { name: name.into(), ty, qualifiers: qualifiers.clone(), span: Span::default() };
    let mut members = Vec::new();
    if name == PER_VERTEX {
        let vertex = Language { stage: Stage::Vertex, ..*language };
        for entry in VARIABLES.iter().filter(|entry| entry.storage == Storage::Output && vertex.has(entry.availability))
        {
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

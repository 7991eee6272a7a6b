#version 320 es
#extension GL_EXT_shader_framebuffer_fetch_non_coherent : require
#extension GL_EXT_texture_shadow_lod : require
#extension GL_NV_shader_noperspective_interpolation : require
#extension GL_OVR_multiview2 : require
precision mediump float;
layout(blend_support_multiply, blend_support_screen) out;
layout(location = 0, noncoherent) inout vec4 color;
in Surface { sample vec2 uv; noperspective float fade; } surface;
uniform highp samplerCubeArrayShadow shadows;
uniform highp isamplerBuffer table;
uniform lowp sampler2D layers[2];
layout(r32ui, binding = 1) uniform highp uimageBuffer counts;
void main() {
    precise float light = textureLod(shadows, color, surface.fade, 1.0);
    vec2 at = interpolateAtOffset(surface.uv, gl_SamplePosition);
    color = fma(color, vec4(light), textureGatherOffset(layers[gl_ViewID_OVR], at, texelFetch(table, gl_Layer).xy));
    gl_SampleMask[0] = int(imageAtomicAdd(counts, gl_PrimitiveID, 1u));
}

#version 450
#extension GL_EXT_samplerless_texture_functions : require
#extension GL_EXT_multiview : enable
#pragma shader_stage(fragment)
#include "common.glsl"
#include <common.glsl>
#line 20 "deferred.frag"
layout(constant_id = 0) const int COUNT = 4;
layout(constant_id = 1) const bool SHADOWS = true;
layout(constant_id = 2) const float GAIN = 1.5;
const int TAPS = SHADOWS ? COUNT * 2 + 1 : 1;
const ivec2 GRID = ivec2(COUNT, TAPS);
layout(set = 1, binding = 0) uniform Lights { mat4 view; Light lights[COUNT]; } scene;
layout(push_constant) uniform Push { layout(offset = 16) vec4 tint; uint layer; };
layout(set = 0, binding = 1) uniform texture2D maps[2];
layout(set = 0, binding = 2) uniform sampler linear;
layout(set = 0, binding = 3) uniform samplerShadow comparing;
layout(input_attachment_index = 0, binding = 4) uniform subpassInput albedo;
layout(input_attachment_index = 1, binding = 5) uniform isubpassInputMS marks;
layout(location = 0) in Surface { vec2 uv; flat int id; } surface;
layout(location = 0) out mediump vec4 color;
vec4 look(texture2D map, sampler state) { return texture(sampler2D(map, state), surface.uv); }
void main() {
    float weights[TAPS];
    for (int i = 0; i < weights.length(); i++) weights[i] = GAIN / float(i + GRID.y);
    color = subpassLoad(albedo) * tint + look(maps[layer], linear) + texelFetch(maps[0], GRID, 0);
    for (int i = 0; i < COUNT; i++) color.rgb += shine(scene.lights[i]) * weights[surface.id];
    if (SHADOWS) color *= texture(sampler2DShadow(maps[1], comparing), scene.view[gl_ViewIndex].xyz);
    color.a = float(subpassLoad(marks, gl_SampleID).x);
}

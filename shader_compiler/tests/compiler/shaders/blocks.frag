#version 300 es
precision mediump float;
precision highp sampler2DArrayShadow;
#define LONG_SUM(a, b) (a + \
    b)
layout(std140) uniform;
struct Material { vec3 tint; bool lit; mat2x3 axes[2]; };
layout(row_major) uniform Scene { mat4 view; layout(column_major) mat3x2 skew; Material materials[3]; } scene[2];
uniform Frame { highp uint tick; ivec2 size; };
uniform highp usampler2D labels;
uniform sampler2DArrayShadow cascades;
centroid in vec4 place;
flat in ivec2 cell;
layout(location = 0) out vec4 colors[2];
layout(location = 2) out uvec2 picked;
const float kernel[] = float[](0.25, 0.5f, 0.25);
const mat2 undo = inverse(transpose(mat2(1, 2, 3, 4))) * outerProduct(vec2(1), vec2(2, 3));
const uint word = packHalf2x16(vec2(1.0, -2.0)) >> 3 ^ ~7u;

float[3] scaled(float[3] values, float factor) {
    for (int i = 0; i < values.length(); i++) values[i] *= factor;
    return values;
}

void main() {
    Material material = scene[1].materials[cell.x % 3];
    float whole, taps[3] = scaled(kernel, modf(place.x, whole));
    switch (tick & 3u) {
    case 0u:
    case word & 0u | 1u: whole = LONG_SUM(taps[cell.y], kernel[cell.x]);
    default: { whole--; break; }
    case 2u: return;
    }
    picked = texelFetchOffset(labels, cell, 0, ivec2(-1, 1)).xy << uvec2(textureSize(labels, 0) / size);
    picked.x |= floatBitsToUint(whole);
    colors[0] = taps == kernel || material != scene[0].materials[0] ? scene[0].view * place : vec4(undo);
    colors[1].abgr = mix(vec4(material.axes[1] * place.zw, texture(cascades, place)), place, isnan(place));
    gl_FragDepth = determinant(mat2(scene[0].skew));
}

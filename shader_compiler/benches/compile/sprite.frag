#version 310 es
precision mediump float;

layout(binding = 0) uniform sampler2D atlas;
layout(location = 0) in vec2 place;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 color;

// Code
void run_0() {
    vec4 texel = texture(atlas, place) * tint;
    if (texel.a < 0.01) discard;
    color = vec4(texel.rgb * texel.a, texel.a);
}

#version 300 es
precision mediump float;
uniform sampler2D layers[2];
uniform highp sampler2DShadow shadows;
in highp vec4 lit;
in vec2 uv;
out vec4 color;

vec4 tiled(sampler2D layer) { return texture(layer, 2.0 * uv); }

void main() {
    vec4 base;
    base = tiled(layers[0]) * tiled(layers[1]);
    if (base.a < 0.5) discard;
    color = base * textureProj(shadows, lit * 0.5);
}

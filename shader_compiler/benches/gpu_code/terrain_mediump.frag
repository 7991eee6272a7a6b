#version 300 es
precision mediump float;
uniform sampler2D splat;
uniform mediump sampler2DArray layers;
uniform vec3 sun, sun_colour, fog_colour;
uniform vec4 tiling;
in highp vec2 uv;
in vec3 normal;
in float fog;
out vec4 color;
void main() {
    vec4 weights = texture(splat, uv);
    vec3 ground = vec3(0);
    for (int i = 0; i < 4; i++) ground += weights[i] * texture(layers, vec3(uv * tiling[i], i)).rgb;
    ground *= sun_colour * (0.2 + max(dot(normalize(normal), sun), 0.0));
    color = vec4(mix(fog_colour, ground, exp2(-fog * fog)), 1);
}

#version 300 es
precision highp float;
uniform highp sampler2D heights, albedo;
uniform float scale;
uniform int steps;
in vec2 uv;
in vec3 view;
out vec4 color;
void march(vec2 stride, inout vec2 at, out float overshoot) {
    vec2 dx = dFdx(uv), dy = dFdy(uv);
    float depth = 0.0, height = textureGrad(heights, at, dx, dy).r;
    for (int i = 0; i < steps && depth < height; i++) {
        at -= stride;
        depth += 1.0 / float(steps);
        height = textureGrad(heights, at, dx, dy).r;
    }
    overshoot = depth - height;
}
void main() {
    vec2 at = uv, stride = view.xy / view.z * scale / float(steps);
    float overshoot;
    march(stride, at, overshoot);
    color = texture(albedo, at + stride * overshoot);
}

#version 300 es
precision highp float;
uniform highp sampler2D scene;
uniform vec2 texel;
in vec2 uv;
out vec4 color;
float luma(vec4 c) { return dot(c.rgb, vec3(0.299, 0.587, 0.114)); }
void main() {
    vec4 middle = textureLod(scene, uv, 0.0);
    float corners[4];
    corners[0] = luma(textureLodOffset(scene, uv, 0.0, ivec2(-1, -1)));
    corners[1] = luma(textureLodOffset(scene, uv, 0.0, ivec2(1, -1)));
    corners[2] = luma(textureLodOffset(scene, uv, 0.0, ivec2(-1, 1)));
    corners[3] = luma(textureLodOffset(scene, uv, 0.0, ivec2(1, 1)));
    float low = luma(middle), high = low;
    for (int i = 0; i < 4; i++) { low = min(low, corners[i]); high = max(high, corners[i]); }
    if (high - low < max(0.03, high * 0.125)) { color = middle; return; }
    vec2 along = vec2(corners[2] + corners[3] - corners[0] - corners[1], corners[0] + corners[2] - corners[1] - corners[3]);
    along = clamp(along / (min(abs(along.x), abs(along.y)) + 0.01), -8.0, 8.0) * texel;
    vec4 near = 0.5 * (textureLod(scene, uv - along / 6.0, 0.0) + textureLod(scene, uv + along / 6.0, 0.0));
    vec4 far = 0.5 * near + 0.25 * (textureLod(scene, uv - along * 0.5, 0.0) + textureLod(scene, uv + along * 0.5, 0.0));
    color = luma(far) < low || luma(far) > high ? near : far;
}

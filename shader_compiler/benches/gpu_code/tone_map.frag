#version 300 es
precision highp float;
uniform highp sampler2D scene, bloom;
uniform highp sampler3D grading;
uniform float exposure, bloom_strength, vignette;
uniform bool dithers;
in vec2 uv;
out vec4 color;
vec3 curve(vec3 x) { return clamp(x * (2.5 * x + 0.03) / (x * (2.4 * x + 0.6) + 0.15), 0.0, 1.0); }
vec3 encode(vec3 c) { return mix(1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, 12.92 * c, lessThan(c, vec3(0.0031308))); }
void main() {
    vec3 c = (texture(scene, uv).rgb + bloom_strength * texture(bloom, uv).rgb) * exposure;
    c = texture(grading, encode(curve(c * (1.0 - vignette * dot(uv - 0.5, uv - 0.5))))).rgb;
    if (dithers) c += (fract(52.98 * fract(dot(gl_FragCoord.xy, vec2(0.0671, 0.00584)))) - 0.5) / 255.0;
    color = vec4(c, 1);
}

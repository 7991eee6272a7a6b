#version 300 es
precision mediump float;
uniform sampler2D glyphs;
uniform vec4 fill, outline;
uniform float thickness;
in vec2 uv;
out vec4 color;
float median(vec3 v) { return max(min(v.r, v.g), min(max(v.r, v.g), v.b)); }
void main() {
    float edge = median(texture(glyphs, uv).rgb) - 0.5, width = fwidth(edge);
    float inside = smoothstep(-width, width, edge), covered = smoothstep(-width, width, edge + thickness);
    color = mix(outline, fill, inside) * covered;
}

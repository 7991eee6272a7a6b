#version 300 es
precision mediump float;
uniform vec4 radii, top, bottom, border;
uniform vec2 half_size;
uniform float border_width;
in vec2 local;
out vec4 color;
float box(vec2 p) {
    vec2 side = p.x > 0.0 ? radii.xy : radii.zw;
    float radius = p.y > 0.0 ? side.x : side.y;
    vec2 q = abs(p) - half_size + radius;
    return min(max(q.x, q.y), 0.0) + length(max(q, 0.0)) - radius;
}
void main() {
    float d = box(local);
    if (d > 1.0) discard;
    vec4 fill = mix(bottom, top, local.y / half_size.y * 0.5 + 0.5);
    color = mix(fill, border, clamp(d + border_width + 0.5, 0.0, 1.0)) * clamp(0.5 - d, 0.0, 1.0);
}

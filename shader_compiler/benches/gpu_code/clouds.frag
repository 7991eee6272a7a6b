#version 300 es
precision highp float;
precision highp int;
uniform float time, cover;
uniform vec3 sky, cloud;
in vec2 uv;
out vec4 color;
float hash(ivec2 cell) {
    uint h = uint(cell.x) * 1597334677u ^ uint(cell.y) * 3812015801u;
    return float((h ^ h >> 15) * 2246822519u >> 8) / 16777216.0;
}
float noise(vec2 p) {
    ivec2 cell = ivec2(floor(p));
    vec2 f = smoothstep(0.0, 1.0, fract(p));
    return mix(mix(hash(cell), hash(cell + ivec2(1, 0)), f.x), mix(hash(cell + ivec2(0, 1)), hash(cell + 1), f.x), f.y);
}
void main() {
    vec2 p = mod(uv * 4.0 + time, 256.0);
    float sum = 0.0, weight = 0.5;
    for (int octave = 0; octave < 4; octave++) { sum += weight * noise(p); p = mat2(1.6, 1.2, -1.2, 1.6) * p; weight *= 0.5; }
    color = vec4(mix(sky, cloud, smoothstep(cover, 1.0, sum)), 1);
}

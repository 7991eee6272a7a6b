#version 300 es
// For the viewer. Change a number and save.
precision highp float;

uniform vec2 resolution;
uniform float time;
out vec4 color;

void main() {
    vec2 place = (2.0 * gl_FragCoord.xy - resolution) / resolution.y;
    vec2 source = 0.5 * vec2(cos(time), sin(time));
    float height = sin(24.0 * distance(place, source) - 3.0 * time) + sin(24.0 * distance(place, -source) - 3.0 * time);
    color = vec4(0.5 + 0.5 * cos(0.7 * height + vec3(3.0, 2.2, 1.2)), 1.0);
}

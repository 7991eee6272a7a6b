#version 300 es
precision mediump float;
uniform sampler2D ripples, scene;
uniform samplerCube sky;
uniform highp float time;
uniform vec3 deep, sun;
in highp vec2 uv;
in highp vec4 screen;
in vec3 view;
out vec4 color;
vec3 ripple(highp vec2 at) { return texture(ripples, at).xzy * 2.0 - 1.0; }
void main() {
    vec3 n = normalize(ripple(uv + time * 0.03) + ripple(uv * 2.3 - time * 0.05)), v = normalize(view);
    float fresnel = 0.02 + 0.98 * pow(1.0 - max(dot(n, v), 0.0), 5.0);
    vec3 below = mix(texture(scene, screen.xy / screen.w + n.xz * 0.02).rgb, deep, 0.4), mirrored = reflect(-v, n);
    color = vec4(mix(below, texture(sky, mirrored).rgb, fresnel) + pow(max(dot(mirrored, sun), 0.0), 60.0), 1);
}

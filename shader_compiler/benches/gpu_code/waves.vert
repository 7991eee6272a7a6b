#version 300 es
struct Wave { vec2 direction; float steepness, frequency; };
uniform Wave waves[4];
uniform mat4 view_projection;
uniform float time;
in vec2 ground;
out vec3 normal;
void add(Wave wave, inout vec3 p, inout vec3 n) {
    float phase = wave.frequency * dot(wave.direction, ground) - sqrt(9.8 * wave.frequency) * time;
    p += wave.steepness / wave.frequency * vec3(wave.direction.x * cos(phase), sin(phase), wave.direction.y * cos(phase));
    n -= wave.steepness * vec3(wave.direction.x * cos(phase), sin(phase), wave.direction.y * cos(phase));
}
void main() {
    vec3 p = vec3(ground.x, 0, ground.y), n = vec3(0, 1, 0);
    for (int i = 0; i < 4; i++) add(waves[i], p, n);
    normal = normalize(n);
    gl_Position = view_projection * vec4(p, 1);
}

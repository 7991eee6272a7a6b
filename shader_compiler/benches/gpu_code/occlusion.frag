#version 300 es
precision highp float;
uniform highp sampler2D positions, normals, rotations;
uniform vec3 kernel[12];
uniform mat4 projection;
uniform vec2 noise_scale;
uniform float radius;
in vec2 uv;
out vec4 color;
float occluded(vec3 samples[12], mat3 frame, vec3 centre) {
    float sum = 0.0;
    for (int i = 0; i < 12; i++) {
        vec3 probe = centre + frame * samples[i] * radius;
        vec4 clip = projection * vec4(probe, 1);
        float z = texture(positions, clip.xy / clip.w * 0.5 + 0.5).z;
        sum += step(probe.z + 0.02, z) * smoothstep(0.0, 1.0, radius / abs(centre.z - z));
    }
    return sum / 12.0;
}
void main() {
    vec3 n = texture(normals, uv).xyz, r = texture(rotations, uv * noise_scale).xyz, t = normalize(r - n * dot(r, n));
    color = vec4(1.0 - occluded(kernel, mat3(t, cross(n, t), n), texture(positions, uv).xyz));
}

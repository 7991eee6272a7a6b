#version 300 es
// A skinned, normal-mapped mesh. The benchmark defines SEED, so that each program is new.
layout(location = 0) in vec4 position;
layout(location = 1) in vec4 weights;
uniform mat4 bones[16];
uniform mat4 view_projection;
uniform bool lit;
out vec3 world;
out vec2 coordinates;
out mat3 basis;

void main() {
    mat4 skin = mat4(0.0);
    for (int bone = 0; bone < 4; bone++) {
        skin += bones[int(weights[bone] * 15.0)] * weights[3 - bone];
    }
    vec4 skinned = skin * position;
    vec3 normal = normalize(mat3(skin) * weights.xyz);
    vec3 tangent = normalize(cross(normal, SEED.xyz));
    world = skinned.xyz;
    coordinates = position.xy * SEED.xy;
    basis = mat3(tangent, cross(normal, tangent), normal);
    gl_Position = lit ? view_projection * skinned : position;
}

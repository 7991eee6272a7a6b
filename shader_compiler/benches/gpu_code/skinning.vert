#version 300 es
layout(std140) uniform Skeleton { mat4 bones[64]; };
uniform mat4 view_projection;
in vec3 position;
in vec3 normal;
in vec4 joints;
in vec4 weights;
out vec3 world_normal;
void main() {
    mat4 skin = mat4(0);
    for (int i = 0; i < 4; i++) skin += weights[i] * bones[int(joints[i])];
    world_normal = normalize(mat3(skin) * normal);
    gl_Position = view_projection * (skin * vec4(position, 1));
}

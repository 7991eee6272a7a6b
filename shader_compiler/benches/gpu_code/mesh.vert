#version 300 es
uniform mat4 model, view_projection, to_shadow;
uniform mat3 normal_matrix;
in vec3 position;
in vec3 normal;
in vec2 texture_coordinate;
out vec3 world;
out vec3 world_normal;
out vec2 uv;
out vec4 shadow;
void main() {
    vec4 p = model * vec4(position, 1);
    world = p.xyz;
    world_normal = normalize(normal_matrix * normal);
    uv = texture_coordinate;
    shadow = to_shadow * p;
    gl_Position = view_projection * p;
}

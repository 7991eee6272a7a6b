#version 300 es
layout(std140) uniform Camera { mat4 projection; layout(row_major) mat4x3 view; bool mirrored; };
uniform vec4 offsets[8];
in vec3 position;
in int cell;
out vec2 uv;

vec3 offset(vec4 table[8], int index) { return table[index].xyz; }

void main() {
    vec3 seen = view * vec4(position + offset(offsets, cell), 1);
    uv = mirrored ? seen.yx : seen.xy;
    gl_Position = projection * vec4(seen, 1);
}

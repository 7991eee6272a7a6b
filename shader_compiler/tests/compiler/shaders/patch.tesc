#version 400
layout(vertices = 4) out;
in vec2 coordinates[];
out vec2 corners[];
patch out float area;

void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    corners[gl_InvocationID] = coordinates[gl_InvocationID];
    barrier();
    area = distance(corners[0], corners[corners.length() - 1]);
    gl_TessLevelOuter[gl_InvocationID] = gl_TessLevelInner[0] = area * gl_PatchVerticesIn;
}

#version 400
layout(vertices = 3) out;
in Vertex { vec2 uv; } corners[];
out vec2 uvs[];
patch out vec2 centre;

void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    uvs[gl_InvocationID] = corners[gl_InvocationID].uv;
    barrier();
    centre = uvs[0] + uvs[1] + uvs[2];
    gl_TessLevelOuter[gl_InvocationID] = gl_TessLevelInner[0] = 4.0;
}

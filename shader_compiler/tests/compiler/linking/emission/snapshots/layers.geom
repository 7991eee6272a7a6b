#version 400
layout(triangles, invocations = 2) in;
layout(triangle_strip, max_vertices = 3) out;
in vec3 normals[];
flat out vec3 normal;

void main() {
    for (int i = 0; i < 3; i++) {
        gl_Layer = gl_InvocationID;
        gl_Position = gl_in[i].gl_Position;
        normal = normals[i];
        EmitVertex();
    }
    EndPrimitive();
}

#version 410 compatibility
in vec3 normals[];
layout(triangles, invocations = 2) in;
layout(triangle_strip, max_vertices = 3) out;
in gl_PerVertex { vec4 gl_Position; float gl_ClipDistance[]; } gl_in[];
out gl_PerVertex { vec4 gl_Position; vec4 gl_FrontColor; };
layout(stream = 0) out Face { vec3 normal; } face;

void main() {
    for (int i = 0; i < gl_in.length(); i++) {
        gl_Position = gl_in[i].gl_Position * gl_in[0].gl_ClipDistance[2];
        face.normal = gl_FrontColor.rgb = normals[i];
        gl_Layer = gl_InvocationID + gl_PrimitiveIDIn;
        EmitStreamVertex(0);
    }
    EndPrimitive();
}

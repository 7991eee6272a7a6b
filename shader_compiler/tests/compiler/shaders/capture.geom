#version 450
layout(points) in;
layout(points, max_vertices = 2) out;
layout(xfb_buffer = 1, xfb_stride = 48) out;
layout(location = 0) in vec4 motion[];
layout(location = 0, xfb_offset = 0) out Particle { vec3 place; float age; layout(xfb_offset = 32) vec2 spin; } particle;
layout(location = 3, stream = 1, xfb_buffer = 2, xfb_offset = 4) out int count;
layout(xfb_buffer = 0) out gl_PerVertex { layout(xfb_offset = 0) vec4 gl_Position; };
void main() {
    gl_Position = gl_in[0].gl_Position + motion[0];
    particle.place = gl_Position.xyz;
    EmitStreamVertex(0);
    count = gl_PrimitiveIDIn;
    EmitStreamVertex(1);
}

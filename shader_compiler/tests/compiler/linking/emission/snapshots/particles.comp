#version 310 es
layout(local_size_x = 32) in;
layout(std430, binding = 0) buffer Particles { uint moved; vec4 places[]; };
layout(rgba8, binding = 0) writeonly uniform highp image2D trails;
layout(binding = 0, offset = 4) uniform atomic_uint count;
shared int total;

void main() {
    places[gl_GlobalInvocationID.x] *= 2.0;
    atomicAdd(total, 1);
    barrier();
    atomicMax(moved, atomicCounterIncrement(count));
    imageStore(trails, ivec2(total, places.length()), vec4(1));
}

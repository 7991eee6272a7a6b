#version 310 es
layout(local_size_x_id = 0, local_size_y = 2) in;
layout(constant_id = 1) const uint STEP = 2u;
layout(set = 2, binding = 0) buffer Values { uint total; uvec2 values[]; } lists[2];
layout(set = 2, binding = 1, r32ui) uniform highp uimage2D counts;
shared uint sums[gl_WorkGroupSize.x * STEP];
void main() {
    sums[gl_LocalInvocationIndex] = lists[0].values[gl_GlobalInvocationID.x].y << STEP;
    barrier();
    atomicAdd(lists[1].total, sums[0] + uint(sums.length()));
    imageStore(counts, ivec2(gl_WorkGroupID), uvec4(VULKAN));
}

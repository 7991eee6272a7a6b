#version 310 es
layout(local_size_x = 128) in;

layout(std430, binding = 0) readonly buffer Samples { vec4 samples[]; };
layout(std430, binding = 1) buffer Totals { uint histogram[64]; float sums[]; };
shared float partial[128];

// Code
uint bucket_0(float luminance) {
    return uint(clamp(log2(luminance + 1e-5) * 4.0 + 32.0, 0.0, 63.0));
}

void run_0() {
    uint local = gl_LocalInvocationIndex;
    float luminance = 0.0;
    if (gl_GlobalInvocationID.x < uint(samples.length())) {
        luminance = dot(samples[gl_GlobalInvocationID.x].rgb, vec3(0.2126, 0.7152, 0.0722));
        atomicAdd(histogram[bucket_0(luminance)], 1u);
    }
    partial[local] = luminance;
    for (uint span = 64u; span > 0u; span >>= 1) {
        memoryBarrierShared();
        barrier();
        if (local < span) partial[local] += partial[local + span];
    }
    if (local == 0u) sums[gl_WorkGroupID.x] = partial[0];
}

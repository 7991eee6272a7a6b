#version 310 es
layout(local_size_x = 8, local_size_y = 4) in;
layout(std430, binding = 1) coherent buffer Bins { readonly uint shift; uint counts[]; } bins;
layout(binding = 0, rgba8) uniform readonly highp image2D source;
layout(binding = 1, r32f) writeonly uniform highp image2DArray target;
layout(binding = 2, offset = 4) uniform atomic_uint total;
layout(location = 3) uniform float grid[2][3];
uniform highp sampler2DMS samples;
uniform sampler2D mask;
shared uint local[gl_WorkGroupSize.x * gl_WorkGroupSize.y];

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy) % imageSize(source);
    local[gl_LocalInvocationIndex] = packUnorm4x8(imageLoad(source, at) + textureGather(mask, vec2(at), 1));
    memoryBarrierShared();
    barrier();
    uint carry, sum = uaddCarry(local[0], bitfieldExtract(local[1], 4, findMSB(255)), carry);
    atomicAdd(bins.counts[(sum >> bins.shift) % uint(bins.counts.length())], carry + atomicCounterIncrement(total));
    int exponent;
    float rows[][2] = float[][](float[](1.0, 2.0), float[2](grid[1][at.x], frexp(grid[0][0], exponent)));
    imageStore(target, ivec3(at, exponent), texelFetch(samples, at, 1) * ldexp(rows[1][at.y], at.length()));
}

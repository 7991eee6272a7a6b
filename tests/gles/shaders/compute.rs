//! Compute shaders, dispatched on Vulkan, with their buffers compared.

use std::array;

use super::vulkan::{WORDS, dispatch, features};

const COUNTING: [u32; WORDS] = {
    let (mut words, mut index) = ([0; WORDS], 0);
    while index < WORDS {
        words[index] = index as u32;
        index += 1;
    }
    words
};

/// Runs one invocation of GLSL 4.60 that calls `put` with each of its results.
#[track_caller]
fn assert_puts(source: &str, expected: &[i32]) {
    let preamble = "#version 460
        layout(local_size_x = 1) in;
        layout(std430) buffer Results { int results[]; };
        uniform int zero; int count = 0;
        void put(int value) { results[count++] = value; }
        void put(uint value) { put(int(value)); }\n";
    let results = dispatch(&[preamble, source].concat(), 1, COUNTING)[0].map(u32::cast_signed);
    assert_eq!(&results[..expected.len()], expected);
}

#[test]
fn invocations_share_memory_across_a_barrier() {
    let source = "#version 310 es
        layout(local_size_x = 4, local_size_y = 4) in;
        layout(std430, binding = 3) buffer Data { uint data[]; };
        shared uint staged[16];
        void main() {
            uint index = gl_WorkGroupID.x * 16u + gl_LocalInvocationIndex;
            staged[gl_LocalInvocationIndex] = data[index];
            memoryBarrierShared();
            barrier();
            data[index] = staged[15u - gl_LocalInvocationIndex] + 100u * gl_NumWorkGroups.x;
        }";
    assert_eq!(dispatch(source, 4, COUNTING), [array::from_fn(|index| (index as u32 ^ 15) + 400)]);
}

#[test]
fn storage_blocks_have_the_layout_that_they_declare() {
    let source = "#version 430
        layout(local_size_x = 1) in;
        struct Item { uvec3 v; bool flag; uint tail[3]; };
        layout(std430) buffer Tight { uint length; layout(row_major) mat2x3 m; Item items[]; };
        layout(std140) buffer Padded { uint spaced[2][2]; } padded[2];
        void main() {
            length = items.length();
            m[1] = uintBitsToFloat(uvec3(0x40000000, 0x40000001, 0x40000002));
            items[1] = items[0];
            items[2].v.zx = uvec2(70, 71);
            padded[length & 1u].spaced[1] = uint[](80, 81);
        }";
    let mut expected = [COUNTING; 3];
    expected[0][0] = 7;
    [expected[0][3], expected[0][5], expected[0][7]] = [0x4000_0000, 0x4000_0001, 0x4000_0002];
    expected[0][16..23].copy_from_slice(&[8, 9, 10, 1, 12, 13, 14]);
    [expected[0][26], expected[0][24]] = [70, 71];
    [expected[2][8], expected[2][12]] = [80, 81];
    assert_eq!(dispatch(source, 1, COUNTING), expected);
}

#[test]
fn atomics_count_every_invocation() {
    let source = "#version 310 es
        layout(local_size_x = 8) in;
        layout(std430) buffer Totals { uint sum; int least; uint greatest; uint winners; uint lock; int groups; };
        layout(binding = 1, offset = 8) uniform atomic_uint counters[2];
        shared int arrived;
        void count(atomic_uint counter) { atomicCounterIncrement(counter); }
        void main() {
            int id = int(gl_GlobalInvocationID.x);
            if (gl_LocalInvocationIndex == 0u) arrived = 0;
            barrier();
            atomicAdd(sum, uint(id));
            atomicMin(least, -id);
            atomicMax(greatest, uint(-id));
            if (atomicCompSwap(lock, 4u, 99u) == 4u) atomicAdd(winners, 1u);
            if (atomicAdd(arrived, 1) == 7) atomicAdd(groups, 1);
            count(counters[1]);
        }";
    let buffers = dispatch(source, 3, COUNTING);
    assert_eq!(buffers[0][..6], [276, -23_i32 as u32, u32::MAX, 4, 99, 8]);
    assert_eq!(buffers[1][2..5], [2, 27, 4]);
}

#[test]
fn images_are_written_read_and_updated() {
    let source = "layout(r32i) coherent uniform iimage2D images[2];
        int read(coherent iimage2D image) { return imageLoad(image, ivec2(1, 2)).x; }
        void main() {
            imageStore(images[0], ivec2(1, 2), ivec4(5));
            imageStore(images[zero + 1], ivec2(1, 2), ivec4(6));
            memoryBarrierImage();
            put(imageAtomicMin(images[0], ivec2(1, 2), -3));
            put(imageAtomicCompSwap(images[1], ivec2(1, 2), 6, 9));
            put(read(images[0])); put(read(images[1])); put(imageSize(images[0]).y);
        }";
    assert_puts(source, &[5, 6, -3, 9, 4]);
}

#[test]
fn integer_functions_give_every_result() {
    let source = "void main() {
            uint carry, high, low; int signed_high, signed_low, exponent;
            put(uaddCarry(0xFFFFFFFFu + zero, 3u, carry)); put(carry);
            put(usubBorrow(1u + zero, 2u, carry)); put(carry);
            umulExtended(0x80000001u + zero, 4u, high, low); put(high); put(low);
            imulExtended(zero - 2, 3, signed_high, signed_low); put(signed_high); put(signed_low);
            put(bitfieldExtract(0xF0 + zero, 4, 4)); put(bitfieldExtract(0xF0u + zero, 4, 4));
            put(bitfieldInsert(zero, 7, 2, 2)); put(bitCount(7u + zero)); put(findLSB(zero)); put(findMSB(zero - 9));
            put(int(frexp(zero + 12.0, exponent) * 4)); put(exponent); put(int(ldexp(3.0, zero + 2)));
        }";
    assert_puts(source, &[2, 1, -1, 1, 2, 4, -1, -6, -1, 15, 12, 3, -1, 3, 3, 4, 12]);
}

#[test]
fn doubles_keep_their_precision_in_uniforms_and_buffers() {
    let source = "uniform dvec3 large = dvec3(1, 2, 1e15lf); uniform dmat2 scale = dmat2(2);
        layout(std430) buffer Scratch { float before; dvec3 stored; };
        void main() {
            stored = large + 1;
            put(int(stored[zero + 2] - large.z)); put(int((scale * stored.xy).y)); put(unpackDouble2x32(stored.x).y);
        }";
    if features().shader_float64 != 0 {
        assert_puts(source, &[1, 6, 0x4000_0000]);
    }
}

#[test]
fn a_subroutine_uniform_selects_by_index() {
    let source = "subroutine int Operation(inout int value);
        layout(index = 1) subroutine(Operation) int twice(inout int value) { return value *= 2; }
        layout(index = 0) subroutine(Operation) int next(inout int value) { return value++; }
        subroutine uniform Operation operation;
        void main() { int value = 5; put(operation(value)); put(value); }";
    assert_puts(source, &[5, 6]);
}

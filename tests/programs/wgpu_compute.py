"""Runs compute shaders with wgpu, checks every result against Python's, and saves the picture that they make as PPM.

One pass makes a histogram with atomics, and writes the size of the next one, which sums it up in shared memory.
A third paints the sums into a storage texture.
"""

import itertools
import random
import struct
import sys
from pathlib import Path

import wgpu

BINS, HEIGHT, COUNT = 256, 128, 10_000

SHADER = """
@group(0) @binding(0) var<storage> samples: array<u32>;
@group(0) @binding(1) var<storage, read_write> counts: array<atomic<u32>, 256>;
@group(0) @binding(2) var<storage, read_write> next_size: array<u32, 3>;
@group(0) @binding(3) var<storage, read_write> sums: array<u32, 256>;
@group(0) @binding(4) var picture: texture_storage_2d<rgba8unorm, write>;

var<workgroup> partial: array<u32, 256>;

@compute @workgroup_size(64) fn count(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&samples) { atomicAdd(&counts[samples[id.x]], 1u); }
    if id.x < 3 { next_size[id.x] = 1u; }
}

@compute @workgroup_size(256) fn sum(@builtin(local_invocation_index) bin: u32) {
    partial[bin] = atomicLoad(&counts[bin]);
    for (var reach = 1u; reach < 256; reach *= 2) {
        workgroupBarrier();
        var earlier = 0u;
        if bin >= reach { earlier = partial[bin - reach]; }
        workgroupBarrier();
        partial[bin] += earlier;
    }
    sums[bin] = partial[bin];
}

@compute @workgroup_size(8, 8) fn paint(@builtin(global_invocation_id) id: vec3u) {
    let is_under = id.y * sums[255] < sums[id.x] * textureDimensions(picture).y;
    textureStore(picture, id.xy, vec4f(f32(id.x), f32(id.y), select(0.0, 255.0, is_under), 255) / 255);
}
"""


def main() -> None:
    generator = random.Random(1)
    values = [int(generator.triangular(0, BINS)) for _ in range(COUNT)]

    device = wgpu.gpu.request_adapter_sync().request_device_sync()
    samples = device.create_buffer_with_data(data=struct.pack(f"{COUNT}I", *values), usage="STORAGE")
    counts, sums = (device.create_buffer(size=4 * BINS, usage="STORAGE|COPY_SRC") for _ in range(2))
    next_size = device.create_buffer(size=12, usage="STORAGE|INDIRECT")
    size = (BINS, HEIGHT, 1)
    picture = device.create_texture(size=size, format="rgba8unorm", usage="STORAGE_BINDING|COPY_SRC")
    resources = [*({"buffer": buffer} for buffer in (samples, counts, next_size, sums)), picture.create_view()]

    module = device.create_shader_module(code=SHADER)
    encoder = device.create_command_encoder()
    compute = encoder.begin_compute_pass()

    def bind(entry_point: str, *bindings: int) -> None:
        pipeline = device.create_compute_pipeline(layout="auto", compute={"module": module, "entry_point": entry_point})
        entries = [{"binding": binding, "resource": resources[binding]} for binding in bindings]
        compute.set_pipeline(pipeline)
        compute.set_bind_group(0, device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries))

    bind("count", 0, 1, 2)
    compute.dispatch_workgroups(COUNT // 64 + 1)
    bind("sum", 1, 3)
    compute.dispatch_workgroups_indirect(next_size, 0)
    bind("paint", 3, 4)
    compute.dispatch_workgroups(BINS // 8, HEIGHT // 8)
    compute.end()
    device.queue.submit([encoder.finish()])

    right_counts = [values.count(value) for value in range(BINS)]
    right_sums = list(itertools.accumulate(right_counts))
    assert device.queue.read_buffer(counts).cast("I").tolist() == right_counts, "the histogram is wrong"
    assert device.queue.read_buffer(sums).cast("I").tolist() == right_sums, "the sums are wrong"

    pixels = bytearray(device.queue.read_texture({"texture": picture}, {"bytes_per_row": 4 * BINS}, size))
    del pixels[3::4]
    rows = ((x, y, 255 * (y * COUNT < right_sums[x] * HEIGHT)) for y in range(HEIGHT) for x in range(BINS))
    assert pixels == bytes(itertools.chain.from_iterable(rows)), "the picture is wrong"
    Path(sys.argv[1]).write_bytes(f"P6 {BINS} {HEIGHT} 255\n".encode() + pixels)


main()

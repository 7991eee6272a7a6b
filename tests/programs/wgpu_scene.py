"""Draws a textured triangle with wgpu, on the back end that WGPU_BACKEND_TYPE names, into the PPM file that is named.

It draws off screen because wgpu-py 0.33 cannot give its GL back end a window, on any driver.
"""

import struct
import sys
from pathlib import Path

import wgpu

WIDTH, HEIGHT = 512, 384

SHADER = """
@group(0) @binding(0) var<uniform> tint: vec4f;
@group(0) @binding(1) var image: texture_2d<f32>;
@group(0) @binding(2) var smooth_sampler: sampler;

struct Corner { @builtin(position) position: vec4f, @location(0) uv: vec2f }

@vertex fn place(@location(0) position: vec2f) -> Corner {
    return Corner(vec4f(position, 0, 1), position * 0.5 + 0.5);
}

@fragment fn paint(corner: Corner) -> @location(0) vec4f {
    return tint * textureSample(image, smooth_sampler, corner.uv);
}
"""


def main() -> None:
    device = wgpu.gpu.request_adapter_sync().request_device_sync()
    size = (WIDTH, HEIGHT, 1)
    target = device.create_texture(size=size, format="rgba8unorm-srgb", usage="RENDER_ATTACHMENT|COPY_SRC")

    corners = device.create_buffer_with_data(data=struct.pack("6f", -0.9, -0.8, 0.9, -0.6, -0.2, 0.9), usage="VERTEX")
    tint = device.create_buffer_with_data(data=struct.pack("4f", 1, 0.9, 0.7, 1), usage="UNIFORM")
    image = device.create_texture(size=(2, 2, 1), format="rgba8unorm", usage="TEXTURE_BINDING|COPY_DST")
    texels = bytes([255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255])
    device.queue.write_texture({"texture": image}, texels, {"bytes_per_row": 8}, (2, 2, 1))

    module = device.create_shader_module(code=SHADER)
    layout = {"array_stride": 8, "attributes": [{"format": "float32x2", "offset": 0, "shader_location": 0}]}
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": module, "buffers": [layout]},
        fragment={"module": module, "targets": [{"format": target.format}]},
    )
    resources = [{"buffer": tint}, image.create_view(), device.create_sampler(mag_filter="linear")]
    entries = [{"binding": binding, "resource": resource} for binding, resource in enumerate(resources)]
    group = device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)

    encoder = device.create_command_encoder()
    color = {"view": target.create_view(), "clear_value": (0.02, 0.03, 0.05, 1), "load_op": "clear", "store_op": "store"}
    render = encoder.begin_render_pass(color_attachments=[color])
    render.set_pipeline(pipeline)
    render.set_bind_group(0, group)
    render.set_vertex_buffer(0, corners)
    render.draw(3)
    render.end()
    device.queue.submit([encoder.finish()])

    pixels = bytearray(device.queue.read_texture({"texture": target}, {"bytes_per_row": 4 * WIDTH}, size))
    del pixels[3::4]
    Path(sys.argv[1]).write_bytes(f"P6 {WIDTH} {HEIGHT} 255\n".encode() + pixels)


main()

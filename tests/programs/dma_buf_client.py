#!/usr/bin/env python3
"""A Wayland client whose window is an NV12 dma-buf of colored bars, with a smaller XRGB8888 one on top.

A memfd stands for each dma-buf. It speaks the protocol itself, so that it needs no library and no GPU.
"""

import itertools
import os
import socket
import struct
from collections.abc import Iterator

WIDTH, HEIGHT = 640, 480
DISPLAY = 1

connection = socket.socket(socket.AF_UNIX)
connection.connect(os.path.join(os.environ["XDG_RUNTIME_DIR"], os.environ["WAYLAND_DISPLAY"]))
incoming = connection.makefile("rb")
new_ids = itertools.count(DISPLAY + 1)


def send(target: int, opcode: int, *words: int, text: bytes = b"", descriptors: tuple[int, ...] = ()) -> None:
    """Any text goes after the first word."""
    packed = [struct.pack("I", word) for word in words]
    if text:
        packed.insert(1, struct.pack(f"I{(len(text) + 4) & ~3}s", len(text) + 1, text))
    body = b"".join(packed)
    socket.send_fds(connection, [struct.pack("IHH", target, opcode, 8 + len(body)) + body], descriptors)


def create(target: int, opcode: int, *words: int) -> int:
    new = next(new_ids)
    send(target, opcode, new, *words)
    return new


def events() -> Iterator[tuple[int, bytes]]:
    while header := incoming.read(8):
        source, opcode, size = struct.unpack("IHH", header)
        body = incoming.read(size - 8)
        if (source, opcode) == (DISPLAY, 0):
            raise SystemExit(f"the compositor says: {body[12:]!r}")
        yield source, body


def buffer(factory: int, code: bytes, size: tuple[int, int], planes: list[tuple[bytes, int]]) -> int:
    """Each plane is its bytes and its pitch."""
    memory, parameters = os.memfd_create("dma-buf"), create(factory, 1)
    for index, (pixels, pitch) in enumerate(planes):
        offset = os.lseek(memory, 0, os.SEEK_END)
        os.write(memory, pixels)
        send(parameters, 1, index, offset, pitch, 0, 0, descriptors=(memory,))
    # A real one has whole pages, which a GPU's driver counts on.
    os.ftruncate(memory, (os.fstat(memory).st_size + 0xFFFF) & ~0xFFFF)
    return create(parameters, 3, *size, int.from_bytes(code, "little"), 0)


def show(surface: int, content: int) -> None:
    send(surface, 1, content, 0, 0)
    send(surface, 2, 0, 0, WIDTH, HEIGHT)
    send(surface, 6)


def main() -> None:
    registry, done = create(DISPLAY, 1), create(DISPLAY, 0)
    listed = [body for _, body in itertools.takewhile(lambda event: event[0] != done, events())]
    names = {body[8:].split(b"\0")[0]: struct.unpack_from("I", body)[0] for body in listed}

    def bind(interface: bytes, version: int) -> int:
        new = next(new_ids)
        send(registry, 0, names[interface], version, new, text=interface)
        return new

    compositor, factory = bind(b"wl_compositor", 1), bind(b"zwp_linux_dmabuf_v1", 3)
    back, front = create(compositor, 0), create(compositor, 0)
    window = create(bind(b"xdg_wm_base", 1), 2, back)
    create(window, 1)
    send(create(bind(b"wl_subcompositor", 1), 1, front, back), 1, 40, 30)
    send(back, 6)
    send(window, 4, struct.unpack("I", next(body for source, body in events() if source == window))[0])

    gradient = b"".join(bytes([x, y, 255 - x, 0]) for y in range(120) for x in range(200))
    show(front, buffer(factory, b"XR24", (200, 120), [(gradient, 800)]))
    luma = b"".join(bytes([60 + y // 4]) * WIDTH for y in range(HEIGHT))
    chroma = b"".join(bytes([60 + 20 * bar, 190 - 15 * bar]) * (WIDTH // 16) for bar in range(8)) * (HEIGHT // 2)
    show(back, buffer(factory, b"NV12", (WIDTH, HEIGHT), [(luma, WIDTH), (chroma, WIDTH)]))
    for _ in events():
        pass


main()

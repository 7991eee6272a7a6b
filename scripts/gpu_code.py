#!/usr/bin/env python3
"""Measures the GPU code that Turnip and RADV make of our SPIR-V, beside what Mesa's GL, Zink and ANGLE get.

Each shader of shader_compiler/benches/gpu_code is drawn once through each GL driver, with a partner stage that is made
here, and the GPU's compiler prints its statistics. No GPU is needed: see scripts/on-driver.
ANGLE is the one that scripts/benchmark installs. Exits with 1 if we are behind by more than the margins below.
"""

import argparse
import ctypes
import dataclasses
import os
import pathlib
import re
import subprocess
import sys
from statistics import geometric_mean

ROOT = pathlib.Path(__file__).resolve().parent.parent
TARGET = pathlib.Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
SHADERS = ROOT / "shader_compiler/benches/gpu_code"
PEERS = ["Mesa", "Zink", "ANGLE"]
# What GL_RENDERER must hold, since a wrong variable silently gives another driver.
RENDERERS = {"Tachylite": "Tachylite", "Mesa": "^(AMD|FD|Adreno)", "Zink": "zink", "ANGLE": "ANGLE"}
MEAN_MARGIN, WORST_MARGIN = 1.03, 1.15
MARK = "=== shader "

# For each type of sampler: its target, then the internal format, format and type of a texture that suits it.
COLOUR, DEPTH = (0x8058, 0x1908, 0x1401), (0x81A5, 0x1902, 0x1403)
TEXTURE_2D, TEXTURE_3D, TEXTURE_CUBE, TEXTURE_ARRAY = 0x0DE1, 0x806F, 0x8513, 0x8C1A
SAMPLERS = {
    0x8B5E: (TEXTURE_2D, COLOUR),
    0x8B5F: (TEXTURE_3D, COLOUR),
    0x8B60: (TEXTURE_CUBE, COLOUR),
    0x8B62: (TEXTURE_2D, DEPTH),
    0x8DC1: (TEXTURE_ARRAY, COLOUR),
    0x8DC4: (TEXTURE_ARRAY, DEPTH),
}


@dataclasses.dataclass
class Code:
    size: int
    registers: int


def partner(path: pathlib.Path) -> str:
    """The other stage of a program: it gives all a fragment shader's inputs, or reads all a vertex shader's outputs."""
    source = path.read_text()
    is_old, is_vertex = source.startswith("#version 100"), path.suffix == ".vert"
    storage = "varying" if is_old else "out" if is_vertex else "in"
    varyings = re.findall(rf"^{storage} (?:\w+p )?(\w+) (\w+);", source, re.MULTILINE)
    lines = [source.splitlines()[0], "precision highp float;"]
    if is_vertex:
        lines += [f"{'varying' if is_old else 'in'} {kind} {name};" for kind, name in varyings]
        total = " + ".join(f"length({name})" for _, name in varyings)
        lines += [] if is_old else ["out vec4 color;"]
        return "\n".join([*lines, f"void main() {{ {'gl_FragColor' if is_old else 'color'} = vec4({total}); }}"])
    attribute = "attribute" if is_old else "in"
    lines += [f"{attribute} vec4 place;"]
    output = "varying" if is_old else "out"
    lines += [f"{attribute} {kind} given_{name}; {output} {kind} {name};" for kind, name in varyings]
    copies = " ".join(f"{name} = given_{name};" for _, name in varyings)
    return "\n".join([*lines, f"void main() {{ gl_Position = place; {copies} }}"])


class Gl:
    """A context of whichever driver the environment selects."""

    def __init__(self) -> None:
        egl, pointer = ctypes.CDLL("libEGL.so.1"), ctypes.c_void_p
        for name in ["GetPlatformDisplay", "CreateContext", "CreatePbufferSurface"]:
            getattr(egl, f"egl{name}").restype = pointer
        surfaceless, none = 0x31DD, 0x3038
        display, config = pointer(egl.eglGetPlatformDisplay(surfaceless, None, None)), pointer()
        egl.eglInitialize(display, None, None)
        egl.eglChooseConfig(display, integers(0x3033, 1, 0x3040, 0x40, none), ctypes.byref(config), 1, integers(0))
        context = pointer(egl.eglCreateContext(display, config, None, integers(0x3098, 3, none)))
        surface = pointer(egl.eglCreatePbufferSurface(display, config, integers(0x3057, 16, 0x3056, 16, none)))
        if not egl.eglMakeCurrent(display, surface, surface, context):
            sys.exit("No context could be made")
        self.gl = ctypes.CDLL("libGLESv2.so.2")
        self.gl.glGetString.restype = ctypes.c_char_p
        framebuffer, colour = 0x8D40, 0x8CE0
        self.gl.glBindFramebuffer(framebuffer, self.new("Framebuffers"))
        self.gl.glFramebufferTexture2D(framebuffer, colour, TEXTURE_2D, self.texture(TEXTURE_2D, COLOUR), 0)
        array_buffer, uniform_buffer, static_draw, floats = 0x8892, 0x8A11, 0x88E4, 0x1406
        buffer = self.new("Buffers")
        self.gl.glBindBuffer(array_buffer, buffer)
        self.gl.glBufferData(array_buffer, ctypes.c_ssize_t(8192), bytes(8192), static_draw)
        self.gl.glBindBufferBase(uniform_buffer, 0, buffer)
        for attribute in range(8):
            self.gl.glVertexAttribPointer(attribute, 4, floats, 0, 128, pointer(16 * attribute))
            self.gl.glEnableVertexAttribArray(attribute)

    def new(self, kind: str) -> int:
        name = integers(0)
        getattr(self.gl, f"glGen{kind}")(1, name)
        return int(name[0])

    def texture(self, target: int, formats: tuple[int, int, int]) -> int:
        texture = self.new("Textures")
        self.gl.glBindTexture(target, texture)
        if target in (TEXTURE_3D, TEXTURE_ARRAY):
            self.gl.glTexStorage3D(target, 1, formats[0], 16, 16, 4)
        else:
            self.gl.glTexStorage2D(target, 1, formats[0], 16, 16)
        if formats == DEPTH:
            compare_mode, compare_reference = 0x884C, 0x884E
            self.gl.glTexParameteri(target, compare_mode, compare_reference)
        return texture

    def prepare(self, path: pathlib.Path) -> None:
        """Uses a program that has the shader, with a texture for each of its samplers."""
        gl, program = self.gl, self.gl.glCreateProgram()
        stages = [0x8B31, 0x8B30] if path.suffix == ".vert" else [0x8B30, 0x8B31]
        for stage, source in zip(stages, [path.read_text(), partner(path)]):
            shader = gl.glCreateShader(stage)
            gl.glShaderSource(shader, 1, (ctypes.c_char_p * 1)(source.encode()), None)
            gl.glCompileShader(shader)
            gl.glAttachShader(program, shader)
        gl.glLinkProgram(program)
        gl.glUseProgram(program)
        active_uniforms, first_unit = 0x8B86, 0x84C0
        count, kind, name, unit = integers(0), integers(0), ctypes.create_string_buffer(256), 0
        gl.glGetProgramiv(program, active_uniforms, count)
        for index in range(count[0]):
            gl.glGetActiveUniform(program, index, len(name), None, integers(0), kind, name)
            if kind[0] in SAMPLERS:
                gl.glActiveTexture(first_unit + unit)
                self.texture(*SAMPLERS[kind[0]])
                gl.glUniform1i(gl.glGetUniformLocation(program, name), unit)
                unit += 1


def integers(*values: int) -> "ctypes.Array[ctypes.c_int]":
    return (ctypes.c_int * len(values))(*values)


def draw(driver: str, paths: list[pathlib.Path]) -> None:
    context, triangles, renderer_name = Gl(), 4, 0x1F01
    renderer = context.gl.glGetString(renderer_name).decode()
    if not re.search(RENDERERS[driver], renderer):
        sys.exit(f"{driver} was asked for, and {renderer} answered")
    if driver == "Tachylite":
        # Pipelines that are built ahead, on other threads, would print their statistics among those of the draw's.
        find = ctypes.CDLL("libEGL.so.1").eglGetProcAddress
        find.restype = ctypes.c_void_p
        ctypes.CFUNCTYPE(None, ctypes.c_uint)(find(b"glMaxShaderCompilerThreadsKHR"))(0)
    for path in paths:
        print(f"\n{MARK}{path.name}", file=sys.stderr, flush=True)
        context.prepare(path)
        context.gl.glDrawArrays(triangles, 0, 3)
        context.gl.glFinish()
        ctypes.CDLL(None).fflush(None)
        if context.gl.glGetError():
            sys.exit(f"{driver} could not draw {path.name}")
    # A peer can crash in its exit handlers.
    os._exit(0)


def parse(gpu: str, is_vertex: bool, log: str) -> Code:
    """The last code that was made for the stage. Registers are VGPRs on AMD, and vec4s of 32 bits on Adreno."""
    if gpu == "adreno":
        stage = "VERT" if is_vertex else "FRAG"
        pattern = rf"; {stage} prog \S+ (\d+) instr.*\n.*; {stage} prog \S+ .* (\d+) half, (\d+) full"
        instructions, half, full = map(int, re.findall(pattern, log)[-1])
        return Code(8 * instructions, max(full, (half + 1) // 2))
    stage = "Vertex Shader" if is_vertex else "Pixel Shader"
    pattern = rf"(?ims)^{stage}[^\n]*:\n.*?\nVGPRs: (\d+)\n.*?Code size: (\d+)"
    registers, size = map(int, re.findall(pattern, log)[-1])
    return Code(size, registers)


def measure(arguments: argparse.Namespace, gpu: str, driver: str, paths: list[pathlib.Path]) -> dict[str, Code]:
    environment = {
        **os.environ,
        "MESA_SHADER_CACHE_DISABLE": "true",
        "TACHYLITE_CACHE_DIR": "",
        "RADV_DEBUG": "shaderstats,nocache,nogpl,noeso",
        "AMD_DEBUG": "vs,ps,stats,asm,mono",
        # Otherwise Mesa's GL compiles for the values that the uniforms have, which are zeroes here.
        "radeonsi_inline_uniforms": "false",
        "IR3_SHADER_DEBUG": "vs,fs,nocache",
        "ZINK_DEBUG": "noshobj,nobgc",
    }
    command = [arguments.on_driver, gpu, sys.executable, __file__, "--draw", driver, "--match", arguments.match]
    if driver == "Tachylite":
        command = [arguments.tachylite, "run", "--", *command]
    elif driver == "Zink":
        environment["MESA_LOADER_DRIVER_OVERRIDE"] = "zink"
    elif driver == "ANGLE":
        environment |= {"ANGLE_DEFAULT_PLATFORM": "vulkan", "LD_LIBRARY_PATH": str(arguments.angle)}
    run = subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    (arguments.logs / f"{gpu}-{driver}.txt").write_text(run.stdout)
    if run.returncode != 0:
        sys.exit(f"{driver} failed on {gpu}:\n{run.stdout[-1000:]}")
    logs = run.stdout.split(MARK)[1:]
    return {path.name: parse(gpu, path.suffix == ".vert", log) for path, log in zip(paths, logs)}


def report(gpu: str, results: dict[str, dict[str, Code]]) -> bool:
    """Prints a table, and says whether we are within the margins of the best peer for each shader."""
    print(f"\n| {gpu}: bytes, registers | {' | '.join(results)} | Size to best | Registers to best |")
    print(f"|---|{'--:|' * (len(results) + 2)}")
    ratios = []
    for name, ours in results["Tachylite"].items():
        theirs = [results[peer][name] for peer in PEERS]
        size, registers = min(code.size for code in theirs), min(code.registers for code in theirs)
        ratios.append((ours.size / size, ours.registers / registers))
        cells = [f"{code.size}, {code.registers}" for code in [ours, *theirs]]
        print(f"| {name} | {' | '.join(cells)} | {ratios[-1][0]:.2f} | {ratios[-1][1]:.2f} |")
    to_best = [geometric_mean(column) for column in zip(*ratios)]
    columns = [zip(*map(dataclasses.astuple, codes.values())) for codes in results.values()]
    cells = [f"{geometric_mean(sizes):.0f}, {geometric_mean(registers):.1f}" for sizes, registers in columns]
    print(f"| Geometric mean | {' | '.join(cells)} | {to_best[0]:.3f} | {to_best[1]:.3f} |")
    return max(to_best) <= MEAN_MARGIN and max(max(pair) for pair in ratios) <= WORST_MARGIN


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gpu", choices=["adreno", "amd"], action="append", help="both, by default")
    parser.add_argument("--match", default="", metavar="REGEX", help="measure only the shaders that match")
    parser.add_argument("--tachylite", type=pathlib.Path, default=TARGET / "release/tachylite")
    parser.add_argument("--angle", type=pathlib.Path, default=TARGET / "benchmark/angle/comfy_angle/libs")
    parser.add_argument("--on-driver", type=pathlib.Path, default=ROOT / "scripts/on-driver")
    parser.add_argument("--logs", type=pathlib.Path, default=TARGET / "gpu_code", help="keeps the compilers' output")
    parser.add_argument("--draw", choices=RENDERERS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    paths = [path for path in sorted(SHADERS.iterdir()) if re.search(arguments.match, path.name)]
    if arguments.draw:
        draw(arguments.draw, paths)
    if not paths:
        sys.exit("No shader matches")
    for needed, command in [(arguments.tachylite, "cargo build --release"), (arguments.angle, "scripts/benchmark")]:
        if not needed.exists():
            sys.exit(f"{needed} is missing: run {command}")
    arguments.logs.mkdir(parents=True, exist_ok=True)
    gpus = arguments.gpu or ["adreno", "amd"]
    within = [report(gpu, {driver: measure(arguments, gpu, driver, paths) for driver in RENDERERS}) for gpu in gpus]
    sys.exit(0 if all(within) else 1)


if __name__ == "__main__":
    main()

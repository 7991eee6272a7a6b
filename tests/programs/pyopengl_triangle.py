"""Loads ANGLE's two libraries by path from the folder that it is given, as programs that bundle them do, and draws."""

import ctypes
import os
import sys

for name in ("libEGL.so", "libGLESv2.so"):
    ctypes.CDLL(os.path.join(sys.argv[1], name), mode=ctypes.RTLD_GLOBAL)
os.environ["PYOPENGL_PLATFORM"] = "egl"

from OpenGL import EGL, GLES2 as GL

display = EGL.eglGetDisplay(EGL.EGL_DEFAULT_DISPLAY)
EGL.eglInitialize(display, None, None)
config, count = EGL.EGLConfig(), EGL.EGLint()
wanted = [EGL.EGL_SURFACE_TYPE, EGL.EGL_PBUFFER_BIT, EGL.EGL_RENDERABLE_TYPE, EGL.EGL_OPENGL_ES2_BIT, EGL.EGL_NONE]
EGL.eglChooseConfig(display, wanted, ctypes.pointer(config), 1, ctypes.pointer(count))
surface = EGL.eglCreatePbufferSurface(display, config, [EGL.EGL_WIDTH, 8, EGL.EGL_HEIGHT, 8, EGL.EGL_NONE])
context = EGL.eglCreateContext(display, config, EGL.EGL_NO_CONTEXT, [EGL.EGL_CONTEXT_CLIENT_VERSION, 2, EGL.EGL_NONE])
EGL.eglMakeCurrent(display, surface, surface, context)
renderer = ctypes.string_at(GL.glGetString(GL.GL_RENDERER)).decode()
assert renderer.startswith("Tachylite"), renderer

program = GL.glCreateProgram()
for stage, source in [
    (GL.GL_VERTEX_SHADER, "attribute vec4 position; void main() { gl_Position = position; }"),
    (GL.GL_FRAGMENT_SHADER, "void main() { gl_FragColor = vec4(0, 1, 0, 1); }"),
]:
    shader = GL.glCreateShader(stage)
    GL.glShaderSource(shader, source)
    GL.glCompileShader(shader)
    GL.glAttachShader(program, shader)
GL.glLinkProgram(program)
GL.glUseProgram(program)
corners = (ctypes.c_float * 6)(-1, -1, 3, -1, -1, 3)
GL.glVertexAttribPointer(0, 2, GL.GL_FLOAT, False, 0, corners)
GL.glEnableVertexAttribArray(0)
GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
pixel = (ctypes.c_ubyte * 4)()
GL.glReadPixels(4, 4, 1, 1, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixel)
assert list(pixel) == [0, 255, 0, 255], list(pixel)
print("PyOpenGL draws on", renderer)

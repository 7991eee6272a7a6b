/* What the programs share: a frame that is red over blue, and a look at what the screen shows of it. */

#include <GLES3/gl3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

/* The program's own way to find a GL command. */
static void *find(const char *name);
#define GL(name) ((__typeof__(&gl##name))find("gl" #name))

static inline void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    exit(EXIT_FAILURE);
}

static inline void attach(GLuint program, GLenum stage, const char *source) {
    GLuint shader = GL(CreateShader)(stage);
    GL(ShaderSource)(shader, 1, &source, NULL);
    GL(CompileShader)(shader);
    GL(AttachShader)(program, shader);
    GL(DeleteShader)(shader);
}

/* Each frame links its own program, which keeps all of the driver's threads at work. */
static inline void draw(int width, int height) {
    REQUIRE(strncmp((const char *)GL(GetString)(GL_RENDERER), "Tachylite", 9) == 0);
    GLuint program = GL(CreateProgram)();
    attach(program, GL_VERTEX_SHADER,
           "#version 300 es\n out float y; void main() {"
           "  gl_Position = vec4(ivec2(gl_VertexID & 1, gl_VertexID >> 1) * 4 - 1, 0, 1); y = gl_Position.y; }");
    attach(program, GL_FRAGMENT_SHADER,
           "#version 300 es\n precision mediump float; in float y; out vec4 color;"
           "void main() { color = vec4(y > 0.0, 0, y <= 0.0, 1); }");
    GL(LinkProgram)(program);
    GL(UseProgram)(program);
    GL(DeleteProgram)(program);
    GL(Viewport)(0, 0, width, height);
    GL(DrawArrays)(GL_TRIANGLES, 0, 3);
    REQUIRE(GL(GetError)() == GL_NO_ERROR);
}

static inline void pump_messages(void) {
    for (MSG message; PeekMessageW(&message, NULL, 0, 0, PM_REMOVE);) {
        DispatchMessageW(&message);
    }
}

static inline COLORREF shown(HWND window, int x, int y) {
    POINT point = {x, y};
    ClientToScreen(window, &point);
    HDC screen = GetDC(NULL);
    COLORREF color = GetPixel(screen, point.x, point.y);
    ReleaseDC(NULL, screen);
    return color;
}

/* Whether the frame comes to fill a window of this size. A compositor takes its time, so it asks more than once. */
static inline BOOL shows_frame(HWND window, int width, int height) {
    const COLORREF red = RGB(255, 0, 0), blue = RGB(0, 0, 255);
    for (int tries = 0; tries < 200; tries++, Sleep(50)) {
        if (shown(window, 0, 0) == red && shown(window, width - 1, height / 2 - 1) == red &&
            shown(window, 0, height / 2) == blue && shown(window, width - 1, height - 1) == blue) {
            return TRUE;
        }
    }
    return FALSE;
}

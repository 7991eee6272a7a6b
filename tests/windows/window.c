/* Opens a window, resizes and minimises it at each swap interval, and checks its pixels on the screen. */

#include <EGL/egl.h>

#include "scene.h"

static void *find(const char *name) {
    return (void *)eglGetProcAddress(name);
}

static void resize(HWND window, int width, int height) {
    RECT frame = {0, 0, width, height};
    AdjustWindowRect(&frame, WS_OVERLAPPEDWINDOW, FALSE);
    SetWindowPos(window, HWND_TOP, 40, 40, frame.right - frame.left, frame.bottom - frame.top, SWP_SHOWWINDOW);
}

static void show_frames(EGLDisplay display, EGLSurface surface, int expected_width, int expected_height) {
    for (int frame = 0; frame < 4; frame++) {
        pump_messages();
        EGLint width, height;
        REQUIRE(eglQuerySurface(display, surface, EGL_WIDTH, &width) && width == expected_width);
        REQUIRE(eglQuerySurface(display, surface, EGL_HEIGHT, &height) && height == expected_height);
        draw(width, height);
        REQUIRE(eglSwapBuffers(display, surface));
    }
}

int main(void) {
    WNDCLASSW class = {.style = CS_OWNDC, .lpfnWndProc = DefWindowProcW, .lpszClassName = L"scene"};
    RegisterClassW(&class);
    HWND window = CreateWindowW(L"scene", L"Scene", WS_OVERLAPPEDWINDOW, 0, 0, 0, 0, NULL, NULL, NULL, NULL);
    REQUIRE(eglGetDisplay((HDC)0x1234) == EGL_NO_DISPLAY);

    const EGLNativeDisplayType natives[] = {GetDC(window), EGL_DEFAULT_DISPLAY};
    for (int interval = 0; interval < 2; interval++) {
        EGLDisplay display = eglGetDisplay(natives[interval]);
        REQUIRE(eglInitialize(display, NULL, NULL));
        const EGLint wanted[] = {EGL_RENDERABLE_TYPE, EGL_OPENGL_ES3_BIT, EGL_RED_SIZE, 8, EGL_NONE};
        const EGLint version[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
        EGLConfig config;
        EGLint count;
        REQUIRE(eglChooseConfig(display, wanted, &config, 1, &count) && count == 1);
        EGLSurface surface = eglCreateWindowSurface(display, config, window, NULL);
        EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, version);
        REQUIRE(surface && context && eglMakeCurrent(display, surface, surface, context));
        REQUIRE(eglSwapInterval(display, interval));

        const int sizes[][2] = {{200, 100}, {320, 240}, {160, 60}};
        for (int index = 0; index < 3; index++) {
            resize(window, sizes[index][0], sizes[index][1]);
            show_frames(display, surface, sizes[index][0], sizes[index][1]);
            REQUIRE(shows_frame(window, sizes[index][0], sizes[index][1]));
        }

        ShowWindow(window, SW_MINIMIZE);
        RECT area;
        REQUIRE(IsIconic(window) && GetClientRect(window, &area));
        show_frames(display, surface, area.right, area.bottom);
        ShowWindow(window, SW_RESTORE);
        show_frames(display, surface, 160, 60);
        REQUIRE(shows_frame(window, 160, 60));

        REQUIRE(eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT) && eglTerminate(display));
    }
    return EXIT_SUCCESS;
}

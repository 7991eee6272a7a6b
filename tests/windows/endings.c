/* The ways in which a thread, a plug-in or a process can end with EGL in use. None may hang or crash.
 *
 * It is built twice: as the program, whose argument names an ending, and with PLUG_IN as endings.dll. */

#include <EGL/egl.h>

#include "scene.h"

static void *find(const char *name) {
    return (void *)eglGetProcAddress(name);
}

static EGLDisplay display;

/* Leaves a new context current, with a draw that has not been submitted. */
__declspec(dllexport) void start(void) {
    display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    const EGLint wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RED_SIZE, 8, EGL_NONE};
    const EGLint size[] = {EGL_WIDTH, 2, EGL_HEIGHT, 2, EGL_NONE}, version[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
    EGLConfig config;
    EGLint count;
    REQUIRE(eglInitialize(display, NULL, NULL) && eglChooseConfig(display, wanted, &config, 1, &count));
    EGLSurface surface = eglCreatePbufferSurface(display, config, size);
    REQUIRE(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, EGL_NO_CONTEXT, version)));
    draw(2, 2);
}

#ifdef PLUG_IN

/* This runs under the loader lock, as the destructors of static objects do. */
BOOL WINAPI DllMain(HINSTANCE module, DWORD reason, void *is_exit) {
    (void)module, (void)is_exit;
    if (reason == DLL_PROCESS_DETACH) {
        EGLSurface surface = eglGetCurrentSurface(EGL_DRAW);
        EGLContext context = eglGetCurrentContext();
        glFinish();
        eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
        eglDestroySurface(display, surface);
        eglDestroyContext(display, context);
        eglTerminate(display);
        fputs("the plug-in has cleaned up\n", stderr);
    }
    return TRUE;
}

#else

static EGLSurface left_surface;
static EGLContext left_context;

static BOOL has_frame(void) {
    GLubyte pixel[4];
    glReadPixels(0, 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    return pixel[0] == 255 && pixel[2] == 0;
}

static DWORD WINAPI leave_current(void *terminates) {
    start();
    left_surface = eglGetCurrentSurface(EGL_DRAW);
    left_context = eglGetCurrentContext();
    return terminates && !eglTerminate(display);
}

static DWORD WINAPI leave_work_and_sleep(void *has_drawn) {
    start();
    for (int frame = 0; frame < 8; frame++) {
        draw(2, 2);
        glFlush();
    }
    return SignalObjectAndWait(has_drawn, GetCurrentThread(), INFINITE, FALSE);
}

static void finish(HANDLE object) {
    REQUIRE(WaitForSingleObject(object, 100000) == WAIT_OBJECT_0);
}

static HMODULE start_plug_in(void) {
    HMODULE plug_in = LoadLibraryW(L"endings.dll");
    REQUIRE(plug_in);
    ((void (*)(void))GetProcAddress(plug_in, "start"))();
    return plug_in;
}

int main(int count, char **arguments) {
    const char *ending = arguments[count - 1];
    if (strcmp(ending, "thread") == 0) {
        finish(CreateThread(NULL, 0, leave_current, NULL, 0, NULL));
        REQUIRE(eglMakeCurrent(display, left_surface, left_surface, left_context) && has_frame());
    } else if (strcmp(ending, "last-thread") == 0) {
        /* The thread's end lets go of the device, and so has to wait for the driver's threads. */
        finish(CreateThread(NULL, 0, leave_current, "terminates", 0, NULL));
        start();
        REQUIRE(has_frame());
    } else if (strcmp(ending, "exit") == 0) {
        HANDLE has_drawn = CreateEventW(NULL, FALSE, FALSE, NULL);
        CreateThread(NULL, 0, leave_work_and_sleep, has_drawn, 0, NULL);
        finish(has_drawn);
        start();
        glFlush();
    } else if (strcmp(ending, "unload") == 0) {
        REQUIRE(FreeLibrary(start_plug_in()) && eglGetCurrentContext() == EGL_NO_CONTEXT);
        start();
        REQUIRE(has_frame());
    } else {
        REQUIRE(strcmp(ending, "exit-with-plug-in") == 0);
        start_plug_in();
    }
    return EXIT_SUCCESS;
}

#endif

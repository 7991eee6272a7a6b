/* Draws through GLFW 3, which loads libEGL.dll and libGLESv2.dll itself. Its wheel has no headers. */

#include "scene.h"

enum { CLIENT_API = 0x22001, MAJOR_VERSION = 0x22002, CREATION_API = 0x2200B, OPENGL_ES = 0x30002, EGL = 0x36002 };

int glfwInit(void);
void glfwWindowHint(int hint, int value);
void *glfwCreateWindow(int width, int height, const char *title, void *monitor, void *share);
HWND glfwGetWin32Window(void *window);
void glfwSetWindowSize(void *window, int width, int height);
void glfwMakeContextCurrent(void *window);
void *glfwGetProcAddress(const char *name);
void glfwSwapBuffers(void *window);
void glfwPollEvents(void);
void glfwTerminate(void);

static void *find(const char *name) {
    return glfwGetProcAddress(name);
}

int main(void) {
    REQUIRE(glfwInit());
    glfwWindowHint(CLIENT_API, OPENGL_ES);
    glfwWindowHint(MAJOR_VERSION, 3);
    glfwWindowHint(CREATION_API, EGL);
    void *window = glfwCreateWindow(200, 100, "GLFW scene", NULL, NULL);
    REQUIRE(window);
    glfwMakeContextCurrent(window);
    for (int width = 200; width <= 300; width += 100) {
        glfwSetWindowSize(window, width, width / 2);
        glfwPollEvents();
        draw(width, width / 2);
        glfwSwapBuffers(window);
        REQUIRE(shows_frame(glfwGetWin32Window(window), width, width / 2));
    }
    glfwTerminate();
    return EXIT_SUCCESS;
}

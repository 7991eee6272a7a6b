/* Draws through SDL 2, which loads libEGL.dll and libGLESv2.dll itself. Its wheel has no headers. */

#include "scene.h"

enum { INIT_VIDEO = 0x20, WINDOW_OPENGL = 2, MAJOR_VERSION = 17, MINOR_VERSION = 18, PROFILE_MASK = 21, PROFILE_ES = 4 };

int SDL_Init(unsigned flags);
int SDL_GL_SetAttribute(int attribute, int value);
void *SDL_CreateWindow(const char *title, int x, int y, int width, int height, unsigned flags);
void SDL_SetWindowSize(void *window, int width, int height);
void *SDL_GL_CreateContext(void *window);
void *SDL_GL_GetProcAddress(const char *name);
void SDL_GL_SwapWindow(void *window);
void SDL_GL_DeleteContext(void *context);
void SDL_PumpEvents(void);
void SDL_Quit(void);

static void *find(const char *name) {
    return SDL_GL_GetProcAddress(name);
}

/* SDL unloads the DLLs as it quits, so the second round loads them again. */
int main(void) {
    for (int round = 0; round < 2; round++) {
        REQUIRE(SDL_Init(INIT_VIDEO) == 0);
        SDL_GL_SetAttribute(PROFILE_MASK, PROFILE_ES);
        SDL_GL_SetAttribute(MAJOR_VERSION, 3);
        SDL_GL_SetAttribute(MINOR_VERSION, 0);
        void *window = SDL_CreateWindow("SDL scene", 50, 50, 200, 100, WINDOW_OPENGL);
        void *context = SDL_GL_CreateContext(window);
        REQUIRE(window && context);
        for (int width = 200; width <= 300; width += 100) {
            SDL_SetWindowSize(window, width, width / 2);
            SDL_PumpEvents();
            draw(width, width / 2);
            SDL_GL_SwapWindow(window);
            REQUIRE(shows_frame(FindWindowW(NULL, L"SDL scene"), width, width / 2));
        }
        SDL_GL_DeleteContext(context);
        SDL_Quit();
    }
    return EXIT_SUCCESS;
}

//! DRM nodes and GBM, with Mesa's GBM as the other side. Only a GPU's driver has a node, so CI runs this on the shims.

use std::{
    ffi::{CStr, c_int},
    ptr::null,
};

use super::*;
use crate::egl::native::call;

fn render_node(display: usize) -> Option<File> {
    let mut device = 0;
    unsafe { eglQueryDisplayAttribEXT(display, EGL_DEVICE_EXT, &mut device) };
    let query = |name| eglQueryDeviceStringEXT(device as usize, name);
    if !text(query(EGL_EXTENSIONS)).contains("EGL_EXT_device_drm_render_node") {
        std::assert!(query(EGL_DRM_DEVICE_FILE_EXT).is_null() && eglGetError() == EGL_BAD_PARAMETER);
        return None;
    }
    let path = unsafe { CStr::from_ptr(query(EGL_DRM_RENDER_NODE_FILE_EXT).cast()) };
    Some(File::options().read(true).write(true).open(path.to_str().unwrap()).unwrap())
}

#[test]
fn a_gbm_display_draws_into_buffers_of_each_modifier_and_refuses_windows() {
    if render_node(surfaceless_display()).is_none() {
        return eprintln!("skipped: the device has no render node");
    }
    with_kernel("", |surfaceless| {
        let node = render_node(surfaceless.display).unwrap();
        let device = call!(gbm_create_device(node.as_raw_fd() => c_int) -> usize);
        let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_GBM_KHR, device as *mut _, null()) };
        std::assert_eq!(eglGetDisplay(device), display);
        std::assert_eq!(unsafe { eglInitialize(display, null_mut(), null_mut()) }, 1);
        let config = Options::default().config(display);
        std::assert_eq!(
            (unsafe { eglCreateWindowSurface(display, config, 1, null()) }, eglGetError()),
            (0, EGL_BAD_MATCH)
        );
        let pbuffer =
            unsafe { eglCreatePbufferSurface(display, config, [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE].as_ptr()) };
        let gl = TestContext::on_surface(display, pbuffer, Options::default());

        let mut tiled = 0;
        for (modifier, _) in offered_modifiers(&gl, "XR24").into_iter().filter(|(_, is_external)| !is_external) {
            let buffer = call!(gbm_bo_create_with_modifiers(
                device => usize, 300 => u32, 200 => u32, fourcc("XR24") as u32 => u32, &modifier => *const u64, 1 => u32
            ) -> usize);
            if buffer == 0 {
                continue;
            }
            let raw = call!(gbm_bo_get_fd(buffer => usize) -> c_int);
            let memory = Memory(unsafe { File::from_raw_fd(raw) });
            let place = |plane| {
                let offset = call!(gbm_bo_get_offset(buffer => usize, plane => c_int) -> u32);
                [offset as usize, call!(gbm_bo_get_stride_for_plane(buffer => usize, plane => c_int) -> u32) as usize]
            };
            let planes: Vec<_> = (0..call!(gbm_bo_get_plane_count(buffer => usize) -> c_int)).map(place).collect();
            let mut attributes = memory.describe("XR24", [300, 200], &planes);
            attributes.extend((0..planes.len()).flat_map(|plane| modifier_attributes(plane, modifier)));
            let image = try_import(&gl, &attributes).unwrap_or_else(|error| panic!("{modifier:#x}: {error:#x}"));
            draw_into(bind_image(&gl, GL_TEXTURE_2D, image));
            gl.draw_color(GREEN);
            glBindFramebuffer(GL_FRAMEBUFFER, 0);
            gl.draw_fullscreen(SAMPLE_TEXTURE);
            assert_eq!(gl.pixel(0, 0), GREEN);
            tiled += usize::from(modifier != 0);
        }
        std::assert!(tiled > 0);
    });
}

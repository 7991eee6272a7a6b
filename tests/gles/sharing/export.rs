//! Textures and renderbuffers as dma-bufs.

use std::ptr::null;

use super::*;

const EXPORT: &str = "EGL_MESA_image_dma_buf_export";
/// Tells the second process what it has inherited.
const GIVEN: &str = "TACHYLITE_TEST_DMA_BUF";

struct Exported {
    memory: Memory,
    code: String,
    modifier: u64,
    /// The offset and the pitch.
    plane: [usize; 2],
}

fn export(gl: &TestContext, target: i32, name: u32, attributes: &[isize]) -> Exported {
    let attributes = [attributes, &[EGL_NONE as isize]].concat();
    let image = unsafe { eglCreateImage(gl.display, gl.context, target, name as usize, attributes.as_ptr()) };
    let ([mut code, mut planes, mut raw, mut pitch, mut offset], mut modifier) = ([0; 5], !0);
    std::assert_eq!(
        unsafe { eglExportDMABUFImageQueryMESA(gl.display, image, &mut code, &mut planes, &mut modifier) },
        1
    );
    std::assert_eq!(planes, 1);
    std::assert_eq!(unsafe { eglExportDMABUFImageMESA(gl.display, image, &mut raw, &mut pitch, &mut offset) }, 1);
    eglDestroyImage(gl.display, image);
    let (memory, code) =
        (Memory(unsafe { File::from_raw_fd(raw) }), String::from_utf8(code.to_le_bytes().into()).unwrap());
    Exported { memory, code, modifier, plane: [offset as usize, pitch as usize] }
}

/// The test runs where exporting needs no copy, and where it does.
fn where_export_works(test: impl Fn(&TestContext)) {
    if offers(IMPORT) {
        for disabled in ["", "drm_modifiers"] {
            with_kernel(disabled, |gl| {
                std::assert!(offers(EXPORT));
                test(gl);
            });
        }
    }
}

#[test]
fn a_second_process_reads_an_exported_texture_and_draws_into_it() {
    if let Ok(given) = env::var(GIVEN) {
        let numbers: Vec<u64> = given.split(' ').map(|number| number.parse().unwrap()).collect();
        let (gl, memory) = (TestContext::es3(), Memory(unsafe { File::from_raw_fd(numbers[0] as i32) }));
        let attributes = memory.describe("AB24", [16, 16], &[[numbers[1] as usize, numbers[2] as usize]]);
        let image = try_import(&gl, &[&attributes[..], &modifier_attributes(0, numbers[3])].concat()).unwrap();
        draw_into(bind_image(&gl, GL_TEXTURE_2D, image));
        gl.assert_pixels(|_, y| if y < 4 { BLUE } else { RED });
        glViewport(0, 8, 16, 8);
        return gl.draw_color(GREEN);
    }
    where_export_works(|gl| {
        let texture = gl.bind_new_texture_2d(16, 16, RED);
        let Exported { memory, code, modifier, plane: [offset, pitch] } = export(gl, EGL_GL_TEXTURE_2D, texture, &[]);
        std::assert_eq!(code, "AB24");
        draw_into(texture);
        glViewport(0, 0, 16, 4);
        gl.draw_color(BLUE);
        glFlush();

        let inherited = unsafe { libc::dup(memory.0.as_raw_fd()) };
        let mut second = Command::new(env::current_exe().unwrap());
        second.args(["--exact", std::thread::current().name().unwrap()]);
        let output = second.env(GIVEN, format!("{inherited} {offset} {pitch} {modifier}")).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        std::assert!(output.status.success() && printed.contains("1 passed"), "{printed}");
        gl.assert_pixels(|_, y| [BLUE, RED, GREEN, GREEN][y as usize / 4]);
    });
}

#[test]
fn a_renderbuffer_and_one_level_of_a_cube_map_can_be_exported() {
    where_export_works(|gl| {
        let renderbuffer = generate(glGenRenderbuffers);
        glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
        glRenderbufferStorage(GL_RENDERBUFFER, GL_RGB8, 5, 3);
        glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
        gl.clear(BLUE);
        let Exported { memory, code, plane: [offset, pitch], .. } = export(gl, EGL_GL_RENDERBUFFER, renderbuffer, &[]);
        std::assert_eq!(code, "XB24");
        assert_eq!(memory.read(offset + 2 * pitch + 4 * 4), [0, 0, 255]);

        let (cube, face) = (generate(glGenTextures), GL_TEXTURE_CUBE_MAP_NEGATIVE_Y);
        glBindTexture(GL_TEXTURE_CUBE_MAP, cube);
        glTexStorage2D(GL_TEXTURE_CUBE_MAP, 2, GL_RGBA8, 2, 2);
        let level = [EGL_GL_TEXTURE_LEVEL as isize, 1];
        let Exported { memory, plane: [offset, _], .. } = export(gl, EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Y, cube, &level);
        unsafe { glTexSubImage2D(face, 1, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, GREEN.as_ptr().cast()) };
        glFlush();
        assert_eq!(memory.read(offset), GREEN);
    });
}

#[test]
fn a_format_that_dma_bufs_lack_is_refused_and_null_results_take_no_descriptor() {
    where_export_works(|gl| {
        let image_of = |format| {
            glBindTexture(GL_TEXTURE_2D, generate(glGenTextures));
            glTexStorage2D(GL_TEXTURE_2D, 1, format, 4, 4);
            let texture = gl.integer(GL_TEXTURE_BINDING_2D) as usize;
            unsafe { eglCreateImage(gl.display, gl.context, EGL_GL_TEXTURE_2D, texture, null()) }
        };
        let export_nothing =
            |image| unsafe { eglExportDMABUFImageMESA(gl.display, image, null_mut(), null_mut(), null_mut()) };
        std::assert_eq!((export_nothing(image_of(GL_RGBA32F)), eglGetError()), (0, EGL_BAD_MATCH));
        std::assert_eq!((export_nothing(1), eglGetError()), (0, EGL_BAD_PARAMETER));
        let image = image_of(GL_RGBA8);
        let counts = [(); 2].map(|()| (export_nothing(image), glFinish(), count_descriptors()));
        std::assert!(counts[0].0 == 1 && counts[0] == counts[1]);
    });
}

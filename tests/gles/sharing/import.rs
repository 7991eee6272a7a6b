//! RGB dma-bufs as textures and as render targets.

use std::ptr::null;

use super::*;

/// Red is 1, green 0, blue a third or near it, and alpha a third: a texel as `drm_fourcc.h` lays it out, the bits of it
/// that count, and what a sampler reads.
const FORMATS: &[(&str, usize, u64, u64, Color)] = &[
    ("AR24", 4, 0x55_FF_00_55, !0, [255, 0, 85, 85]),
    ("XR24", 4, 0x55_FF_00_55, 0xFF_FFFF, [255, 0, 85, 255]),
    ("AB24", 4, 0x55_55_00_FF, !0, [255, 0, 85, 85]),
    ("XB24", 4, 0x55_55_00_FF, 0xFF_FFFF, [255, 0, 85, 255]),
    ("RG16", 2, 31 << 11 | 10, !0, [255, 0, 82, 255]),
    ("RA12", 2, 0xF055, !0, [255, 0, 85, 85]),
    ("RA15", 2, 31 << 11 | 10 << 1, !0, [255, 0, 82, 0]),
    ("AR30", 4, 1 << 30 | 1023 << 20 | 341, !0, [255, 0, 85, 85]),
    ("XR30", 4, 1 << 30 | 1023 << 20 | 341, (1 << 30) - 1, [255, 0, 85, 255]),
    ("AB30", 4, 1 << 30 | 341 << 20 | 1023, !0, [255, 0, 85, 85]),
    ("XB30", 4, 1 << 30 | 341 << 20 | 1023, (1 << 30) - 1, [255, 0, 85, 255]),
    ("AB4H", 8, 0x3555_3555_0000_3C00, !0, [255, 0, 85, 85]),
    ("XB4H", 8, 0x3555_3555_0000_3C00, (1 << 48) - 1, [255, 0, 85, 255]),
    ("AB48", 8, 0x5555_5555_0000_FFFF, !0, [255, 0, 85, 85]),
    ("R8  ", 1, 0xFF, !0, RED),
    ("GR88", 2, 0x00FF, !0, RED),
    ("R16 ", 2, 0xFFFF, !0, RED),
    ("GR32", 4, 0x0000_FFFF, !0, RED),
];

/// Offsets and pitches: what any GPU can use in place, and what few can.
const LAYOUTS: [[usize; 2]; 2] = [[4096, 256], [24, 136]];

fn offered(gl: &TestContext) -> impl Iterator<Item = (&'static str, usize, u64, u64, Color)> {
    let codes = offered_formats(gl);
    for code in codes.iter().filter(|code| !offered_modifiers(gl, code)[0].1) {
        std::assert!(FORMATS.iter().any(|format| format.0 == code), "{code} has no test");
    }
    std::assert!(["AR24", "XR24", "AB24", "XB24", "R8  ", "GR88"].iter().all(|code| codes.contains(&code.to_string())));
    FORMATS.iter().copied().filter(move |format| codes.contains(&format.0.to_owned()))
}

/// An ABGR8888 image of the surface's size, and of one color.
fn import_solid(gl: &TestContext, color: Color) -> (Memory, usize) {
    let memory = Memory::new([color; 64 * 16].as_flattened());
    let image = try_import(gl, &memory.describe("AB24", [16, 16], &[[0, 256]])).unwrap();
    (memory, image)
}

#[test]
fn each_format_is_sampled_with_its_first_row_at_t_0() {
    both_ways(|gl| {
        gl.use_fullscreen_program(SAMPLE_TEXTURE);
        for ((code, size, texel, _, color), [offset, pitch]) in
            offered(gl).flat_map(|format| LAYOUTS.map(|layout| (format, layout)))
        {
            let memory = Memory::new(&vec![0; offset + 16 * pitch]);
            memory.0.write_all_at(&texel.to_le_bytes()[..size], (offset + 2 * pitch + 5 * size) as u64).unwrap();
            bind_image(
                gl,
                GL_TEXTURE_2D,
                try_import(gl, &memory.describe(code, [16, 16], &[[offset, pitch]])).unwrap(),
            );
            drop(memory);
            gl.draw();
            assert_near(gl.pixel(5, 2), color, 1);
            assert_eq!([gl.pixel(4, 2)[0], gl.pixel(5, 3)[0]], [0; 2], "{code}, pitch {pitch}");
        }
    });
}

#[test]
fn what_is_drawn_into_each_format_is_in_the_buffer_and_nothing_else_changes() {
    both_ways(|gl| {
        gl.use_fullscreen_program("void main() { color = vec4(3, 0, 1, 1) / 3.0; }");
        glViewport(5, 2, 1, 1);
        for ((code, size, texel, counted, _), [offset, pitch]) in
            offered(gl).flat_map(|format| LAYOUTS.map(|layout| (format, layout)))
        {
            let memory = Memory::new(&vec![0x11; offset + 16 * pitch]);
            let image = try_import(gl, &memory.describe(code, [15, 15], &[[offset, pitch]])).unwrap();
            let renderbuffer = generate(glGenRenderbuffers);
            glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
            glEGLImageTargetRenderbufferStorageOES(GL_RENDERBUFFER, image);
            glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
            glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
            gl.draw();
            // Nothing more than this comes between a compositor's drawing and its use of the buffer.
            glFlush();
            assert_error(GL_NO_ERROR);

            let at = offset + 2 * pitch + 5 * size;
            let mask = counted & !0 >> (64 - 8 * size);
            assert_eq!(u64::from_le_bytes(memory.read(at)) & mask, texel & mask, "{code}, pitch {pitch}");
            for untouched in [offset - 1, at - size, at + size, at + pitch, offset + 15 * size, offset + 15 * pitch] {
                assert_eq!(memory.read(untouched), [0x11], "{code}, pitch {pitch}, byte {untouched}");
            }
        }
    });
}

#[test]
fn each_batch_sees_what_the_other_side_has_written_since_the_last() {
    both_ways(|gl| {
        let (memory, image) = import_solid(gl, RED);
        bind_image(gl, GL_TEXTURE_2D, image);
        gl.use_fullscreen_program(SAMPLE_TEXTURE);
        for color in [GREEN, BLUE] {
            memory.0.write_all_at(&color, 0).unwrap();
            gl.draw();
            assert_eq!([gl.pixel(0, 0), gl.pixel(1, 0)], [color, RED]);
        }
        unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 1, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, WHITE.as_ptr().cast()) };
        glFlush();
        assert_eq!([memory.read(0), memory.read(4)], [BLUE, WHITE]);
    });
}

#[test]
fn a_deleted_texture_is_not_used_again_for_another() {
    both_ways(|gl| {
        let (memory, image) = import_solid(gl, RED);
        unsafe { glDeleteTextures(1, &bind_image(gl, GL_TEXTURE_2D, image)) };
        glBindTexture(GL_TEXTURE_2D, generate(glGenTextures));
        glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 16, 16);
        draw_into(gl.integer(GL_TEXTURE_BINDING_2D) as u32);
        gl.clear(GREEN);
        glFinish();
        assert_eq!(memory.read(0), RED);
    });
}

#[test]
fn image_storage_makes_an_immutable_texture() {
    both_ways(|gl| {
        let (_memory, image) = import_solid(gl, GREEN);
        let attach = |target, list: *const i32| {
            glBindTexture(target, generate(glGenTextures));
            unsafe { glEGLImageTargetTexStorageEXT(target, image, list) };
            glGetError()
        };
        std::assert_eq!(attach(GL_TEXTURE_CUBE_MAP, null()), GL_INVALID_OPERATION);
        std::assert_eq!(attach(GL_TEXTURE_2D, &1), GL_INVALID_VALUE);
        std::assert_eq!(attach(GL_TEXTURE_2D, &0), GL_NO_ERROR);
        gl.draw_fullscreen(SAMPLE_TEXTURE);
        gl.assert_pixels(|_, _| GREEN);
        glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, image);
        assert_error(GL_INVALID_OPERATION);
    });
}

#[test]
fn a_wrong_request_gets_its_error_and_no_descriptor_is_lost_or_closed() {
    both_ways(|gl| {
        let memory = Memory::new(&[0; 4096]);
        let good = memory.describe("AB24", [16, 16], &[[0, 256]]);
        let mut pipe = [0; 2];
        unsafe { libc::pipe(pipe.as_mut_ptr()) };
        let use_once = || {
            unsafe { glDeleteTextures(1, &bind_image(gl, GL_TEXTURE_2D, try_import(gl, &good).unwrap())) };
            gl.draw_color(GREEN);
            glFinish();
            count_descriptors()
        };
        let before = use_once();

        let faults = [
            (EGL_WIDTH, 0, EGL_BAD_PARAMETER),
            (EGL_HEIGHT, -1, EGL_BAD_PARAMETER),
            (EGL_WIDTH, 1 << 30, EGL_BAD_PARAMETER),
            (EGL_HEIGHT, 257, EGL_BAD_ACCESS),
            (EGL_LINUX_DRM_FOURCC_EXT, fourcc("none"), EGL_BAD_MATCH),
            (EGL_LINUX_DRM_FOURCC_EXT, fourcc("NV12"), EGL_BAD_PARAMETER),
            (EGL_DMA_BUF_PLANE0_FD_EXT, -1, EGL_BAD_PARAMETER),
            (EGL_DMA_BUF_PLANE0_FD_EXT, 1 << 20, EGL_BAD_PARAMETER),
            (EGL_DMA_BUF_PLANE0_FD_EXT, pipe[0] as isize, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE0_OFFSET_EXT, -4, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE0_OFFSET_EXT, 2, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE0_OFFSET_EXT, 65_000, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE0_PITCH_EXT, 0, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE0_PITCH_EXT, 60, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE0_PITCH_EXT, 0x7FFF_FFFC, EGL_BAD_ACCESS),
            (EGL_DMA_BUF_PLANE1_PITCH_EXT, 256, EGL_BAD_ATTRIBUTE),
            (EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT, 0, EGL_BAD_PARAMETER),
            (EGL_YUV_COLOR_SPACE_HINT_EXT, 0, EGL_BAD_ATTRIBUTE),
            (EGL_SAMPLE_RANGE_HINT_EXT, 0, EGL_BAD_ATTRIBUTE),
            (EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT, 0, EGL_BAD_ATTRIBUTE),
            (EGL_RED_SIZE, 8, EGL_BAD_PARAMETER),
        ];
        for (name, value, error) in faults {
            std::assert_eq!(
                try_import(gl, &[&good[..], &[[name as isize, value]]].concat()),
                Err(error),
                "{name:#x} as {value}"
            );
        }
        for missing in 0..good.len() {
            std::assert_eq!(try_import(gl, &[&good[..missing], &good[missing + 1..]].concat()), Err(EGL_BAD_PARAMETER));
        }
        std::assert_eq!(
            try_import(gl, &[&good[..], &modifier_attributes(0, 0x7F << 56 | 1)].concat()),
            Err(EGL_BAD_MATCH)
        );
        std::assert_eq!(use_once(), before);
        std::assert!(memory.0.metadata().is_ok());
    });
}

#[test]
fn the_lists_of_formats_and_modifiers_keep_to_their_room() {
    if !offers(IMPORT) {
        return;
    }
    let gl = TestContext::es3();
    let (mut formats, mut count) = ([0; 3], 0);
    let mut query =
        |limit, room| unsafe { (eglQueryDmaBufFormatsEXT(gl.display, limit, room, &mut count), eglGetError(), count) };
    std::assert_eq!(query(2, formats.as_mut_ptr()), (1, EGL_SUCCESS, 2));
    std::assert_eq!([query(-1, formats.as_mut_ptr()), query(1, null_mut())], [(0, EGL_BAD_PARAMETER, 2); 2]);
    std::assert!(formats[1] != 0 && formats[2] == 0);
    std::assert!(
        offered_modifiers(&gl, "XR24").contains(&(0, false)) && offered_modifiers(&gl, "NV12").contains(&(0, true))
    );
    std::assert_eq!(unsafe { eglQueryDmaBufModifiersEXT(gl.display, 1, 0, null_mut(), null_mut(), &mut count) }, 0);
    std::assert_eq!(eglGetError(), EGL_BAD_PARAMETER);
}

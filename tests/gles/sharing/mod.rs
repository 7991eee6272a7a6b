//! Buffers and fences that pass between us and other processes, devices and APIs.
//!
//! A memfd stands for a dma-buf, which a current lavapipe takes. On an older one, most of these tests are skipped.

mod export;
mod fences;
mod gbm;
mod import;
mod pixmaps;
mod video;
mod vulkan;
mod vulkan_program;

use std::{
    env,
    fs::{self, File},
    os::{
        fd::{AsRawFd, FromRawFd},
        unix::fs::FileExt,
    },
    path::{Path, PathBuf},
    process::Command,
    ptr::null_mut,
    sync::LazyLock,
};

use crate::{egl::text, support::*};

const IMPORT: &str = "EGL_EXT_image_dma_buf_import";

/// The library that `fixtures/kernel.c` describes.
static KERNEL: LazyLock<PathBuf> = LazyLock::new(|| {
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("kernel.so");
    if env::var_os("TACHYLITE_TEST_IN_OWN_PROCESS").is_none() {
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/gles/sharing/fixtures/kernel.c");
        let unfinished = tempfile::NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap().into_temp_path();
        let options = ["-shared", "-fPIC", "-Wall", "-Werror", source, "-ldl", "-o"];
        std::assert!(Command::new("cc").args(options).arg(&unfinished).status().unwrap().success());
        unfinished.persist(&library).unwrap();
    }
    library
});

fn offers(extension: &str) -> bool {
    let is_offered =
        text(eglQueryString(surfaceless_display(), EGL_EXTENSIONS)).split(' ').any(|name| name == extension);
    if !is_offered {
        eprintln!("skipped: the display lacks {extension}");
    }
    is_offered
}

/// Runs `test` in a process that has the stand-in for the kernel, with these features masked.
fn with_kernel(disabled: &str, test: impl FnOnce(&TestContext)) {
    let variables = [("LD_PRELOAD", KERNEL.to_str().unwrap()), ("TACHYLITE_DISABLE", disabled)];
    in_own_process(&variables, || test(&TestContext::es3()));
}

/// Runs `test` where dma-bufs are used in place, and where they are copied.
fn both_ways(test: impl Fn(&TestContext)) {
    if offers(IMPORT) {
        with_kernel("", &test);
        match has_pixels() {
            true => in_own_process(&[], || test(&TestContext::es3())),
            false => with_kernel("drm_modifiers,sync_file", &test),
        }
    }
}

fn count_descriptors() -> usize {
    fs::read_dir("/proc/self/fd").unwrap().flatten().count()
}

fn fourcc(code: &str) -> isize {
    i32::from_le_bytes(code.as_bytes().try_into().unwrap()) as isize
}

/// The other side's end of a dma-buf.
struct Memory(File);

impl Memory {
    fn new(bytes: &[u8]) -> Self {
        let file = unsafe { File::from_raw_fd(libc::memfd_create(c"dma-buf".as_ptr(), libc::MFD_CLOEXEC)) };
        file.write_all_at(bytes, 0).unwrap();
        // A real one has whole pages, and GPUs round the size of an image up.
        file.set_len(bytes.len().next_multiple_of(1 << 16) as u64).unwrap();
        Self(file)
    }

    fn read<const COUNT: usize>(&self, offset: usize) -> [u8; COUNT] {
        let mut bytes = [0; COUNT];
        self.0.read_exact_at(&mut bytes, offset as u64).unwrap();
        bytes
    }

    /// The attributes of an image whose planes have these offsets and pitches.
    fn describe(&self, code: &str, [width, height]: [usize; 2], planes: &[[usize; 2]]) -> Vec<[isize; 2]> {
        let mut attributes = vec![
            [EGL_WIDTH as isize, width as isize],
            [EGL_HEIGHT as isize, height as isize],
            [EGL_LINUX_DRM_FOURCC_EXT as isize, fourcc(code)],
        ];
        for (first, [offset, pitch]) in (EGL_DMA_BUF_PLANE0_FD_EXT as isize..).step_by(3).zip(planes) {
            attributes.extend([
                [first, self.0.as_raw_fd() as isize],
                [first + 1, *offset as isize],
                [first + 2, *pitch as isize],
            ]);
        }
        attributes
    }
}

fn modifier_attributes(plane: usize, modifier: u64) -> [[isize; 2]; 2] {
    let low = EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT as isize + 2 * plane as isize;
    [[low, modifier as u32 as isize], [low + 1, (modifier >> 32) as isize]]
}

/// The image, or the error.
fn try_import(gl: &TestContext, attributes: &[[isize; 2]]) -> Result<usize, i32> {
    let list = [attributes.as_flattened(), &[EGL_NONE as isize]].concat();
    match unsafe { eglCreateImage(gl.display, 0, EGL_LINUX_DMA_BUF_EXT, 0, list.as_ptr()) } {
        0 => Err(eglGetError()),
        image => Ok(image),
    }
}

/// Binds a new, unfiltered texture of an image, which it destroys.
fn bind_image(gl: &TestContext, target: u32, image: usize) -> u32 {
    let texture = generate(glGenTextures);
    glBindTexture(target, texture);
    gl.set_filter(target, GL_NEAREST);
    glEGLImageTargetTexture2DOES(target, image);
    eglDestroyImage(gl.display, image);
    assert_error(GL_NO_ERROR);
    texture
}

/// Binds a new framebuffer that draws into a 2D texture.
fn draw_into(texture: u32) {
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    std::assert_eq!(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
}

fn offered_formats(gl: &TestContext) -> Vec<String> {
    let (mut formats, mut count) = ([0; 64], 0);
    std::assert_eq!(unsafe { eglQueryDmaBufFormatsEXT(gl.display, 64, formats.as_mut_ptr(), &mut count) }, 1);
    formats[..count as usize].iter().map(|code| String::from_utf8(code.to_le_bytes().into()).unwrap()).collect()
}

/// Each modifier of a format, and whether it is only for external textures.
fn offered_modifiers(gl: &TestContext, code: &str) -> Vec<(u64, bool)> {
    let (code, mut count) = (fourcc(code) as i32, 0);
    std::assert_eq!(unsafe { eglQueryDmaBufModifiersEXT(gl.display, code, 0, null_mut(), null_mut(), &mut count) }, 1);
    let (mut modifiers, mut external) = (vec![!0; count as usize], vec![9; count as usize]);
    unsafe {
        eglQueryDmaBufModifiersEXT(gl.display, code, count, modifiers.as_mut_ptr(), external.as_mut_ptr(), &mut count)
    };
    modifiers.into_iter().zip(external.into_iter().map(|is_external| is_external == 1)).collect()
}

//! A context with a pbuffer, current to the test's thread, and short ways to draw with it and to look at the result.

use std::{
    ffi::{CStr, CString},
    ptr, thread,
};

use super::*;

/// What a [`TestContext`] is made with.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub size: [i32; 2],
    /// The bits of red, green, blue and alpha.
    pub color: [i32; 4],
    /// The bits of depth and stencil.
    pub depth_stencil: [i32; 2],
    pub samples: i32,
    /// Pairs for `eglCreateContext`, such as `EGL_CONTEXT_OPENGL_DEBUG, 1`.
    pub context: &'a [i32],
    /// Pairs for `eglCreatePbufferSurface`.
    pub surface: &'a [i32],
    /// The context to share objects with.
    pub share: usize,
}

impl Default for Options<'_> {
    fn default() -> Self {
        let size = [TestContext::SIZE; 2];
        Self { size, color: [8; 4], depth_stencil: [24, 8], samples: 0, context: &[], surface: &[], share: 0 }
    }
}

impl Options<'_> {
    /// The first config of `display` with exactly these buffers.
    pub fn config(&self, display: usize) -> usize {
        let names = [
            EGL_RED_SIZE,
            EGL_GREEN_SIZE,
            EGL_BLUE_SIZE,
            EGL_ALPHA_SIZE,
            EGL_DEPTH_SIZE,
            EGL_STENCIL_SIZE,
            EGL_SAMPLES,
        ];
        let wanted = [&self.color[..], &self.depth_stencil, &[self.samples]].concat();
        let (mut configs, mut count) = ([0; 256], 0);
        unsafe { eglGetConfigs(display, configs.as_mut_ptr(), 256, &mut count) };
        let is_wanted =
            |&config: &usize| names.map(|name| egl_value(eglGetConfigAttrib, display, config, name)) == *wanted;
        configs[..count as usize].iter().copied().find(is_wanted).expect("a config has these buffers")
    }
}

/// Asks `eglGetConfigAttrib`, `eglQueryContext` or `eglQuerySurface`.
#[track_caller]
pub fn egl_value(
    query: unsafe extern "system" fn(usize, usize, i32, *mut i32) -> u32,
    display: usize,
    object: usize,
    name: i32,
) -> i32 {
    let mut value = 0;
    std::assert_eq!(unsafe { query(display, object, name, &mut value) }, 1, "EGL error {:#x}", eglGetError());
    value
}

/// The surfaceless display, initialized. All tests of a process share it.
pub fn surfaceless_display() -> usize {
    let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, ptr::null_mut(), ptr::null()) };
    std::assert_eq!(unsafe { eglInitialize(display, ptr::null_mut(), ptr::null_mut()) }, 1, "EGL cannot start");
    display
}

/// When it is dropped, the test fails if a GL error is left unread, or if [`assert_no_complaints`] does.
pub struct TestContext {
    pub display: usize,
    pub config: usize,
    pub context: usize,
    pub surface: usize,
    pub size: [i32; 2],
}

/// Covers the viewport with one triangle of three vertices, and reads no attribute.
const FULLSCREEN_VERTEX_SHADER: &str = "uniform float depth; out vec2 uv;
    void main() {
        uv = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
        gl_Position = vec4(uv * 2.0 - 1.0, depth, 1.0);
    }";

impl TestContext {
    /// The width and height of the default pbuffer.
    pub const SIZE: i32 = 16;

    /// RGBA8 with 24 bits of depth and 8 of stencil.
    pub fn es3() -> Self {
        Self::with(Options::default())
    }

    /// Exactly ES 3.0, for the rules that later versions lift.
    pub fn exactly_es30() -> Self {
        Self::with(Options { context: &[EGL_CONTEXT_OPENGL_BACKWARDS_COMPATIBLE_ANGLE, 0], ..Options::default() })
    }

    pub fn with(options: Options) -> Self {
        let display = surfaceless_display();
        let config = options.config(display);
        let [width, height] = options.size;
        let attributes = [&[EGL_WIDTH, width, EGL_HEIGHT, height], options.surface, &[EGL_NONE]].concat();
        Self::on_surface(display, unsafe { eglCreatePbufferSurface(display, config, attributes.as_ptr()) }, options)
    }

    /// Takes over a `surface` that was made with the config of `options`.
    pub fn on_surface(display: usize, surface: usize, options: Options) -> Self {
        std::assert_ne!(surface, 0, "EGL error {:#x}", eglGetError());
        let config = options.config(display);
        let attributes = [&[EGL_CONTEXT_MAJOR_VERSION, 3], options.context, &[EGL_NONE]].concat();
        let context = unsafe { eglCreateContext(display, config, options.share, attributes.as_ptr()) };
        std::assert_ne!(context, 0, "EGL error {:#x}", eglGetError());
        let this = Self { display, config, context, surface, size: options.size };
        this.make_current();
        this
    }

    pub fn make_current(&self) {
        std::assert_eq!(eglMakeCurrent(self.display, self.surface, self.surface, self.context), 1);
    }

    /// Runs `test` to its end on another thread, with a context that shares objects with this one.
    pub fn on_sharing_thread<R: Send>(&self, test: impl FnOnce(&Self) -> R + Send) -> R {
        let options = Options { share: self.context, ..Options::default() };
        thread::scope(|scope| scope.spawn(|| test(&Self::with(options))).join().unwrap())
    }

    /// A compiled shader, or its log. Source without `#version` is GLSL ES 3.00 in high precision.
    pub fn try_shader(&self, stage: u32, source: &str) -> Result<u32, String> {
        let preamble = "#version 300 es\nprecision highp float; precision highp int;\n";
        let source = source.trim_start();
        let source =
            CString::new([if source.starts_with("#version") { "" } else { preamble }, source].concat()).unwrap();
        let shader = glCreateShader(stage);
        unsafe { glShaderSource(shader, 1, &source.as_ptr(), ptr::null()) };
        glCompileShader(shader);
        outcome(shader, GL_COMPILE_STATUS, glGetShaderiv, glGetShaderInfoLog)
    }

    /// A linked program, or the log of what failed. `before_link` may bind attributes or name varyings.
    pub fn try_program(&self, vertex: &str, fragment: &str, before_link: impl FnOnce(u32)) -> Result<u32, String> {
        let program = glCreateProgram();
        for (stage, source) in [(GL_VERTEX_SHADER, vertex), (GL_FRAGMENT_SHADER, fragment)] {
            let shader = self.try_shader(stage, source)?;
            glAttachShader(program, shader);
            glDeleteShader(shader);
        }
        before_link(program);
        glLinkProgram(program);
        outcome(program, GL_LINK_STATUS, glGetProgramiv, glGetProgramInfoLog)
    }

    /// Links a program and uses it. An attribute named `position` gets location 0.
    #[track_caller]
    pub fn use_new_program(&self, vertex: &str, fragment: &str) -> u32 {
        let bind = |program| unsafe { glBindAttribLocation(program, 0, c"position".as_ptr()) };
        let program = self.try_program(vertex, fragment, bind).unwrap_or_else(|log| panic!("{log}"));
        glUseProgram(program);
        program
    }

    /// Links stages of the context's own version of GLSL ES, in high precision, and uses the program.
    /// `captured` names the varyings for transform feedback, which are interleaved.
    #[track_caller]
    pub fn use_stages(&self, stages: &[(u32, &str)], captured: &[&CStr]) -> u32 {
        let (program, minor) = (glCreateProgram(), self.integer(GL_MINOR_VERSION));
        for &(stage, source) in stages {
            let (directives, rest) =
                source.split_at(if source.starts_with('#') { source.find('\n').unwrap() } else { 0 });
            let source =
                format!("#version 3{minor}0 es\n{directives}\nprecision highp float; precision highp int;{rest}");
            glAttachShader(program, self.try_shader(stage, &source).unwrap_or_else(|log| panic!("{log}")));
        }
        let names: Vec<_> = captured.iter().map(|name| name.as_ptr()).collect();
        unsafe { glTransformFeedbackVaryings(program, names.len() as i32, names.as_ptr(), GL_INTERLEAVED_ATTRIBS) };
        glLinkProgram(program);
        glUseProgram(
            outcome(program, GL_LINK_STATUS, glGetProgramiv, glGetProgramInfoLog).unwrap_or_else(|log| panic!("{log}")),
        );
        program
    }

    /// Uses a program for [`Self::draw`]. Its `uniform float depth` is the clip depth.
    ///
    /// Unless `fragment` has a `#version`, it is given `in vec2 uv`, which runs from 0 to 1, and `out vec4 color`.
    #[track_caller]
    pub fn use_fullscreen_program(&self, fragment: &str) -> u32 {
        let interface = if fragment.contains("#version") { "" } else { "in vec2 uv; out vec4 color;\n" };
        self.use_new_program(FULLSCREEN_VERTEX_SHADER, &[interface, fragment].concat())
    }

    /// Covers the viewport, with the program of [`Self::use_fullscreen_program`].
    pub fn draw(&self) {
        glDrawArrays(GL_TRIANGLES, 0, 3);
    }

    #[track_caller]
    pub fn draw_fullscreen(&self, fragment: &str) {
        self.use_fullscreen_program(fragment);
        self.draw();
    }

    /// Covers the viewport with one colour, by a draw.
    pub fn draw_color(&self, color: Color) {
        self.use_fullscreen_program("uniform vec4 paint; void main() { color = paint; }");
        unsafe { glUniform4fv(self.uniform("paint"), 1, normalized(color).as_ptr()) };
        self.draw();
    }

    /// Clears colour only.
    pub fn clear(&self, color: Color) {
        let [red, green, blue, alpha] = normalized(color);
        glClearColor(red, green, blue, alpha);
        glClear(GL_COLOR_BUFFER_BIT);
    }

    /// The location of a uniform of the program in use.
    #[track_caller]
    pub fn uniform(&self, name: &str) -> i32 {
        let program = self.integer(GL_CURRENT_PROGRAM) as u32;
        let location = unsafe { glGetUniformLocation(program, CString::new(name).unwrap().as_ptr()) };
        std::assert_ne!(location, -1, "the program has no uniform {name}");
        location
    }

    pub fn bind_new_buffer<T: bytemuck::Pod>(&self, target: u32, data: &[T]) -> u32 {
        let buffer = generate(glGenBuffers);
        glBindBuffer(target, buffer);
        unsafe { glBufferData(target, size_of_val(data) as isize, data.as_ptr().cast(), GL_STATIC_DRAW) };
        buffer
    }

    /// One RGBA8 level of one colour. The filters keep their defaults, so a texture larger than 1×1 is incomplete.
    pub fn bind_new_texture_2d(&self, width: i32, height: i32, color: Color) -> u32 {
        let texture = generate(glGenTextures);
        glBindTexture(GL_TEXTURE_2D, texture);
        let texels = vec![color; (width * height) as usize];
        let (internal_format, texels) = (GL_RGBA as i32, texels.as_ptr().cast());
        unsafe { glTexImage2D(GL_TEXTURE_2D, 0, internal_format, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels) };
        texture
    }

    /// Sets both filters of the texture that is bound to `target`.
    pub fn set_filter(&self, target: u32, filter: u32) {
        glTexParameteri(target, GL_TEXTURE_MIN_FILTER, filter as i32);
        glTexParameteri(target, GL_TEXTURE_MAG_FILTER, filter as i32);
    }

    pub fn pixel(&self, x: i32, y: i32) -> Color {
        let mut pixel = [0xAA; 4];
        unsafe { glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast()) };
        unless_junk(pixel)
    }

    /// The read buffer's pixels, as many as the surface has, from the bottom row up.
    pub fn pixels(&self) -> Vec<Color> {
        let [width, height] = self.size;
        let mut pixels = vec![[0xAA; 4]; (width * height) as usize];
        unsafe { glReadPixels(0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pixels.as_mut_ptr().cast()) };
        pixels.into_iter().map(unless_junk).collect()
    }

    /// Checks each of [`Self::pixels`] against `expected(x, y)`.
    #[track_caller]
    pub fn assert_pixels(&self, expected: impl Fn(i32, i32) -> Color) {
        for (index, pixel) in (0..).zip(self.pixels()) {
            let (x, y) = (index % self.size[0], index / self.size[0]);
            assert_eq!(pixel, expected(x, y), "at ({x}, {y})");
        }
    }

    pub fn integer(&self, name: u32) -> i32 {
        let mut values = [i32::MIN; 256];
        unsafe { glGetIntegerv(name, values.as_mut_ptr()) };
        values[0]
    }

    pub fn string(&self, name: u32) -> String {
        let text = glGetString(name);
        std::assert!(!text.is_null());
        unsafe { CStr::from_ptr(text.cast()) }.to_string_lossy().into_owned()
    }

    pub fn has_extension(&self, name: &str) -> bool {
        self.string(GL_EXTENSIONS).split(' ').any(|extension| extension == name)
    }
}

impl Drop for TestContext {
    fn drop(&mut self) {
        let previous = (eglGetCurrentDisplay(), eglGetCurrentSurface(EGL_DRAW), eglGetCurrentContext());
        eglMakeCurrent(self.display, self.surface, self.surface, self.context);
        let error = glGetError();
        glFinish();
        match previous {
            (display, surface, context) if ![0, self.context].contains(&context) => {
                eglMakeCurrent(display, surface, surface, context)
            }
            _ => eglMakeCurrent(self.display, 0, 0, 0),
        };
        eglDestroyContext(self.display, self.context);
        eglDestroySurface(self.display, self.surface);
        assert_no_complaints();
        std::assert!(error == GL_NO_ERROR || thread::panicking(), "the GL error {error:#06x} was left unread");
    }
}

/// A driver that draws nothing gives whatever its memory held, on which a test's sums and indices could fail by chance.
fn unless_junk(pixel: Color) -> Color {
    if has_pixels() { pixel } else { TRANSPARENT }
}

fn normalized(color: Color) -> [f32; 4] {
    color.map(|channel| f32::from(channel) / 255.0)
}

/// The shader or program if its `status` is true, and else its log.
fn outcome(
    object: u32,
    status: u32,
    get: unsafe extern "system" fn(u32, u32, *mut i32),
    get_log: unsafe extern "system" fn(u32, i32, *mut i32, *mut std::ffi::c_char),
) -> Result<u32, String> {
    let (mut succeeded, mut log, mut length) = (0, [0_u8; 4096], 0);
    unsafe { get(object, status, &mut succeeded) };
    unsafe { get_log(object, log.len() as i32, &mut length, log.as_mut_ptr().cast()) };
    if succeeded != 0 { Ok(object) } else { Err(String::from_utf8_lossy(&log[..length as usize]).into_owned()) }
}

/// The default context, if it has ES 3.1.
pub fn es31() -> Option<TestContext> {
    Some(TestContext::es3()).filter(|gl| gl.integer(GL_MINOR_VERSION) >= 1)
}

/// The default context, if it has an extension.
pub fn with_extension(name: &str) -> Option<TestContext> {
    Some(TestContext::es3()).filter(|gl| gl.has_extension(name))
}

/// The default context, if it has ES 3.2.
pub fn es32() -> Option<TestContext> {
    Some(TestContext::es3()).filter(|gl| gl.integer(GL_MINOR_VERSION) >= 2)
}

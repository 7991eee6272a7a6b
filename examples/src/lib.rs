//! What the examples share: linking a program, a triangle, and a window's event loop.

use std::rc::Rc;

use anyhow::{Result, anyhow, bail};
use glow::HasContext;
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

/// Compiles and links a vertex and a fragment shader.
pub fn link(gl: &glow::Context, vertex: &str, fragment: &str) -> Result<glow::Program> {
    link_stages(gl, &[(glow::VERTEX_SHADER, vertex), (glow::FRAGMENT_SHADER, fragment)])
}

/// Compiles and links a shader for each stage. The error is the compiler's or the linker's log.
pub fn link_stages(gl: &glow::Context, stages: &[(u32, &str)]) -> Result<glow::Program> {
    // SAFETY: no command here takes a pointer.
    unsafe {
        let program = gl.create_program().map_err(|error| anyhow!(error))?;
        let mut log = String::new();
        for &(stage, source) in stages {
            let shader = gl.create_shader(stage).map_err(|error| anyhow!(error))?;
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            log += &gl.get_shader_info_log(shader);
            gl.attach_shader(program, shader);
            gl.delete_shader(shader);
        }
        gl.link_program(program);
        if !gl.get_program_link_status(program) {
            log += &gl.get_program_info_log(program);
            gl.delete_program(program);
            bail!(log);
        }
        Ok(program)
    }
}

/// A triangle with a red, a green and a blue corner.
pub struct Triangle(glow::Program);

impl Triangle {
    /// Links its program.
    pub fn new(gl: &glow::Context) -> Result<Self> {
        let vertex = "#version 300 es
            uniform float angle;
            out vec3 tint;
            void main() {
                float corner = angle + radians(120.0) * float(gl_VertexID);
                gl_Position = vec4(0.9 * sin(corner), 0.9 * cos(corner), 0.0, 1.0);
                tint = mat3(1.0)[gl_VertexID];
            }";
        let fragment = "#version 300 es
            precision mediump float;
            in vec3 tint;
            out vec4 color;
            void main() { color = vec4(tint, 1.0); }";
        link(gl, vertex, fragment).map(Self)
    }

    /// Clears the frame and draws it, turned by `angle` radians from having its red corner on top.
    pub fn draw(&self, gl: &glow::Context, angle: f32) {
        // SAFETY: the draw reads no array.
        unsafe {
            gl.clear_color(0.1, 0.1, 0.1, 1.0);
            gl.clear(glow::COLOR_BUFFER_BIT);
            gl.use_program(Some(self.0));
            gl.uniform_1_f32(gl.get_uniform_location(self.0, "angle").as_ref(), angle);
            gl.draw_arrays(glow::TRIANGLES, 0, 3);
        }
    }
}

/// Opens a window and calls `draw` for each frame, with the size in pixels, until the window is closed.
pub fn show(title: &str, draw: impl FnMut(&glow::Context, [u32; 2]) -> Result<()>) -> Result<()> {
    let mut application = Application { title, draw, view: None, outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut application)?;
    application.outcome
}

struct View {
    window: Rc<Window>,
    context: tachylite::Context,
    gl: glow::Context,
}

impl View {
    fn open(event_loop: &ActiveEventLoop, title: &str) -> Result<Self> {
        let window = Rc::new(event_loop.create_window(Window::default_attributes().with_title(title))?);
        let size = window.inner_size();
        let context = tachylite::Context::for_window(window.clone(), size.width, size.height)?;
        // SAFETY: the context is current, and the addresses stay valid for the life of the process.
        let gl = unsafe { glow::Context::from_loader_function(tachylite::get_proc_address) };
        Ok(Self { window, context, gl })
    }

    fn redraw(&mut self, draw: impl FnOnce(&glow::Context, [u32; 2]) -> Result<()>) -> Result<()> {
        let size = self.window.inner_size();
        self.context.resize(size.width, size.height)?;
        // SAFETY: the command takes no pointer.
        unsafe { self.gl.viewport(0, 0, size.width as i32, size.height as i32) };
        draw(&self.gl, size.into())?;
        self.window.request_redraw();
        Ok(self.context.swap_buffers()?)
    }
}

struct Application<'a, Draw> {
    title: &'a str,
    draw: Draw,
    view: Option<View>,
    outcome: Result<()>,
}

impl<Draw: FnMut(&glow::Context, [u32; 2]) -> Result<()>> ApplicationHandler for Application<'_, Draw> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.outcome = View::open(event_loop, self.title).map(|view| self.view = Some(view));
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match (event, &mut self.view) {
            (WindowEvent::RedrawRequested, Some(view)) => self.outcome = view.redraw(&mut self.draw),
            (WindowEvent::CloseRequested, _) => self.view = None,
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.view.is_none() || self.outcome.is_err() {
            self.view = None;
            event_loop.exit();
        }
    }
}

//! Shows a fragment shader, and shows it anew whenever its file is saved: `viewer FILE.frag`.
//!
//! The shader is GLSL ES 1.00 or 3.00, and may use `uniform vec2 resolution` and `uniform float time`. While it has an
//! error, the log is printed and the last good one stays on screen.

use std::{env, fs, path::Path, time::Instant};

use anyhow::Context;
use glow::HasContext;
use tachylite_examples::{link, show};

/// One triangle that covers the window.
const CORNERS: [[f32; 2]; 3] = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];

fn read(path: &Path) -> anyhow::Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned())
}

/// Links `fragment` with a vertex shader of its own version.
fn load(gl: &glow::Context, fragment: &str) -> anyhow::Result<glow::Program> {
    let is_es3 = fragment.lines().any(|line| line.contains("#version") && line.contains("300"));
    let opening = if is_es3 { "#version 300 es\nin" } else { "attribute" };
    link(gl, &format!("{opening} vec4 corner; void main() {{ gl_Position = corner; }}"), fragment)
}

fn main() -> anyhow::Result<()> {
    let path = env::args_os().nth(1).context("usage: viewer FILE.frag")?;
    let path = Path::new(&path);
    read(path)?;
    let (start, mut shown, mut program, mut corners) = (Instant::now(), None, None, None);
    show(&path.display().to_string(), |gl, [width, height]| {
        // SAFETY: the draw reads three corners from a buffer that holds three.
        unsafe {
            if corners.is_none() {
                corners = gl.create_buffer().ok();
                let bytes: Vec<_> = CORNERS.as_flattened().iter().flat_map(|value| value.to_ne_bytes()).collect();
                gl.bind_buffer(glow::ARRAY_BUFFER, corners);
                gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, &bytes, glow::STATIC_DRAW);
                gl.vertex_attrib_pointer_f32(0, 2, glow::FLOAT, false, 0, 0);
                gl.enable_vertex_attrib_array(0);
            }
            // Editors replace a file to save it, so it can be missing for a moment.
            if let Some(source) = read(path).ok().filter(|source| shown.as_ref() != Some(source)) {
                match load(gl, shown.insert(source)) {
                    Ok(new) => program.replace(new).into_iter().for_each(|old| gl.delete_program(old)),
                    Err(log) => eprintln!("{}:\n{log}", path.display()),
                }
            }
            gl.clear(glow::COLOR_BUFFER_BIT);
            if let Some(program) = program {
                gl.use_program(Some(program));
                gl.uniform_2_f32(gl.get_uniform_location(program, "resolution").as_ref(), width as f32, height as f32);
                gl.uniform_1_f32(gl.get_uniform_location(program, "time").as_ref(), start.elapsed().as_secs_f32());
                gl.draw_arrays(glow::TRIANGLES, 0, 3);
            }
        }
        Ok(())
    })
}

//! The names of objects, and of the variables of programs.

use crate::{
    gl::{Context, GlResult, ensure, invalid_operation, invalid_value},
    registry::gl,
};

impl Context {
    /// `CHROMIUM_bind_generates_resource`.
    pub(in crate::gl) fn guard_known_name(&self, name: u32, is_generated: bool) -> GlResult {
        let is_allowed = name == 0 || is_generated || !self.options.profile.refuses_unknown_names;
        ensure(is_allowed, invalid_operation("the name has not been generated, or has been deleted"))
    }

    /// WebGL 1, "Characters outside the GLSL source character set".
    pub fn guard_spelling(&self, name: &str) -> GlResult {
        let is_glsl = |byte: u8| matches!(byte, b'\t'..=b'\r' | b' '..=b'~') && !b"\"$'@\\`".contains(&byte);
        ensure(!self.is_webgl() || name.bytes().all(is_glsl), invalid_value("the name has a character that GLSL lacks"))
    }

    /// WebGL 1 and 2, "Maximum uniform and attribute location lengths". Uniforms are left to the browser, which looks up
    /// the members of structures by longer names than a page may use.
    pub fn guard_name(&self, name: &str) -> GlResult {
        let longest = if self.is_es_20() { 256 } else { 1024 };
        ensure(!self.is_webgl() || name.len() <= longest, invalid_value("the name is longer than WebGL allows"))?;
        self.guard_spelling(name)
    }

    pub fn guard_bound_name(&self, name: &str) -> GlResult {
        self.guard_name(name)?;
        let is_reserved = name.starts_with("webgl_") || name.starts_with("_webgl_");
        ensure(!self.is_webgl() || !is_reserved, invalid_operation("WebGL reserves names that start with webgl_"))
    }

    fn is_linked(&mut self, program: u32) -> GlResult<bool> {
        let mut status = [0];
        self.get_programiv(program, gl::LINK_STATUS, &mut status).map(|()| status != [0])
    }

    /// WebGL 2, "Queries should fail on a program that failed to link".
    pub fn guard_linked(&mut self, program: u32) -> GlResult {
        let is_allowed = !self.is_webgl() || self.is_es_20() || self.is_linked(program)?;
        ensure(is_allowed, invalid_operation("the program is not linked"))
    }

    /// WebGL 1, "Current program invalidated upon unsuccessful link".
    pub fn note_link(&mut self, program: u32) -> GlResult {
        if self.is_webgl() && program == self.programs.current_name() {
            self.guard.is_program_unlinked = !self.is_linked(program)?;
        }
        Ok(())
    }

    pub fn note_use(&mut self) -> GlResult {
        self.guard.is_program_unlinked = false;
        Ok(())
    }
}

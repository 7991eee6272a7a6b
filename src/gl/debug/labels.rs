//! The labels of objects. Those that stand on a Vulkan object pass their label on to it, for debuggers to show.

use super::MAX_LABEL_LENGTH;
use crate::gl::{Context, GlResult, Input, Output, ensure, get::write_text, invalid_value};

gl_enum!(ObjectKind, "a kind of object" {
    Buffer = BUFFER_KHR,
    Framebuffer = FRAMEBUFFER,
    Program = PROGRAM_KHR,
    ProgramPipeline = PROGRAM_PIPELINE_KHR,
    Query = QUERY_KHR,
    Renderbuffer = RENDERBUFFER,
    Sampler = SAMPLER_KHR,
    Shader = SHADER_KHR,
    Texture = TEXTURE,
    TransformFeedback = TRANSFORM_FEEDBACK,
    VertexArray = VERTEX_ARRAY_KHR,
});

/// The label that a program gives. A null pointer removes the label.
fn new_label(text: &impl Input<u8>, length: i32) -> GlResult<String> {
    let too_long = invalid_value("the label is not shorter than GL_MAX_LABEL_LENGTH");
    ensure(length < MAX_LABEL_LENGTH as i32 || text.address() == 0, too_long)?;
    let text = text.read_text(length).unwrap_or_default();
    ensure(text.len() < MAX_LABEL_LENGTH, too_long)?;
    Ok(String::from_utf8_lossy(text).into_owned())
}

/// With no buffer, the length is that of the whole label.
fn write_label(label: &str, capacity: usize, length: impl Output<i32>, destination: impl Output<u8>) {
    let capacity = if destination.address() == 0 { usize::MAX } else { capacity };
    write_text(label.as_bytes(), capacity, length, destination);
}

impl Context {
    fn with_label<R>(&mut self, kind: ObjectKind, name: u32, act: impl FnOnce(&mut String) -> R) -> GlResult<R> {
        let result = match kind {
            ObjectKind::Buffer => {
                self.shared.buffers.names.lock().get(name).map(|buffer| act(&mut buffer.label.lock()))
            }
            ObjectKind::Framebuffer => self.framebuffer_label(name).map(act),
            ObjectKind::Program => {
                self.shared.programs.lock().program(name).ok().map(|program| act(&mut program.label))
            }
            ObjectKind::ProgramPipeline => {
                self.programs.pipelines.named.get_mut(name).map(|object| act(&mut object.label))
            }
            ObjectKind::Query => self.queries.named.get_mut(name).map(|query| act(&mut query.label)),
            ObjectKind::Renderbuffer => self.renderbuffer_by_name(name).map(|object| act(&mut object.label.lock())),
            ObjectKind::Sampler => self.sampler_by_name(name).map(|sampler| act(&mut sampler.label.lock())),
            ObjectKind::Shader => self.shared.programs.lock().shader(name).ok().map(|shader| act(&mut shader.label)),
            ObjectKind::Texture => self.texture_by_name(name).map(|texture| act(&mut texture.label.lock())),
            ObjectKind::TransformFeedback => self.transform_feedback.get_mut(name).map(|object| act(&mut object.label)),
            ObjectKind::VertexArray => self.vertex_arrays.get_mut(name).map(|array| act(&mut array.label)),
        };
        result.ok_or(invalid_value("the name is not that of an object of this kind"))
    }

    /// Gives the label to the Vulkan objects that exist already; `None` if there are none.
    fn publish_label(&self, kind: ObjectKind, name: u32, label: &str) -> Option<()> {
        match kind {
            ObjectKind::Buffer => self.shared.buffers.names.lock().get(name)?.lock().storage()?.set_label(label),
            ObjectKind::Program => self.shared.programs.lock().program(name).ok()?.publish_label(),
            ObjectKind::Renderbuffer => self.renderbuffer_by_name(name)?.lock().image()?.set_label(label),
            ObjectKind::Texture => self.texture_by_name(name)?.set_label(label),
            _ => return None,
        }
        Some(())
    }

    pub fn object_label(&mut self, kind: ObjectKind, name: u32, length: i32, text: impl Input<u8>) -> GlResult {
        let new = new_label(&text, length)?;
        self.with_label(kind, name, |label| label.clone_from(&new))?;
        self.publish_label(kind, name, &new);
        Ok(())
    }

    pub fn object_ptr_label(&mut self, sync: impl Input<u8>, length: i32, text: impl Input<u8>) -> GlResult {
        let new = new_label(&text, length)?;
        self.shared.syncs.with(sync.address(), |fence| fence.label = new)
    }

    pub fn get_object_label(
        &mut self,
        kind: ObjectKind,
        name: u32,
        capacity: usize,
        length: impl Output<i32>,
        text: impl Output<u8>,
    ) -> GlResult {
        self.with_label(kind, name, |label| write_label(label, capacity, length, text))
    }

    pub fn get_object_ptr_label(
        &mut self,
        sync: impl Input<u8>,
        capacity: usize,
        length: impl Output<i32>,
        text: impl Output<u8>,
    ) -> GlResult {
        self.shared.syncs.with(sync.address(), |fence| write_label(&fence.label, capacity, length, text))
    }
}

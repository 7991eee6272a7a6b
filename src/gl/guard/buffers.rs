//! What a buffer may be bound to and used for (WebGL 2 §5.1, and "Preventing undefined behavior with transform feedback").

use crate::{
    gl::{
        Context, GlResult,
        buffer::{Binding, BufferTarget},
        ensure, invalid_operation,
    },
    registry::gl,
};

/// WebGL keeps indices apart from other data, so that the GPU can never write one that has been checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BufferKind {
    Indices,
    Other,
}

impl BufferKind {
    fn of(target: u32) -> Self {
        if target == gl::ELEMENT_ARRAY_BUFFER { Self::Indices } else { Self::Other }
    }
}

/// The binding points of WebGL 2 that are neither transform feedback's nor a vertex array's.
const GENERAL_TARGETS: [BufferTarget; 6] = [
    BufferTarget::Array,
    BufferTarget::CopyRead,
    BufferTarget::CopyWrite,
    BufferTarget::PixelPack,
    BufferTarget::PixelUnpack,
    BufferTarget::Uniform,
];

impl Context {
    pub fn guard_buffer_binding(&self, target: u32, name: u32) -> GlResult {
        let names = self.shared.buffers.names.lock();
        self.guard_known_name(name, names.is_reserved(name))?;
        if !self.is_webgl() || matches!(target, gl::COPY_READ_BUFFER | gl::COPY_WRITE_BUFFER) {
            return Ok(());
        }
        self.api.decode::<BufferTarget>(target)?;
        let kind = names.get(name).and_then(|buffer| buffer.lock().kind);
        ensure(
            kind.is_none_or(|kind| kind == BufferKind::of(target)),
            invalid_operation("in WebGL, a buffer holds either indices or other data"),
        )
    }

    pub fn note_buffer_kind(&self, target: u32, name: u32) -> GlResult {
        if self.is_webgl()
            && let Some(buffer) = self.shared.buffers.names.lock().get(name)
        {
            buffer.lock().kind.get_or_insert(BufferKind::of(target));
        }
        Ok(())
    }

    fn binding_of(&self, target: BufferTarget) -> Binding {
        match target {
            BufferTarget::ElementArray => self.vertex_arrays.bound().elements,
            _ => self.buffers.binding(target),
        }
    }

    pub fn guard_buffer_use(&self, target: BufferTarget) -> GlResult {
        self.guard_single_purpose(self.binding_of(target))
    }

    /// A buffer keeps its store for as long as any transform feedback object that writes it is active.
    pub fn guard_buffer_store(&self, target: BufferTarget) -> GlResult {
        let is_captured_into = self.guard.captured.iter().any(|&(_, buffer)| Some(buffer) == self.binding_of(target));
        ensure(!is_captured_into, invalid_operation("an active transform feedback object writes the buffer"))
    }

    /// Follows the beginning or the end of transform feedback.
    pub fn note_capture(&mut self) -> GlResult {
        let object = self.transform_feedback.bound();
        self.guard.captured.retain(|&(name, _)| name != object.name);
        if self.is_webgl() && object.capture.is_some() {
            self.guard.captured.extend(object.buffers.iter().filter_map(|bound| Some((object.name, bound.buffer?))));
        }
        Ok(())
    }

    pub fn guard_buffer_copy(&self, source: BufferTarget, destination: BufferTarget) -> GlResult {
        let kind = |target| self.buffers.view(self.binding_of(target)).map(|view| view.lock().kind);
        let is_same_kind = kind(source).zip(kind(destination)).is_none_or(|(first, second)| first == second);
        ensure(is_same_kind, invalid_operation("WebGL does not copy between indices and other data"))?;
        self.guard_buffer_use(source).and(self.guard_buffer_use(destination))
    }

    /// Fails if a buffer is bound both for transform feedback to write and for something else.
    pub(super) fn guard_single_purpose(&self, buffer: Binding) -> GlResult {
        let is_captured_into = || self.transform_feedback.bound().buffers.iter().any(|bound| bound.buffer == buffer);
        if !self.is_webgl() || buffer.is_none() || !is_captured_into() {
            return Ok(());
        }
        let general = GENERAL_TARGETS.into_iter().map(|target| self.buffers.binding(target));
        let uniform = self.buffers.uniform.iter().map(|bound| bound.buffer);
        let arrays = self.vertex_arrays.bound().attributes.iter().map(|attribute| attribute.buffer);
        ensure(
            general.chain(uniform).chain(arrays).all(|other| other != buffer),
            invalid_operation("the buffer is bound both for transform feedback and for another use"),
        )
    }

    pub fn guard_capture_buffers(&self) -> GlResult {
        let bindings = &self.transform_feedback.bound().buffers;
        let mut buffers = bindings.iter().map(|bound| bound.buffer).enumerate().filter(|(_, buffer)| buffer.is_some());
        let is_repeated = buffers.any(|(index, buffer)| bindings[..index].iter().any(|other| other.buffer == buffer));
        ensure(!self.is_webgl() || !is_repeated, invalid_operation("one buffer is bound to two outputs of the capture"))
    }
}

//! Buffer objects and their binding points (ES 3.0 §2.10).

mod contents;
mod data;
mod mapping;
mod view;

use std::{
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Release},
    },
};

pub use contents::{Buffer, Derived, DerivedKey};
use parking_lot::Mutex;
pub use view::BufferView;
use view::Views;

use super::{
    Context, Dirty, GlResult, Setup, ensure, invalid_operation, invalid_value,
    objects::{Names, Object},
};
use crate::vulkan::MAX_CAPTURE_BUFFERS;

type BufferObject = Object<Buffer>;

/// What a binding point holds.
pub type Binding = Option<Rc<BufferView>>;

#[derive(Default)]
pub struct Shared {
    pub(super) names: Mutex<Names<Arc<BufferObject>>>,
    /// How many buffers have been deleted, so that a context knows when it keeps views that it should not.
    deletions: AtomicU64,
}

gl_enum!(BufferTarget, "a buffer target" {
    Array = ARRAY_BUFFER,
    CopyRead = COPY_READ_BUFFER,
    CopyWrite = COPY_WRITE_BUFFER,
    PixelPack = PIXEL_PACK_BUFFER,
    PixelUnpack = PIXEL_UNPACK_BUFFER,
    TransformFeedback = TRANSFORM_FEEDBACK_BUFFER,
    Uniform = UNIFORM_BUFFER,
    ElementArray = ELEMENT_ARRAY_BUFFER,
});

gl_enum!(IndexedTarget, "an indexed buffer target" {
    TransformFeedback = TRANSFORM_FEEDBACK_BUFFER,
    Uniform = UNIFORM_BUFFER,
});

#[derive(Clone, Default)]
pub struct IndexedBinding {
    pub buffer: Binding,
    pub offset: usize,
    /// Zero is the whole buffer, whatever its size becomes.
    pub size: usize,
}

impl IndexedBinding {
    /// The bytes of the range that a buffer of `buffer_size` has.
    #[inline]
    pub fn available(&self, buffer_size: usize) -> usize {
        let rest = buffer_size.saturating_sub(self.offset);
        if self.size == 0 { rest } else { rest.min(self.size) }
    }
}

pub struct State {
    /// By target, but for the element array, which is the vertex array's.
    targets: [Binding; BufferTarget::ElementArray as usize],
    pub uniform: Vec<IndexedBinding>,
    pub views: Views,
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        Self {
            targets: Default::default(),
            uniform: vec![IndexedBinding::default(); setup.limits.uniform_buffer_bindings],
            views: Views::default(),
        }
    }

    /// What is bound to a target other than the element array.
    #[inline]
    pub fn get(&self, target: BufferTarget) -> Option<&Rc<BufferView>> {
        self.targets.get(target as usize)?.as_ref()
    }
}

/// Whether binding `name` would leave a binding as it is.
#[inline]
fn holds(binding: &Binding, name: u32) -> bool {
    binding.as_ref().map_or(name == 0, |view| view.object.is_named(name))
}

/// The name that a query of a binding gives.
pub fn name_of(view: Option<&Rc<BufferView>>) -> u32 {
    view.map_or(0, |view| view.object.name)
}

/// The buffer that a command acts on. A macro, so that it borrows only the bindings.
macro_rules! bound {
    ($context:ident, $target:expr) => {
        match $target {
            BufferTarget::ElementArray => $context.vertex_arrays.bound().elements.as_ref(),
            target => $context.buffers.get(target),
        }
        .ok_or($crate::gl::invalid_operation("no buffer is bound to the target"))
    };
}
use bound;

impl Context {
    pub(super) fn bound_buffer(&self, target: BufferTarget) -> Option<&Rc<BufferView>> {
        bound!(self, target).ok()
    }

    pub fn gen_buffers(&mut self, names: &mut [u32]) -> GlResult {
        self.shared.buffers.names.lock().generate(names);
        Ok(())
    }

    pub fn is_buffer(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.shared.buffers.names.lock().get(name).is_some())
    }

    /// `glDeleteBuffers`. Containers that are not bound, and other contexts, keep the buffer (ES 3.0 §D.1.2).
    pub fn delete_buffers(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            let Some(buffer) = self.shared.buffers.names.lock().remove(name) else { continue };
            buffer.mark_deleted();
            buffer.lock().release(&mut self.recorder);
            buffer.advance_generation();
            self.buffers.views.forget(name, self.shared.buffers.deletions.fetch_add(1, Release));
            if Arc::strong_count(&buffer) > 1 {
                self.unbind_buffer(&buffer);
            }
            self.dirty |= Dirty::BUFFERS;
        }
        Ok(())
    }

    fn unbind_buffer(&mut self, buffer: &Arc<BufferObject>) {
        let is_it = |view: &mut Rc<BufferView>| Arc::ptr_eq(&view.object, buffer);
        let indexed = self.buffers.uniform.iter_mut().chain(&mut self.transform_feedback.bound_mut().buffers);
        for binding in indexed {
            if binding.buffer.take_if(is_it).is_some() {
                *binding = IndexedBinding::default();
            }
        }
        for binding in self.buffers.targets.iter_mut().chain(self.vertex_arrays.bound_mut().buffers_mut()) {
            binding.take_if(is_it);
        }
    }

    #[inline]
    fn buffer_to_bind(&mut self, name: u32) -> Binding {
        (name != 0).then(|| self.buffers.views.get(&self.shared, name))
    }

    /// `glBindBuffer` (ES 3.0 §2.10.1).
    #[inline(always)]
    pub fn bind_buffer(&mut self, target: BufferTarget, name: u32) -> GlResult {
        if self.shared.is_shared() {
            self.dirty |= Dirty::BUFFERS;
        }
        if target == BufferTarget::ElementArray {
            if !holds(&self.vertex_arrays.bound().elements, name) {
                self.vertex_arrays.bound_mut().elements = self.buffer_to_bind(name);
                self.dirty |= Dirty::INDICES;
            }
        } else if !holds(&self.buffers.targets[target as usize], name) {
            self.buffers.targets[target as usize] = self.buffer_to_bind(name);
        }
        Ok(())
    }

    /// `glBindBufferRange` (ES 3.0 §2.10.1.1).
    #[inline(always)]
    pub fn bind_buffer_range(
        &mut self,
        target: IndexedTarget,
        index: usize,
        name: u32,
        offset: isize,
        size: isize,
    ) -> GlResult {
        if name == 0 {
            return self.bind_buffer_base(target, index, name);
        }
        ensure(offset >= 0 && size > 0, invalid_value("the offset is negative, or the size is not positive"))?;
        let (offset, size) = (offset as usize, size as usize);
        let misalignment = match target {
            IndexedTarget::TransformFeedback => (offset | size) & 3,
            IndexedTarget::Uniform => offset & (self.limits.uniform_buffer_offset_alignment - 1),
        };
        ensure(misalignment == 0, invalid_value("the range is not aligned as the target requires"))?;
        self.bind_indexed(target, index, name, offset, size)
    }

    /// `glBindBufferBase` (ES 3.0 §2.10.1.1).
    pub fn bind_buffer_base(&mut self, target: IndexedTarget, index: usize, name: u32) -> GlResult {
        self.bind_indexed(target, index, name, 0, 0)
    }

    #[inline(always)]
    fn bind_indexed(&mut self, target: IndexedTarget, index: usize, name: u32, offset: usize, size: usize) -> GlResult {
        let (generic, count) = match target {
            IndexedTarget::TransformFeedback => (BufferTarget::TransformFeedback, MAX_CAPTURE_BUFFERS),
            IndexedTarget::Uniform => (BufferTarget::Uniform, self.buffers.uniform.len()),
        };
        ensure(index < count, invalid_value("the index is past the target's last binding point"))?;
        let is_capturing =
            target == IndexedTarget::TransformFeedback && self.transform_feedback.bound().capture.is_some();
        ensure(!is_capturing, invalid_operation("transform feedback is active"))?;

        self.bind_buffer(generic, name)?;
        let binding = match target {
            IndexedTarget::TransformFeedback => &mut self.transform_feedback.bound_mut().buffers[index],
            IndexedTarget::Uniform => &mut self.buffers.uniform[index],
        };
        if !holds(&binding.buffer, name) {
            binding.buffer.clone_from(&self.buffers.targets[generic as usize]);
        } else if (binding.offset, binding.size) == (offset, size) {
            return Ok(());
        }
        (binding.offset, binding.size) = (offset, size);
        self.dirty |= Dirty::UNIFORM_BUFFERS;
        Ok(())
    }
}

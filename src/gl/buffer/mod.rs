//! Buffer objects and their binding points (ES 3.0 §2.10).

mod contents;
mod data;
mod derived;
mod mapping;
mod settling;
mod view;

use std::sync::Arc;

pub use contents::Buffer;
pub use derived::{Column, Conversion, Derived, DerivedKey};
use parking_lot::Mutex;
pub use view::BufferView;

use super::{
    Context, Dirty, GlResult, Setup, ensure, invalid_operation, invalid_value,
    objects::{Names, Object},
    views::{Deletions, ViewId, Views},
};

type BufferObject = Object<Buffer>;

/// What a binding point holds.
pub type Binding = Option<ViewId>;

#[derive(Default)]
pub struct Shared {
    pub(super) names: Mutex<Names<Arc<BufferObject>>>,
    deletions: Deletions,
}

gl_enum!(BufferTarget, "a buffer target" {
    Array = ARRAY_BUFFER,
    AtomicCounter = ATOMIC_COUNTER_BUFFER,
    CopyRead = COPY_READ_BUFFER,
    CopyWrite = COPY_WRITE_BUFFER,
    DispatchIndirect = DISPATCH_INDIRECT_BUFFER,
    DrawIndirect = DRAW_INDIRECT_BUFFER,
    PixelPack = PIXEL_PACK_BUFFER,
    PixelUnpack = PIXEL_UNPACK_BUFFER,
    ShaderStorage = SHADER_STORAGE_BUFFER,
    Texture = TEXTURE_BUFFER,
    TransformFeedback = TRANSFORM_FEEDBACK_BUFFER,
    Uniform = UNIFORM_BUFFER,
    ElementArray = ELEMENT_ARRAY_BUFFER,
});

gl_enum!(IndexedTarget, "an indexed buffer target" {
    AtomicCounter = ATOMIC_COUNTER_BUFFER,
    ShaderStorage = SHADER_STORAGE_BUFFER,
    TransformFeedback = TRANSFORM_FEEDBACK_BUFFER,
    Uniform = UNIFORM_BUFFER,
});

#[derive(Clone, Copy, Default)]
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
    pub storage: Vec<IndexedBinding>,
    pub counters: Vec<IndexedBinding>,
    pub views: Views<BufferView>,
    /// In a share group, only a context that draws keeps views of buffers that it does not bind.
    has_drawn: bool,
    settling: settling::Settling,
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        let (points, limits) = (|count| vec![IndexedBinding::default(); count as usize], &setup.limits.shaders);
        Self {
            targets: Default::default(),
            uniform: points(limits.max_uniform_buffer_bindings),
            storage: points(limits.max_shader_storage_buffer_bindings),
            counters: points(limits.max_atomic_counter_buffer_bindings),
            views: Views::default(),
            has_drawn: false,
            settling: Default::default(),
        }
    }

    /// What is bound to a target other than the element array.
    #[inline]
    pub fn binding(&self, target: BufferTarget) -> Binding {
        *self.targets.get(target as usize)?
    }

    #[inline]
    pub fn get(&self, target: BufferTarget) -> Option<&BufferView> {
        self.view(self.binding(target))
    }

    #[inline(always)]
    pub fn view(&self, binding: Binding) -> Option<&BufferView> {
        binding.map(|id| &self.views[id])
    }

    /// The name that a query of a binding gives.
    pub fn name_of(&self, binding: Binding) -> u32 {
        self.view(binding).map_or(0, |view| view.object.name)
    }

    /// Empties the binding points of a container that is being deleted.
    pub fn release<'a>(&mut self, bindings: impl IntoIterator<Item = &'a mut Binding>) {
        bindings.into_iter().for_each(|binding| _ = self.views.bind(binding, None));
    }

    /// Call at the first draw of each batch.
    pub fn begin_drawing(&mut self, shared: &Shared) {
        self.has_drawn = true;
        self.views.drop_deleted(&shared.deletions);
    }
}

/// The buffer that a command acts on. A macro, so that it borrows only the bindings.
macro_rules! bound {
    ($context:ident, $target:expr) => {
        match $target {
            BufferTarget::ElementArray => $context.buffers.view($context.vertex_arrays.bound().elements),
            target => $context.buffers.get(target),
        }
        .ok_or($crate::gl::invalid_operation("no buffer is bound to the target"))
    };
}
use bound;

impl Context {
    pub(super) fn bound_buffer_name(&self, target: BufferTarget) -> u32 {
        bound!(self, target).map_or(0, |view| view.object.name)
    }

    #[inline(always)]
    pub(super) fn indexed_bindings(&self, target: IndexedTarget) -> &[IndexedBinding] {
        match target {
            IndexedTarget::AtomicCounter => &self.buffers.counters,
            IndexedTarget::ShaderStorage => &self.buffers.storage,
            IndexedTarget::TransformFeedback => &self.transform_feedback.bound().buffers,
            IndexedTarget::Uniform => &self.buffers.uniform,
        }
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
            self.unbind_buffer(name);
            buffer.mark_deleted();
            buffer.lock().release(&mut self.recorder);
            buffer.advance_generation();
            self.buffers.views.delete(name, &self.shared.buffers.deletions);
            self.dirty |= Dirty::BUFFERS;
        }
        Ok(())
    }

    fn unbind_buffer(&mut self, name: u32) {
        let State { targets, uniform, storage, counters, views, .. } = &mut self.buffers;
        let found = views.find(name, &self.shared.buffers.deletions).filter(|&id| views.bindings(id) > 0);
        let Some(id) = found else { return };
        let indexed =
            uniform.iter_mut().chain(storage).chain(counters).chain(&mut self.transform_feedback.bound_mut().buffers);
        for binding in indexed.filter(|binding| binding.buffer == Some(id)) {
            views.bind(&mut binding.buffer, None);
            *binding = IndexedBinding::default();
        }
        let array = self.vertex_arrays.bound_mut();
        let plain = targets.iter_mut().chain(array.buffers_mut());
        plain.filter(|binding| **binding == Some(id)).for_each(|binding| _ = views.bind(binding, None));
        array.follow_bindings(u16::MAX, self.recorder.capabilities());
    }

    /// Whether a name is zero, or is generated or in use.
    #[inline]
    pub(super) fn is_buffer_name(&mut self, name: u32) -> bool {
        let shared = &self.shared.buffers;
        name == 0 || self.buffers.views.find(name, &shared.deletions).is_some() || shared.names.lock().is_reserved(name)
    }

    /// The view of a name, which the caller must bind. The buffer is created if this is its first bind.
    #[inline(always)]
    pub(super) fn buffer_to_bind(&mut self, name: u32) -> Binding {
        match self.buffers.views.find(name, &self.shared.buffers.deletions) {
            None if name != 0 => Some(self.enter_buffer(name)),
            found => found,
        }
    }

    #[cold]
    fn enter_buffer(&mut self, name: u32) -> ViewId {
        let create = || Object::new(name, Buffer::default());
        let view = BufferView::new(Arc::clone(self.shared.buffers.names.lock().get_or_create(name, create)));
        self.buffers.views.insert(name, view, self.buffers.has_drawn || !self.shared.is_shared())
    }

    /// `glBindBuffer` (ES 3.0 §2.10.1).
    #[inline(always)]
    pub fn bind_buffer(&mut self, target: BufferTarget, name: u32) -> GlResult {
        if self.shared.is_shared() {
            self.dirty |= Dirty::BUFFERS;
        }
        let id = self.buffer_to_bind(name);
        if target != BufferTarget::ElementArray {
            self.buffers.views.bind(&mut self.buffers.targets[target as usize], id);
        } else if self.buffers.views.bind(&mut self.vertex_arrays.bound_mut().elements, id) {
            self.dirty |= Dirty::INDICES;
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
        match target {
            _ if name == 0 => self.bind_buffer_base(target, index, name),
            // Programs do this before each draw, so it has code of its own.
            IndexedTarget::Uniform => self.bind_range(IndexedTarget::Uniform, index, name, offset, size),
            _ => self.bind_other_range(target, index, name, offset, size),
        }
    }

    #[inline(never)]
    fn bind_other_range(
        &mut self,
        target: IndexedTarget,
        index: usize,
        name: u32,
        offset: isize,
        size: isize,
    ) -> GlResult {
        self.bind_range(target, index, name, offset, size)
    }

    #[inline(always)]
    fn bind_range(&mut self, target: IndexedTarget, index: usize, name: u32, offset: isize, size: isize) -> GlResult {
        ensure(offset >= 0 && size > 0, invalid_value("the offset is negative, or the size is not positive"))?;
        let (offset, size) = (offset as usize, size as usize);
        let misalignment = match target {
            IndexedTarget::AtomicCounter => offset & 3,
            IndexedTarget::ShaderStorage => {
                offset % self.recorder.capabilities().limits.storage_buffer_alignment as usize
            }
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
        let (generic, dirty) = match target {
            IndexedTarget::AtomicCounter => (BufferTarget::AtomicCounter, Dirty::STORAGE_BUFFERS),
            IndexedTarget::ShaderStorage => (BufferTarget::ShaderStorage, Dirty::STORAGE_BUFFERS),
            IndexedTarget::TransformFeedback => (BufferTarget::TransformFeedback, Dirty::empty()),
            IndexedTarget::Uniform => (BufferTarget::Uniform, Dirty::UNIFORM_BUFFERS),
        };
        ensure(
            index < self.indexed_bindings(target).len(),
            invalid_value("the index is past the target's last binding point"),
        )?;
        let is_capturing =
            target == IndexedTarget::TransformFeedback && self.transform_feedback.bound().capture.is_some();
        ensure(!is_capturing, invalid_operation("transform feedback is active"))?;

        self.bind_buffer(generic, name)?;
        let binding = match target {
            IndexedTarget::AtomicCounter => &mut self.buffers.counters[index],
            IndexedTarget::ShaderStorage => &mut self.buffers.storage[index],
            IndexedTarget::TransformFeedback => &mut self.transform_feedback.bound_mut().buffers[index],
            IndexedTarget::Uniform => &mut self.buffers.uniform[index],
        };
        let is_other_buffer = self.buffers.views.bind(&mut binding.buffer, self.buffers.targets[generic as usize]);
        if !is_other_buffer && (binding.offset, binding.size) == (offset, size) {
            return Ok(());
        }
        (binding.offset, binding.size) = (offset, size);
        self.dirty |= dirty;
        Ok(())
    }
}

//! Binds the two descriptor sets of a program: its default block, and all else.

use ash::vk::{self, Handle};

use super::{
    Encoder,
    commands::{DrawState, Stale},
};
use crate::vulkan::{BindingKind, Result, layout::Descriptor};

#[derive(Default)]
pub(super) struct Descriptors {
    /// Set 0, and its dynamic offset.
    pub uniforms: (vk::DescriptorSet, u32),
    /// Set 1, by binding. It is long enough for every program so far.
    wanted: Vec<Descriptor>,
    /// Room for a copy of them that names the newest versions of overwritten textures.
    replaced: Vec<Descriptor>,
}

impl Descriptors {
    #[inline]
    pub fn make_room(&mut self, bindings: usize) {
        if self.wanted.len() < bindings {
            self.wanted.resize(bindings, Descriptor::default());
        }
    }
}

impl DrawState<'_> {
    #[inline]
    pub(super) fn set_descriptor(&mut self, binding: u16, descriptor: Descriptor) {
        // A flush amid a draw's state starts a batch with bindings and no program. The draw then records both again.
        if let Some(current) = self.descriptors.wanted.get_mut(usize::from(binding)) {
            self.stale.update(current, descriptor, Stale::DESCRIPTORS);
        }
    }
}

impl Encoder<'_> {
    #[inline]
    pub(super) fn bind_uniforms(&self) {
        let ((set, offset), layout) = (self.state.descriptors.uniforms, &self.state.layout);
        if !set.is_null() {
            let device = &self.device.raw;
            // SAFETY: the set was chosen for this layout.
            unsafe {
                device.cmd_bind_descriptor_sets(self.raw, layout.bind_point, layout.pipeline, 0, &[set], &[offset])
            };
        }
    }

    pub(super) fn bind_descriptors(&mut self) -> Result {
        let (device, layout, versions) = (self.device, self.state.layout, &self.scratch.versions.views);
        let Descriptors { wanted, replaced, .. } = &mut self.state.descriptors;
        let mut data = wanted.as_ptr().cast();
        if let Some(program) = self.state.program.filter(|_| !versions.is_empty()) {
            replaced.clone_from(wanted);
            for ([_, view, _], binding) in replaced.iter_mut().zip(&program.bindings) {
                *view = versions.get(view).copied().filter(|_| binding.kind == BindingKind::Texture).unwrap_or(*view);
            }
            data = replaced.as_ptr().cast();
        }
        // SAFETY: the state tracker has set each binding of the program in this pass.
        unsafe {
            if layout.is_pushed {
                device.extensions.push_descriptor.cmd_push_descriptor_set_with_template(
                    self.raw,
                    layout.template,
                    layout.pipeline,
                    1,
                    data,
                );
            } else {
                let set = self.scratch.descriptor_set(device, layout.set, layout.descriptors.into())?;
                device.raw.update_descriptor_set_with_template(set, layout.template, data);
                device.raw.cmd_bind_descriptor_sets(self.raw, layout.bind_point, layout.pipeline, 1, &[set], &[]);
            }
        }
        Ok(())
    }
}

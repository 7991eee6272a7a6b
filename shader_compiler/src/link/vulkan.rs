//! The resources of GLSL for Vulkan (GLSL 4.60 §12.2).
//!
//! Each keeps the set and the binding that the shader gave it. Unused ones are kept too, since programs build their
//! layouts from reflection, and share them between shaders.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linker;
use super::blocks::{block_layout, members};
use super::layout::{Layout, Rules, element_count};
use super::leaves::{Leaves, Position};
use super::matching::Key;
use super::stage::LinkedStage;
use super::uniforms::{Declared, Home, Resource, image_access};
use crate::tree::{Storage, Value};
use crate::{
    Descriptor, DescriptorKind, InputAttachment, SpecializationConstant, Stage, TextureBinding, Uniform, ValueType,
};

/// More than any device has in one binding. It bounds the lists of samplers and images.
const MAX_LISTED_ELEMENTS: u32 = 4096;

/// Gives each resource that names no binding the lowest that is free in its set. Those of one name share it.
pub(super) fn choose_bindings(all: &mut [Declared<'_>]) {
    let place = |declared: &Declared<'_>| {
        let layout = &declared.variable.qualifiers.layout;
        layout.binding.map(|binding| (layout.set.unwrap_or(0), binding))
    };
    let mut taken: FxHashSet<_> = all.iter().filter_map(place).collect();
    let mut chosen = FxHashMap::default();
    for variable in all.iter_mut().map(|declared| &mut declared.variable) {
        let (name, layout) = (Key::of(variable).name.to_owned(), &mut variable.qualifiers.layout);
        if layout.binding.is_none() && !layout.push_constant {
            let set = layout.set.unwrap_or(0);
            let free = || (0..u32::MAX).find(|&binding| taken.insert((set, binding)));
            layout.binding = *chosen.entry((set, name)).or_insert_with(free);
        }
    }
}

impl Linker<'_> {
    pub(super) fn lay_out_descriptors<'a, 'b>(&mut self, all: &'a [Declared<'b>]) -> Vec<(&'a Declared<'b>, Resource)> {
        let blocks: Vec<_> = all.iter().filter(|declared| declared.variable.block.is_some()).collect();
        if !self.check_block_totals(&blocks) {
            return Vec::new();
        }
        let resources =
            all.iter().filter_map(|declared| Some((declared, self.lay_out_descriptor(declared)?))).collect();
        self.reflection.descriptors.sort_by_key(|descriptor| (descriptor.set, descriptor.binding));
        resources
    }

    fn lay_out_descriptor(&mut self, declared: &Declared<'_>) -> Option<Resource> {
        let (variable, written) = (&declared.variable, &declared.variable.qualifiers.layout);
        if written.push_constant {
            return Some(self.lay_out_push_constants(declared));
        }
        let (set, binding) = (written.set.unwrap_or(0), written.binding.unwrap_or(0));
        let (kind, layout) = match (variable.block, variable.storage) {
            (None, _) => (self.list_opaque(declared, set, binding), Layout::new(&variable.ty, Rules::Std430, false)),
            (_, Storage::Buffer) => (DescriptorKind::StorageBuffer, self.lay_out_block(declared)?.layout),
            _ => (DescriptorKind::UniformBuffer, self.lay_out_block(declared)?.layout),
        };
        let (count, stages) = (element_count(&variable.ty), declared.stages());
        let descriptors = &mut self.reflection.descriptors;
        match descriptors.iter_mut().find(|known| (known.set, known.binding, known.kind) == (set, binding, kind)) {
            Some(known) => (known.count, known.stages) = (known.count.max(count), known.stages | stages),
            None => descriptors.push(Descriptor { set, binding, count, kind, stages }),
        }
        Some(Resource::new(variable, layout, Home::Descriptor { set, binding }))
    }

    fn lay_out_push_constants(&mut self, declared: &Declared<'_>) -> Resource {
        let layout = block_layout(&declared.variable);
        let limit = self.limits.max_push_constants_size;
        if layout.size > limit {
            let message = format!("the push constants need {} bytes, but the limit is {limit}", layout.size);
            self.log.push(declared.error(message));
        }
        self.reflection.push_constant_size = self.reflection.push_constant_size.max(layout.size);
        self.reflection.push_constants.extend(members(declared, &layout));
        Resource::new(&declared.variable, layout, Home::PushConstants)
    }

    /// Lists a sampler, an image, a texture, a sampler state or a subpass input, or an array of one of them.
    fn list_opaque(&mut self, declared: &Declared<'_>, set: u32, binding: u32) -> DescriptorKind {
        let (variable, reflection, stages) = (&declared.variable, &mut self.reflection, declared.stages());
        let (ty, count) = (ValueType::of(&variable.ty), element_count(&variable.ty).min(MAX_LISTED_ELEMENTS));
        let (format, written) = image_access(variable);
        let list = |list: &mut Vec<_>, kind| {
            let element = TextureBinding { kind, set, binding, initial_unit: 0, stages, format, written };
            list.extend(std::iter::repeat_n(element, count as usize));
            list.len() - count as usize
        };
        let resource = match ty {
            ValueType::Sampler(kind) => Some(list(&mut reflection.samplers, kind)),
            ValueType::Image(kind) => Some(list(&mut reflection.images, kind)),
            ValueType::SubpassInput(kind) => {
                let first = variable.qualifiers.layout.input_attachment_index.unwrap_or(0);
                let inputs = (first..).map(|index| InputAttachment {
                    index,
                    scalar: kind.scalar,
                    set,
                    binding,
                    only_for_blending: false,
                });
                reflection.input_attachments.extend(inputs.take(count as usize));
                Some(reflection.input_attachments.len() - count as usize)
            }
            _ => None,
        };
        let mut leaves = Leaves { name: variable.name.to_string(), found: Vec::new() };
        let layout = Layout::new(&variable.ty, Rules::Std430, false);
        leaves.add(&variable.ty, &layout, Position::default(), &[(Stage::Vertex, &[])]);
        reflection.uniforms.extend(leaves.found.into_iter().map(|leaf| Uniform {
            resource: resource.map(|first| first + leaf.first_texture as usize),
            descriptor: Some((set, binding)),
            stages,
            ..leaf.uniform
        }));
        DescriptorKind::of(ty)
    }

    pub(super) fn list_specialization_constants(&mut self, stage: &LinkedStage) {
        for (_, global) in stage.declared(Storage::Specialized) {
            let variable = &global.variable;
            let value = variable.initializer.and_then(|initializer| stage.unit(global.unit).constant(initializer));
            let (Some(id), Some(&[value])) = (variable.qualifiers.layout.constant_id, value) else { continue };
            let default_bits = match value {
                Value::Double(value) => value.to_bits(),
                Value::Float(value) => value.to_bits().into(),
                _ => (value.to_i64() as u32).into(),
            };
            let (name, ty) = (variable.name.to_string(), ValueType::of(&variable.ty));
            let constant = SpecializationConstant { name, id, ty, default_bits, stage: stage.stage };
            self.reflection.specialization_constants.push(constant);
        }
    }
}

//! Numbers the descriptors of a program for GL. Its SPIR-V and its pipeline layout both follow this one table.

use super::Linker;
use super::layout::element_count;
use super::locations::used_length;
use super::stage::LinkedStage;
use crate::tree::BuiltinVariable;
use crate::{
    Block, Descriptor, DescriptorKind, InputAttachment, Reflection, ScalarKind, Stage, Stages, TextureBinding,
    ValueType,
};

/// The descriptors so far, and the next free binding of each set.
#[derive(Default)]
struct Table {
    descriptors: Vec<Descriptor>,
    next: [u32; 3],
}

impl Table {
    fn add(&mut self, set: u32, kind: DescriptorKind, stages: Stages) -> (u32, u32) {
        let binding = self.next[set as usize];
        self.next[set as usize] += 1;
        self.descriptors.push(Descriptor { set, binding, count: 1, kind, stages });
        (set, binding)
    }

    fn add_blocks(&mut self, set: u32, kind: DescriptorKind, blocks: &mut [Block]) {
        blocks.iter_mut().for_each(|block| (block.set, block.binding) = self.add(set, kind, block.stages));
    }

    fn add_textures(&mut self, set: u32, ty: fn(crate::TextureKind) -> ValueType, textures: &mut [TextureBinding]) {
        for texture in textures {
            (texture.set, texture.binding) = self.add(set, DescriptorKind::of(ty(texture.kind)), texture.stages);
        }
    }
}

impl Linker<'_> {
    pub(super) fn number_descriptors(&mut self, stages: &[LinkedStage]) {
        let (reflection, mut table) = (&mut self.reflection, Table::default());
        let storage_set = if self.options.single_set { 1 } else { 2 };
        if reflection.default_block_size > 0 {
            let loose =
                reflection.uniforms.iter().filter(|uniform| uniform.block.is_none() && uniform.resource.is_none());
            table.add(0, DescriptorKind::UniformBuffer, loose.flat_map(|uniform| uniform.stages.iter()).collect());
        }
        table.add_textures(1, ValueType::Sampler, &mut reflection.samplers);
        table.add_blocks(1, DescriptorKind::UniformBuffer, &mut reflection.uniform_blocks);
        table.add_blocks(storage_set, DescriptorKind::StorageBuffer, &mut reflection.storage_blocks);
        table.add_textures(storage_set, ValueType::Image, &mut reflection.images);
        table.add_blocks(storage_set, DescriptorKind::StorageBuffer, &mut reflection.counter_buffers);
        for fragment in stages.iter().filter(|linked| linked.stage == Stage::Fragment) {
            let (set, stages) = (storage_set + 1, Stages::from_iter([Stage::Fragment]));
            for (index, scalar, only_for_blending) in fetched_colours(fragment) {
                let kind = DescriptorKind::InputAttachment;
                table.descriptors.push(Descriptor { set, binding: index, count: 1, kind, stages });
                reflection.input_attachments.push(InputAttachment {
                    index,
                    scalar,
                    set,
                    binding: index,
                    only_for_blending,
                });
            }
        }
        for _ in &reflection.capture_strides {
            table.add(1, DescriptorKind::CaptureBuffer, Stages::from_iter([Stage::Vertex]));
        }
        table.descriptors.sort_by_key(|descriptor| descriptor.set);
        reflection.descriptors = table.descriptors;
    }
}

impl Reflection {
    /// The binding in set 1 of the first transform feedback buffer, under [`Capture::Stores`](crate::Capture::Stores).
    pub fn first_capture_binding(&self) -> u32 {
        let is_before =
            |descriptor: &&Descriptor| descriptor.set == 1 && descriptor.kind != DescriptorKind::CaptureBuffer;
        self.descriptors.iter().filter(is_before).count() as u32
    }
}

/// The colour attachments that a fragment shader reads, each with its type, and whether only blending reads it.
pub(super) fn fetched_colours(fragment: &LinkedStage) -> Vec<(u32, ScalarKind, bool)> {
    let mut colours = Vec::from_iter((fragment.layout.blend_support != 0).then_some((0, ScalarKind::Float, true)));
    for global in fragment.globals.iter().filter(|global| global.active) {
        let locations = match (global.variable.builtin, global.location) {
            (Some(BuiltinVariable::LastFragData), _) => 0..used_length(global),
            (_, Some(first)) if global.variable.qualifiers.fetched => first..first + element_count(&global.variable.ty),
            _ => continue,
        };
        if let ValueType::Numeric { scalar, .. } = ValueType::of(&global.variable.ty) {
            colours.extend(locations.map(|location| (location, scalar, false)));
        }
    }
    colours.sort_by_key(|&(location, _, only_for_blending)| (location, only_for_blending));
    colours.dedup_by_key(|&mut (location, ..)| location);
    colours
}

//! Runs a compute shader that is written for GL.

use ash::vk;
use tachylite_glsl::{DescriptorKind, Stage};

use super::gpu::{Resource, submit};
use super::{linked, module};

/// The words of each buffer.
pub const WORDS: usize = 64;

/// Dispatches `groups` work groups, with each storage and counter buffer starting as `initial`, and returns those
/// buffers. Each image is 4×4 and `R32_SINT`.
pub fn dispatch(source: &str, groups: u32, initial: [u32; WORDS]) -> Vec<[u32; WORDS]> {
    let program = linked(&[(Stage::Compute, source)], false);
    let (words, reflection) = (module(&program, (Stage::Compute, source), &Default::default()), program.reflection());
    let mut default_block = reflection.default_block_data.clone();
    default_block.resize(reflection.default_block_size as usize, 0);
    let (point, mut results) = (vk::PipelineBindPoint::COMPUTE, Vec::new());
    submit(|gpu, commands| unsafe {
        let layout = gpu.bind((commands, point), &reflection.descriptors, |descriptor, _| {
            if descriptor.kind == DescriptorKind::StorageImage {
                let kind = (vk::Format::R32_SINT, vk::ImageUsageFlags::STORAGE);
                return Ok(Resource::Image(gpu.image(commands, kind, Default::default())?.1));
            }
            let (buffer, mapped) =
                gpu.buffer(if descriptor.set == 0 { &default_block } else { bytemuck::cast_slice(&initial) })?;
            results.extend((descriptor.kind == DescriptorKind::StorageBuffer).then_some(mapped));
            Ok(Resource::Buffer(buffer))
        })?;
        let info = vk::ComputePipelineCreateInfo::default().stage(gpu.stage(Stage::Compute, &words)?).layout(layout);
        let pipelines = gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
        gpu.device.cmd_bind_pipeline(commands, point, pipelines.map_err(|(_, error)| error)?[0]);
        gpu.device.cmd_dispatch(commands, groups, 1, 1);
        Ok(())
    });
    results.into_iter().map(|mapped| unsafe { mapped.cast::<[u32; WORDS]>().read_unaligned() }).collect()
}

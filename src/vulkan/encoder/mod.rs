//! Turns a batch into a Vulkan command buffer, on a worker.
//!
//! Every Vulkan command here is sound for the same reasons: the command buffer is recording and belongs to this thread,
//! the batch holds each handle that it names, and the recorder's callers keep ranges and regions inside their
//! resources. Safety comments below say only what is needed beyond that.

mod barriers;
mod commands;
mod descriptors;
mod draw;
mod ending;
mod fetch;
mod fixed_state;
mod frame;
mod overwrites;
mod pass;
mod queries;
mod transfer;
mod uploads;
mod vertices;
mod visits;

use ash::vk;

pub(super) use frame::Frame;

use super::{
    Device, Result,
    access::Access,
    batch::{Batch, ImageBox, Marker, Operation},
};
use barriers::Barriers;
use commands::DrawState;
use frame::Scratch;

struct Encoder<'a> {
    device: &'a Device,
    raw: vk::CommandBuffer,
    batch: &'a Batch,
    scratch: &'a mut Scratch,
    barriers: Barriers<'a>,
    state: DrawState<'a>,
    open_groups: u32,
}

impl Encoder<'_> {
    fn encode(&mut self) -> Result {
        let batch = self.batch;
        let place = |place: &ImageBox| batch.image_box(*place);
        if let Some(exchange) = &batch.exchange {
            self.begin_visits(exchange)?;
        }
        let mut later = &batch.operations[..];
        while let Some(operation) = later.split_off_first() {
            match operation {
                Operation::Pass(pass) => later = &later[self.pass(pass, later)?..],
                Operation::CopyBuffer { source, destination, copies } => {
                    self.copy_buffer(
                        &batch.buffers[*source],
                        &batch.buffers[*destination],
                        &batch.copies[copies.clone()],
                    );
                }
                Operation::ZeroBuffer(buffer) => self.zero_buffer(&batch.buffers[*buffer]),
                Operation::Upload(rows, destination) => later = &later[self.upload(rows, *destination, later)?..],
                Operation::Download(source, rows) => self.download(place(source), rows)?,
                Operation::CopyImage { source, destination, aspects } => {
                    self.copy_image(place(source), place(destination), *aspects)?
                }
                Operation::Blit { source, destination, filter, mirror } => {
                    self.blit(place(source), place(destination), *filter, *mirror)?;
                }
                Operation::Resolve { source, destination } => self.resolve(place(source), place(destination))?,
                Operation::ResolveTarget { source, destination } => self.resolve_target(source, destination)?,
                Operation::Discard(image, level) => batch.images[*image].discard(*level),
                Operation::Timestamp(slot) => self.timestamp(*slot),
                Operation::Marker(index) => self.marker(&batch.markers[*index as usize]),
            }
        }
        while self.open_groups > 0 {
            self.marker(&Marker::PopGroup);
        }
        if let Some(exchange) = &batch.exchange {
            self.end_visits(exchange)?;
        }
        if let Some(present) = &batch.present {
            self.initialize(present.image(), 0)?;
            self.barriers.image(present.image(), 0, Access::Present);
        }
        self.barriers.finish();
        Ok(())
    }

    fn marker(&mut self, marker: &Marker) {
        let Some(debug_utils) = &self.device.extensions.debug_utils else { return };
        let label = |name| vk::DebugUtilsLabelEXT::default().label_name(name);
        // SAFETY: a group is closed only if this command buffer opened it.
        unsafe {
            match marker {
                Marker::Insert(name) => debug_utils.cmd_insert_debug_utils_label(self.raw, &label(name)),
                Marker::PushGroup(name) => {
                    self.open_groups += 1;
                    debug_utils.cmd_begin_debug_utils_label(self.raw, &label(name));
                }
                Marker::PopGroup if self.open_groups > 0 => {
                    self.open_groups -= 1;
                    debug_utils.cmd_end_debug_utils_label(self.raw);
                }
                Marker::PopGroup => {}
            }
        }
    }
}

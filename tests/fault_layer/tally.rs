//! Counts what is asked of the GPU. Its time can't be measured without one, but these decide much of it.

use std::slice;

use ash::vk;

use crate::{CONTROL, chain::device_of, lock};

/// Commands that were recorded, and attachments of the passes among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Tally {
    /// Dynamic render passes.
    pub passes: u32,
    /// Pipeline barriers, however many images each names.
    pub barriers: u32,
    /// Attachments that a pass reads from memory as it begins. Depth and stencil count as one.
    pub loads: u32,
    /// Attachments that a pass writes to memory as it ends, those that it resolves into among them.
    pub stores: u32,
    /// Blits and resolves outside a pass, each of which reads and writes an image once more.
    pub blits: u32,
    /// Allocations of device memory.
    pub allocations: u32,
}

impl Tally {
    /// Nothing at all.
    pub const ZERO: Self = Self { passes: 0, barriers: 0, loads: 0, stores: 0, blits: 0, allocations: 0 };
}

/// A function that runs `$count` and then calls the next layer's `$name`.
macro_rules! counted {
    ($version:ident.$name:ident($($argument:ident: $kind:ty),*), |$tally:ident| $count:expr) => {{
        unsafe extern "system" fn wrapper(commands: vk::CommandBuffer, $($argument: $kind),*) {
            // SAFETY: the caller passes the arguments of the command.
            unsafe {
                let $tally = &mut *lock(&CONTROL.tally);
                $count;
                (device_of(commands).next.$version().$name)(commands, $($argument),*)
            }
        }
        wrapper as *const ()
    }};
}

/// The layer's own version of a command.
pub fn intercept(name: &[u8]) -> Option<*const ()> {
    use vk::{Image, ImageLayout as Layout};
    Some(match name {
        b"vkCmdBeginRendering" => {
            counted!(fp_v1_3.cmd_begin_rendering(info: *const vk::RenderingInfo), |tally| count_pass(tally, &*info))
        }
        b"vkCmdPipelineBarrier2" => {
            counted!(fp_v1_3.cmd_pipeline_barrier2(info: *const vk::DependencyInfo), |tally| tally.barriers += 1)
        }
        b"vkCmdBlitImage" => counted!(
            fp_v1_0.cmd_blit_image(
                from: Image, from_layout: Layout, to: Image, to_layout: Layout, count: u32, regions: *const vk::ImageBlit,
                filter: vk::Filter
            ),
            |tally| tally.blits += 1
        ),
        b"vkCmdResolveImage" => counted!(
            fp_v1_0.cmd_resolve_image(
                from: Image, from_layout: Layout, to: Image, to_layout: Layout, count: u32, regions: *const vk::ImageResolve
            ),
            |tally| tally.blits += 1
        ),
        _ => return None,
    })
}

/// # Safety
/// The pointers of `info` must be valid.
unsafe fn count_pass(tally: &mut Tally, info: &vk::RenderingInfo) {
    // SAFETY: the caller's promise.
    let (colors, depth_stencil) = unsafe {
        let colors = match info.color_attachment_count {
            0 => &[],
            count => slice::from_raw_parts(info.p_color_attachments, count as usize),
        };
        (colors, info.p_depth_attachment.as_ref().or(info.p_stencil_attachment.as_ref()))
    };
    tally.passes += 1;
    for attachment in colors.iter().chain(depth_stencil).filter(|it| it.image_view != vk::ImageView::null()) {
        tally.loads += u32::from(attachment.load_op == vk::AttachmentLoadOp::LOAD);
        tally.stores += u32::from(attachment.store_op == vk::AttachmentStoreOp::STORE);
        tally.stores += u32::from(!attachment.resolve_mode.is_empty());
    }
}

//! The device commands that can run out of memory or find the device lost.

use std::mem::transmute;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use ash::vk;

use crate::chain::{Device, device_of};
use crate::{CONTROL, lock};

/// Every pointer, handle and size that these commands take travels as one 64-bit word.
type Word = u64;

/// A function that passes its arguments to `policy`, as a closure that calls the next layer's `name`.
macro_rules! wrap {
    ($policy:expr, $version:ident.$name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)?) => {{
        unsafe extern "system" fn wrapper(handle: vk::Device, $($argument: $kind),*) $(-> $result)? {
            type Next = unsafe extern "system" fn(vk::Device, $($kind),*) $(-> $result)?;
            // SAFETY: the arguments reach the next layer as they came, in registers of the same size.
            unsafe {
                let device = device_of(handle);
                let next = transmute::<*const (), Next>(device.next.$version().$name as *const ());
                $policy(&device, || next(handle, $($argument),*))
            }
        }
        wrapper as *const ()
    }};
}

macro_rules! create {
    ($name:ident) => {
        wrap!(creating, fp_v1_0.$name(info: Word, allocator: Word, object: Word) -> vk::Result)
    };
}

macro_rules! destroy {
    ($name:ident) => {
        wrap!(|_, next| destroying(object, next), fp_v1_0.$name(object: Word, allocator: Word))
    };
}

macro_rules! create_pipelines {
    ($name:ident, $info:ident) => {{
        unsafe extern "system" fn wrapper(
            handle: vk::Device,
            cache: vk::PipelineCache,
            count: u32,
            infos: *const vk::$info,
            allocator: *const vk::AllocationCallbacks,
            pipelines: *mut vk::Pipeline,
        ) -> vk::Result {
            CONTROL.pipelines.admits(CONTROL.pipelines.arrive(), Duration::MAX);
            // SAFETY: the caller passes the arguments of the command, with room for `count` pipelines.
            unsafe {
                let device = device_of(handle);
                // Unlike other commands, this one promises null handles when it fails.
                pipelines.write_bytes(0, count as usize);
                let next = device.next.fp_v1_0().$name;
                let result = allocating(&device, || next(handle, cache, count, infos, allocator, pipelines));
                if result == vk::Result::SUCCESS {
                    CONTROL.live_objects.fetch_add(count.into(), SeqCst);
                }
                result
            }
        }
        wrapper as *const ()
    }};
}

/// The layer's own version of a command.
pub fn intercept(name: &[u8]) -> Option<*const ()> {
    object_command(name).or_else(|| allocating_command(name)).or_else(|| waiting_command(name))
}

fn object_command(name: &[u8]) -> Option<*const ()> {
    Some(match name {
        b"vkCreateGraphicsPipelines" => create_pipelines!(create_graphics_pipelines, GraphicsPipelineCreateInfo),
        b"vkCreateComputePipelines" => create_pipelines!(create_compute_pipelines, ComputePipelineCreateInfo),
        b"vkDestroyPipeline" => destroy!(destroy_pipeline),
        b"vkCreateBuffer" => create!(create_buffer),
        b"vkDestroyBuffer" => destroy!(destroy_buffer),
        b"vkCreateBufferView" => create!(create_buffer_view),
        b"vkDestroyBufferView" => destroy!(destroy_buffer_view),
        b"vkCreateImage" => create!(create_image),
        b"vkDestroyImage" => destroy!(destroy_image),
        b"vkCreateImageView" => create!(create_image_view),
        b"vkDestroyImageView" => destroy!(destroy_image_view),
        b"vkCreateShaderModule" => create!(create_shader_module),
        b"vkDestroyShaderModule" => destroy!(destroy_shader_module),
        b"vkCreatePipelineCache" => create!(create_pipeline_cache),
        b"vkDestroyPipelineCache" => destroy!(destroy_pipeline_cache),
        b"vkCreatePipelineLayout" => create!(create_pipeline_layout),
        b"vkDestroyPipelineLayout" => destroy!(destroy_pipeline_layout),
        b"vkCreateDescriptorSetLayout" => create!(create_descriptor_set_layout),
        b"vkDestroyDescriptorSetLayout" => destroy!(destroy_descriptor_set_layout),
        b"vkCreateDescriptorPool" => create!(create_descriptor_pool),
        b"vkDestroyDescriptorPool" => destroy!(destroy_descriptor_pool),
        b"vkCreateCommandPool" => create!(create_command_pool),
        b"vkDestroyCommandPool" => destroy!(destroy_command_pool),
        b"vkDestroyQueryPool" => destroy!(destroy_query_pool),
        b"vkCreateSemaphore" => create!(create_semaphore),
        b"vkDestroySemaphore" => destroy!(destroy_semaphore),
        b"vkCreateFence" => create!(create_fence),
        b"vkDestroyFence" => destroy!(destroy_fence),
        _ => return None,
    })
}

fn allocating_command(name: &[u8]) -> Option<*const ()> {
    Some(match name {
        b"vkAllocateCommandBuffers" => {
            wrap!(allocating, fp_v1_0.allocate_command_buffers(info: Word, buffers: Word) -> vk::Result)
        }
        b"vkAllocateDescriptorSets" => {
            wrap!(allocating, fp_v1_0.allocate_descriptor_sets(info: Word, sets: Word) -> vk::Result)
        }
        b"vkBeginCommandBuffer" => wrap!(allocating, fp_v1_0.begin_command_buffer(info: Word) -> vk::Result),
        b"vkEndCommandBuffer" => wrap!(allocating, fp_v1_0.end_command_buffer() -> vk::Result),
        b"vkBindBufferMemory" => {
            wrap!(allocating, fp_v1_0.bind_buffer_memory(buffer: Word, memory: Word, offset: Word) -> vk::Result)
        }
        b"vkBindImageMemory" => {
            wrap!(allocating, fp_v1_0.bind_image_memory(image: Word, memory: Word, offset: Word) -> vk::Result)
        }
        b"vkCreateDescriptorUpdateTemplate" => wrap!(
            allocating,
            fp_v1_1.create_descriptor_update_template(info: Word, allocator: Word, template: Word) -> vk::Result
        ),
        _ => return None,
    })
}

fn waiting_command(name: &[u8]) -> Option<*const ()> {
    Some(match name {
        b"vkQueueWaitIdle" => wrap!(draining, fp_v1_0.queue_wait_idle() -> vk::Result),
        b"vkDeviceWaitIdle" => wrap!(draining, fp_v1_0.device_wait_idle() -> vk::Result),
        b"vkWaitSemaphores" => wait_semaphores as *const (),
        b"vkGetSemaphoreCounterValue" => {
            wrap!(waiting, fp_v1_2.get_semaphore_counter_value(semaphore: Word, value: Word) -> vk::Result)
        }
        b"vkWaitForFences" => {
            wrap!(waiting, fp_v1_0.wait_for_fences(count: u32, fences: Word, all: u32, timeout: Word) -> vk::Result)
        }
        b"vkGetFenceStatus" => wrap!(waiting, fp_v1_0.get_fence_status(fence: Word) -> vk::Result),
        _ => return None,
    })
}

pub fn allocating(_: &Device, next: impl FnOnce() -> vk::Result) -> vk::Result {
    if CONTROL.allocations.fires() { vk::Result::ERROR_OUT_OF_DEVICE_MEMORY } else { next() }
}

pub fn creating(device: &Device, next: impl FnOnce() -> vk::Result) -> vk::Result {
    let result = allocating(device, next);
    CONTROL.live_objects.fetch_add((result == vk::Result::SUCCESS).into(), SeqCst);
    result
}

pub fn destroying(object: Word, next: impl FnOnce()) {
    CONTROL.live_objects.fetch_sub((object != 0).into(), SeqCst);
    next();
}

/// Runs a command that needs the queue to itself, unless the device is lost by now.
pub fn queueing(device: &Device, next: impl FnOnce() -> vk::Result) -> vk::Result {
    let mut is_lost = lock(&device.is_lost);
    if !*is_lost && CONTROL.device_loss.fires() {
        // A lost device has stopped, so its objects may be destroyed at once. The real one must have stopped too.
        // SAFETY: the lock keeps every other thread off the queues.
        let _ = unsafe { device.next.device_wait_idle() };
        *is_lost = true;
    }
    if *is_lost { vk::Result::ERROR_DEVICE_LOST } else { next() }
}

fn draining(device: &Device, next: impl FnOnce() -> vk::Result) -> vk::Result {
    device.backlog.wait_until_empty();
    queueing(device, next)
}

pub fn waiting(device: &Device, next: impl FnOnce() -> vk::Result) -> vk::Result {
    match queueing(device, || vk::Result::SUCCESS) {
        vk::Result::SUCCESS => next(),
        lost => lost,
    }
}

/// Waits in slices, because a wait ends when the device is lost, even one for work that was never submitted.
unsafe extern "system" fn wait_semaphores(
    handle: vk::Device,
    info: *const vk::SemaphoreWaitInfo,
    mut timeout: u64,
) -> vk::Result {
    const SLICE_NANOSECONDS: u64 = 20_000_000;
    // SAFETY: the caller passes a live device.
    let device = unsafe { device_of(handle) };
    waiting(&device, || {
        loop {
            let slice = timeout.min(SLICE_NANOSECONDS);
            timeout -= slice;
            // SAFETY: the caller's arguments, but for a shorter wait.
            let result = unsafe {
                if device.backlog.delays(&*info) {
                    thread::sleep(Duration::from_nanos(slice));
                    vk::Result::TIMEOUT
                } else {
                    (device.next.fp_v1_2().wait_semaphores)(handle, info, slice)
                }
            };
            match result {
                vk::Result::TIMEOUT if *lock(&device.is_lost) => return vk::Result::ERROR_DEVICE_LOST,
                vk::Result::TIMEOUT if timeout > 0 => {}
                result => return result,
            }
        }
    })
}

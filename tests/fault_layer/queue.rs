//! Submissions and presentations, which a test can hold back or mark as suboptimal.
//!
//! A held submission returns at once, as it does on a slow GPU. The layer keeps a copy, and a thread of its own submits
//! that later. A held presentation blocks its caller, as it does for a hidden Wayland window.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use ash::vk;

use crate::chain::{Device, device_of};
use crate::commands::queueing;
use crate::gate::Ticket;
use crate::{CONTROL, lock};

pub fn intercept(name: &[u8]) -> Option<*const ()> {
    Some(match name {
        b"vkQueueSubmit2" => submit as *const (),
        b"vkCreateSwapchainKHR" => create_swapchain as *const (),
        b"vkAcquireNextImageKHR" => acquire as *const (),
        b"vkQueuePresentKHR" => present as *const (),
        _ => return None,
    })
}

/// The submissions that have returned to their caller and not yet reached the next layer.
#[derive(Default)]
pub struct Backlog {
    submissions: Mutex<VecDeque<Submission>>,
    has_emptied: Condvar,
}

impl Backlog {
    /// Whether a wait needs a submission that is still here. Mesa's drm-shim would end such a wait at once.
    ///
    /// # Safety
    /// `wait` is valid.
    pub unsafe fn delays(&self, wait: &vk::SemaphoreWaitInfo) -> bool {
        let count = wait.semaphore_count;
        // SAFETY: the caller's promise.
        let mut awaited = unsafe { elements(wait.p_semaphores, count).iter().zip(elements(wait.p_values, count)) };
        let submissions = lock(&self.submissions);
        let signals = submissions.iter().flat_map(|held| &held.batches).flat_map(|batch| &batch.signals);
        awaited.any(|(&semaphore, &value)| {
            signals.clone().any(|signal| signal.semaphore == semaphore && signal.value <= value)
        })
    }

    pub fn wait_until_empty(&self) {
        let outcome = self.has_emptied.wait_while(lock(&self.submissions), |submissions| !submissions.is_empty());
        drop(outcome.unwrap_or_else(PoisonError::into_inner));
    }
}

struct Submission {
    ticket: Ticket,
    queue: vk::Queue,
    batches: Vec<Batch>,
    fence: vk::Fence,
}

/// A copy of a `VkSubmitInfo2`.
struct Batch {
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    commands: Vec<vk::CommandBufferSubmitInfo<'static>>,
    signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
}

/// # Safety
/// Unless `count` is 0, `first` points at so many elements.
unsafe fn elements<'a, T>(first: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count as usize) } }
}

unsafe extern "system" fn submit(
    queue: vk::Queue,
    count: u32,
    infos: *const vk::SubmitInfo2<'static>,
    fence: vk::Fence,
) -> vk::Result {
    // SAFETY: the caller passes the arguments of `vkQueueSubmit2`. The driver under test extends none of them.
    unsafe {
        let device = device_of(queue);
        let mut backlog = lock(&device.backlog.submissions);
        let ticket = CONTROL.submissions.arrive();
        if backlog.is_empty() && CONTROL.submissions.admits(ticket, Duration::ZERO) {
            return queueing(&device, || (device.next.fp_v1_3().queue_submit2)(queue, count, infos, fence));
        }
        let batches = elements(infos, count).iter().map(|info| Batch {
            waits: elements(info.p_wait_semaphore_infos, info.wait_semaphore_info_count).to_vec(),
            commands: elements(info.p_command_buffer_infos, info.command_buffer_info_count).to_vec(),
            signals: elements(info.p_signal_semaphore_infos, info.signal_semaphore_info_count).to_vec(),
        });
        backlog.push_back(Submission { ticket, queue, batches: batches.collect(), fence });
        if backlog.len() == 1 {
            let device = Arc::clone(&device);
            lock(&CONTROL.submitters).push(thread::spawn(move || submit_backlog(&device, ticket)));
        }
        vk::Result::SUCCESS
    }
}

fn submit_backlog(device: &Device, first: Ticket) {
    let mut next = Some(first);
    while let Some(ticket) = next {
        CONTROL.submissions.admits(ticket, Duration::MAX);
        let mut backlog = lock(&device.backlog.submissions);
        let Submission { queue, batches, fence, .. } = backlog.pop_front().expect("only this thread takes any");
        let infos = batches.iter().map(|batch| {
            vk::SubmitInfo2::default()
                .wait_semaphore_infos(&batch.waits)
                .command_buffer_infos(&batch.commands)
                .signal_semaphore_infos(&batch.signals)
        });
        let infos: Vec<_> = infos.collect();
        // SAFETY: what a submission names must live until it has finished. A lost device shows at the next wait.
        let _ = queueing(device, || unsafe {
            (device.next.fp_v1_3().queue_submit2)(queue, infos.len() as u32, infos.as_ptr(), fence)
        });
        next = backlog.front().map(|submission| submission.ticket);
    }
    device.backlog.has_emptied.notify_all();
}

unsafe extern "system" fn create_swapchain(
    handle: vk::Device,
    info: *const vk::SwapchainCreateInfoKHR,
    allocator: *const vk::AllocationCallbacks,
    swapchain: *mut vk::SwapchainKHR,
) -> vk::Result {
    // SAFETY: the caller passes the arguments of `vkCreateSwapchainKHR`.
    unsafe {
        let device = device_of(handle);
        let result = (device.next_swapchain.create_swapchain_khr)(handle, info, allocator, swapchain);
        if result == vk::Result::SUCCESS {
            lock(&device.swapchain_numbers).insert(*swapchain, CONTROL.swapchains_created.fetch_add(1, SeqCst));
        }
        result
    }
}

/// Turns success into `VK_SUBOPTIMAL_KHR`, if the test asked for that.
fn judge(device: &Device, swapchain: vk::SwapchainKHR, result: vk::Result) -> vk::Result {
    let is_suboptimal = lock(&device.swapchain_numbers)[&swapchain] < CONTROL.suboptimal_swapchains.load(SeqCst);
    if is_suboptimal && result == vk::Result::SUCCESS { vk::Result::SUBOPTIMAL_KHR } else { result }
}

unsafe extern "system" fn acquire(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    index: *mut u32,
) -> vk::Result {
    if !CONTROL.acquisitions.admits(CONTROL.acquisitions.arrive(), Duration::from_nanos(timeout)) {
        return if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT };
    }
    // SAFETY: the caller passes the arguments of `vkAcquireNextImageKHR`.
    unsafe {
        let device = device_of(handle);
        let next = device.next_swapchain.acquire_next_image_khr;
        judge(&device, swapchain, next(handle, swapchain, timeout, semaphore, fence, index))
    }
}

unsafe extern "system" fn present(queue: vk::Queue, info: *const vk::PresentInfoKHR) -> vk::Result {
    CONTROL.presentations.admits(CONTROL.presentations.arrive(), Duration::MAX);
    // SAFETY: the caller passes the arguments of `vkQueuePresentKHR`, with one swapchain.
    unsafe {
        let device = device_of(queue);
        // Vulkan wants the signal of a presentation's semaphore submitted first.
        device.backlog.wait_until_empty();
        judge(&device, *(*info).p_swapchains, (device.next_swapchain.queue_present_khr)(queue, info))
    }
}

//! What one batch takes from the other side, and gives back.
//!
//! A dma-buf carries the fences of all who use it, and most programs rely on that instead of passing fences. Before the
//! submission we wait for those, and after it we add our own. Where a fence cannot be passed, a thread waits instead.

use std::{
    sync::{Arc, mpsc},
    time::Duration,
};

use ash::vk;

use super::{HostImage, Outside, Semaphore};
use crate::{
    os::Descriptor,
    vulkan::{
        Buffer, Device, Features, Image, Region, Result,
        batch::{Batch, Rows},
        usage::Slot,
    },
};

/// The layouts that the other side has named for an image, with a semaphore.
#[derive(Default)]
pub(in crate::vulkan) struct NamedLayouts {
    pub arrives_in: Option<vk::ImageLayout>,
    pub leaves_in: Option<vk::ImageLayout>,
}

/// How an image's texels get to a batch, and back.
pub(in crate::vulkan) enum Route {
    Memory {
        outside: Outside,
        layouts: NamedLayouts,
    },
    /// By a copy from and to a buffer, which the host may in turn exchange with its own pixels.
    Rows {
        region: Region,
        rows: Rows,
        host: Option<Arc<dyn HostImage>>,
    },
}

pub(in crate::vulkan) struct Visit {
    pub image: Slot<Image>,
    pub route: Route,
    /// Whether the other side has nothing for us, and must be given the texels whether or not the batch writes them.
    pub is_first: bool,
}

/// What the recorder's thread learns of the submission.
#[derive(Default)]
pub(in crate::vulkan) struct Receipt {
    /// `None` if none was asked for, or if the batch has finished.
    pub sync_file: Option<Descriptor>,
    /// Whether the other side can learn of the batch's end only from our waiting for it.
    pub needs_wait: bool,
    /// The host's pixels that the batch writes, and the buffers that will hold them.
    pub for_host: Vec<(Arc<dyn HostImage>, Arc<Buffer>)>,
}

#[derive(Default)]
pub(in crate::vulkan) struct Exchange {
    pub visits: Vec<Visit>,
    /// The batch's buffers that are shared, those of visits included.
    pub buffers: Vec<Slot<Buffer>>,
    pub sync_files: Vec<Descriptor>,
    pub waits: Vec<Arc<Semaphore>>,
    pub signals: Vec<Arc<Semaphore>>,
    pub wants_sync_file: bool,
    /// It is dropped unused if the device is lost.
    pub receipt: Option<mpsc::Sender<Receipt>>,
    /// Signaled with the batch, for its sync file.
    end: Option<Arc<Semaphore>>,
}

impl Visit {
    /// Good from the end of encoding until the submission.
    pub fn gives_texels(&self, batch: &Batch) -> bool {
        let image = &batch.images[self.image];
        self.is_first || image.levels.lock()[..image.description.levels as usize].iter().any(|level| level.is_written)
    }
}

impl Batch {
    /// Has the encoded batch wait for the other side. A second call, after a failed submission, does no harm.
    pub fn prepare_exchange(&mut self, device: &Arc<Device>) -> Result {
        let Some(mut exchange) = self.exchange.take() else { return Ok(()) };
        let prepared = exchange.prepare(device, self);
        self.exchange = Some(exchange);
        prepared
    }
}

impl Exchange {
    /// Whether the program may tell the other side to go on as soon as the flush has returned.
    pub fn is_awaited(&self, batch: &Batch) -> bool {
        let is_for_host = |visit: &Visit| matches!(visit.route, Route::Rows { host: Some(_), .. });
        self.wants_sync_file
            || !self.signals.is_empty()
            || self.visits.iter().any(is_for_host)
            || !self.dma_bufs(batch, |_| false).is_empty()
    }

    /// Each dma-buf of the batch, and whether the batch `writes` it.
    fn dma_bufs(&self, batch: &Batch, writes: impl Fn(&Visit) -> bool) -> Vec<(Arc<Descriptor>, bool)> {
        let mut all = Vec::new();
        for visit in &self.visits {
            let outside = match &visit.route {
                Route::Memory { outside, .. } => Some(outside),
                Route::Rows { rows, .. } => batch.buffers[rows.buffer].outside(),
            };
            all.extend(
                outside
                    .and_then(|outside| outside.dma_buf.as_ref())
                    .map(|dma_buf| (dma_buf.planes[0].descriptor.clone(), writes(visit))),
            );
        }
        all
    }

    fn prepare(&mut self, device: &Arc<Device>, batch: &Batch) -> Result {
        let has_sync_files = device.capabilities.has(Features::SYNC_FILE);
        let dma_bufs = self.dma_bufs(batch, |visit| visit.gives_texels(batch));
        for (dma_buf, writes) in &dma_bufs {
            match has_sync_files.then(|| dma_buf.turn(*writes)).flatten() {
                Some(sync_file) => self.sync_files.push(sync_file),
                None => dma_buf.wait_for_turn(*writes),
            }
        }
        for sync_file in self.sync_files.drain(..).filter(|sync_file| !sync_file.wait(Duration::ZERO)) {
            match has_sync_files.then(|| Semaphore::of_sync_file(device, &sync_file)) {
                Some(Ok(semaphore)) => self.waits.push(semaphore),
                _ => _ = sync_file.wait(Duration::MAX),
            }
        }
        if has_sync_files && (self.wants_sync_file || !dma_bufs.is_empty()) {
            self.end = Some(Semaphore::for_sync_file(device)?);
        }
        Ok(())
    }

    pub fn raw_waits(&self) -> impl Iterator<Item = vk::Semaphore> {
        self.waits.iter().map(|semaphore| semaphore.raw)
    }

    pub fn raw_signals(&self) -> impl Iterator<Item = vk::Semaphore> {
        self.signals.iter().chain(&self.end).map(|semaphore| semaphore.raw)
    }

    /// Lets the other side wait for the batch.
    ///
    /// # Safety
    /// The batch has just been submitted, and the caller still has the queue to itself, which lavapipe's export needs.
    pub unsafe fn announce(&self, batch: &Batch) {
        let mut receipt = Receipt::default();
        let dma_bufs = self.dma_bufs(batch, |visit| visit.gives_texels(batch));
        // SAFETY: the caller's promise.
        match self.end.as_ref().map(|end| unsafe { end.sync_file() }) {
            Some(Ok(Some(sync_file))) => {
                receipt.needs_wait =
                    !dma_bufs.iter().all(|(dma_buf, writes)| dma_buf.announce_use(&sync_file, *writes));
                receipt.sync_file = self.wants_sync_file.then_some(sync_file);
            }
            Some(Ok(None)) => {}
            Some(Err(_)) | None => receipt.needs_wait = self.wants_sync_file || !dma_bufs.is_empty(),
        }
        for visit in self.visits.iter().filter(|visit| visit.gives_texels(batch)) {
            if let Route::Rows { rows, host: Some(host), .. } = &visit.route {
                receipt.for_host.push((host.clone(), batch.buffers[rows.buffer].clone()));
                receipt.needs_wait = true;
            }
        }
        if let Some(sender) = &self.receipt {
            // A recorder that has found the device lost no longer listens.
            let _ = sender.send(receipt);
        }
    }
}

//! Plans what a batch exchanges with other devices, processes and APIs, and sees it through before a flush returns.

use std::{
    sync::{Arc, mpsc},
    time::Duration,
};

use ash::vk;

use super::Recorder;
use crate::{
    os::Descriptor,
    vulkan::{
        Buffer, BufferMemory, Error, Image, Result,
        batch::Rows,
        external::{Exchange, NamedLayouts, OutsideLayout, Receipt, Route, Semaphore, Share, Visit},
    },
};

impl Recorder {
    fn exchange(&mut self) -> &mut Exchange {
        self.batch.exchange.get_or_insert_default()
    }

    /// Has later work wait for a sync file. The calling thread does not wait.
    pub fn wait_for_sync_file(&mut self, sync_file: Descriptor) {
        self.exchange().sync_files.push(sync_file);
    }

    /// Submits what is recorded. The sync file signals when that is done; there is none if it is done already.
    pub fn flush_to_sync_file(&mut self) -> Result<Option<Descriptor>> {
        self.exchange().wants_sync_file = true;
        self.flush().map(|_| self.sync_file.take())
    }

    /// Has later work wait for a semaphore, and find the images in these layouts.
    pub fn wait_for_semaphore(&mut self, semaphore: Arc<Semaphore>, images: &[(Arc<Image>, OutsideLayout)]) -> Result {
        self.flush()?;
        self.exchange().waits.push(semaphore);
        self.name_layouts(images, |named, layout| named.arrives_in = Some(layout))
    }

    /// Submits what is recorded, which then leaves the images in these layouts and signals the semaphore.
    pub fn signal_semaphore(&mut self, semaphore: Arc<Semaphore>, images: &[(Arc<Image>, OutsideLayout)]) -> Result {
        self.name_layouts(images, |named, layout| named.leaves_in = Some(layout))?;
        self.exchange().signals.push(semaphore);
        self.flush().map(drop)
    }

    fn name_layouts(
        &mut self,
        images: &[(Arc<Image>, OutsideLayout)],
        name: impl Fn(&mut NamedLayouts, vk::ImageLayout),
    ) -> Result {
        for (image, layout) in images {
            self.plan_visits(image)?;
            let batch = &mut self.batch;
            for visit in batch.exchange.iter_mut().flat_map(|exchange| &mut exchange.visits) {
                if let Route::Memory { layouts, .. } = &mut visit.route
                    && Arc::ptr_eq(&batch.images[visit.image], image)
                {
                    name(layouts, layout.vulkan());
                }
            }
        }
        Ok(())
    }

    /// Gives the other side an image's texels, and shares the image from then on.
    pub(in crate::vulkan) fn share(&mut self, image: &Arc<Image>, share: Share) -> Result {
        self.flush()?;
        self.plan_visits(image)?;
        let visit = self.plan_visit(image, share.clone())?.map(|visit| Visit { is_first: true, ..visit });
        self.exchange().visits.extend(visit);
        self.flush()?;
        image.add_share(share);
        Ok(())
    }

    /// Whether the batch that is being recorded uses the image.
    pub fn is_using(&self, image: &Arc<Image>) -> bool {
        self.batch.images.has(image)
    }

    /// Does nothing for an image that has its visits, or is not shared.
    fn plan_visits(&mut self, image: &Arc<Image>) -> Result {
        let shares = image.shares.lock().clone();
        let mut visits = self.batch.exchange.iter().flat_map(|exchange| &exchange.visits);
        if shares.is_empty() || visits.any(|visit| Arc::ptr_eq(&self.batch.images[visit.image], image)) {
            return Ok(());
        }
        for share in shares {
            if let Some(visit) = self.plan_visit(image, share)? {
                self.exchange().visits.push(visit);
            }
        }
        Ok(())
    }

    fn plan_visit(&mut self, image: &Arc<Image>, share: Share) -> Result<Option<Visit>> {
        let mut is_first = false;
        let (region, buffer, offset, row_length, host) = match share {
            Share::Exportable(_) => return Ok(None),
            Share::Memory(outside) => {
                let route = Route::Memory { outside, layouts: NamedLayouts::default() };
                return Ok(Some(Visit { image: self.batch.images.hold(image), route, is_first }));
            }
            Share::Rows { region, buffer, offset, row_length } => (region, buffer, offset, row_length, None),
            Share::Host(host) => {
                let size = image.support.storage.image_bytes(image.description.extent);
                let buffer = Buffer::new(&self.device, size, BufferMemory::Host, false)?;
                // SAFETY: the buffer is new.
                is_first = !host.read(unsafe { buffer.bytes_mut(0..size) });
                (image.level(0), buffer, 0, 0, Some(host))
            }
        };
        let rows = Rows { buffer: self.batch.buffers.hold_to_write(&buffer), offset, row_length, image_height: 0 };
        Ok(Some(Visit { image: self.batch.images.hold(image), route: Route::Rows { region, rows, host }, is_first }))
    }

    /// Finds what the batch shares. If the flush must see the exchange through, its receipt will come.
    #[cold]
    pub(super) fn plan_exchange(&mut self) -> Result<Option<mpsc::Receiver<Receipt>>> {
        let images: Vec<_> = self
            .batch
            .images
            .slots()
            .map(|(_, image)| image)
            .filter(|image| image.is_shared_outside())
            .cloned()
            .collect();
        images.iter().try_for_each(|image| self.plan_visits(image))?;
        let mut shared =
            self.batch.buffers.slots().filter(|(_, buffer)| buffer.outside().is_some()).collect::<Vec<_>>();
        // Contexts that take turns with a buffer hold it more than once.
        shared.sort_by_key(|(_, buffer)| Arc::as_ptr(buffer));
        shared.dedup_by_key(|(_, buffer)| Arc::as_ptr(buffer));
        let buffers: Vec<_> = shared.into_iter().map(|(slot, _)| slot).collect();
        if !buffers.is_empty() {
            self.exchange().buffers = buffers;
        }
        let is_awaited = self.batch.exchange.as_ref().is_some_and(|exchange| exchange.is_awaited(&self.batch));
        Ok(is_awaited.then(|| {
            let (sender, receiver) = mpsc::channel();
            self.exchange().receipt = Some(sender);
            receiver
        }))
    }

    /// Waits until the other side can rely on the batch that was just submitted.
    #[cold]
    pub(super) fn complete_exchange(&mut self, receipt: mpsc::Receiver<Receipt>) -> Result {
        let Receipt { sync_file, needs_wait, for_host } = receipt.recv().or(Err(Error::DeviceLost))?;
        self.sync_file = sync_file;
        if needs_wait {
            self.queue.wait(self.last_serial, Duration::MAX)?;
        }
        for (host, buffer) in for_host {
            // SAFETY: only the finished batch has used the buffer.
            host.write(unsafe { buffer.bytes(0..buffer.size()) });
        }
        Ok(())
    }
}

//! `EGL_MESA_image_dma_buf_export`.

use super::{Imported, fourcc::Fourcc};
use crate::{
    egl::{
        EglError, EglResult, Handle, Output, current::with_current_gl, display::Session, error::ensure,
        image::EglImage, tokens::*,
    },
    gl::texture::SharedImage,
    vulkan::{
        Features, Recorder, Region,
        external::{DmaBuf, LINEAR},
    },
};

impl EglImage {
    fn region(&self) -> Region {
        let SharedImage { image, level, layer, .. } = &self.shared;
        let [width, height, _] = image.level(*level).extent;
        Region { level: *level, origin: [0, 0, *layer], extent: [width, height, 1] }
    }

    fn fourcc(&self, session: &Session) -> EglResult<i32> {
        let (queue, image) = (session.queue()?, &self.shared.image);
        ensure(image.is_of(queue.device()), CONTEXT_LOST, "the image was lost with its device")?;
        ensure(
            queue.device().capabilities.has(Features::DMA_BUF_EXPORT),
            BAD_MATCH,
            "the device cannot export dma-bufs",
        )?;
        let fourcc =
            Fourcc::of(image.support.storage).ok_or(EglError::new(BAD_MATCH, "dma-bufs have no such format"))?;
        Ok(fourcc.code)
    }

    /// From the first call on, each flush gives the other side what was drawn.
    fn export(&self, session: &Session) -> EglResult<DmaBuf> {
        if let Some(imported) = &self.imported {
            return Ok(imported.dma_buf.clone());
        }
        let queue = self.fourcc(session).and(session.queue())?;
        let export = |recorder: &mut Recorder| recorder.export(&self.shared.image, self.region());
        // The current context, if it is of this device, may have drawn to the image and not yet flushed.
        let by_current = with_current_gl(|gl| session.has_queue(gl.recorder().queue()).then(|| export(gl.recorder())));
        Ok(by_current.flatten().unwrap_or_else(|| export(&mut Recorder::new(&queue)?))?)
    }
}

/// `eglExportDMABUFImageQueryMESA`.
pub fn export_dmabuf_image_query(
    display: Handle,
    image: Handle,
    mut fourcc: impl Output,
    mut plane_count: impl Output,
    mut modifiers: impl Output,
) -> EglResult {
    let session = Session::find(display)?;
    let image = session.images.get(image)?;
    let (code, planes, modifier) = match &image.imported {
        Some(Imported { code, dma_buf }) => (*code, dma_buf.planes.len(), dma_buf.modifier),
        None => (
            image.fourcc(&session)?,
            1,
            image.shared.image.dma_buf(image.region()).map_or(LINEAR, |dma_buf| dma_buf.modifier),
        ),
    };
    fourcc.write(0, code as isize);
    plane_count.write(0, planes as isize);
    (0..planes).for_each(|plane| modifiers.write_wide(plane, modifier));
    Ok(())
}

/// `eglExportDMABUFImageMESA`. The caller gets one descriptor for each plane, and owns them.
pub fn export_dmabuf_image(
    display: Handle,
    image: Handle,
    mut descriptors: impl Output,
    mut pitches: impl Output,
    mut offsets: impl Output,
) -> EglResult {
    let session = Session::find(display)?;
    let planes = session.images.get(image)?.export(&session)?.planes;
    if descriptors.capacity().is_some() {
        let copies: Option<Vec<_>> = planes.iter().map(|plane| plane.descriptor.try_clone()).collect();
        let copies = copies.ok_or(EglError::new(BAD_ALLOC, "the process may open no more descriptors"))?;
        copies.into_iter().enumerate().for_each(|(index, copy)| descriptors.write(index, copy.into_raw() as isize));
    }
    for (index, plane) in planes.iter().enumerate() {
        pitches.write(index, plane.pitch as isize);
        offsets.write(index, plane.offset as isize);
    }
    Ok(())
}

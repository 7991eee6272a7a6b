//! Images as dma-bufs: `EGL_EXT_image_dma_buf_import`, its modifiers, and `EGL_MESA_image_dma_buf_export`.

mod export;
mod fourcc;
mod import;

use std::sync::Arc;

pub use self::{
    export::{export_dmabuf_image, export_dmabuf_image_query},
    import::{Imported, import},
};
use super::{EglError, EglResult, Handle, Output, display::Session, error::ensure, tokens::*};
use crate::vulkan::{
    Device,
    external::{LINEAR, Modifier},
};
use fourcc::Fourcc;

const MAX_PLANES: usize = 4;

/// The modifiers with which each part of a format can be imported.
fn modifiers(device: &Device, fourcc: Fourcc) -> Vec<Modifier> {
    let mut common = device.importable_modifiers(fourcc.parts[0].format);
    if fourcc.video.is_some() {
        for part in fourcc.parts {
            let of_part = device.importable_modifiers(part.format);
            let is_fit =
                |code| of_part.iter().any(|other| other.code == code && other.planes == 1 && other.support.filterable);
            // Two views of one plane agree on its tiles only if their texels have one size.
            let may_be_tiled = fourcc.planes() == fourcc.parts.len();
            common.retain(|modifier| is_fit(modifier.code) && (may_be_tiled || modifier.code == LINEAR));
        }
    }
    common
}

fn device_of(display: Handle) -> EglResult<Arc<Device>> {
    Ok(Session::find(display)?.queue()?.device().clone())
}

/// How many results to give, or with a `limit` of 0 to count.
fn count_to_give(limit: i32, room: &impl Output, available: usize) -> EglResult<usize> {
    let limit = usize::try_from(limit).or(Err(EglError::new(BAD_PARAMETER, "the greatest count is negative")))?;
    ensure(limit == 0 || room.capacity().is_some(), BAD_PARAMETER, "the pointer for the results is null")?;
    Ok(if limit == 0 { available } else { available.min(limit) })
}

/// `eglQueryDmaBufFormatsEXT`.
pub fn query_dma_buf_formats(display: Handle, limit: i32, mut formats: impl Output, count: impl Output) -> EglResult {
    let device = device_of(display)?;
    let offered: Vec<_> = fourcc::ALL.iter().filter(|&&fourcc| !modifiers(&device, fourcc).is_empty()).collect();
    count.set(count_to_give(limit, &formats, offered.len())? as isize)?;
    offered.iter().enumerate().for_each(|(index, fourcc)| formats.write(index, fourcc.code as isize));
    Ok(())
}

/// `eglQueryDmaBufModifiersEXT`.
pub fn query_dma_buf_modifiers(
    display: Handle,
    format: i32,
    limit: i32,
    mut codes: impl Output,
    mut external_only: impl Output,
    count: impl Output,
) -> EglResult {
    let device = device_of(display)?;
    let found = Fourcc::find(format).map(|fourcc| (fourcc, modifiers(&device, fourcc)));
    let found = found.filter(|(_, offered)| !offered.is_empty());
    let (fourcc, offered) = found.ok_or(EglError::new(BAD_PARAMETER, "the format is not one that can be imported"))?;
    count.set(count_to_give(limit, &codes, offered.len())? as isize)?;
    for (index, modifier) in offered.iter().enumerate() {
        codes.write_wide(index, modifier.code);
        // Compositors draw into whatever is not marked so.
        external_only.write(index, (fourcc.video.is_some() || !modifier.support.renderable).into());
    }
    Ok(())
}

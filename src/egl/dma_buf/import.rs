//! `eglCreateImage` with `EGL_LINUX_DMA_BUF_EXT`.

use std::sync::Arc;

use super::{
    MAX_PLANES,
    fourcc::{Fourcc, Part},
    modifiers,
};
use crate::{
    egl::{
        Attribute, EglError, EglResult,
        error::{ensure, fail},
        one_of,
        tokens::*,
    },
    format::{
        Format,
        ycbcr::{Encoding, Matrix},
    },
    gl::{framebuffer::Video, texture::SharedImage},
    os::Descriptor,
    vulkan::{
        Device, Image, ImageDescription,
        external::{DmaBuf, ImportError, LINEAR, Plane},
    },
};

/// `DRM_FORMAT_MOD_INVALID`, which says no more than a missing modifier does.
const NO_MODIFIER: u64 = (1 << 56) - 1;

/// For each plane: its descriptor, offset and pitch, and the low and the high half of its modifier.
#[rustfmt::skip]
const PLANE_ATTRIBUTES: [[i32; 5]; MAX_PLANES] = [
    [DMA_BUF_PLANE0_FD_EXT, DMA_BUF_PLANE0_OFFSET_EXT, DMA_BUF_PLANE0_PITCH_EXT, DMA_BUF_PLANE0_MODIFIER_LO_EXT, DMA_BUF_PLANE0_MODIFIER_HI_EXT],
    [DMA_BUF_PLANE1_FD_EXT, DMA_BUF_PLANE1_OFFSET_EXT, DMA_BUF_PLANE1_PITCH_EXT, DMA_BUF_PLANE1_MODIFIER_LO_EXT, DMA_BUF_PLANE1_MODIFIER_HI_EXT],
    [DMA_BUF_PLANE2_FD_EXT, DMA_BUF_PLANE2_OFFSET_EXT, DMA_BUF_PLANE2_PITCH_EXT, DMA_BUF_PLANE2_MODIFIER_LO_EXT, DMA_BUF_PLANE2_MODIFIER_HI_EXT],
    [DMA_BUF_PLANE3_FD_EXT, DMA_BUF_PLANE3_OFFSET_EXT, DMA_BUF_PLANE3_PITCH_EXT, DMA_BUF_PLANE3_MODIFIER_LO_EXT, DMA_BUF_PLANE3_MODIFIER_HI_EXT],
];

const INCOMPLETE: EglError = EglError::new(BAD_PARAMETER, "the size, the format or a part of a plane is missing");
const TOO_MANY_PLANES: EglError = EglError::new(BAD_ATTRIBUTE, "the format and its modifier have no such plane");

impl From<ImportError> for EglError {
    fn from(error: ImportError) -> Self {
        match error {
            ImportError::Format => Self::new(BAD_MATCH, "the device cannot import the format with that modifier"),
            ImportError::Planes => INCOMPLETE,
            ImportError::Layout => {
                Self::new(BAD_ACCESS, "an offset or a pitch is unsupported, or the dma-buf is too small")
            }
            ImportError::Descriptor => {
                Self::new(BAD_PARAMETER, "a descriptor is not a dma-buf that the device can use")
            }
            ImportError::Device(error) => error.into(),
        }
    }
}

/// What an image was made from, which exporting it gives back.
pub struct Imported {
    pub code: i32,
    pub dma_buf: DmaBuf,
}

/// The attribute list, with each value checked by itself.
#[derive(Default)]
struct Request {
    size: [Option<u32>; 2],
    code: Option<i32>,
    planes: [[Option<isize>; 5]; MAX_PLANES],
    matrix: Matrix,
    is_full_range: bool,
    /// Across and down: whether a chroma sample lies between its luma samples, and not on the first.
    is_between: [Option<bool>; 2],
}

impl Request {
    fn read(attributes: &[Attribute]) -> EglResult<Self> {
        let mut request = Self::default();
        for &(name, value) in attributes {
            match name {
                WIDTH | HEIGHT => request.size[usize::from(name == HEIGHT)] = Some(u32::try_from(value).unwrap_or(0)),
                LINUX_DRM_FOURCC_EXT => request.code = Some(value as i32),
                YUV_COLOR_SPACE_HINT_EXT => {
                    request.matrix = match one_of(value, &[ITU_REC601_EXT, ITU_REC709_EXT, ITU_REC2020_EXT])? {
                        ITU_REC601_EXT => Matrix::Bt601,
                        ITU_REC709_EXT => Matrix::Bt709,
                        _ => Matrix::Bt2020,
                    }
                }
                SAMPLE_RANGE_HINT_EXT => {
                    request.is_full_range =
                        one_of(value, &[YUV_FULL_RANGE_EXT, YUV_NARROW_RANGE_EXT])? == YUV_FULL_RANGE_EXT
                }
                YUV_CHROMA_HORIZONTAL_SITING_HINT_EXT | YUV_CHROMA_VERTICAL_SITING_HINT_EXT => {
                    let siting = one_of(value, &[YUV_CHROMA_SITING_0_EXT, YUV_CHROMA_SITING_0_5_EXT])?;
                    let axis = usize::from(name == YUV_CHROMA_VERTICAL_SITING_HINT_EXT);
                    request.is_between[axis] = Some(siting == YUV_CHROMA_SITING_0_5_EXT);
                }
                // The pixels are always preserved.
                IMAGE_PRESERVED => {}
                _ => {
                    let index = PLANE_ATTRIBUTES.as_flattened().iter().position(|&other| other == name);
                    let index = index.ok_or(EglError::new(BAD_PARAMETER, "images have no such attribute"))?;
                    request.planes.as_flattened_mut()[index] = Some(value);
                }
            }
        }
        Ok(request)
    }

    /// The one modifier of all planes. Vulkan cannot ask a driver for a layout that has no name, so that is linear.
    fn modifier(&self) -> EglResult<u64> {
        let mut named = Vec::new();
        for plane in &self.planes {
            match [plane[3], plane[4]] {
                [Some(low), Some(high)] => named.push(u64::from(high as u32) << 32 | u64::from(low as u32)),
                [None, None] => {}
                _ => return fail(BAD_PARAMETER, "only half of a modifier is given"),
            }
        }
        ensure(named.iter().all(|&other| other == named[0]), BAD_PARAMETER, "the planes have different modifiers")?;
        Ok(named.first().copied().filter(|&code| code != NO_MODIFIER).unwrap_or(LINEAR))
    }

    /// The first `count` planes, each with a descriptor of our own.
    fn planes(&self, count: usize) -> EglResult<Vec<Plane>> {
        let (wanted, rest) = self.planes.split_at(count.min(MAX_PLANES));
        if rest.as_flattened().iter().any(Option::is_some) {
            return Err(TOO_MANY_PLANES);
        }
        let plane = |values: &[Option<isize>; 5]| {
            let [Some(raw), Some(offset), Some(pitch), ..] = *values else { return Err(INCOMPLETE) };
            let [offset, pitch] = [offset, pitch].map(|bytes| u32::try_from(bytes).or(Err(ImportError::Layout)));
            let descriptor = i32::try_from(raw).ok().and_then(Descriptor::duplicate).ok_or(ImportError::Descriptor)?;
            Ok(Plane { descriptor: Arc::new(descriptor), offset: offset?, pitch: pitch? })
        };
        wanted.iter().map(plane).collect()
    }
}

pub fn import(device: &Arc<Device>, attributes: &[Attribute]) -> EglResult<(SharedImage, Imported)> {
    let request = Request::read(attributes)?;
    let ([Some(width), Some(height)], Some(code)) = (request.size, request.code) else { return Err(INCOMPLETE) };
    let limits = &device.capabilities.limits;
    let is_legal = |length| (1..=limits.image_size_2d.min(limits.framebuffer_size)).contains(&length);
    ensure(
        is_legal(width) && is_legal(height),
        BAD_PARAMETER,
        "the size is not positive, or is past the device's limit",
    )?;
    let modifier = request.modifier()?;
    let fourcc = Fourcc::find(code).ok_or(ImportError::Format)?;
    let known =
        modifiers(device, fourcc).into_iter().find(|known| known.code == modifier).ok_or(ImportError::Format)?;
    let dma_buf = DmaBuf { modifier, planes: request.planes(fourcc.planes().max(known.planes as usize))? };

    let image = match fourcc.video {
        None => SharedImage::whole(Image::import(device, fourcc.parts[0].format, [width, height], &dma_buf)?),
        Some((channels, bits)) => {
            let import_part = |part: &Part| {
                let size = [width.div_ceil(part.subsampling[0]), height.div_ceil(part.subsampling[1])];
                let planes = vec![dma_buf.planes[part.plane].clone()];
                Image::import(device, part.format, size, &DmaBuf { modifier, planes })
            };
            let luma = fourcc.parts[0].format;
            let stored_bits = luma.color_bits()[0].into();
            let video = Video {
                parts: fourcc.parts.iter().map(import_part).collect::<Result<_, _>>()?,
                channels,
                encoding: Encoding { matrix: request.matrix, is_full_range: request.is_full_range, bits, stored_bits },
                subsampling: fourcc.parts[channels[1][0]].subsampling,
                is_between: request.is_between.map(|hint| hint.unwrap_or(true)),
            };
            let format = match (bits > 8, luma.has_alpha()) {
                (false, false) => Format::Rgbx8,
                (false, true) => Format::Rgba8,
                (true, false) => Format::Rgb10X2,
                (true, true) => Format::Rgba16F,
            };
            let colors = Image::new(device, ImageDescription::flat(format, [width, height], 1))?;
            SharedImage { video: Some(Arc::new(video)), ..SharedImage::whole(colors) }
        }
    };
    Ok((image, Imported { code, dma_buf }))
}

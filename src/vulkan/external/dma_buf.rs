//! Imports and exports images as dma-bufs.

use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;

use super::{
    ImportError, LINEAR, Modifier, Outside, Share,
    memory::{Resident, Source},
};
use crate::{
    format::Format,
    os::Descriptor,
    vulkan::{Device, Error, Image, ImageDescription, Recorder, Region, Result, Workarounds, image},
};

/// Every GPU and display engine takes rows that start at multiples of this.
const EXPORTED_PITCH: u32 = 256;
const ROW_USAGE: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(
    vk::BufferUsageFlags::TRANSFER_SRC.as_raw() | vk::BufferUsageFlags::TRANSFER_DST.as_raw(),
);

#[derive(Clone)]
pub struct Plane {
    pub descriptor: Arc<Descriptor>,
    pub offset: u32,
    pub pitch: u32,
}

/// Where the texels of one image are. All of its planes are in one dma-buf.
#[derive(Clone)]
pub struct DmaBuf {
    pub modifier: u64,
    pub planes: Vec<Plane>,
}

impl DmaBuf {
    fn outside(&self) -> Outside {
        Outside { queue_family: vk::QUEUE_FAMILY_FOREIGN_EXT, dma_buf: Some(self.clone()) }
    }
}

impl Plane {
    /// Where the last texel of a linear image ends.
    fn end(&self, format: Format, [width, height]: [u32; 2]) -> u64 {
        u64::from(self.offset)
            + u64::from(self.pitch) * u64::from(height - 1)
            + format.image_bytes([width, 1, 1]) as u64
    }
}

impl Image {
    /// An image of the other side's texels. The size is not zero.
    pub fn import(
        device: &Arc<Device>,
        format: Format,
        size: [u32; 2],
        dma_buf: &DmaBuf,
    ) -> Result<Arc<Self>, ImportError> {
        let find = |modifiers: Vec<Modifier>| modifiers.into_iter().find(|modifier| modifier.code == dma_buf.modifier);
        let direct = find(device.direct_modifiers(format));
        let known = direct.or_else(|| find(device.importable_modifiers(format))).ok_or(ImportError::Format)?;
        if dma_buf.planes.len() != known.planes as usize {
            return Err(ImportError::Planes);
        }
        let (first, bytes) = (&dma_buf.planes[0], dma_buf.planes[0].descriptor.size());
        let is_inside = |plane: &Plane| {
            plane.descriptor.is_same_file(&first.descriptor) && plane.pitch > 0 && u64::from(plane.offset) < bytes
        };
        if !dma_buf.planes.iter().all(is_inside) || (0..2).any(|axis| size[axis] > known.greatest_size[axis]) {
            return Err(ImportError::Layout);
        }
        if dma_buf.modifier != LINEAR {
            return Self::in_place(device, size, known, dma_buf);
        }

        let texel = format.block_bytes() as u32;
        let has_whole_texels = first.offset % texel == 0 && first.pitch % texel == 0;
        if !has_whole_texels || first.pitch / texel < size[0] || first.end(format, size) > bytes {
            return Err(ImportError::Layout);
        }
        let is_safe = !device.capabilities.needs(Workarounds::DRAWS_WHOLE_BLOCKS) || {
            let is_aligned = (first.offset | first.pitch) % 16 == 0;
            is_aligned && first.end(format, size.map(|length| length.next_multiple_of(4))) <= bytes
        };
        let is_whole = known.support.renderable == device.unconverted(format).is_some_and(|usual| usual.renderable);
        match direct.filter(|_| is_safe && is_whole).map(|linear| Self::in_place(device, size, linear, dma_buf)) {
            None | Some(Err(ImportError::Layout)) => Self::copying(device, format, size, dma_buf),
            Some(result) => result,
        }
    }

    fn in_place(
        device: &Arc<Device>,
        size: [u32; 2],
        modifier: Modifier,
        dma_buf: &DmaBuf,
    ) -> Result<Arc<Self>, ImportError> {
        let layout =
            |plane: &Plane| vk::SubresourceLayout::default().offset(plane.offset.into()).row_pitch(plane.pitch.into());
        let layouts: Vec<_> = dma_buf.planes.iter().map(layout).collect();
        let mut explicit = vk::ImageDrmFormatModifierExplicitCreateInfoEXT::default()
            .drm_format_modifier(modifier.code)
            .plane_layouts(&layouts);
        let (description, info) = describe(size, modifier)?;
        // SAFETY: the device has listed the modifier for such an image, and checks the layouts.
        let resident = unsafe {
            Resident::image(device, info.push_next(&mut explicit), Source::DmaBuf(&dma_buf.planes[0].descriptor))
        }?;
        // SAFETY: the image was made from this description.
        let image =
            unsafe { Self::wrap(device, resident.image, description, modifier.support, false, Arc::new(resident)) };
        image.start_outside(dma_buf.outside());
        Ok(image)
    }

    fn copying(
        device: &Arc<Device>,
        format: Format,
        size: [u32; 2],
        dma_buf: &DmaBuf,
    ) -> Result<Arc<Self>, ImportError> {
        log::debug!("a dma-buf of {format:?}, {size:?}, is copied, as the device cannot use it in place");
        let plane = &dma_buf.planes[0];
        let end = plane.end(format, size);
        let resident = Resident::buffer(device, end, ROW_USAGE, Source::DmaBuf(&plane.descriptor))?;
        let image = Self::new(device, ImageDescription::flat(format, size, 1))?;
        image.add_share(Share::Rows {
            region: image.level(0),
            buffer: resident.into_buffer(end as usize, dma_buf.outside()),
            offset: plane.offset,
            row_length: plane.pitch / format.block_bytes() as u32,
        });
        Ok(image)
    }

    /// Has a new image be the other side's, with contents.
    pub(super) fn start_outside(&self, outside: Outside) {
        for level in &mut self.levels.lock()[..self.description.levels as usize] {
            (level.last_access.layout, level.is_defined) = (vk::ImageLayout::GENERAL, true);
        }
        self.add_share(Share::Memory(outside));
    }

    /// A flat image of one level, in memory that [`Recorder::export`] can hand out with no copy. `None` if the device
    /// cannot make one that does all that an ordinary one does.
    pub fn exportable(device: &Arc<Device>, description: ImageDescription) -> Option<Arc<Self>> {
        let ImageDescription { format, extent: [width, height, _], abilities, .. } = description;
        let support = *device.capabilities.formats.get(format).filter(|_| format.is_color() && !format.is_srgb())?;
        let mut modifiers = device.direct_modifiers(support.storage);
        // An importer that is given one plane and its modifier needs to know nothing of compression.
        modifiers.retain(|modifier| {
            let is_large_enough = width <= modifier.greatest_size[0] && height <= modifier.greatest_size[1];
            let does_all =
                Some(modifier.support) == device.unconverted(support.storage) && modifier.abilities.contains(abilities);
            modifier.can_export && modifier.planes == 1 && is_large_enough && does_all
        });
        let codes: Vec<_> = modifiers.iter().map(|modifier| modifier.code).collect();
        let mut choice = vk::ImageDrmFormatModifierListCreateInfoEXT::default().drm_format_modifiers(&codes);
        let (_, info) = describe([width, height], Modifier { abilities, ..*modifiers.first()? }).ok()?;
        let mut chosen = vk::ImageDrmFormatModifierPropertiesEXT::default();
        let plane = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::MEMORY_PLANE_0_EXT);
        // SAFETY: the device has listed each modifier for such an image, with one plane.
        unsafe {
            let resident = Resident::image(device, info.push_next(&mut choice), Source::Exportable).ok()?;
            device.external.modifiers.get_image_drm_format_modifier_properties(resident.image, &mut chosen).ok()?;
            let layout = device.raw.get_image_subresource_layout(resident.image, plane);
            let descriptor = Arc::new(resident.export().ok()?);
            let planes = vec![Plane { descriptor, offset: layout.offset as u32, pitch: layout.row_pitch as u32 }];
            let image = Self::wrap(device, resident.image, description, support, false, Arc::new(resident));
            image.add_share(Share::Exportable(DmaBuf { modifier: chosen.drm_format_modifier, planes }));
            Some(image)
        }
    }

    /// The dma-buf that has a flat region, or that is ready to.
    pub fn dma_buf(&self, region: Region) -> Option<DmaBuf> {
        self.shares.lock().iter().find_map(|share| match share {
            Share::Exportable(dma_buf) => Some(dma_buf.clone()),
            Share::Memory(outside) => outside.dma_buf.clone(),
            Share::Rows { region: shared, buffer, .. } => {
                buffer.outside().filter(|_| *shared == region)?.dma_buf.clone()
            }
            Share::Host(_) => None,
        })
    }
}

fn describe(size: [u32; 2], modifier: Modifier) -> Result<(ImageDescription, vk::ImageCreateInfo<'static>)> {
    let flat = ImageDescription::flat(modifier.support.storage, size, 1);
    let description = ImageDescription { abilities: modifier.abilities, ..flat };
    let info = image::create_info(&description, &modifier.support)?;
    Ok((description, info.tiling(vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT)))
}

impl Recorder {
    /// Shares one flat region of a color image from now on: in place if the image is made for that, and else as a copy.
    /// It needs `Features::DMA_BUF_EXPORT`.
    pub fn export(&mut self, image: &Arc<Image>, region: Region) -> Result<DmaBuf> {
        static EXPORTING: Mutex<()> = Mutex::new(());
        let _exporting = EXPORTING.lock();
        let is_unshared = |share: &Share| matches!(share, Share::Exportable(_));
        let Some(dma_buf) = image.dma_buf(region) else { return self.export_rows(image, region) };
        if image.shares.lock().iter().any(is_unshared) {
            self.share(image, Share::Memory(dma_buf.outside()))?;
            image.shares.lock().retain(|share| !is_unshared(share));
        }
        Ok(dma_buf)
    }

    fn export_rows(&mut self, image: &Arc<Image>, region: Region) -> Result<DmaBuf> {
        let (device, storage, [width, height, _]) = (&image.device, image.support.storage, region.extent);
        let pitch = (storage.image_bytes([width, 1, 1]) as u32).next_multiple_of(EXPORTED_PITCH);
        // Whoever draws into it may do so in blocks.
        let size = u64::from(pitch) * u64::from(height.next_multiple_of(4));
        let resident = Resident::buffer(device, size, ROW_USAGE, Source::Exportable).or(Err(Error::OutOfMemory))?;
        let planes = vec![Plane { descriptor: Arc::new(resident.export()?), offset: 0, pitch }];
        let dma_buf = DmaBuf { modifier: LINEAR, planes };
        let (buffer, row_length) =
            (resident.into_buffer(size as usize, dma_buf.outside()), pitch / storage.block_bytes() as u32);
        self.share(image, Share::Rows { region, buffer, offset: 0, row_length })?;
        Ok(dma_buf)
    }
}

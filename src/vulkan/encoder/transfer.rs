//! Encodes copies, blits and resolves, and the clear that a level gets before its first use.

use arrayvec::ArrayVec;
use ash::vk::{self, ImageAspectFlags as Aspects, ImageLayout as Layout};

use super::Encoder;
use crate::vulkan::{
    Attachments, Buffer, BufferMemory, Filter, Image, ImageKind, Region, Result,
    access::{Access, Scope},
    batch::{ImageBox, Rows},
    convert,
};

/// A region as Vulkan has it, with depth apart from layers.
struct Placed {
    layers: vk::ImageSubresourceLayers,
    offset: vk::Offset3D,
    extent: vk::Extent3D,
}

impl Placed {
    fn new(
        image: &Image,
        Region { level, origin: [x, y, z], extent: [width, height, depth] }: Region,
        aspect_mask: Aspects,
    ) -> Self {
        let ((base_array_layer, layer_count), (z, depth)) = match image.description.kind {
            ImageKind::Volume => ((0, 1), (z, depth)),
            _ => ((z, depth), (0, 1)),
        };
        Self {
            layers: vk::ImageSubresourceLayers { aspect_mask, mip_level: level, base_array_layer, layer_count },
            offset: vk::Offset3D { x: x as i32, y: y as i32, z: z as i32 },
            extent: vk::Extent3D { width, height, depth },
        }
    }

    fn of(place: ImageBox<&Image>) -> Self {
        Self::new(place.image, place.region, place.image.aspects())
    }

    fn corners(&self) -> [vk::Offset3D; 2] {
        let (vk::Offset3D { x, y, z }, size) = (self.offset, self.extent);
        [self.offset, vk::Offset3D { x: x + size.width as i32, y: y + size.height as i32, z: z + size.depth as i32 }]
    }
}

/// One copy for each plane of a region.
fn planes(
    image: &Image,
    region: Region,
    offset: u64,
    [buffer_row_length, buffer_image_height]: [u32; 2],
) -> ArrayVec<vk::BufferImageCopy, 2> {
    let depth_plane_bytes = region.extent.iter().map(|&size| u64::from(size)).product::<u64>() * 4;
    let stencil_offset = if image.aspects().contains(Aspects::DEPTH) { depth_plane_bytes } else { 0 };
    let planes = [(Aspects::COLOR, 0), (Aspects::DEPTH, 0), (Aspects::STENCIL, stencil_offset)];
    let copy = |(aspect, plane_offset)| {
        let Placed { layers: image_subresource, offset: image_offset, extent: image_extent } =
            Placed::new(image, region, aspect);
        let buffer_offset = offset + plane_offset;
        vk::BufferImageCopy {
            buffer_offset,
            buffer_row_length,
            buffer_image_height,
            image_subresource,
            image_offset,
            image_extent,
        }
    };
    planes.into_iter().filter(|&(aspect, _)| image.aspects().contains(aspect)).map(copy).collect()
}

fn planes_in(buffer: &Buffer, rows: &Rows, place: ImageBox<&Image>) -> ArrayVec<vk::BufferImageCopy, 2> {
    planes(
        place.image,
        place.region,
        buffer.range.offset + u64::from(rows.offset),
        [rows.row_length, rows.image_height],
    )
}

impl Encoder<'_> {
    /// Fills a level with zeros, and a depth of one, if it is undefined. No barrier may be pending.
    pub(super) fn initialize(&mut self, image: &Image, level: u32) -> Result {
        if image.levels.lock()[level as usize].is_defined {
            return Ok(());
        }
        let (device, layout, range) = (&self.device.raw, Layout::TRANSFER_DST_OPTIMAL, [image.subresources(level)]);
        self.barriers.image(image, level, Access::TransferWrite);
        self.barriers.flush();
        let storage = image.support.storage;
        // SAFETY: the level is in `layout`, and nothing else knows the buffer of zeros.
        unsafe {
            if storage.is_compressed() {
                let size = storage.image_bytes(image.level(level).extent);
                let zeros = Buffer::new(&image.device, size, BufferMemory::Upload, false)?;
                zeros.bytes_mut(0..size).fill(0);
                let copies = planes(image, image.level(level), zeros.range.offset, [0; 2]);
                device.cmd_copy_buffer_to_image(self.raw, zeros.range.raw, image.raw, layout, &copies);
                self.scratch.buffers.push(zeros);
            } else if storage.is_color() {
                device.cmd_clear_color_image(self.raw, image.raw, layout, &Default::default(), &range);
            } else {
                let farthest = vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 };
                device.cmd_clear_depth_stencil_image(self.raw, image.raw, layout, &farthest, &range);
            }
        }
        Ok(())
    }

    pub(super) fn initialize_unless_overwritten(&mut self, place: ImageBox<&Image>) -> Result {
        let ImageBox { image, region } = place;
        if region == image.level(region.level) { Ok(()) } else { self.initialize(image, region.level) }
    }

    /// Readies the two ends of a transfer between images, and returns their layouts.
    fn prepare_pair(&mut self, source: ImageBox<&Image>, destination: ImageBox<&Image>) -> Result<[Layout; 2]> {
        self.initialize(source.image, source.region.level)?;
        self.initialize_unless_overwritten(destination)?;
        let is_one_level = source.image.raw == destination.image.raw && source.region.level == destination.region.level;
        let ends =
            if is_one_level { [Access::TransferWithin; 2] } else { [Access::TransferRead, Access::TransferWrite] };
        self.barriers.image(source.image, source.region.level, ends[0]);
        self.barriers.image(destination.image, destination.region.level, ends[1]);
        self.barriers.flush();
        Ok(ends.map(|access| Scope::from(access).layout))
    }

    pub(super) fn copy_buffer(&mut self, source: &Buffer, destination: &Buffer, copies: &[vk::BufferCopy]) {
        self.barriers.transfer(Some(source), Some(destination));
        self.barriers.flush();
        // SAFETY: see the module above.
        unsafe { self.device.raw.cmd_copy_buffer(self.raw, source.range.raw, destination.range.raw, copies) };
    }

    pub(super) fn zero_buffer(&mut self, buffer: &Buffer) {
        self.barriers.transfer(None, Some(buffer));
        self.barriers.flush();
        // SAFETY: a range's offset and capacity are multiples of 4.
        unsafe {
            self.device.raw.cmd_fill_buffer(
                self.raw,
                buffer.range.raw,
                buffer.range.offset,
                buffer.range.capacity as u64,
                0,
            )
        };
    }

    /// The copy of an upload, after its barriers.
    pub(super) fn copy_rows(&self, rows: &Rows, destination: ImageBox<&Image>) {
        let (buffer, layout) = (&*self.batch.buffers[rows.buffer], Layout::TRANSFER_DST_OPTIMAL);
        let copies = planes_in(buffer, rows, destination);
        // SAFETY: the level is in `layout`.
        unsafe {
            self.device.raw.cmd_copy_buffer_to_image(self.raw, buffer.range.raw, destination.image.raw, layout, &copies)
        };
    }

    pub(super) fn download(&mut self, source: ImageBox<&Image>, rows: &Rows) -> Result {
        let buffer = &*self.batch.buffers[rows.buffer];
        let (image, layout) = (source.image, Layout::TRANSFER_SRC_OPTIMAL);
        self.initialize(image, source.region.level)?;
        self.barriers.image(image, source.region.level, Access::TransferRead);
        self.barriers.transfer(None, Some(buffer));
        self.barriers.flush();
        // SAFETY: the level is in `layout`.
        unsafe {
            self.device.raw.cmd_copy_image_to_buffer(
                self.raw,
                image.raw,
                layout,
                buffer.range.raw,
                &planes_in(buffer, rows, source),
            )
        };
        Ok(())
    }

    pub(super) fn copy_image(
        &mut self,
        source: ImageBox<&Image>,
        destination: ImageBox<&Image>,
        named: Attachments,
    ) -> Result {
        let only = |is_named: bool, aspect| if is_named { aspect } else { Aspects::empty() };
        let named = Aspects::COLOR | only(named.depth, Aspects::DEPTH) | only(named.stencil, Aspects::STENCIL);
        let aspects = named & destination.image.aspects();
        if aspects != destination.image.aspects() {
            self.initialize(destination.image, destination.region.level)?;
        }
        let [from_layout, to_layout] = self.prepare_pair(source, destination)?;
        let [from, to] = [source, destination].map(|end| Placed::new(end.image, end.region, aspects));
        // Between slices and layers, the depth counts the layers too.
        let extent = vk::Extent3D { depth: from.extent.depth.max(to.extent.depth), ..from.extent };
        let copy = vk::ImageCopy {
            src_subresource: from.layers,
            src_offset: from.offset,
            dst_subresource: to.layers,
            dst_offset: to.offset,
            extent,
        };
        // SAFETY: the levels are in these layouts.
        unsafe {
            self.device.raw.cmd_copy_image(
                self.raw,
                source.image.raw,
                from_layout,
                destination.image.raw,
                to_layout,
                &[copy],
            )
        };
        Ok(())
    }

    pub(super) fn blit(
        &mut self,
        source: ImageBox<&Image>,
        destination: ImageBox<&Image>,
        filter: Filter,
        mirror: [bool; 2],
    ) -> Result {
        let [from_layout, to_layout] = self.prepare_pair(source, destination)?;
        let (from, to) = (Placed::of(source), Placed::of(destination));
        let [mut near, mut far] = to.corners();
        if mirror[0] {
            (near.x, far.x) = (far.x, near.x);
        }
        if mirror[1] {
            (near.y, far.y) = (far.y, near.y);
        }
        let blit = [vk::ImageBlit {
            src_subresource: from.layers,
            src_offsets: from.corners(),
            dst_subresource: to.layers,
            dst_offsets: [near, far],
        }];
        let (source, destination, filter) = (source.image.raw, destination.image.raw, convert::filter(filter));
        // SAFETY: the levels are in these layouts.
        unsafe { self.device.raw.cmd_blit_image(self.raw, source, from_layout, destination, to_layout, &blit, filter) };
        Ok(())
    }

    pub(super) fn resolve(&mut self, source: ImageBox<&Image>, destination: ImageBox<&Image>) -> Result {
        let [from_layout, to_layout] = self.prepare_pair(source, destination)?;
        let (from, to) = (Placed::of(source), Placed::of(destination));
        let resolve = vk::ImageResolve::default()
            .src_subresource(from.layers)
            .src_offset(from.offset)
            .dst_subresource(to.layers)
            .dst_offset(to.offset)
            .extent(from.extent);
        // SAFETY: the levels are in these layouts.
        unsafe {
            self.device.raw.cmd_resolve_image(
                self.raw,
                source.image.raw,
                from_layout,
                destination.image.raw,
                to_layout,
                &[resolve],
            )
        };
        Ok(())
    }
}

//! X11 pixmaps. Their pixels travel through the connection, which works with any server and any device.

use std::sync::{Arc, Weak};

use x11rb::{
    connection::{Connection as _, RequestConnection as _},
    protocol::xproto::{ConnectionExt as _, CreateGCAux, GcontextWrapper, ImageFormat, ImageOrder},
};

use super::x11::Connection;
use crate::{egl::platform::Pixmap, format::Format, vulkan::external::HostImage};

/// Each depth, and how a true-colour visual lays it out.
const DEPTHS: [(u8, Format); 4] =
    [(16, Format::Rgb565), (24, Format::Bgrx8), (30, Format::Bgr10X2), (32, Format::Bgra8)];
/// Rows on the wire are padded to this many bytes.
const ROW_ALIGNMENT: usize = 4;
/// Of a `PutImage` request, with the longer length of big requests.
const HEADER_BYTES: usize = 28;

/// The depths and formats that the server's pixmaps can have.
pub fn depths(connection: &Connection) -> impl Iterator<Item = (u8, Format)> {
    let setup = connection.xcb.setup();
    DEPTHS.into_iter().filter(|&(depth, format)| {
        let wanted = (depth, 8 * format.block_bytes(), 8 * ROW_ALIGNMENT);
        let mut offered = setup.pixmap_formats.iter();
        setup.image_byte_order == ImageOrder::LSB_FIRST
            && offered.any(|other| (other.depth, other.bits_per_pixel.into(), other.scanline_pad.into()) == wanted)
    })
}

/// `None` unless `id` is a pixmap of one of the [`depths`].
pub fn find(connection: &Arc<Connection>, id: u32) -> Option<Pixmap> {
    let geometry = connection.xcb.get_geometry(id).ok()?.reply().ok()?;
    let is_window = connection.xcb.get_window_attributes(id).ok()?.reply().is_ok();
    let (depth, format) = depths(connection).find(|&(depth, _)| depth == geometry.depth && !is_window)?;
    let (size, connection) = ([geometry.width, geometry.height], Arc::downgrade(connection));
    let pixels = Pixels { connection, id, depth, size, row_bytes: usize::from(size[0]) * format.block_bytes() };
    Some(Pixmap { format, size: size.map(u32::from), pixels: Arc::new(pixels) })
}

struct Pixels {
    /// A texture may outlive its display, whose connection the program then closes.
    connection: Weak<Connection>,
    id: u32,
    depth: u8,
    size: [u16; 2],
    row_bytes: usize,
}

impl Pixels {
    fn pitch(&self) -> usize {
        self.row_bytes.next_multiple_of(ROW_ALIGNMENT)
    }

    fn get(&self, pixels: &mut [u8]) -> Option<()> {
        let (connection, [width, height]) = (self.connection.upgrade()?, self.size);
        let image =
            connection.xcb.get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, width, height, !0).ok()?.reply().ok()?;
        for (row, padded) in pixels.chunks_exact_mut(self.row_bytes).zip(image.data.chunks_exact(self.pitch())) {
            row.copy_from_slice(&padded[..self.row_bytes]);
        }
        (image.depth == self.depth).then_some(())
    }

    /// Each request is checked, as an error that reached Xlib would end the program.
    fn put(&self, pixels: &[u8]) -> Option<()> {
        let connection = self.connection.upgrade()?;
        let (graphics, created) =
            GcontextWrapper::create_gc_and_get_cookie(&connection.xcb, self.id, &CreateGCAux::new()).ok()?;
        if created.check().is_err() {
            graphics.into_gcontext();
            return None;
        }
        let rows_at_once = ((connection.xcb.maximum_request_bytes() - HEADER_BYTES) / self.pitch()).max(1);
        for (band, top) in pixels.chunks(rows_at_once * self.row_bytes).zip((0_usize..).step_by(rows_at_once)) {
            let height = band.len() / self.row_bytes;
            let mut data = vec![0; height * self.pitch()];
            for (row, padded) in band.chunks_exact(self.row_bytes).zip(data.chunks_exact_mut(self.pitch())) {
                padded[..self.row_bytes].copy_from_slice(row);
            }
            let (format, graphics, top) = (ImageFormat::Z_PIXMAP, graphics.gcontext(), top as i16);
            let request = connection.xcb.put_image(
                format,
                self.id,
                graphics,
                self.size[0],
                height as u16,
                0,
                top,
                0,
                self.depth,
                &data,
            );
            request.ok()?.check().ok()?;
        }
        Some(())
    }
}

impl HostImage for Pixels {
    fn read(&self, pixels: &mut [u8]) -> bool {
        self.get(pixels).is_some()
    }

    fn write(&self, pixels: &[u8]) {
        if self.put(pixels).is_none() {
            log::debug!("a pixmap that was drawn to is gone");
        }
    }
}

//! Works out which bytes of a buffer the open pass has read.
//!
//! Programs often write the next part of one large buffer before each draw. Such a write can move ahead of the pass if
//! no draw so far has read those bytes. Draws pay nothing for this: their commands are scanned when a write asks, and
//! each only once.

use std::ops::Range;

use arrayvec::ArrayVec;
use ash::vk;

use crate::vulkan::{AttributeLayout, Buffer, Draw, IndexType, MAX_ATTRIBUTES, batch::Command, locations};

/// Each new buffer costs a scan of the whole pass, so only so many are followed.
const WATCHED_BUFFERS: usize = 4;

/// Ranges are in bytes of the Vulkan buffer.
struct Watched {
    raw: vk::Buffer,
    whole: Range<u64>,
    /// Covers all that was read. It ends before it starts if nothing was.
    read: (u64, u64),
}

#[derive(Default)]
pub(super) struct PassReads {
    watched: ArrayVec<Watched, WATCHED_BUFFERS>,
    scanned: usize,
    /// One bit for each attribute that is fed from a watched buffer.
    fed: u16,
    /// The watched buffer, offset and layout of each.
    attributes: [Option<(u8, u32, AttributeLayout)>; MAX_ATTRIBUTES],
    indices: Option<(u8, u32, IndexType)>,
    base_instance: u32,
}

impl PassReads {
    /// Starts over, for a new pass.
    #[inline]
    pub fn clear(&mut self) {
        self.watched.clear();
    }

    /// Whether the pass's `commands` may have read any of `bytes` in `buffer`.
    #[inline]
    pub fn may_include(&mut self, commands: &[Command], buffer: &Buffer, bytes: Range<usize>) -> bool {
        let (raw, start) = (buffer.range.raw, buffer.range.offset);
        let index = match self.find(raw, start as u32) {
            Some(index) => usize::from(index),
            None if self.watched.is_full() => return true,
            None => {
                // The buffers of one track overlap, so they are watched as one.
                let whole = if buffer.track().is_some() { 0..u64::MAX } else { start..start + buffer.size as u64 };
                self.watched.push(Watched { raw, whole, read: (u64::MAX, 0) });
                (self.scanned, self.fed, self.indices) = (0, 0, None);
                self.watched.len() - 1
            }
        };
        commands[self.scanned..].iter().for_each(|command| self.scan(command));
        self.scanned = commands.len();
        let (first, end) = self.watched[index].read;
        first < start + bytes.end as u64 && start + (bytes.start as u64) < end
    }

    #[inline]
    fn find(&self, raw: vk::Buffer, offset: u32) -> Option<u8> {
        let position =
            self.watched.iter().position(|watched| watched.raw == raw && watched.whole.contains(&offset.into()));
        position.map(|index| index as u8)
    }

    #[inline]
    fn add(&mut self, index: u8, first: u64, end: u64) {
        let read = &mut self.watched[usize::from(index)].read;
        *read = (read.0.min(first), read.1.max(end));
    }

    #[inline]
    fn scan(&mut self, command: &Command) {
        match *command {
            Command::Draw(draw) => self.scan_draw(draw),
            Command::DrawIndirect { draw, buffer, offset } => {
                let (first, count, instances) = (0, u32::MAX, u32::MAX);
                self.scan_draw(Draw {
                    is_indexed: draw.is_indexed,
                    instances,
                    ..Draw::vertices(draw.topology, first, count)
                });
                self.scan_range(buffer, offset, u32::MAX);
            }
            Command::BaseInstance(base) => self.base_instance = base,
            Command::Attribute { location, layout, buffer, offset, .. } => {
                let index = self.find(buffer, offset);
                self.attributes[usize::from(location)] = index.map(|index| (index, offset, layout));
                self.fed = self.fed & !(1 << location) | u16::from(index.is_some()) << location;
            }
            Command::Indices { index_type, buffer, offset } => {
                self.indices = self.find(buffer, offset).map(|index| (index, offset, index_type));
            }
            Command::Buffer { buffer, offset, size, .. } | Command::TexelBuffer { buffer, offset, size, .. } => {
                self.scan_range(buffer, offset, size)
            }
            _ => {}
        }
    }

    #[inline]
    fn scan_range(&mut self, buffer: vk::Buffer, offset: u32, size: u32) {
        if let Some(index) = self.find(buffer, offset) {
            self.add(index, offset.into(), u64::from(offset) + u64::from(size));
        }
    }

    #[inline(always)]
    fn scan_draw(&mut self, draw: Draw) {
        let (first, count) = (u64::from(draw.first), u64::from(draw.count));
        if let (true, Some((index, offset, index_type))) = (draw.is_indexed, self.indices) {
            let address = |element: u64| u64::from(offset) + (element << index_type as u8);
            self.add(index, address(first), address(first + count));
        }
        for location in locations(self.fed) {
            let Some((index, offset, layout)) = self.attributes[location] else { continue };
            let (least, greatest) = match layout.divisor {
                0 if draw.is_indexed => (0, u32::MAX.into()),
                0 => (first, first + count - 1),
                _ => (0, u64::from(self.base_instance) + u64::from(draw.instances) - 1),
            };
            let address = |element: u64| u64::from(offset) + element * u64::from(layout.stride);
            self.add(index, address(least), address(greatest) + layout.format.bytes() as u64);
        }
    }
}

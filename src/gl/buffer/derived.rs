//! What draws compute from a buffer's bytes, kept for as long as those bytes are unchanged.
//!
//! A write finds what it outdates at a cost that does not depend on how much else is kept.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use smallvec::SmallVec;

use crate::{
    format::{Format, vertex::VertexFormat},
    gl::draw::IndexRewrite,
    vulkan::{self, IndexType, locations},
};

/// What an entry costs beside its buffer, roughly.
const ENTRY_BYTES: usize = 128;
/// All entries are dropped when they have this many times the size of the buffer, and `SPARE_BYTES` more. A list for
/// a strip of byte indices is twelve times as large.
const ENTRY_GROWTH: usize = 16;
const SPARE_BYTES: usize = 256 << 10;
/// No conversion is added once they have this many times the size of the buffer, or are this many.
const CONVERSION_GROWTH: usize = 4;
const MOST_CONVERSIONS: usize = 64;
/// A conversion that misses so many writes is dropped, as no draw seems to use it.
const MOST_STALE_RANGES: usize = 4096;

/// Something that a draw computes from a range of bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum DerivedKey {
    IndexBounds { offset: usize, count: u32, index_type: IndexType, restart: bool },
    Indices { offset: usize, count: u32, index_type: IndexType, rewrite: IndexRewrite },
    Texels { offset: usize, count: u32, format: Format },
}

/// The length class, start and end of a range. Within a class, the ranges that overlap another start near it.
type Place = (usize, usize, usize);

impl DerivedKey {
    fn place(self) -> Place {
        let (start, length) = match self {
            Self::IndexBounds { offset, count, index_type, .. } | Self::Indices { offset, count, index_type, .. } => {
                (offset, (count as usize) << index_type as u8)
            }
            Self::Texels { offset, count, format } => (offset, count as usize * format.block_bytes()),
        };
        (length.max(1).ilog2() as usize / 2, start, start + length)
    }
}

#[derive(Clone)]
pub enum Derived {
    Bounds(Option<[u32; 2]>),
    Buffer(Arc<vulkan::Buffer>),
}

impl Derived {
    fn bytes(&self) -> usize {
        ENTRY_BYTES + if let Self::Buffer(buffer) = self { buffer.size() } else { 0 }
    }
}

/// The elements of one format that lie a stride apart, from one end of a buffer to the other. All the meshes whose
/// offsets differ by whole strides are parts of one.
#[derive(Clone, Copy, PartialEq)]
pub struct Column {
    pub format: VertexFormat,
    /// Not zero.
    pub stride: usize,
    /// Less than the stride.
    pub start: usize,
}

impl Column {
    /// The elements that have a byte in a range, and that end within `size`.
    pub fn elements_in(self, bytes: Range<usize>, size: usize) -> Range<usize> {
        let ending_by = |end: usize| (end + 1).saturating_sub(self.start + self.format.bytes()).div_ceil(self.stride);
        ending_by(bytes.start)..bytes.end.saturating_sub(self.start).div_ceil(self.stride).min(ending_by(size))
    }
}

/// A column with 32-bit components.
pub struct Conversion {
    pub column: Column,
    pub wide: Arc<vulkan::Buffer>,
    /// The bytes of the original that have been written since.
    pub stale: Vec<Range<usize>>,
}

#[derive(Default)]
pub struct Derivations {
    entries: BTreeMap<Place, SmallVec<[(DerivedKey, Derived); 1]>>,
    /// One bit for each length class that may have entries.
    classes: u16,
    entry_bytes: usize,
    conversions: Vec<Conversion>,
}

impl Derivations {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.classes == 0 && self.conversions.is_empty()
    }

    pub fn get(&self, key: DerivedKey) -> Option<&Derived> {
        self.entries.get(&key.place())?.iter().find(|(other, _)| *other == key).map(|(_, value)| value)
    }

    /// `size` is that of the buffer.
    pub fn insert(&mut self, key: DerivedKey, value: Derived, size: usize) {
        if self.entry_bytes > size.saturating_mul(ENTRY_GROWTH) + SPARE_BYTES {
            self.entries.clear();
            (self.classes, self.entry_bytes) = (0, 0);
        }
        self.entry_bytes += value.bytes();
        self.classes |= 1 << key.place().0;
        self.entries.entry(key.place()).or_default().push((key, value));
    }

    /// Takes a conversion out, for the caller to bring up to date and `keep`.
    pub fn take_conversion(&mut self, column: Column) -> Option<Conversion> {
        let index = self.conversions.iter().position(|conversion| conversion.column == column)?;
        Some(self.conversions.swap_remove(index))
    }

    pub fn keep(&mut self, conversion: Conversion) {
        self.conversions.push(conversion);
    }

    /// Whether another conversion of a buffer of `size` bytes is worth its memory.
    pub fn has_room(&self, size: usize) -> bool {
        let bytes: usize = self.conversions.iter().map(|conversion| conversion.wide.size()).sum();
        self.conversions.len() < MOST_CONVERSIONS && bytes < size.saturating_mul(CONVERSION_GROWTH) + SPARE_BYTES
    }

    /// Drops the entries that depend on some bytes, and has the conversions note them.
    pub fn outdate(&mut self, bytes: Range<usize>) {
        for class in locations(self.classes) {
            let earliest = bytes.start.saturating_sub(4_usize.saturating_pow(class as u32 + 1));
            let near = self.entries.range((class, earliest, 0)..(class, bytes.end, 0)).map(|(&place, _)| place);
            for place in near.filter(|&(_, _, end)| end > bytes.start).collect::<SmallVec<[_; 4]>>() {
                let dropped = self.entries.remove(&place).into_iter().flatten();
                self.entry_bytes -= dropped.map(|(_, value)| value.bytes()).sum::<usize>();
            }
        }
        self.conversions.retain_mut(|Conversion { stale, .. }| {
            match stale.last_mut().filter(|last| last.start <= bytes.end && bytes.start <= last.end) {
                Some(last) => *last = last.start.min(bytes.start)..last.end.max(bytes.end),
                None => stale.push(bytes.clone()),
            }
            stale.len() <= MOST_STALE_RANGES
        });
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::format::ScalarKind;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_write_drops_exactly_the_entries_that_it_overlaps(
            ranges in vec((0..300_usize, 1..300_u32), 1..40),
            (start, length) in (0..600_usize, 1..20_usize),
        ) {
            let key = |(offset, count)| DerivedKey::IndexBounds { offset, count, index_type: IndexType::U8, restart: false };
            let mut derivations = Derivations::default();
            ranges.iter().for_each(|&range| derivations.insert(key(range), Derived::Bounds(None), 600));
            derivations.outdate(start..start + length);
            for (offset, count) in ranges {
                let overlaps = offset < start + length && start < offset + count as usize;
                prop_assert_eq!(derivations.get(key((offset, count))).is_none(), overlaps);
            }
        }

        #[test]
        fn a_column_knows_which_of_its_elements_a_write_touches(
            (stride, start) in (1..20_usize, 0..20_usize),
            (first, length) in (0..80_usize, 1..20_usize),
        ) {
            let column = Column { format: VertexFormat::wide(ScalarKind::Float, 2), stride, start: start % stride };
            let is_touched = |element: &usize| {
                let offset = column.start + element * stride;
                offset < first + length && first < offset + 8 && offset + 8 <= 100
            };
            prop_assert!(column.elements_in(first..first + length, 100).eq((0..100).filter(is_touched)));
        }
    }
}

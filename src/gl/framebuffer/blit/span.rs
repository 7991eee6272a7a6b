//! Clips a blit without disturbing its scale or offset, for bounds of any size.

use super::Bounds;
use crate::{
    gl::framebuffer::{ImageSlice, slice::intersection},
    vulkan::Rectangle,
};

/// Which pixels a blit writes and where they come from, in the images' own row orders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping([Span; 2]);

/// One axis of a blit.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    /// The first destination pixel, and how many there are.
    start: u32,
    length: u32,
    /// The source coordinate of the first pixel's centre.
    first: f64,
    /// From one pixel's source coordinate to the next's.
    step: f64,
}

impl Mapping {
    /// `None` if no pixel is written.
    pub fn new(
        source: &ImageSlice,
        from: Bounds,
        destination: &ImageSlice,
        to: Bounds,
        scissor: Option<Rectangle>,
    ) -> Option<Self> {
        let writable = destination.stored(intersection(destination.whole(), scissor.unwrap_or(destination.whole()))?);
        let ([from_x, from_y], [to_x, to_y]) = (stored_ends(source, from), stored_ends(destination, to));
        let [width, height] = source.size();
        Some(Self([
            Span::new(from_x, width, to_x, (writable.x, writable.width))?,
            Span::new(from_y, height, to_y, (writable.y, writable.height))?,
        ]))
    }

    pub fn destination(&self) -> Rectangle {
        let [x, y] = self.0;
        Rectangle { x: x.start as i32, y: y.start as i32, width: x.length, height: y.length }
    }

    /// The source's pixels, if each becomes one pixel of the destination.
    pub fn unscaled_source(&self) -> Option<Rectangle> {
        let [x, y] = self.0.map(|span| span.first.min(span.first + span.step * f64::from(span.length - 1)) as i32);
        self.0.iter().all(|span| span.step.abs() == 1.0).then(|| Rectangle { x, y, ..self.destination() })
    }

    pub fn mirrored(&self) -> [bool; 2] {
        self.0.map(|span| span.step < 0.0)
    }

    /// The offsets and then the factors that take `gl_FragCoord.xy` to texture coordinates in a source of `size`.
    pub fn texture_transform(&self, size: [u32; 2]) -> [f32; 4] {
        let [x, y] = [0, 1].map(|axis| {
            let Span { start, length, first, step } = self.0[axis];
            // A lone pixel needs no step, and its step may be so large that single precision would lose the offset.
            let step = if length == 1 { 0.0 } else { step };
            [first - step * (f64::from(start) + 0.5), step].map(|value| (value / f64::from(size[axis])) as f32)
        });
        [x[0], y[0], x[1], y[1]]
    }
}

/// The two ends along x and along y.
fn stored_ends(slice: &ImageSlice, bounds: Bounds) -> [[i128; 2]; 2] {
    let [x0, y0, x1, y1] = bounds.map(i128::from);
    [[x0, x1], [y0, y1].map(|y| if slice.is_flipped { i128::from(slice.size()[1]) - y } else { y })]
}

impl Span {
    /// Keeps the pixels of `to` that are in `writable` (a start and a length) and whose source is in `0..source_size`.
    fn new(mut from: [i128; 2], source_size: u32, mut to: [i128; 2], writable: (i32, u32)) -> Option<Self> {
        if to[0] > to[1] {
            from.reverse();
            to.reverse();
        }
        let (from_length, to_length) = (from[1] - from[0], to[1] - to[0]);
        if from_length == 0 || to_length == 0 {
            return None;
        }
        // Times `2 * to_length`, the source coordinate of pixel n's centre is `base + slope * n`.
        let (base, slope) = (2 * from[0] * to_length + (1 - 2 * to[0]) * from_length, 2 * from_length);
        let last_inside = 2 * to_length * i128::from(source_size) - 1;
        let (low, high) = if slope > 0 { (-base, last_inside - base) } else { (base - last_inside, base) };
        let inside = (-(-low).div_euclid(slope.abs()), high.div_euclid(slope.abs()) + 1);

        let start = inside.0.max(to[0]).max(writable.0.into());
        let end = inside.1.min(to[1]).min(i128::from(writable.0) + i128::from(writable.1));
        (start < end).then(|| Self {
            start: start as u32,
            length: (end - start) as u32,
            first: (base + slope * start) as f64 / (2 * to_length) as f64,
            step: from_length as f64 / to_length as f64,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Span;

    #[test]
    fn exactly_the_pixels_with_a_source_are_kept() {
        let ends =
            || [-7, -1, 0, 3, 5, 12].into_iter().flat_map(|first| [-4, 0, 2, 5, 9].map(|second| [first, second]));
        for (from, to) in ends().flat_map(|from| ends().map(move |to| (from, to))) {
            let source = |pixel: i128| {
                from[0] as f64 + ((pixel - to[0]) as f64 + 0.5) * (from[1] - from[0]) as f64 / (to[1] - to[0]) as f64
            };
            let kept: Vec<i128> = (to[0].min(to[1]).max(1)..to[0].max(to[1]).min(8))
                .filter(|&pixel| from[0] != from[1] && (0.0..5.0).contains(&source(pixel)))
                .collect();
            let span = Span::new(from, 5, to, (1, 7));
            let expected = kept.first().map(|&first| (first as u32, kept.len() as u32));
            assert_eq!(span.map(|span| (span.start, span.length)), expected, "{from:?} to {to:?}");
            assert!(span.is_none_or(|span| (span.first - source(span.start.into())).abs() < 1e-9));
        }
    }

    #[test]
    fn the_widest_bounds_do_not_overflow() {
        let widest = [i32::MIN.into(), i32::MAX.into()];
        assert_eq!(Span::new(widest, 4, widest, (0, 8)), Some(Span { start: 0, length: 4, first: 0.5, step: 1.0 }));
    }
}

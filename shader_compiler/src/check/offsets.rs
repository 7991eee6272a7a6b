//! The layout qualifiers that place things by hand: `offset` in a block, and those of transform feedback (GLSL 4.40).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::link::layout::{self, Rules, Shape};
use crate::source::Span;
use crate::tree::{Layout, Packing};
use crate::types::{Contents, Member, Type};

/// What the shader has said so far of each transform feedback buffer.
pub(super) type FeedbackBuffers = FxHashMap<u32, FeedbackBuffer>;

#[derive(Default)]
pub(super) struct FeedbackBuffer {
    stride: Option<u32>,
    /// Where the last captured byte ends.
    end: u32,
    captured: Taken,
}

/// The starts and ends of ranges of bytes.
#[derive(Default)]
struct Taken(BTreeMap<u32, u32>);

impl Taken {
    /// Adds a range, and returns whether it overlaps an earlier one.
    fn add(&mut self, start: u32, end: u32) -> bool {
        let overlaps = self.0.range(..end).next_back().is_some_and(|(_, &other_end)| other_end > start);
        self.0.insert(start, end);
        overlaps
    }
}

/// Gives an `xfb_offset` to each member that lacks one, of a block that is captured whole from `start` on.
pub(super) fn place_captured_members(members: &mut [Member], start: u32) {
    let mut end = start;
    for member in members {
        let alignment = if member.ty.holds(Contents::DOUBLE) { 8 } else { 4 };
        let next = end.checked_next_multiple_of(alignment).unwrap_or(u32::MAX);
        let offset = *member.qualifiers.layout.xfb_offset.get_or_insert(next);
        end = offset.saturating_add(layout::captured_size(&member.ty));
    }
}

impl Checker<'_> {
    /// Checks that each explicit offset in a uniform or storage block is aligned, and clear of the other members.
    pub(super) fn check_member_offsets(&mut self, block: &Type, packing: Option<Packing>) {
        let Type::Struct(structure) = block else { return };
        if structure.members.iter().all(|member| member.qualifiers.layout.offset.is_none()) {
            return;
        }
        let rules = if packing == Some(Packing::Std430) { Rules::Std430 } else { Rules::Std140 };
        let Shape::Struct(placed) = layout::Layout::new(block, rules, false).shape else { return };
        let mut end = 0;
        // Vulkan lets members come in any order, so long as none lies within another.
        let mut taken = Taken::default();
        for (member, (_, layout)) in structure.members.iter().zip(placed) {
            let Layout { offset, align, .. } = member.qualifiers.layout;
            let alignment = layout.alignment.max(align.unwrap_or(1));
            let start = offset.unwrap_or(end).checked_next_multiple_of(alignment).unwrap_or(u32::MAX);
            let own_end = start.saturating_add(layout.size);
            let overlaps = taken.add(start, own_end);
            match offset {
                _ if overlaps && self.language.vulkan => {
                    self.error(member.span, format!("at offset {start}, this member overlaps another"));
                }
                Some(offset) if offset < end && !self.language.vulkan => {
                    self.error(
                        member.span,
                        format!("offset {offset} is not past the member before, which ends at {end}"),
                    );
                }
                Some(offset) if !offset.is_multiple_of(layout.alignment) => {
                    self.error(
                        member.span,
                        format!("the offset of '{}' must be a multiple of {}", member.ty, layout.alignment),
                    );
                }
                _ => {}
            }
            end = own_end;
        }
    }

    /// Checks the transform feedback qualifiers of an output, a block, a member or a default against the others.
    pub(super) fn check_feedback(&mut self, layout: &Layout, ty: &Type, span: Span) {
        if layout.xfb_offset.is_none() && layout.xfb_stride.is_none() {
            return;
        }
        let most = self.options.limits.max_transform_feedback_interleaved_components.saturating_mul(4);
        let buffer = self.state.feedback_buffers.entry(layout.xfb_buffer.unwrap_or(0)).or_default();
        let had_room = buffer.end <= buffer.stride.unwrap_or(most);
        let mut overlaps = false;
        if let Some(offset) = layout.xfb_offset.filter(|_| ty.components() <= most.into()) {
            let end = offset.saturating_add(layout::captured_size(ty));
            buffer.end = buffer.end.max(end);
            // A block's members may have offsets of their own, and each element of an array of blocks has its own buffer.
            overlaps = !ty.holds(Contents::STRUCT) && buffer.captured.add(offset, end);
        }
        if let (None, Some(stride)) = (buffer.stride, layout.xfb_stride) {
            buffer.stride = Some(stride);
            self.unit.layout.feedback_strides.push((layout.xfb_buffer.unwrap_or(0), stride));
        }
        let is_captured = layout.xfb_offset.is_some();
        let problem = match (layout.xfb_stride, buffer.stride) {
            (Some(new), Some(old)) if new != old => format!("this buffer already has the stride {old}"),
            (Some(new), _) if new > most => format!("a stride can be at most {most} bytes"),
            _ if overlaps => "this overlaps another output in its buffer".to_owned(),
            _ if is_captured && ty.holds(Contents::UNSIZED_ARRAY) => "an array needs a size to be captured".to_owned(),
            _ if ty.holds(Contents::DOUBLE) && layout.xfb_offset.is_some_and(|offset| !offset.is_multiple_of(8)) => {
                "doubles must be captured at a multiple of 8 bytes".to_owned()
            }
            (_, stride)
                if had_room && buffer.end > stride.unwrap_or(most) || is_captured && ty.components() > most.into() =>
            {
                format!("what this buffer captures does not fit in {} bytes", stride.unwrap_or(most))
            }
            _ => return,
        };
        self.error(span, problem);
    }
}

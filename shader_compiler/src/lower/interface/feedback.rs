//! Transform feedback that the shader itself asks for, with `xfb_offset` (GLSL 4.60 §4.4.2.1).

use spirv::{Capability, Decoration, ExecutionMode};

use super::{Interface, declaration_of, numbers};
use crate::link::layout::captured_size;
use crate::lower::ir::Builder;
use crate::spirv::Decorations;
use crate::tree::{Storage, Variable};
use crate::types::{Contents, Type};

/// The offset and the type of each part of an output that is captured: the whole, or the members of a block.
fn captured_parts(output: &Variable) -> Vec<(u32, &Type)> {
    match output.ty.innermost() {
        Type::Struct(block) if output.block.is_some() => {
            let members = block.members.iter();
            members.filter_map(|member| Some((member.qualifiers.layout.xfb_offset?, &member.ty))).collect()
        }
        _ => output.qualifiers.layout.xfb_offset.map(|offset| (offset, &output.ty)).into_iter().collect(),
    }
}

fn buffer_of(output: &Variable) -> u32 {
    output.qualifiers.layout.xfb_buffer.unwrap_or(0)
}

impl Interface<'_> {
    /// Whether this stage's outputs can be captured at all.
    pub(super) fn is_captured_stage(&self) -> bool {
        self.program.last_vertex_stage() == Some(self.stage.stage)
    }

    fn is_captured(&self, variable: &Variable) -> bool {
        variable.storage == Storage::Output && self.is_captured_stage() && !captured_parts(variable).is_empty()
    }

    /// In GLSL for OpenGL only `LinkOptions` says what is captured, so such a shader would silently record nothing.
    pub(super) fn declare_feedback(&self, ir: &mut Builder) {
        let Some(first) = self.stage.globals.iter().find(|global| self.is_captured(&global.variable)) else { return };
        if !self.resources.is_vulkan() {
            ir.origin = declaration_of(first);
            return ir.refuse("the layout qualifier 'xfb_offset'");
        }
        ir.plan.require(Capability::TransformFeedback);
        ir.plan.modes.push((ExecutionMode::Xfb, None));
    }

    /// What a variable needs to be captured. The members of a block have their own offsets.
    pub(super) fn feedback_decorations(&self, variable: &Variable) -> Decorations {
        if !self.is_captured(variable) {
            return Decorations::new();
        }
        let buffer = buffer_of(variable);
        numbers([
            (Decoration::XfbBuffer, Some(buffer)),
            (Decoration::XfbStride, Some(self.stride(buffer))),
            (Decoration::Offset, variable.qualifiers.layout.xfb_offset.filter(|_| variable.block.is_none())),
        ])
        .collect()
    }

    /// As declared, or else the least that holds all that the buffer captures.
    fn stride(&self, buffer: u32) -> u32 {
        let mut declared = self.stage.units().flat_map(|unit| &unit.layout.feedback_strides);
        if let Some(&(_, stride)) = declared.find(|&&(other, _)| other == buffer) {
            return stride;
        }
        let variables = self.stage.globals.iter().map(|global| &global.variable);
        let outputs = variables.filter(|variable| variable.storage == Storage::Output && buffer_of(variable) == buffer);
        let (mut end, mut alignment) = (0_u32, 4);
        for (offset, ty) in outputs.flat_map(captured_parts) {
            end = end.max(offset.saturating_add(captured_size(ty)));
            alignment = if ty.holds(Contents::DOUBLE) { 8 } else { alignment };
        }
        end.checked_next_multiple_of(alignment).unwrap_or(end)
    }
}

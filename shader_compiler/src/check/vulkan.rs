//! What GLSL for Vulkan demands of resources and interfaces, beyond what OpenGL does.

use std::ops::Range;

use super::Checker;
use crate::source::Span;
use crate::tree::{ExpressionId, ExpressionKind, Layout, Storage};
use crate::types::{Contents, TextureType, Type};

#[derive(Default)]
pub(super) struct Resources {
    has_push_constants: bool,
    input_attachments: Vec<Range<u64>>,
}

impl Checker<'_> {
    /// Checks a variable or a block.
    pub(super) fn check_for_vulkan(
        &mut self,
        ty: &Type,
        storage: Storage,
        layout: &Layout,
        is_block: bool,
        span: Span,
    ) {
        if !self.language.vulkan || *ty == Type::Error {
            return;
        }
        let has_located_members = || match ty.innermost() {
            Type::Struct(block) => block.members.iter().any(|member| member.qualifiers.layout.location.is_some()),
            _ => false,
        };
        let (problem, hint) = match (storage, ty.innermost()) {
            (Storage::Input | Storage::Output, _) if layout.location.is_none() && !has_located_members() => {
                ("for Vulkan, every input and output needs a location", "add one such as 'layout(location = 0)'")
            }
            (Storage::Uniform, _) if layout.push_constant => return self.check_push_constants(ty, layout, span),
            (Storage::Uniform, Type::SubpassInput(_)) => match layout.input_attachment_index {
                Some(first) => return self.check_input_attachments(first.into(), ty.components(), span),
                None => ("a subpass input needs an attachment", "add one such as 'layout(input_attachment_index = 0)'"),
            },
            (Storage::Uniform, Type::Struct(_)) if !is_block && ty.holds(Contents::OPAQUE) => {
                ("for Vulkan, a struct cannot hold an opaque type", "declare each such member as a uniform of its own")
            }
            (Storage::Uniform, _) if !is_block && !ty.holds(Contents::OPAQUE) => (
                "for Vulkan, a uniform that is not opaque must be inside a block",
                "put it in one such as 'layout(binding = 0) uniform Values { ... };'",
            ),
            _ => return,
        };
        self.reporter.error(span, problem).hint(hint);
    }

    fn check_push_constants(&mut self, ty: &Type, layout: &Layout, span: Span) {
        if std::mem::replace(&mut self.state.vulkan.has_push_constants, true) {
            self.error(span, "a shader can have only one 'push_constant' block");
        } else if layout.set.is_some() || layout.binding.is_some() {
            self.error(span, "a 'push_constant' block has no 'set' or 'binding'");
        } else if ty.is_array() {
            self.error(span, "a 'push_constant' block cannot be an array");
        }
    }

    fn check_input_attachments(&mut self, first: u64, count: u64, span: Span) {
        let (taken, most) = (first..first + count, self.options.limits.max_input_attachments);
        let known = &mut self.state.vulkan.input_attachments;
        if taken.end > most.into() {
            self.error(span, format!("input attachment {} is out of range: there are {most}", taken.end - 1));
        } else if known.iter().any(|other| other.start < taken.end && taken.start < other.end) {
            self.error(span, "another subpass input already has this 'input_attachment_index'");
        } else {
            known.push(taken);
        }
    }

    /// `sampler2D(texture, sampler)` and its kin (GLSL 4.60 §5.4.5).
    pub(super) fn combine(
        &mut self,
        shape: TextureType,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Option<ExpressionId> {
        let (ty, texture) = (Type::Sampler(shape), Type::Texture(TextureType { shadow: false, ..shape }));
        match *arguments {
            [first, second]
                if self.unit[first].ty == texture && matches!(self.unit[second].ty, Type::SamplerState { .. }) =>
            {
                let arguments = self.unit.expression_lists.add_all([first, second]);
                Some(self.add(ExpressionKind::Construct(arguments), ty, self.unit[first].precision, span))
            }
            _ => self.fail(span, format!("'{ty}' is made from a '{texture}' and a 'sampler' or 'samplerShadow'")),
        }
    }

    /// Reports a use of a whole array whose length is not known until the pipeline is made.
    pub(super) fn reject_specialized_array(&mut self, ty: &Type, span: Span) -> Option<()> {
        match ty.holds(Contents::SPECIALIZED_ARRAY) {
            true => self
                .fail(span, "an array sized by a specialization constant can only be indexed, or passed to a function"),
            false => Some(()),
        }
    }
}

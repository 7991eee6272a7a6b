//! What built-in functions demand of their arguments beyond their types, and the precision of their results.

use smallvec::SmallVec;

use super::{Checker, fold};
use crate::Stage;
use crate::language::feature;
use crate::language::functions::Overload;
use crate::source::Span;
use crate::syntax::ast::Identifier;
use crate::tree::BuiltinFunction::{self, *};
use crate::tree::{
    BinaryOperator, ExpressionId, ExpressionKind, ImageFormat, Memory, Storage, TextureAccess, TextureFunction,
};
use crate::types::Type;

/// Whether a call can write to a variable or to memory, or must keep its place among those that do.
pub(super) fn has_effects(function: BuiltinFunction) -> bool {
    matches!(
        function,
        Modf | Frexp
            | UaddCarry
            | UsubBorrow
            | MulExtended
            | ImageStore
            | ImageAtomic(_)
            | Atomic(_)
            | AtomicCounterIncrement
            | AtomicCounterDecrement
            | AtomicCounterUpdate(_)
            | Barrier
            | MemoryBarrier
            | MemoryBarrierAtomicCounter
            | MemoryBarrierBuffer
            | MemoryBarrierImage
            | MemoryBarrierShared
            | GroupMemoryBarrier
            | EmitVertex
            | EndPrimitive
    )
}

impl Checker<'_> {
    pub(super) fn builtin_call(
        &mut self,
        overload: &Overload,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Option<ExpressionId> {
        self.reporter.warn_of_extension(&self.language, overload.availability, span);
        let ty = overload.result.clone();
        let Some(function) = overload.function else { return self.ftransform(ty, span) };
        self.check_builtin_arguments(function, arguments, span)?;
        let precision = self.result_precision(function, arguments);
        let operands: Option<SmallVec<[fold::Operand; 4]>> =
            arguments.iter().map(|&argument| self.operand(argument)).collect();
        let folded = operands
            .filter(|_| self.has(feature::CONSTANT_BUILTIN_CALLS))
            .and_then(|operands| fold::builtin(function, &operands, &ty));
        if let Some(values) = folded {
            return self.add_constant(&values, ty, precision, span);
        }
        let arguments = self.unit.expression_lists.add_all(arguments.iter().copied());
        Some(self.add(ExpressionKind::Builtin { function, arguments }, ty, precision, span))
    }

    fn ftransform(&mut self, ty: Type, span: Span) -> Option<ExpressionId> {
        let [left, right] = ["gl_ModelViewProjectionMatrix", "gl_Vertex"]
            .map(|name| self.named_value(Identifier { symbol: self.names.find(name)?, span }));
        Some(self.add(
            ExpressionKind::Binary { operator: BinaryOperator::Multiply, left: left?, right: right? },
            ty,
            None,
            span,
        ))
    }

    fn check_builtin_arguments(
        &mut self,
        function: BuiltinFunction,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Option<()> {
        let storage = |this: &Self| this.root(arguments[0]).map(|id| this.unit[id].storage);
        let problem = match function {
            Texture(texture) => return self.check_texture_arguments(texture, arguments),
            ImageLoad | ImageAtomic(_) if self.memory(arguments[0]).contains(Memory::WRITE_ONLY) => {
                "this image is 'writeonly'"
            }
            ImageStore | ImageAtomic(_) if self.memory(arguments[0]).contains(Memory::READ_ONLY) => {
                "this image is 'readonly'"
            }
            ImageAtomic(_) => match self.root(arguments[0]).and_then(|id| self.unit[id].qualifiers.layout.format) {
                None | Some(ImageFormat::R32Sint | ImageFormat::R32Uint | ImageFormat::R32Float) => return Some(()),
                Some(_) => "an atomic operation needs an image whose format is 'r32i' or 'r32ui'",
            },
            Atomic(_) if matches!(storage(self), Some(Storage::Buffer | Storage::Shared)) => {
                return self.write(arguments[0]);
            }
            Atomic(_) => "an atomic operation needs a buffer variable or a shared variable",
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset
                if storage(self) != Some(Storage::Input) =>
            {
                "only an input can be interpolated"
            }
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset if self.language.is_es() => {
                let is_part = |kind| match kind {
                    ExpressionKind::Swizzle { .. } => true,
                    ExpressionKind::Field { base, .. } => !self.is_block(base),
                    _ => false,
                };
                match self.path(arguments[0]).any(is_part) {
                    true => "GLSL ES cannot interpolate a swizzle, or a member of a struct",
                    false => return Some(()),
                }
            }
            EmitVertex | EndPrimitive if !arguments.is_empty() => {
                match self.integer_value(arguments[0], "the stream")? {
                    0..4 => return Some(()),
                    _ => "the stream must be from 0 to 3",
                }
            }
            Barrier if self.language.stage == Stage::TessellationControl => match &self.state.body {
                Some(body) if body.depth == 0 && !body.has_returned && &*self.unit[body.function].name == "main" => {
                    return Some(());
                }
                _ => "here 'barrier' must be called from 'main', outside any control flow and before any 'return'",
            },
            _ => return Some(()),
        };
        self.fail(arguments.first().map_or(span, |&first| self.unit[first].span), problem)
    }

    fn check_texture_arguments(&mut self, function: TextureFunction, arguments: &[ExpressionId]) -> Option<()> {
        let texture = self.unit[arguments[0]].ty.texture()?;
        let operands = function.operands(texture, arguments);
        if let Some(component) = operands.component
            && !(0..4).contains(&self.integer_value(component, "the component to gather")?)
        {
            return self.fail(self.unit[component].span, "the component to gather must be from 0 to 3");
        }
        let Some(offset) = operands.offset else { return Some(()) };
        let (span, is_gather, limits) =
            (self.unit[offset].span, function.access == TextureAccess::Gather, &self.options.limits);
        let (least, most) = if is_gather {
            (limits.min_program_texture_gather_offset, limits.max_program_texture_gather_offset)
        } else {
            (limits.min_program_texel_offset, limits.max_program_texel_offset)
        };
        match self.unit.constant(offset) {
            Some(values) if values.iter().all(|value| (least.into()..=most.into()).contains(&value.to_i64())) => {
                Some(())
            }
            Some(_) => self.fail(span, format!("a texel offset must be from {least} to {most}")),
            None if is_gather && !self.unit[offset].ty.is_array() => {
                self.require(feature::DYNAMIC_GATHER_OFFSET, span).then_some(())
            }
            None => self.fail(span, "a texel offset must be a constant expression"),
        }
    }
}

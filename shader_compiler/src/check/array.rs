//! Arrays without a size, which take one from the greatest index that the shader uses.
//!
//! Desktop GLSL allows them anywhere. In GLSL ES they are only the clip and cull distances.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::language::constants;
use crate::source::Span;
use crate::tree::{BuiltinVariable, ExpressionId, ExpressionKind, Storage, Value, Variable, VariableId};
use crate::types::{Contents, StructType, Type};
use crate::{Stage, bounds};

/// The greatest index so far of each such variable, or member of a block.
pub(super) type ImplicitSizes = FxHashMap<(VariableId, Option<u32>), u32>;

impl Checker<'_> {
    /// Whether this is the last member of a storage block, whose length the buffer decides.
    pub(super) fn is_sized_at_run_time(&self, array: ExpressionId) -> bool {
        let ExpressionKind::Field { base, member } = self.unit[array].kind else { return false };
        let is_last = matches!(&self.unit[base].ty, Type::Struct(block) if member as usize + 1 == block.members.len());
        is_last && self.root(base).is_some_and(|id| self.unit[id].storage == Storage::Buffer)
    }

    /// Notes an index into an array that has no size yet. It is absent if it is not constant.
    pub(super) fn index_unsized(&mut self, array: ExpressionId, index: Option<u32>, span: Span) -> Option<()> {
        if self.is_sized_at_run_time(array) {
            return Some(());
        }
        let id = self.root(array)?;
        let variable = &self.unit[id];
        let (member, name) = match self.unit[array].kind {
            ExpressionKind::Field { base, member } => (Some(member), self.member(base, member)?.name.clone()),
            _ => (None, variable.name.clone()),
        };
        let Some(index) = index else {
            if member.is_none()
                && self.language.stage == Stage::TessellationControl
                && self.is_per_vertex(variable.storage, variable.qualifiers.patch)
            {
                return Some(());
            }
            return self.fail(span, format!("'{name}' needs a size before it can have an index that is not constant"));
        };
        self.check_length(&name, &self.unit[array].ty.clone(), index.saturating_add(1), span)?;
        let greatest = self.state.arrays.entry((id, member)).or_default();
        *greatest = index.max(*greatest);
        Some(())
    }

    pub(super) fn check_length(&mut self, name: &str, array: &Type, length: u32, span: Span) -> Option<()> {
        match constants::length_limit(name) {
            Some(limit) if length > constants::limit(limit, &self.options.limits) => {
                self.fail(span, format!("'{name}' cannot be longer than {limit}"))
            }
            _ if array.element()?.components().saturating_mul(length.into()) > bounds::VARIABLE_SIZE.most as u64 => {
                self.exceed(span, bounds::VARIABLE_SIZE)
            }
            _ => Some(()),
        }
    }

    /// Sizes an array that was declared without a size.
    pub(super) fn give_length(&mut self, id: VariableId, length: u32, span: Span) -> Option<()> {
        let (name, ty) = (self.unit[id].name.clone(), self.unit[id].ty.clone());
        self.check_length(&name, &ty, length, span)?;
        let greatest = *self.state.arrays.entry((id, None)).or_default();
        if greatest >= length {
            return self
                .fail(span, format!("'{name}' cannot have {length} elements: it has been indexed with {greatest}"));
        }
        self.unit.variables[id].ty = Type::array(ty.element()?, Some(length));
        Some(())
    }

    /// Gives every array that still lacks a size its own, in the variables and in the expressions that name them.
    pub(super) fn settle_array_sizes(&mut self) {
        let lacks_size = |(_, variable): (_, &Variable)| variable.ty.holds(Contents::UNSIZED_ARRAY);
        let is_settled = self.state.arrays.is_empty() && !self.unit.variables.iter().any(lacks_size);
        if is_settled || self.reporter.has_errors() {
            return;
        }
        for id in self.unit.variables.ids() {
            if self.unit[id].ty.holds(Contents::UNSIZED_ARRAY) {
                let variable = &self.unit[id];
                let is_implicit = variable.ty.is_array() && variable.ty.length().is_none();
                let ty = self.settled(id, None, &variable.ty);
                (self.unit.variables[id].ty, self.unit.variables[id].implicitly_sized) = (ty, is_implicit);
            }
        }
        self.check_distance_count();
        // Operands precede the expressions that use them, so one pass carries each new type outwards.
        for id in self.unit.expressions.ids() {
            if let ExpressionKind::ArrayLength(array) = self.unit[id].kind {
                self.settle_length(id, array);
            }
            if !self.unit[id].ty.holds(Contents::UNSIZED_ARRAY) {
                continue;
            }
            let ty = match self.unit[id].kind {
                ExpressionKind::Variable(variable) => Some(self.unit[variable].ty.clone()),
                ExpressionKind::Index { base, .. } => self.unit[base].ty.element(),
                ExpressionKind::Field { base, member } => self.member(base, member).map(|member| member.ty.clone()),
                _ => None,
            };
            if let Some(ty) = ty {
                self.unit.expressions[id].ty = ty;
            }
        }
    }

    fn check_distance_count(&mut self) {
        const LIMIT: &str = "gl_MaxCombinedClipAndCullDistances";
        let is_distance = |variable: &&Variable| {
            variable.used
                && matches!(variable.builtin, Some(BuiltinVariable::ClipDistance | BuiltinVariable::CullDistance))
        };
        let distances: Vec<&Variable> =
            self.unit.globals.iter().map(|&id| &self.unit[id]).filter(is_distance).collect();
        if let [first, second] = distances[..]
            && first.ty.components() + second.ty.components() > constants::limit(LIMIT, &self.options.limits).into()
        {
            self.error(second.span, format!("together, the clip and cull distances cannot be more than {LIMIT}"));
        }
    }

    /// Folds the `length` of an array that has just been sized. That size is then final, even for other shaders.
    fn settle_length(&mut self, id: ExpressionId, array: ExpressionId) -> Option<()> {
        let (length, variable) = (self.unit[array].ty.length()?, self.root(array)?);
        self.unit.expressions[id].kind =
            ExpressionKind::Constant(self.unit.values.add_all([Value::Int(length as i32)]));
        self.unit.variables[variable].implicitly_sized = false;
        Some(())
    }

    fn settled(&self, id: VariableId, member: Option<u32>, ty: &Type) -> Type {
        match ty {
            Type::Array(array) if array.length.is_some() => ty.with_element(self.settled(id, member, &array.element)),
            Type::Array(array) => {
                let length = self.state.arrays.get(&(id, member)).map_or(1, |index| index + 1);
                Type::array(self.settled(id, member, &array.element), Some(length))
            }
            Type::Struct(block) if ty.holds(Contents::UNSIZED_ARRAY) => {
                let mut members = block.members.clone();
                let fixed = members.len() - usize::from(self.unit[id].storage == Storage::Buffer);
                for (index, member) in members[..fixed].iter_mut().enumerate() {
                    member.ty = self.settled(id, Some(index as u32), &member.ty);
                }
                Type::Struct(Arc::new(StructType::new(block.name.clone(), members)))
            }
            _ => ty.clone(),
        }
    }
}

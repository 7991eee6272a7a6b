//! Specialization constants (GLSL 4.60 §4.11), whose values are set when the pipeline is made.
//!
//! Each is a global variable, never folded. So is every expression made from them that something must name: a `const`,
//! or the size of an array. That also gives the rule that two arrays are alike only if one symbol sizes both.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::fold::{self, Operand, Values};
use super::layout::{Place, Site};
use super::qualifier::Written;
use crate::source::Span;
use crate::stack;
use crate::syntax::ast;
use crate::tree::{
    BinaryOperator, ExpressionId, ExpressionKind, Layout, Precision, Qualifiers, Storage, Value, Variable, VariableId,
};
use crate::types::{Scalar, Type};

#[derive(Default)]
pub(super) struct Constants {
    /// The value of each, if the pipeline sets none.
    defaults: FxHashMap<VariableId, Values>,
    /// The `const` variables that depend on them in ways that only the running shader can work out.
    dependents: FxHashSet<VariableId>,
    ids: FxHashSet<u32>,
}

/// Whether SPIR-V for Vulkan can compute with this type while specializing.
fn is_exact(ty: &Type) -> bool {
    ty.scalar().is_some_and(|scalar| !scalar.is_floating())
}

impl Checker<'_> {
    /// Whether an expression would be constant, but for the specialization constants in it.
    pub(super) fn is_specializable(&self, id: ExpressionId) -> bool {
        use ExpressionKind::*;
        self.language.vulkan
            && self.is_made_of(id, &|kind| match kind {
                Variable(id) => Some(
                    self.unit[id].storage == Storage::Specialized || self.state.specialization.dependents.contains(&id),
                ),
                Assign { .. } | Step { .. } | Call { .. } | Builtin { .. } | Sequence { .. } => Some(false),
                _ => None,
            })
    }

    /// The default value of an expression, if specializing can compute it.
    fn default_value(&self, id: ExpressionId) -> Option<Values> {
        use ExpressionKind::*;
        let (kind, ty) = (self.unit[id].kind, &self.unit[id].ty);
        if !self.language.vulkan || !is_exact(ty) {
            return None;
        }
        let ids = self.unit.operands(id);
        let values: Vec<Values> =
            stack::recurse(|| ids.iter().map(|&id| self.default_value(id)).collect::<Option<_>>())?;
        let operand = |index: usize| Operand { ty: &self.unit[ids[index]].ty, values: &values[index] };
        Some(match kind {
            Constant(constant) => self.unit[constant].into(),
            Variable(variable) => self.state.specialization.defaults.get(&variable)?.clone(),
            Swizzle { swizzle, .. } => swizzle.components().iter().map(|&at| values[0][usize::from(at)]).collect(),
            Index { index, .. } => [values[0][self.unit.constant(index)?[0].to_i64() as usize]][..].into(),
            Unary { operator, .. } => fold::unary(operator, &values[0]),
            Binary { operator: BinaryOperator::Equal | BinaryOperator::NotEqual, .. } if values[0].len() > 1 => {
                return None;
            }
            Binary { operator, .. } => fold::binary(operator, operand(0), operand(1)),
            Conditional { .. } => values[if values[0][0] == Value::Bool(true) { 1 } else { 2 }].clone(),
            Construct(_) => fold::construct(ty, (0..ids.len()).map(operand)),
            _ => return None,
        })
    }

    /// Decides what a `const` with this initializer is, if it has a `constant_id` or depends on something that has.
    pub(super) fn specialize(&mut self, variable: &mut Variable, value: ExpressionId) -> bool {
        if let Some(id) = variable.qualifiers.layout.constant_id {
            if self.unit.constant(value).is_none() {
                self.error(self.unit[value].span, "the default of a specialization constant must be a plain constant");
            } else if !self.state.specialization.ids.insert(id) {
                self.error(variable.span, format!("another constant already has the 'constant_id' {id}"));
            }
        } else if self.unit.constant(value).is_some() || !self.is_specializable(value) {
            return false;
        } else if self.default_value(value).is_none() {
            (variable.storage, variable.qualifiers.read_only) = (Storage::Private, true);
            return true;
        }
        (variable.storage, variable.qualifiers.read_only) = (Storage::Specialized, true);
        true
    }

    /// Adds a variable that [`specialize`](Self::specialize) has accepted. It is a global wherever it was declared.
    pub(super) fn add_specialized(&mut self, variable: Variable, value: ExpressionId) -> VariableId {
        let id = self.add_global(Variable { initializer: Some(value), ..variable });
        match self.default_value(value) {
            Some(default) => _ = self.state.specialization.defaults.insert(id, default),
            None => _ = self.state.specialization.dependents.insert(id),
        }
        id
    }

    /// Names an expression that the shader did not.
    fn add_unnamed(&mut self, name: &str, value: ExpressionId, constant_id: Option<u32>) -> VariableId {
        let (ty, precision, span) = (self.unit[value].ty.clone(), self.unit[value].precision, self.unit[value].span);
        let layout = Layout { constant_id, ..Layout::default() };
        let qualifiers = Qualifiers { precision, read_only: true, layout, ..Qualifiers::default() };
        self.add_specialized(Variable::new(name.into(), ty, Storage::Specialized, qualifiers, span), value)
    }

    /// The length between brackets, with the specialization constant whose default that is, if any.
    pub(super) fn array_size(&mut self, length: ast::ExpressionId) -> Option<(i64, Option<VariableId>)> {
        let value = self.value(length)?;
        let is_integer = matches!(self.unit[value].ty, Type::INT | Type::UINT);
        match self.default_value(value).filter(|_| is_integer && self.unit.constant(value).is_none()) {
            None => Some((self.integer_value(value, "an array size")?, None)),
            Some(default) => match self.unit[value].kind {
                ExpressionKind::Variable(variable) => Some((default[0].to_i64(), Some(variable))),
                _ => Some((default[0].to_i64(), Some(self.add_unnamed("", value, None)))),
            },
        }
    }

    /// `layout(constant_id = 7) gl_MaxClipDistances;`
    pub(super) fn specialize_builtin(&mut self, id: VariableId, written: &Written, span: Span) -> Option<()> {
        let mut variable = self.unit[id].clone();
        let site = Site::new(Place::Variable, Storage::Constant, &variable.ty);
        variable.qualifiers.layout = self.layout(written, site, Layout::default());
        if variable.used {
            return self.fail(span, format!("'{}' must be given its 'constant_id' before it is used", variable.name));
        }
        let value = variable.initializer?;
        if self.specialize(&mut variable, value) {
            self.state.specialization.defaults.insert(id, self.default_value(value)?);
            self.unit.variables[id] = Variable { span, ..variable };
            self.unit.globals.push(id);
        }
        Some(())
    }

    /// `gl_WorkGroupSize`, where some of its components have ids.
    pub(super) fn specialized_work_group_size(&mut self, name: &str) -> Option<VariableId> {
        let (size, ids, span) =
            (self.unit.layout.local_size.unwrap_or([1; 3]), self.unit.layout.local_size_ids, Span::default());
        let mut components = Vec::new();
        for (length, id) in size.into_iter().zip(ids) {
            let default = self.add_constant(&[Value::Uint(length)], Type::UINT, Some(Precision::High), span)?;
            let variable = id.map(|id| self.add_unnamed("", default, Some(id)));
            components.push(variable.map_or(Some(default), |variable| self.variable_value(variable, span))?);
        }
        let value = self.construct(Type::Vector(Scalar::Uint, 3), &components, span)?;
        Some(self.add_unnamed(name, value, None))
    }
}

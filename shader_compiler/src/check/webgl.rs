//! What WebGL forbids that GLSL ES allows: its reserved names, and for WebGL 1, Appendix A of ES 1.00.

use super::Checker;
use crate::source::Span;
use crate::syntax::ast::Identifier;
use crate::tree::{
    BinaryOperator, BuiltinFunction, BuiltinVariable, ExpressionId, ExpressionKind, StatementId, StatementKind,
    Storage, VariableId,
};
use crate::types::{Contents, Type};
use crate::{Stage, Version, WebGlVersion};

impl Checker<'_> {
    pub(super) fn is_webgl_1(&self) -> bool {
        self.options.webgl && self.language.version == Version::ES_100
    }

    pub(super) fn check_webgl_spelling(&mut self, name: Identifier) {
        let text = self.text(name.symbol);
        if text.starts_with("webgl_") || text.starts_with("_webgl_") || text.contains("__") {
            self.error(
                name.span,
                format!(
                    "WebGL reserves '{text}', like every name that begins with 'webgl_' or '_webgl_' or holds '__'"
                ),
            );
        }
    }

    pub(super) fn check_webgl_operand(&mut self, ty: &Type, operator: &str, span: Span) {
        if self.options.webgl && (*ty == Type::Void || ty.holds(Contents::ARRAY)) {
            self.error(span, format!("WebGL does not allow '{operator}' on '{ty}'"));
        }
    }

    /// In WebGL 1, checks that a loop has the one form that Appendix A allows, and gives its index.
    pub(super) fn webgl_loop_index(
        &mut self,
        first: Option<StatementId>,
        condition: Option<ExpressionId>,
        step: Option<ExpressionId>,
        span: Span,
    ) -> Option<VariableId> {
        use BinaryOperator::{Add, Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual, Subtract};
        if !self.is_webgl_1() {
            return None;
        }
        let hint =
            || Some("the form is 'for (int i = CONSTANT; i < CONSTANT; i++)', with an 'int' or a 'float'".to_owned());
        let (index, start) = match first.map(|first| &self.unit[first].kind) {
            Some(&StatementKind::Declare(index, Some(start)))
                if matches!(self.unit[index].ty, Type::INT | Type::FLOAT) =>
            {
                (index, start)
            }
            _ => {
                return self.fail_with_hint(span, "WebGL 1 allows only 'for' loops that declare one index", hint());
            }
        };
        let is_index =
            |id: ExpressionId| matches!(self.unit[id].kind, ExpressionKind::Variable(variable) if variable == index);
        let is_constant = |id: ExpressionId| self.unit.constant(id).is_some();
        let compares = condition.is_some_and(|condition| match self.unit[condition].kind {
            ExpressionKind::Binary {
                operator: Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual,
                left,
                right,
            } => is_index(left) && is_constant(right),
            _ => false,
        });
        let steps = step.is_some_and(|step| match self.unit[step].kind {
            ExpressionKind::Step { target, .. } => is_index(target),
            ExpressionKind::Assign { operator: Some(Add | Subtract), target, value } => {
                is_index(target) && is_constant(value)
            }
            _ => false,
        });
        let clauses = [
            (is_constant(start), Some(start), "start at"),
            (compares, condition, "be compared with"),
            (steps, step, "change by"),
        ];
        if let Some((_, clause, verb)) = clauses.into_iter().find(|clause| !clause.0) {
            let span = clause.map_or(self.unit[index].span, |clause| self.unit[clause].span);
            self.reporter
                .error(span, format!("in WebGL 1, a loop's index must {verb} a constant expression"))
                .maybe_hint(hint());
        }
        Some(index)
    }

    pub(super) fn check_webgl_index(&mut self, base: ExpressionId, index: ExpressionId) {
        let is_vertex_uniform = self.language.stage == Stage::Vertex
            && self.root(base).is_some_and(|id| self.unit[id].storage == Storage::Uniform);
        let may_be_anything = is_vertex_uniform && !self.unit[base].ty.holds(Contents::SAMPLER);
        let is_frag_data = matches!(self.unit[base].kind, ExpressionKind::Variable(id) if self.unit[id].builtin == Some(BuiltinVariable::FragData));
        if is_frag_data && self.options.webgl_version == Some(WebGlVersion::Two) {
            self.error(self.unit[index].span, "in WebGL 2, the index of 'gl_FragData' must be the constant 0");
        } else if !may_be_anything && !self.is_constant_index(index) {
            self.error(self.unit[index].span, "in WebGL 1, this index can be made only of constants and loop indices");
        }
    }

    fn is_constant_index(&self, id: ExpressionId) -> bool {
        use ExpressionKind::*;
        self.is_made_of(id, &|kind| match kind {
            Variable(variable) => {
                Some(self.state.body.as_ref().is_some_and(|body| body.loop_indices.contains(&variable)))
            }
            Assign { .. } | Step { .. } | Call { .. } => Some(false),
            _ => None,
        })
    }

    /// In GLSL ES 1.00, WebGL lets a global's initializer read uniforms and other globals, with a warning.
    pub(super) fn allows_webgl_initializer(&mut self, value: ExpressionId) -> bool {
        use ExpressionKind::*;
        let is_allowed = self.is_webgl_1()
            && self.is_made_of(value, &|kind| match kind {
                Variable(id) => {
                    let variable = &self.unit[id];
                    Some(variable.builtin.is_none() && matches!(variable.storage, Storage::Private | Storage::Uniform))
                }
                Assign { .. } | Step { .. } | Call { .. } | Builtin { function: BuiltinFunction::Texture(_), .. } => {
                    Some(false)
                }
                _ => None,
            });
        if is_allowed {
            self.reporter
                .warning(self.unit[value].span, "only WebGL allows a global's initializer that is not constant");
        }
        is_allowed
    }
}

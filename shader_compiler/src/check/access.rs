//! Selects parts of values, and decides what may be written to (ES 3.00 §5.5 to §5.8).

use super::Checker;
use super::fold::Values;
use crate::Stage;
use crate::extension::Extension;
use crate::language::{extension, feature};
use crate::report::did_you_mean;
use crate::source::Span;
use crate::syntax::ast::{self, Identifier};
use crate::tree::{
    BuiltinVariable, Expression, ExpressionId, ExpressionKind, Memory, Storage, Swizzle, Value, VariableId,
};
use crate::types::{Contents, Member, Scalar, Type};

impl Checker<'_> {
    /// The expression, what it is a part of, what that is a part of, and so on.
    pub(super) fn path(&self, part: ExpressionId) -> impl Iterator<Item = ExpressionKind> {
        std::iter::successors(Some(self.unit[part].kind), |kind| match *kind {
            ExpressionKind::Index { base, .. }
            | ExpressionKind::Field { base, .. }
            | ExpressionKind::Swizzle { base, .. } => Some(self.unit[base].kind),
            _ => None,
        })
    }

    /// The variable that an expression is a part of.
    pub(super) fn root(&self, part: ExpressionId) -> Option<VariableId> {
        self.path(part).find_map(|kind| if let ExpressionKind::Variable(id) = kind { Some(id) } else { None })
    }

    pub(super) fn member(&self, base: ExpressionId, member: u32) -> Option<&Member> {
        if let Type::Struct(structure) = &self.unit[base].ty { structure.members.get(member as usize) } else { None }
    }

    /// The memory qualifiers that apply to a part of a variable.
    pub(super) fn memory(&self, part: ExpressionId) -> Memory {
        let qualifiers = self.path(part).filter_map(|kind| match kind {
            ExpressionKind::Variable(id) => Some(&self.unit[id].qualifiers),
            ExpressionKind::Field { base, member } => self.member(base, member).map(|member| &member.qualifiers),
            _ => None,
        });
        qualifiers.map(|qualifiers| qualifiers.memory).collect()
    }

    /// Checks that something can be written to, and notes that it is.
    pub(super) fn write(&mut self, target: ExpressionId) -> Option<()> {
        self.whole(target)?;
        let Expression { ref ty, span, .. } = self.unit[target];
        let Some(id) = self.root(target) else {
            let is_constant = self.path(target).any(|kind| matches!(kind, ExpressionKind::Constant(_)));
            return self.fail(
                span,
                if is_constant {
                    "a constant cannot be written to"
                } else {
                    "only a variable, or a part of one, can be written to"
                },
            );
        };
        let variable = &self.unit[id];
        let repeats =
            |kind| matches!(kind, ExpressionKind::Swizzle { swizzle, .. } if has_repeats(swizzle.components()));
        let reason = match variable.storage {
            Storage::Input => "it is an input",
            Storage::Uniform => "it is a uniform",
            _ if variable.qualifiers.read_only => "it is const",
            _ if ty.holds(Contents::OPAQUE) => "its type is opaque",
            Storage::Buffer if self.memory(target).contains(Memory::READ_ONLY) => "it is 'readonly'",
            _ if self.path(target).any(repeats) => "the swizzle repeats a component",
            _ if self.state.body.as_ref().is_some_and(|body| body.loop_indices.contains(&id)) => {
                "WebGL 1 lets only a loop's header change its index"
            }
            Storage::Output if !self.writes_own_vertex(target, id) => "its index must be 'gl_InvocationID'",
            storage => {
                if storage == Storage::Output && !variable.written {
                    self.check_output_kinds(id, span);
                }
                self.unit.variables[id].written = true;
                return Some(());
            }
        };
        self.fail(span, format!("'{}' cannot be written to: {reason}", variable.name))
    }

    /// A tessellation control shader may write only its own element of a per-vertex output.
    fn writes_own_vertex(&self, target: ExpressionId, id: VariableId) -> bool {
        let is_invocation = |index: ExpressionId| match self.unit[index].kind {
            ExpressionKind::Variable(id) => &*self.unit[id].name == "gl_InvocationID",
            _ => false,
        };
        let is_outermost = |base: ExpressionId| matches!(self.unit[base].kind, ExpressionKind::Variable(_));
        !self.is_per_vertex(Storage::Output, self.unit[id].qualifiers.patch)
            || self.path(target).any(|kind| match kind {
                ExpressionKind::Index { base, index } => is_outermost(base) && is_invocation(index),
                _ => false,
            })
    }

    pub(super) fn index(
        &mut self,
        base: ast::ExpressionId,
        index: ast::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let (base, index) = (self.expression(base), self.value(index));
        self.select_element(base?, index?, span)
    }

    pub(super) fn select_element(
        &mut self,
        base: ExpressionId,
        index: ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let Expression { ref ty, precision, kind, .. } = self.unit[base];
        let Some(element) = ty.element() else { return self.fail(span, format!("'{ty}' cannot be indexed")) };
        let index_span = self.unit[index].span;
        if !matches!(self.unit[index].ty, Type::Scalar(Scalar::Int | Scalar::Uint)) {
            return self.fail(index_span, format!("an index must be an integer, not '{}'", self.unit[index].ty));
        }
        let position = self.unit.constant(index).map(|values| values[0].to_i64());
        if ty.specialized_length().is_some() && position >= ty.length().map(i64::from) {
            // It is past only the default length, so it becomes an index that is checked when the shader runs.
            let (index_type, arguments) = (self.unit[index].ty.clone(), self.unit.expression_lists.add_all([index]));
            let index = self.add(ExpressionKind::Construct(arguments), index_type, None, index_span);
            return Some(self.add(ExpressionKind::Index { base, index }, element, precision, span));
        }
        match (position, ty.length()) {
            (Some(position), length) if position < 0 || length.is_some_and(|length| position >= length.into()) => {
                let is_frag_data =
                    self.root(base).and_then(|id| self.unit[id].builtin) == Some(BuiltinVariable::FragData);
                let hint = (is_frag_data && length == Some(1))
                    .then(|| self.language.remedy(extension(Extension::EXT_DRAW_BUFFERS)))
                    .flatten();
                return self.fail_with_hint(
                    index_span,
                    format!("the index {position} is out of range for '{ty}'"),
                    hint,
                );
            }
            (_, None) => self.index_unsized(base, position.map(|position| position as u32), index_span)?,
            (None, _) => self.check_dynamic_index(base, index),
            _ => {}
        }
        let size = element.components() as usize;
        let kind = match (kind, position) {
            (ExpressionKind::Constant(constant), Some(position)) => {
                ExpressionKind::Constant(constant.part(position as usize * size, size))
            }
            _ => ExpressionKind::Index { base, index },
        };
        Some(self.add(kind, element, precision, span))
    }

    fn check_dynamic_index(&mut self, base: ExpressionId, index: ExpressionId) {
        let (ty, span) = (&self.unit[base].ty, self.unit[index].span);
        if self.is_webgl_1() {
            return self.check_webgl_index(base, index);
        }
        let Some(variable) = self.root(base).map(|id| &self.unit[id]).filter(|_| ty.is_array()) else { return };
        let is_of_blocks = variable.block.is_some()
            && variable.ty.innermost() == ty.innermost()
            && matches!(variable.storage, Storage::Uniform | Storage::Buffer);
        let is_color =
            (self.language.stage, variable.storage) == (Stage::Fragment, Storage::Output) && variable.builtin.is_none();
        if is_of_blocks && variable.storage == Storage::Buffer || matches!(ty.innermost(), Type::Image(_)) {
            self.require(feature::DYNAMIC_STORAGE_INDEX, span);
        } else if is_of_blocks
            || ty.holds(Contents::SAMPLER) && !ty.holds(Contents::STRUCT) && self.has(feature::CONSTANT_SAMPLER_INDEX)
        {
            self.require(feature::DYNAMIC_OPAQUE_INDEX, span);
        } else if is_color {
            self.require(feature::DYNAMIC_OUTPUT_INDEX, span);
        }
    }

    pub(super) fn field(&mut self, base: ast::ExpressionId, name: Identifier, span: Span) -> Option<ExpressionId> {
        let base = self.expression(base)?;
        let text = self.text(name.symbol);
        match self.unit[base].ty {
            Type::Struct(ref structure) => match structure.members.iter().position(|member| &*member.name == text) {
                Some(member) => self.select_member(base, member as u32, span),
                None => {
                    let hint = did_you_mean(text, structure.members.iter().map(|member| &*member.name));
                    self.fail_with_hint(name.span, format!("'{}' has no member '{text}'", self.unit[base].ty), hint)
                }
            },
            Type::Vector(scalar, size) => self.swizzle(base, scalar, size, name, span),
            Type::Scalar(scalar) => {
                self.require(feature::SCALAR_SWIZZLES, name.span).then(|| self.swizzle(base, scalar, 1, name, span))?
            }
            ref other => self.fail(name.span, format!("'{other}' has no member '{text}'")),
        }
    }

    pub(super) fn select_member(&mut self, base: ExpressionId, index: u32, span: Span) -> Option<ExpressionId> {
        let Type::Struct(structure) = &self.unit[base].ty else { return None };
        let member = &structure.members[index as usize];
        let kind = match self.unit[base].kind {
            ExpressionKind::Constant(constant) => {
                let offset: u64 = structure.members[..index as usize].iter().map(|member| member.ty.components()).sum();
                ExpressionKind::Constant(constant.part(offset as usize, member.ty.components() as usize))
            }
            _ => ExpressionKind::Field { base, member: index },
        };
        Some(self.add(kind, member.ty.clone(), member.qualifiers.precision, span))
    }

    fn swizzle(
        &mut self,
        base: ExpressionId,
        scalar: Scalar,
        size: u8,
        name: Identifier,
        span: Span,
    ) -> Option<ExpressionId> {
        let text = self.text(name.symbol);
        let set = ["xyzw", "rgba", "stpq"]
            .into_iter()
            .find(|set| text.bytes().all(|letter| set.as_bytes().contains(&letter)));
        let Some(set) = set.filter(|_| text.len() <= 4) else {
            let hint = "a swizzle takes up to four letters, all from 'xyzw', from 'rgba' or from 'stpq'";
            return self.fail_with_hint(name.span, format!("'{text}' is not a swizzle"), Some(hint.to_owned()));
        };
        let swizzle = Swizzle::new(text.chars().filter_map(|letter| set.find(letter)).map(|component| component as u8));
        if let Some(&outside) = swizzle.components().iter().find(|&&component| component >= size) {
            let letter = char::from(set.as_bytes()[usize::from(outside)]);
            return self.fail(name.span, format!("'{}' has no component '{letter}'", self.unit[base].ty));
        }
        let (ty, precision) = (Type::vector(scalar, text.len() as u8), self.unit[base].precision);
        let selected = swizzle.components().iter().map(|&component| usize::from(component));
        let kind = match self.unit[base].kind {
            ExpressionKind::Constant(constant) => {
                let values: Values = selected.map(|component| self.unit[constant][component]).collect();
                return self.add_constant(&values, ty, precision, span);
            }
            ExpressionKind::Swizzle { base, swizzle: inner } => ExpressionKind::Swizzle {
                base,
                swizzle: Swizzle::new(selected.map(|component| inner.components()[component])),
            },
            _ => ExpressionKind::Swizzle { base, swizzle },
        };
        Some(self.add(kind, ty, precision, span))
    }

    /// `base.length()`, the only method.
    pub(super) fn method(
        &mut self,
        base: ast::ExpressionId,
        name: Identifier,
        argument_count: usize,
        span: Span,
    ) -> Option<ExpressionId> {
        let base = self.expression(base)?;
        let ty = self.unit[base].ty.clone();
        if self.text(name.symbol) != "length" || ty.element().is_none() {
            return self.fail(name.span, format!("'{ty}' has no method '{}'", self.text(name.symbol)));
        } else if argument_count > 0 {
            return self.fail(span, "the 'length' method takes no arguments");
        }
        self.require(if ty.is_array() { feature::ARRAY_LENGTH } else { feature::VECTOR_LENGTH }, name.span);
        let Some(length) = ty.length() else {
            return match self.is_sized_at_run_time(base) || self.has(feature::LENGTH_OF_IMPLICIT_ARRAYS) {
                true => Some(self.add(ExpressionKind::ArrayLength(base), Type::INT, None, span)),
                false => self.fail(span, "this array has no size yet"),
            };
        };
        let length = match ty.specialized_length() {
            Some(constant) => {
                self.variable_value(constant, span).and_then(|size| self.construct(Type::INT, &[size], span))
            }
            None => self.add_constant(&[Value::Int(length as i32)], Type::INT, None, span),
        }?;
        Some(if self.unit[base].has_effects {
            self.add(ExpressionKind::Sequence { first: base, second: length }, Type::INT, None, span)
        } else {
            length
        })
    }
}

fn has_repeats(components: &[u8]) -> bool {
    (1..components.len()).any(|index| components[..index].contains(&components[index]))
}

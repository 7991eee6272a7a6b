//! Calls: finds what is called, chooses among its overloads, and passes the arguments (ES 3.00 §6.1).

use std::cmp::Ordering;
use std::ops::Range;

use super::Checker;
use super::expression::Arguments;
use super::scope::Meaning;
use crate::language::functions::Overload;
use crate::language::vocabulary::Word;
use crate::language::{feature, keywords};
use crate::source::Span;
use crate::syntax::ast::{self, Identifier};
use crate::tree::{Direction, ExpressionId, ExpressionKind, FunctionId, List, Memory, Storage, VariableId};
use crate::types::{Contents, Scalar, Type};

/// Something that a call may turn out to mean.
#[derive(Clone, Copy)]
enum Candidate {
    Declared(FunctionId),
    Builtin(&'static Overload),
}

const MOST_OVERLOADS_LISTED: usize = 12;

impl Checker<'_> {
    /// Splits `name[a][b]` into the name and its brackets, outermost first.
    fn subscripted_name(&self, mut id: ast::ExpressionId) -> Option<(Identifier, Vec<ast::Dimension>)> {
        let mut dimensions = Vec::new();
        loop {
            let ast::Expression { kind, span } = self.ast.expressions[id];
            match kind {
                ast::ExpressionKind::Name(symbol) => {
                    dimensions.reverse();
                    return Some((Identifier { symbol, span }, dimensions));
                }
                ast::ExpressionKind::Index { base, index } => {
                    dimensions.push(ast::Dimension { length: index, span });
                    id = base;
                }
                _ => return None,
            }
        }
    }

    pub(super) fn is_type_name(&self, id: ast::ExpressionId) -> bool {
        self.subscripted_name(id)
            .is_some_and(|(name, _)| matches!(self.scopes.find(name.symbol), Some(Meaning::Type(_))))
    }

    pub(super) fn call(
        &mut self,
        callee: ast::ExpressionId,
        arguments: List<ast::ExpressionId>,
        span: Span,
    ) -> Option<ExpressionId> {
        if let ast::ExpressionKind::Field { base, name } = self.ast.expressions[callee].kind {
            return self.method(base, name, arguments.len(), span);
        }
        let Some((name, dimensions)) = self.subscripted_name(callee) else {
            return self.fail(span, "this is not a function");
        };
        let (meaning, arguments) = (self.lookup(name.symbol), self.arguments(arguments));
        match meaning {
            Some(Meaning::Type(ty)) => {
                let ty = self.array_of(ty, &dimensions);
                self.constructor(ty, &arguments?, span)
            }
            Some(Meaning::Variable(id)) if self.unit[id].ty.holds(Contents::SUBROUTINE | Contents::ERROR) => {
                self.subroutine_call(callee, &arguments?, span)
            }
            None if !dimensions.is_empty() => self.undeclared(name),
            None | Some(Meaning::Function) if dimensions.is_empty() => self.function_call(name, arguments, span),
            Some(Meaning::Variable(_)) if dimensions.is_empty() && !self.has(feature::ONE_NAME_SPACE) => {
                self.function_call(name, arguments, span)
            }
            _ => self.fail(name.span, format!("'{}' is not a function here", self.text(name.symbol))),
        }
    }

    fn candidates(&self, name: Identifier) -> impl Iterator<Item = Candidate> {
        let declared = self.state.overloads.get(&name.symbol).map_or(&[][..], Vec::as_slice);
        let word = name.symbol.word().filter(|_| declared.is_empty() || self.has(feature::BUILTINS_STAY_VISIBLE));
        let builtins = word.map_or(&[][..], Word::overloads).iter().filter(|overload| self.has(overload.availability));
        declared.iter().copied().map(Candidate::Declared).chain(builtins.map(Candidate::Builtin))
    }

    fn declared_parameter(&self, id: VariableId) -> (&Type, Direction) {
        let variable = &self.unit[id];
        (&variable.ty, if let Storage::Parameter(direction) = variable.storage { direction } else { Direction::In })
    }

    fn parameters(&self, candidate: Candidate) -> impl ExactSizeIterator<Item = (&Type, Direction)> {
        let count = match candidate {
            Candidate::Declared(id) => self.unit[id].parameters.len(),
            Candidate::Builtin(overload) => overload.parameters.len(),
        };
        (0..count).map(move |index| match candidate {
            Candidate::Declared(id) => self.declared_parameter(self.unit[id].parameters[index]),
            Candidate::Builtin(overload) => (
                &overload.parameters[index],
                if index < overload.first_output { Direction::In } else { Direction::Out },
            ),
        })
    }

    fn matches_exactly(&self, candidate: Candidate, arguments: &[ExpressionId]) -> bool {
        let parameters = self.parameters(candidate);
        parameters.len() == arguments.len()
            && parameters.zip(arguments).all(|((ty, _), &argument)| *ty == self.unit[argument].ty)
    }

    fn can_pass(&self, argument: ExpressionId, (ty, direction): (&Type, Direction)) -> bool {
        let given = &self.unit[argument].ty;
        (direction == Direction::Out || self.can_convert(given, ty))
            && (direction == Direction::In || self.can_convert(ty, given))
    }

    fn function_call(&mut self, name: Identifier, arguments: Option<Arguments>, span: Span) -> Option<ExpressionId> {
        if self.candidates(name).next().is_none() {
            return self.undeclared(name);
        }
        let arguments = arguments?;
        let exact = self.candidates(name).find(|&candidate| self.matches_exactly(candidate, &arguments));
        let candidate = exact.or_else(|| self.best_conversion(name, &arguments))?;
        let parameters: smallvec::SmallVec<[(Type, Direction); 4]> =
            self.parameters(candidate).map(|(ty, direction)| (ty.clone(), direction)).collect();
        let arguments = self.pass(&arguments, &parameters)?;
        let function = match candidate {
            Candidate::Builtin(overload) => return self.builtin_call(overload, &arguments, span),
            Candidate::Declared(function) => function,
        };
        self.check_memory_qualifiers(function, &arguments);
        if let Some(body) = &mut self.state.body
            && body.callees.insert(function)
        {
            self.unit.functions[body.function].calls.push((function, span));
        }
        let (result, precision) = (self.unit[function].result.clone(), self.unit[function].result_precision);
        let arguments = self.unit.expression_lists.add_all(arguments);
        (result != Type::Error).then(|| self.add(ExpressionKind::Call { function, arguments }, result, precision, span))
    }

    fn pass(&mut self, arguments: &[ExpressionId], parameters: &[(Type, Direction)]) -> Option<Arguments> {
        let pass_one = |(&argument, (ty, direction)): (&ExpressionId, &(Type, Direction))| {
            if *direction != Direction::Out {
                self.read(argument)?;
            }
            if *direction == Direction::In {
                self.convert(argument, ty)
            } else {
                self.write(argument).map(|()| argument)
            }
        };
        arguments.iter().zip(parameters).map(pass_one).collect()
    }

    /// An image may gain memory qualifiers by being passed, but lose only `restrict`.
    fn check_memory_qualifiers(&mut self, function: FunctionId, arguments: &[ExpressionId]) {
        for (index, &argument) in arguments.iter().enumerate() {
            let kept = self.unit[self.unit[function].parameters[index]].qualifiers.memory | Memory::RESTRICT;
            if self.unit[argument].ty.holds(Contents::IMAGE) && !kept.contains(self.memory(argument)) {
                self.error(self.unit[argument].span, "the parameter lacks a memory qualifier that this image has");
            }
        }
    }

    /// Chooses among the overloads that need implicit conversions (GLSL 4.60 §6.1), or reports why none will do.
    fn best_conversion(&mut self, name: Identifier, arguments: &[ExpressionId]) -> Option<Candidate> {
        let is_viable = |&candidate: &Candidate| {
            let parameters = self.parameters(candidate);
            parameters.len() == arguments.len()
                && parameters.zip(arguments).all(|(parameter, &argument)| self.can_pass(argument, parameter))
        };
        let mut viable: Vec<Candidate> = Vec::new();
        for candidate in self.candidates(name).filter(is_viable) {
            // A shader's own function replaces the built-in one that has its parameter types.
            let is_replaced = |&earlier: &Candidate| {
                self.parameters(earlier).map(|found| found.0).eq(self.parameters(candidate).map(|found| found.0))
            };
            if matches!(candidate, Candidate::Declared(_)) || !viable.iter().any(is_replaced) {
                viable.push(candidate);
            }
        }
        let beats = |first: usize, second: usize| {
            let is_ranked = self.has(feature::RANKED_CONVERSIONS) || matches!(viable[first], Candidate::Builtin(_));
            is_ranked && self.is_better(viable[first], viable[second], arguments)
        };
        match (0..viable.len()).find(|&first| (0..viable.len()).all(|second| first == second || beats(first, second))) {
            Some(best) => Some(viable[best]),
            None => self.no_overload(name, arguments, viable),
        }
    }

    fn is_better(&self, first: Candidate, second: Candidate, arguments: &[ExpressionId]) -> bool {
        let cost = |given: &Type, (ty, direction): (&Type, Direction)| {
            let (from, to) = if direction == Direction::Out { (ty, given) } else { (given, ty) };
            match (from.scalar(), to.scalar()) {
                _ if from == to => 0..1,
                (Some(Scalar::Float), _) => 1..2,
                // It is neither better nor worse than the two below.
                (_, Some(Scalar::Uint)) => 2..4,
                (_, Some(Scalar::Float)) => 2..3,
                _ => 3..4,
            }
        };
        let order = |first: Range<u8>, second: Range<u8>| (second.end <= first.start).cmp(&(first.end <= second.start));
        let pairs = self.parameters(first).zip(self.parameters(second)).zip(arguments);
        let orders: Vec<Ordering> = pairs
            .map(|((first, second), &argument)| {
                order(cost(&self.unit[argument].ty, first), cost(&self.unit[argument].ty, second))
            })
            .collect();
        orders.contains(&Ordering::Less) && !orders.contains(&Ordering::Greater)
    }

    fn no_overload<T>(&mut self, name: Identifier, arguments: &[ExpressionId], ambiguous: Vec<Candidate>) -> Option<T> {
        let has_faulty_declaration =
            self.candidates(name).any(|candidate| self.parameters(candidate).any(|found| *found.0 == Type::Error));
        if has_faulty_declaration || self.reporter.is_full() {
            return None;
        }
        let text = self.text(name.symbol);
        let types: Vec<String> = arguments.iter().map(|&argument| self.unit[argument].ty.to_string()).collect();
        let call = format!("'{text}({})'", types.join(", "));
        if !ambiguous.is_empty() {
            return self.fail_with_hint(
                name.span,
                format!("the call {call} is ambiguous"),
                Some(self.list_overloads(text, ambiguous, arguments)),
            );
        }
        let elsewhere = name.symbol.word().map_or(&[][..], Word::overloads).iter();
        let elsewhere = elsewhere.filter(|&overload| {
            !self.has(overload.availability) && self.matches_exactly(Candidate::Builtin(overload), arguments)
        });
        if let Some(place) = self.language.nearest(elsewhere.map(|overload| overload.availability)) {
            return self.unavailable(name.span, call, place);
        }
        let is_usable = |&candidate: &Candidate| {
            self.parameters(candidate).all(|(ty, _)| self.has(keywords::type_availability(ty).0))
        };
        let hint = self.list_overloads(text, self.candidates(name).filter(is_usable).collect(), arguments);
        self.fail_with_hint(name.span, format!("no function matches the call {call}"), Some(hint))
    }

    /// Lists overloads for a hint, those most like the call first.
    fn list_overloads(&self, name: &str, mut candidates: Vec<Candidate>, arguments: &[ExpressionId]) -> String {
        let distance = |((ty, _), &argument): ((&Type, Direction), &ExpressionId)| {
            let given = &self.unit[argument].ty;
            let has_same_shape = ty.scalar().is_some_and(|scalar| given.with_scalar(scalar) == *ty);
            // A constant is more often mistyped than a variable.
            let weight = if self.unit.constant(argument).is_some() { 1 } else { 3 };
            weight * (usize::from(given != ty) + usize::from(given != ty && !has_same_shape))
        };
        candidates.sort_by_key(|&candidate| {
            let miscount = self.parameters(candidate).len().abs_diff(arguments.len());
            self.parameters(candidate).zip(arguments).map(distance).sum::<usize>() + 2 * miscount
        });
        let spell = |&candidate: &Candidate| {
            let result = match candidate {
                Candidate::Declared(id) => &self.unit[id].result,
                Candidate::Builtin(overload) => &overload.result,
            };
            let parameters: Vec<String> = self
                .parameters(candidate)
                .map(|(ty, direction)| format!("{}{ty}", ["", "out ", "inout "][direction as usize]))
                .collect();
            format!("{result} {name}({})", parameters.join(", "))
        };
        let mut lines: Vec<String> = candidates.iter().take(MOST_OVERLOADS_LISTED).map(spell).collect();
        if let [only] = &lines[..] {
            return format!("it is declared as '{only}'");
        }
        lines.extend(
            candidates.len().checked_sub(MOST_OVERLOADS_LISTED + 1).map(|more| format!("and {} more", more + 1)),
        );
        format!("the candidates are:\n{}", lines.join("\n"))
    }

    fn subroutine_call(
        &mut self,
        selector: ast::ExpressionId,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Option<ExpressionId> {
        let selector = self.value(selector)?;
        let ty = &self.unit[selector].ty;
        let Some(signature) = self.state.subroutine_types.get(ty).cloned() else {
            return self.fail(span, format!("'{ty}' cannot be called"));
        };
        let parameters: Vec<(Type, Direction)> = signature
            .parameters
            .iter()
            .map(|&id| self.declared_parameter(id))
            .map(|(ty, direction)| (ty.clone(), direction))
            .collect();
        if parameters.len() != arguments.len()
            || !arguments
                .iter()
                .zip(&parameters)
                .all(|(&argument, (ty, direction))| self.can_pass(argument, (ty, *direction)))
        {
            return self.fail(span, format!("the arguments do not match the subroutine type '{ty}'"));
        }
        let arguments = self.pass(arguments, &parameters)?;
        let arguments = self.unit.expression_lists.add_all(arguments);
        (signature.result != Type::Error)
            .then(|| self.add(ExpressionKind::SubroutineCall { selector, arguments }, signature.result, None, span))
    }
}

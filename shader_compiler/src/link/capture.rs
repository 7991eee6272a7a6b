//! Resolves the names that transform feedback is to record (ES 3.0 §2.12.8).

use std::ops::Range;

use super::Linker;
use super::layout::{element_count, scalar_size};
use super::slots::Connection;
use super::stage::{Global, LinkedStage};
use crate::tree::{BlockKind, BuiltinVariable, Storage, Variable};
use crate::types::{Contents, Scalar, Type};
use crate::{CapturedVarying, ValueType};

/// Consecutive 32-bit words of an output, and where in a buffer they go.
#[derive(Clone, Debug)]
pub(crate) struct CapturedWords {
    /// The index of the output's connection.
    pub connection: usize,
    pub words: Range<u32>,
    pub buffer: u32,
    /// In bytes.
    pub offset: u32,
}

/// How many 32-bit words a value has.
pub(super) fn word_count(ty: &Type) -> u32 {
    let each = match ty.innermost() {
        Type::Struct(structure) => {
            structure.members.iter().fold(0, |sum: u32, member| sum.saturating_add(word_count(&member.ty)))
        }
        basic => basic.components() as u32 * basic.scalar().map_or(1, |scalar| scalar_size(scalar) / 4),
    };
    each.saturating_mul(element_count(ty))
}

/// Follows `.member` and `[element]` from a value, and gives the part with the number of words before it.
fn select<'a>(ty: &'a Type, path: &str) -> Option<(&'a Type, u32)> {
    let (part, skipped, rest) = match ty {
        _ if path.is_empty() => return Some((ty, 0)),
        Type::Array(array) => {
            let (digits, rest) = path.strip_prefix('[')?.split_once(']')?;
            let index = digits
                .parse::<u32>()
                .ok()
                .filter(|index| Some(*index) < array.length && index.to_string() == digits)?;
            (&array.element, word_count(&array.element).saturating_mul(index), rest)
        }
        Type::Struct(structure) => {
            let (name, rest) = split_name(path.strip_prefix('.')?);
            let position = structure.members.iter().position(|member| *member.name == *name)?;
            let skipped = structure.members[..position]
                .iter()
                .fold(0, |sum: u32, member| sum.saturating_add(word_count(&member.ty)));
            (&structure.members[position].ty, skipped, rest)
        }
        _ => return None,
    };
    select(part, rest).map(|(ty, inner)| (ty, skipped.saturating_add(inner)))
}

fn split_name(path: &str) -> (&str, &str) {
    path.split_at(path.find(['.', '[']).unwrap_or(path.len()))
}

/// The part of an output that GL knows by `name`.
fn find<'a>(variable: &'a Variable, name: &str) -> Option<(&'a Type, u32)> {
    let (first, rest) = split_name(name);
    match (variable.block, variable.ty.innermost()) {
        (Some(BlockKind::Anonymous), Type::Struct(block)) if *block.name == *first => select(&variable.ty, rest),
        (Some(BlockKind::Anonymous), _) => select(&variable.ty, &format!(".{name}")),
        (Some(BlockKind::Named), Type::Struct(block)) if *block.name == *first => select(&variable.ty, rest),
        (None, _) if *variable.name == *first => select(&variable.ty, rest),
        _ => None,
    }
}

impl Linker<'_> {
    /// These outputs exist, and so can be captured, even if the shader never names them.
    pub(super) fn add_captured_builtins(&self, stage: &mut LinkedStage) {
        let always = [
            ("gl_Position", BuiltinVariable::Position, Type::Vector(Scalar::Float, 4)),
            ("gl_PointSize", BuiltinVariable::PointSize, Type::FLOAT),
        ];
        for (name, builtin, ty) in always {
            if self.options.captured_varyings.iter().any(|captured| captured == name)
                && stage.builtin(builtin).is_none()
            {
                let variable = Variable::new(name.into(), ty, Storage::Output, Default::default(), Default::default());
                stage.globals.push(Global::new(Variable { builtin: Some(builtin), ..variable }, 0));
            }
        }
    }

    pub(super) fn is_captured(&self, output: &Variable) -> bool {
        self.options.captured_varyings.iter().any(|name| find(output, name).is_some())
    }

    /// Adds a connection for each captured output that has none.
    pub(super) fn resolve_captures<'a>(
        &mut self,
        last: Option<&'a LinkedStage>,
        connections: &mut Vec<Connection<'a>>,
    ) -> Vec<CapturedWords> {
        let mut captures: Vec<CapturedWords> = Vec::new();
        for (position, name) in self.options.captured_varyings.iter().enumerate() {
            let (connection, ty, first) = match connect(last, name, connections) {
                Ok(found) => found,
                Err(reason) => {
                    self.error(format!("'{name}' cannot be captured: {reason}"));
                    continue;
                }
            };
            let count = word_count(ty);
            let words = first..first.saturating_add(count);
            if captures
                .iter()
                .any(|other| other.connection == connection && other.words.start < words.end && first < other.words.end)
            {
                self.error(format!("'{name}' is captured more than once"));
            }
            let buffer = if self.options.separate_capture_buffers { position } else { 0 };
            let strides = &mut self.reflection.capture_strides;
            strides.resize(buffer + 1, 0);
            let offset = strides[buffer];
            strides[buffer] = offset.saturating_add(count.saturating_mul(4));
            let buffer = buffer as u32;
            captures.push(CapturedWords { connection, words, buffer, offset });
            let (name, size) = (name.clone(), element_count(ty));
            self.reflection.captured_varyings.push(CapturedVarying {
                name,
                ty: ValueType::of(ty),
                size,
                buffer,
                offset,
            });
        }
        self.check_capture_limits();
        captures
    }

    fn check_capture_limits(&mut self) {
        let (limits, strides) = (self.limits, &self.reflection.capture_strides);
        let (buffers, components) =
            (strides.len() as u64, u64::from(strides.iter().max().map_or(0, |stride| stride / 4)));
        let limit = match self.options.separate_capture_buffers {
            true => limits.max_transform_feedback_separate_components,
            false => limits.max_transform_feedback_interleaved_components,
        };
        // The push constants have the offsets of four buffers.
        self.check_limit(
            format_args!("transform feedback"),
            buffers,
            "buffers",
            limits.max_transform_feedback_separate_attribs.min(4),
        );
        self.check_limit(format_args!("transform feedback"), components, "components in one buffer", limit);
    }
}

/// The connection of the output that `name` selects from, with the part's type and first word.
fn connect<'a>(
    last: Option<&'a LinkedStage>,
    name: &str,
    connections: &mut Vec<Connection<'a>>,
) -> Result<(usize, &'a Type, u32), &'static str> {
    let globals = last
        .ok_or("the program has no vertex, tessellation evaluation or geometry shader")?
        .globals
        .iter()
        .map(|global| &global.variable);
    let mut outputs = globals.enumerate().filter(|(_, variable)| variable.storage == Storage::Output);
    let found = outputs.find_map(|(index, variable)| Some((index, variable, find(variable, name)?)));
    let (index, variable, (ty, first)) = found.ok_or("the last shader before the rasterizer has no such output")?;
    if ty.holds(Contents::STRUCT) {
        return Err("it is a struct, so name its members");
    }
    let carries = |connection: &Connection<'_>| connection.source.is_some_and(|(source, _)| source == index);
    // The fragment shader's side of an implicitly sized array can be the shorter.
    let whole = |connection: &Connection<'_>| connection.ty.components() >= variable.ty.components();
    let connection =
        connections.iter().position(|connection| carries(connection) && whole(connection)).unwrap_or_else(|| {
            connections.push(Connection {
                source: Some((index, variable)),
                target: None,
                variable,
                ty: &variable.ty,
                passed: false,
            });
            connections.len() - 1
        });
    Ok((connection, ty, first))
}

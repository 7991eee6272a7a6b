//! Copies varyings to and from the locations that linking gave them, and records those that are captured.

use spirv::{BuiltIn, Capability, Decoration, ExecutionMode, GlslStd450Op, StorageClass};

use super::arithmetic::Word;
use super::buffer::Buffer;
use super::entry::DriverValue;
use super::place::{Place, Root};
use super::{GlobalKey, Lowerer, Value};
use crate::link::layout::scalar_size;
use crate::link::slots::{Lane, Slot};
use crate::spirv::Intrinsic;
use crate::tree::{BinaryOperator, BuiltinFunction, ExpressionId, ExpressionKind, Interpolation, Sampling};
use crate::types::{Scalar, Type};
use crate::{Capture, Stage};

/// The fixed-function colours, which GL clamps to 0..1 as they leave the vertex shader.
const CLAMPED: [&str; 2] = ["gl_FrontColor", "gl_FrontSecondaryColor"];

impl<'a> Lowerer<'a> {
    /// Both stages declare the slots that are only captured, so that no output lacks an input.
    fn slots(&self) -> impl Iterator<Item = (u32, &'a Slot)> + use<'a> {
        let captures = self.options.capture == Capture::Decorations;
        self.program
            .interface
            .slots
            .iter()
            .filter(move |(_, slot)| captures || !slot.only_captured)
            .map(|(&location, slot)| (location, slot))
    }

    fn slot_pointer(&mut self, location: u32, slot: &Slot) -> Value {
        let ty = Type::vector(slot.scalar, slot.lanes.len() as u8);
        let handle = self.global(GlobalKey::Slot(location), |this| {
            let is_output = this.stage.stage == Stage::Vertex;
            let flags = [
                (slot.class.interpolation == Interpolation::Flat, Decoration::Flat),
                (slot.class.interpolation == Interpolation::NoPerspective, Decoration::NoPerspective),
                (slot.class.sampling == Some(Sampling::Centroid), Decoration::Centroid),
                (slot.class.sampling == Some(Sampling::Sample), Decoration::Sample),
                (slot.invariant && is_output, Decoration::Invariant),
            ];
            let mut decorations = vec![(Decoration::Location, Some(location))];
            decorations.extend(flags.into_iter().filter(|(set, _)| *set).map(|(_, decoration)| (decoration, None)));
            if slot.class.sampling == Some(Sampling::Sample) {
                this.finishing.require(Capability::SampleRateShading);
            }
            if let Some((buffer, offset)) =
                slot.capture.filter(|_| is_output && this.options.capture == Capture::Decorations)
            {
                let stride = this.program.reflection().capture_strides[buffer as usize];
                decorations.extend([
                    (Decoration::XfbBuffer, Some(buffer)),
                    (Decoration::XfbStride, Some(stride)),
                    (Decoration::Offset, Some(offset)),
                ]);
            }
            let named = this
                .program
                .reflection()
                .varyings
                .iter()
                .find(|varying| this.options.keeps_names() && varying.location == location);
            let class = if is_output { StorageClass::Output } else { StorageClass::Input };
            this.interface_variable(named.map_or("", |varying| &varying.name), &ty, class, &decorations)
        });
        self.reference(handle, &ty)
    }

    /// Only `LinkOptions` says what is captured, so a shader that says it itself would silently record nothing.
    pub(super) fn refuse_written_captures(&mut self) {
        for global in &self.stage.globals {
            let members =
                if let Type::Struct(block) = global.variable.ty.innermost() { &block.members[..] } else { &[] };
            let mut qualifiers = members.iter().map(|member| &member.qualifiers).chain([&global.variable.qualifiers]);
            if qualifiers.any(|qualifiers| qualifiers.layout.xfb_offset.is_some()) {
                (self.body.unit, self.body.span) = (global.unit, global.variable.span);
                self.refuse("the layout qualifier 'xfb_offset'");
            }
        }
    }

    pub(super) fn write_varyings(&mut self) {
        let interface = &self.program.interface;
        let words = interface.connections.iter().map(|&(source, _)| {
            let Some(source) = source else { return Vec::new() };
            let mut value = self.get_global(source);
            if CLAMPED.contains(&&*self.stage.globals[source].variable.name) {
                value = self.clamp(value, 0, 1);
            }
            self.words(value)
        });
        let words: Vec<Vec<Word>> = words.collect();
        let zero = (self.uint(0), 0);
        let word = |lane: Option<Lane>| {
            lane.and_then(|lane| words[lane.connection].get(lane.word as usize).copied()).unwrap_or(zero)
        };
        for (location, slot) in self.slots() {
            let value = self.assemble(&slot.lanes.iter().copied().map(word).collect::<Vec<_>>(), slot.scalar);
            let pointer = self.slot_pointer(location, slot);
            self.store_pointer(pointer, value);
        }
        match self.options.capture {
            _ if interface.captures.is_empty() => {}
            Capture::Decorations => {
                self.finishing.require(Capability::TransformFeedback);
                self.finishing.modes.push(ExecutionMode::Xfb);
            }
            Capture::Stores => self.store_captures(&word),
            Capture::None => {}
        }
    }

    fn store_captures(&mut self, word: &dyn Fn(Option<Lane>) -> Word) {
        use BinaryOperator::{Add, Less, Multiply, Subtract};
        let (vertex, first) =
            (self.builtin_input(BuiltIn::VertexIndex, &Type::INT), self.driver_value(DriverValue::CaptureFirstVertex));
        let vertex = self.binary(Subtract, vertex, first);
        let (vertex, count) =
            (self.bitcast(vertex, &Type::UINT), self.driver_value(DriverValue::CaptureVerticesPerInstance));
        let is_captured = self.binary(Less, vertex, count);
        self.when(is_captured, |this| {
            let instance = this.builtin_input(BuiltIn::InstanceIndex, &Type::INT);
            let instance = this.bitcast(instance, &Type::UINT);
            let before = this.binary(Multiply, instance, count);
            let (record, offsets) = (this.binary(Add, before, vertex), this.driver_value(DriverValue::CaptureOffsets));
            for capture in &this.program.interface.captures {
                let base = this.part(offsets, capture.buffer);
                let start = this.add_scaled(
                    Some(base),
                    record,
                    this.program.reflection().capture_strides[capture.buffer as usize] / 4,
                );
                for (source, target) in capture.words.clone().zip(capture.offset / 4..) {
                    let value = this
                        .assemble(&[word(Some(Lane { connection: capture.connection, word: source }))], Scalar::Uint);
                    let index = this.binary_with(Add, start, target);
                    let pointer = this.storage_word(Buffer::Capture(capture.buffer), index, true);
                    this.store_pointer(pointer, value);
                }
            }
        });
    }

    pub(super) fn read_varyings(&mut self) {
        for (location, slot) in self.slots() {
            self.slot_pointer(location, slot);
        }
        for (connection, &(_, target)) in self.program.interface.connections.iter().enumerate() {
            if let Some(target) = target.filter(|&target| self.stage.globals[target].active) {
                let value = self.varying(connection, &self.stage.globals[target].variable.ty, &|this, pointer, _| {
                    this.load_pointer(pointer)
                });
                self.set_input(target, value);
            }
        }
    }

    /// Puts a varying together from its slots, each of which `read` takes from a pointer.
    fn varying(&mut self, connection: usize, ty: &Type, read: &dyn Fn(&mut Self, Value, &Slot) -> Value) -> Value {
        let mut found: Vec<(u32, Word)> = Vec::new();
        for (location, slot) in self.slots().filter(|(_, slot)| !slot.only_captured) {
            let lanes =
                slot.lanes.iter().zip(0..).filter_map(|(lane, component)| {
                    Some((lane.filter(|lane| lane.connection == connection)?, component))
                });
            let mut value = None;
            for (lane, component) in lanes {
                let pointer = self.slot_pointer(location, slot);
                found.push((lane.word, (*value.get_or_insert_with(|| read(self, pointer, slot)), component)));
            }
        }
        found.sort_unstable_by_key(|&(word, _)| word);
        let mut words = found.into_iter().map(|(_, word)| word);
        self.build(ty, &mut |this, ty| {
            let scalar = ty.scalar().unwrap_or(Scalar::Uint);
            let words: Vec<_> =
                words.by_ref().take(ty.components() as usize * scalar_size(scalar) as usize / 4).collect();
            this.assemble(&words, scalar)
        })
    }

    /// Interpolates the whole varying afresh, and then takes the part of it that the argument names.
    pub(super) fn interpolate(&mut self, function: BuiltinFunction, arguments: &[ExpressionId]) -> Value {
        let (tree, mut root) = (self.tree(), arguments[0]);
        while let ExpressionKind::Index { base, .. }
        | ExpressionKind::Field { base, .. }
        | ExpressionKind::Swizzle { base, .. } = tree[root].kind
        {
            root = base;
        }
        let ExpressionKind::Variable(variable) = tree[root].kind else { return self.expression(arguments[0]) };
        let global = self.stage.global_index(self.body.unit, variable);
        let Some(connection) =
            self.program.interface.connections.iter().position(|&(_, target)| target.is_some() && target == global)
        else {
            self.refuse("interpolating what is not a varying");
            return self.expression(arguments[0]);
        };
        let mut operand = self.expressions(&arguments[1..]).pop();
        let instruction = match (function, operand) {
            (BuiltinFunction::InterpolateAtOffset, Some(offset)) => {
                let mut components = self.parts(offset);
                components[1] = self.flip(components[1]);
                operand = Some(self.vector(&components));
                GlslStd450Op::InterpolateAtOffset
            }
            (BuiltinFunction::InterpolateAtSample, _) => GlslStd450Op::InterpolateAtSample,
            _ => GlslStd450Op::InterpolateAtCentroid,
        };
        self.finishing.require(Capability::InterpolationFunction);
        let ty = self.variable(variable).ty;
        let value = self.varying(connection, &ty, &|this, pointer, slot| match slot.class.interpolation {
            Interpolation::Flat => this.load_pointer(pointer),
            _ => this.intrinsic(
                Intrinsic::extended(instruction),
                &[&[pointer], operand.as_slice()].concat(),
                &this.type_of(pointer),
            ),
        });
        self.body.variables.insert(variable, Place::new(&ty, Root::Value(value)));
        let result = self.expression(arguments[0]);
        self.body.variables.remove(&variable);
        result
    }
}

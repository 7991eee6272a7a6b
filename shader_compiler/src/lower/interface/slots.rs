//! Copies the varyings that pass through the rasterizer to and from the locations that linking gave them, and records
//! those that are captured.

use spirv::{Capability, Decoration, ExecutionMode, GlslStd450Op, StorageClass};

use super::{Interface, Key, flags, numbers, write};
use crate::link::layout::scalar_size;
use crate::link::slots::{Lane, Slot};
use crate::lower::ir::{Builder, Detail, Operand, Value, Variable, Word};
use crate::lower::resources::DriverValue;
use crate::spirv::Decorations;
use crate::tree::{self, BinaryOperator, BuiltinVariable, Interpolation, Sampling};
use crate::types::{Scalar, Type};
use crate::{Capture, Stage};

/// The fixed-function colours, which GL clamps to 0..1 before it interpolates them.
const CLAMPED: [&str; 2] = ["gl_FrontColor", "gl_FrontSecondaryColor"];

fn slot_type(slot: &Slot) -> Type {
    Type::vector(slot.scalar, slot.lanes.len() as u8)
}

impl<'a> Interface<'a> {
    /// Both stages declare the slots that are only captured, so that no output lacks an input.
    fn slots(&self) -> impl Iterator<Item = (u32, &'a Slot)> + use<'a> {
        let captures = self.options.capture == Capture::Decorations;
        let slots = self.program.interface.slots.iter();
        slots.filter(move |(_, slot)| captures || !slot.only_captured).map(|(&location, slot)| (location, slot))
    }

    /// This stage's declaration of each varying in a slot.
    fn declarations(&self, slot: &'a Slot) -> impl Iterator<Item = Option<&'a tree::Variable>> + use<'a> {
        let (connections, stage) = (&self.program.interface.connections, self.stage);
        slot.lanes.iter().flatten().map(move |lane| {
            let (source, target) = connections[lane.connection];
            Some(&stage.globals[if stage.stage == Stage::Fragment { target } else { source }?].variable)
        })
    }

    fn slot(&mut self, ir: &mut Builder, location: u32, slot: &'a Slot) -> Variable {
        self.variable(ir, Key::Slot(location), |this, ir| {
            let is_output = this.stage.stage != Stage::Fragment;
            let is_relaxed = |declared: Option<&tree::Variable>| {
                declared.is_some_and(|declared| this.resources.relaxes(declared.qualifiers.precision))
            };
            // A slot of `uint` may hold the bits of anything.
            let is_relaxed = !is_output && slot.scalar == Scalar::Float && this.declarations(slot).all(is_relaxed);
            let sampling = if is_output { slot.class.sampling } else { this.input_sampling(slot.class.sampling) };
            let mut decorations: Decorations = flags([
                (slot.class.interpolation == Interpolation::Flat, Decoration::Flat),
                (slot.class.interpolation == Interpolation::NoPerspective, Decoration::NoPerspective),
                (sampling == Some(Sampling::Centroid), Decoration::Centroid),
                (sampling == Some(Sampling::Sample), Decoration::Sample),
                (slot.invariant && is_output, Decoration::Invariant),
                (is_relaxed, Decoration::RelaxedPrecision),
            ])
            .collect();
            if sampling == Some(Sampling::Sample) {
                ir.plan.require(Capability::SampleRateShading);
            }
            let reflection = this.program.reflection();
            let capture = slot.capture.filter(|_| is_output && this.options.capture == Capture::Decorations);
            let stream = this.declarations(slot).flatten().find_map(|declared| declared.qualifiers.layout.stream);
            let stream = stream.filter(|&stream| stream > 0 && is_output);
            stream.inspect(|_| ir.plan.require(Capability::GeometryStreams));
            decorations.extend(numbers([
                (Decoration::Location, Some(location)),
                (Decoration::Stream, stream),
                (Decoration::XfbBuffer, capture.map(|(buffer, _)| buffer)),
                (Decoration::XfbStride, capture.map(|(buffer, _)| reflection.capture_strides[buffer as usize])),
                (Decoration::Offset, capture.map(|(_, offset)| offset)),
            ]));
            let mut varyings = reflection.varyings.iter().filter(|_| ir.detail > Detail::Nothing);
            let name = varyings.find(|varying| varying.location == location).map_or("", |varying| &varying.name);
            let (ty, class) =
                (ir.naga_type(&slot_type(slot)), if is_output { StorageClass::Output } else { StorageClass::Input });
            ir.global(name, ty, class, decorations)
        })
    }

    /// Declares every slot, even if nothing comes to read or write it.
    pub(super) fn declare_slots(&mut self, ir: &mut Builder) {
        for (location, slot) in self.slots() {
            self.slot(ir, location, slot);
        }
        let records = self.options.capture == Capture::Decorations && !self.program.interface.captures.is_empty();
        if records && self.stage.stage != Stage::Fragment {
            ir.plan.require(Capability::TransformFeedback);
            ir.plan.modes.push((ExecutionMode::Xfb, None));
        }
    }

    pub(super) fn write_slots(&mut self, ir: &mut Builder) {
        let varyings = &self.program.interface;
        let words = varyings.connections.iter().map(|&(source, _)| {
            let Some(source) = source else { return Vec::new() };
            let mut value = self.load(ir, source);
            if CLAMPED.contains(&&*self.stage.globals[source].variable.name) {
                value = ir.clamp(value, 0, 1);
            }
            ir.words(value)
        });
        let words: Vec<Vec<Word>> = words.collect();
        let zero = (ir.uint(0), 0);
        let word = |lane: Option<Lane>| {
            lane.and_then(|lane| words[lane.connection].get(lane.word as usize).copied()).unwrap_or(zero)
        };
        for (location, slot) in self.slots() {
            let value = ir.assemble(&slot.lanes.iter().copied().map(word).collect::<Vec<_>>(), slot.scalar);
            let output = self.slot(ir, location, slot);
            write(ir, output, value);
        }
        match self.stage.stage {
            _ if self.options.capture != Capture::Stores || varyings.captures.is_empty() => {}
            Stage::Vertex => self.store_captures(ir, &word),
            stage => ir.refuse(&format!("recording a {stage} shader's varyings by stores")),
        }
    }

    fn store_captures(&mut self, ir: &mut Builder, word: &dyn Fn(Option<Lane>) -> Word) {
        use BinaryOperator::{Add, Less, Multiply, Subtract};
        let vertex = self.vulkans(ir, BuiltinVariable::VertexIndex, &Type::INT);
        let [first, count] = [DriverValue::CaptureFirstVertex, DriverValue::CaptureVerticesPerInstance]
            .map(|member| self.resources.driver_value(ir, member));
        let vertex = ir.binary(Subtract, vertex, first);
        let vertex = ir.bitcast(vertex, &Type::UINT);
        let is_captured = ir.binary(Less, vertex, count);
        ir.when(is_captured, |ir| {
            let instance = self.instance_id(ir);
            let instance = ir.bitcast(instance, &Type::UINT);
            let before = ir.binary(Multiply, instance, count);
            let (record, offsets) =
                (ir.binary(Add, before, vertex), self.resources.driver_value(ir, DriverValue::CaptureOffsets));
            for capture in &self.program.interface.captures {
                let (base, stride) = (
                    ir.part(offsets, capture.buffer),
                    self.program.reflection().capture_strides[capture.buffer as usize],
                );
                let start = ir.add_scaled(Some(base), record, stride / 4);
                for (source, target) in capture.words.clone().zip(capture.offset / 4..) {
                    let lane = Lane { connection: capture.connection, word: source };
                    let (value, index) =
                        (ir.assemble(&[word(Some(lane))], Scalar::Uint), ir.offset_by(Some(start), target));
                    let pointer = self.resources.capture_word(ir, capture.buffer, index);
                    ir.store(pointer, value);
                }
            }
        });
    }

    pub(super) fn read_slots(&mut self, ir: &mut Builder) {
        self.declare_slots(ir);
        for (connection, &(_, target)) in self.program.interface.connections.iter().enumerate() {
            let Some(target) = target.filter(|&target| self.stage.globals[target].active) else { continue };
            let (ty, mut source) = (&self.stage.globals[target].variable.ty, None);
            let value = self.varying(ir, connection, ty, &mut |ir, input, slot| {
                source = Some(input);
                super::read(ir, input, &slot_type(slot))
            });
            self.set_input(ir, target, value, source);
        }
    }

    /// Puts a varying together from its slots, each of which `read` takes from its input.
    fn varying(
        &mut self,
        ir: &mut Builder,
        connection: usize,
        ty: &Type,
        read: &mut dyn FnMut(&mut Builder, Variable, &Slot) -> Value,
    ) -> Value {
        let mut found: Vec<(u32, Word)> = Vec::new();
        for (location, slot) in self.slots().filter(|(_, slot)| !slot.only_captured) {
            let mut value = None;
            for (lane, component) in slot.lanes.iter().zip(0..) {
                let Some(lane) = lane.filter(|lane| lane.connection == connection) else { continue };
                let input = self.slot(ir, location, slot);
                found.push((lane.word, (*value.get_or_insert_with(|| read(ir, input, slot)), component)));
            }
        }
        found.sort_unstable_by_key(|&(word, _)| word);
        let mut words = found.into_iter().map(|(_, word)| word);
        ir.build(ty, &mut |ir, ty| {
            let scalar = ty.scalar().unwrap_or(Scalar::Uint);
            let words: Vec<_> =
                words.by_ref().take(ty.components() as usize * scalar_size(scalar) as usize / 4).collect();
            ir.assemble(&words, scalar)
        })
    }

    /// All of a global, interpolated afresh, if it is a varying that lies in slots.
    pub fn interpolate_slots(
        &mut self,
        ir: &mut Builder,
        global: usize,
        op: GlslStd450Op,
        operand: Option<Value>,
    ) -> Option<Value> {
        let varyings = Some(&self.program.interface).filter(|varyings| !varyings.is_whole)?;
        let connection = varyings.connections.iter().position(|&(_, target)| target == Some(global))?;
        Some(self.varying(ir, connection, &self.stage.globals[global].variable.ty, &mut |ir, input, slot| {
            let (ty, pointer) = (slot_type(slot), ir.pointer(input, &slot_type(slot)));
            if slot.class.interpolation == Interpolation::Flat {
                return ir.load(pointer);
            }
            ir.extended(op, [Operand::Pointer(pointer, input.ty)].into_iter().chain(operand.map(Operand::Value)), &ty)
        }))
    }
}

//! Makes the interface between each stage and the next, and those that a separable program has at its ends.

use super::capture::word_count;
use super::layout::element_count;
use super::matching::Key;
use super::pairing::Pairs;
use super::slots::{Connection, Interface, Room};
use super::stage::{Global, LinkedStage};
use super::{Linker, packing};
use crate::tree::{BuiltinVariable, Storage};
use crate::types::Type;
use crate::{Stage, ValueType, Varying};

/// More than any device has. It keeps a huge array from being taken apart only to be refused.
const MAX_COMPONENTS: u64 = 4096;

/// The stages on the two sides of an interface. One is absent at an end of the program.
#[derive(Clone, Copy)]
pub(super) struct Sides<'a> {
    pub earlier: Option<&'a LinkedStage>,
    pub later: Option<&'a LinkedStage>,
}

impl<'a> Sides<'a> {
    /// Just before `stages[position]`. Attributes and colour outputs are no varyings, so they make no side.
    pub fn at(stages: &'a [LinkedStage], position: usize) -> Self {
        let earlier = stages[..position].last().filter(|linked| linked.stage < Stage::Fragment);
        let later = stages.get(position).filter(|linked| !matches!(linked.stage, Stage::Vertex | Stage::Compute));
        Self { earlier, later }
    }

    /// Whether the interface ends at the rasterizer, as far as this program can tell.
    pub fn is_rasterized(self) -> bool {
        match (self.earlier, self.later) {
            (_, Some(later)) => later.stage == Stage::Fragment,
            (earlier, None) => earlier.is_some_and(|earlier| earlier.stage != Stage::TessellationControl),
        }
    }

    fn connect(self, source: Option<usize>, target: Option<usize>) -> Option<Connection<'a>> {
        let global =
            |stage: Option<&'a LinkedStage>, index: Option<usize>| Some((stage?, &stage?.globals[index?].variable));
        let (output, input) = (global(self.earlier, source), global(self.later, target));
        let (stage, variable) = input.or(output)?;
        let source = source.zip(output.map(|(_, variable)| variable));
        Some(Connection { source, target, variable, ty: stage.vertex_type(variable), passed: true })
    }

    /// A fragment shader can read the clip distances that GL has disabled, and Vulkan's own never hold those. Mesa 26
    /// finds the cull distances after the clip distances that the shader declares, so they must come the same way.
    fn distances(self, builtin: BuiltinVariable) -> Option<(Option<usize>, Option<usize>)> {
        let (earlier, fragment) = (self.earlier?, self.later.filter(|later| later.stage == Stage::Fragment)?);
        let target = fragment.builtin(builtin).filter(|&index| fragment.globals[index].active)?;
        Some((Some(earlier.builtin(builtin)?), Some(target)))
    }

    /// At an end of the program unused varyings count, so that equal declarations get equal locations.
    fn connections(self, pairs: &Pairs, keeps_all: bool) -> Vec<Connection<'a>> {
        let keeps = |global: &Global| keeps_all || global.active || self.earlier.is_none();
        let inputs = self.later.into_iter().flat_map(|later| later.declared(Storage::Input));
        let source = |target| pairs.iter().find(|pair| pair.0 == target).and_then(|pair| pair.1);
        let mut ends: Vec<_> =
            inputs.filter(|(_, input)| keeps(input)).map(|(target, _)| (source(target), Some(target))).collect();
        if let Some(earlier) = self.earlier {
            // The invocations of a control shader can read each other's outputs, so those need a place in any case.
            let is_shared = |output: &Global| output.active && earlier.stage == Stage::TessellationControl;
            for (index, output) in earlier.declared(Storage::Output) {
                let is_kept = keeps_all || self.later.is_none() || is_shared(output);
                if is_kept && ends.iter().all(|&(source, _)| source != Some(index)) {
                    ends.push((Some(index), None));
                }
            }
        }
        let distances = [BuiltinVariable::ClipDistance, BuiltinVariable::CullDistance];
        ends.extend(distances.into_iter().filter(|_| !keeps_all).filter_map(|builtin| self.distances(builtin)));
        ends.into_iter().filter_map(|(source, target)| self.connect(source, target)).collect()
    }
}

impl Linker<'_> {
    pub(super) fn link_varyings(&mut self, sides: Sides<'_>, pairs: &Pairs) -> Interface {
        if sides.earlier.is_none() && sides.later.is_none() {
            return Interface::default();
        }
        let mut connections = sides.connections(pairs, self.vulkan);
        let is_rasterized = sides.is_rasterized();
        let captures = if is_rasterized { self.resolve_captures(sides.earlier, &mut connections) } else { Vec::new() };
        let (subject, locations) = self.room_between(sides);
        let components =
            connections.iter().fold(0, |sum: u64, connection| sum.saturating_add(connection.ty.components()));
        if components > MAX_COMPONENTS {
            self.check_limit(format_args!("{subject}"), components.div_ceil(4), "varying vectors", locations);
        }
        if self.log.has_errors() {
            return Interface::default();
        }
        if self.webgl {
            self.check_packing(&connections);
        }
        sides.earlier.into_iter().for_each(|earlier| self.check_output_totals(earlier, &connections));
        let all_invariant = sides.earlier.is_some_and(|earlier| earlier.units().any(|unit| unit.all_invariant));
        let room = Room { locations, is_whole: self.vulkan || !is_rasterized, all_invariant };
        let interface = match self.assign_slots(&connections, &captures, room) {
            Err(_) if connections.iter().any(is_patch) => self.assign_patches_apart(&mut connections, room),
            result => result,
        };
        let interface = interface.unwrap_or_else(|needed| {
            self.check_limit(format_args!("{subject}"), needed.into(), "varying vectors", locations);
            Interface::default()
        });
        for (index, (connection, place)) in connections.iter().zip(&interface.places).enumerate() {
            let Some((location, component)) = place.filter(|_| is_rasterized) else { continue };
            let (name, flat) = (Key::of(connection.variable).name.into(), interface.is_flat(index));
            self.reflection.varyings.push(Varying { name, location, component, flat });
        }
        interface
    }

    /// What to call an interface in a message, and how many locations it has.
    fn room_between(&self, sides: Sides<'_>) -> (String, u32) {
        let (earlier, later) = (sides.earlier.map(|side| side.stage), sides.later.map(|side| side.stage));
        if matches!((earlier, later), (None | Some(Stage::Vertex), None | Some(Stage::Fragment))) {
            return ("the program".into(), self.limits.max_varying_vectors);
        }
        let outputs = earlier.map(|stage| (self.limits.of_stage(stage).output_vectors, stage, "output"));
        let inputs = later.map(|stage| (self.limits.of_stage(stage).input_vectors, stage, "input"));
        let least = outputs.into_iter().chain(inputs).min();
        least.map(|(locations, stage, side)| (format!("the {stage} shader's {side}"), locations)).unwrap_or_default()
    }

    /// Per-patch varyings have a limit of their own. When all do not fit in one run of locations, they get their own run.
    fn assign_patches_apart(&mut self, connections: &mut [Connection<'_>], room: Room) -> Result<Interface, u32> {
        connections.iter_mut().for_each(|connection| connection.passed = is_patch(connection));
        let patches = self.assign_slots(connections, &[], room)?;
        connections.iter_mut().for_each(|connection| connection.passed = !is_patch(connection));
        let mut interface = self.assign_slots(connections, &[], room)?;
        interface.places.iter_mut().zip(patches.places).for_each(|(place, patch)| *place = place.or(patch));
        Ok(interface)
    }

    /// The limits on what one patch or one invocation of a geometry shader gives (ES 3.2 §11.2.1.2.3, §11.3.4.5).
    fn check_output_totals(&mut self, stage: &LinkedStage, connections: &[Connection<'_>]) {
        const POSITION_COMPONENTS: u64 = 4;
        let components = |of_patch: bool| -> u64 {
            let written =
                |connection: &&Connection<'_>| connection.source.is_some_and(|(_, output)| output.builtin.is_none());
            let counted = connections.iter().filter(written).filter(|connection| is_patch(connection) == of_patch);
            counted.map(|connection| u64::from(word_count(connection.ty))).sum()
        };
        let (vertices, limit) = match stage.stage {
            Stage::TessellationControl => {
                (stage.layout.patch_vertices, self.limits.max_tess_control_total_output_components)
            }
            Stage::Geometry => (stage.layout.max_vertices, self.limits.max_geometry_total_output_components),
            _ => return,
        };
        let writes_position = stage.builtin(BuiltinVariable::Position).is_some();
        let each = components(false) + if writes_position { POSITION_COMPONENTS } else { 0 };
        let (subject, per_patch) = (format_args!("the {} shader", stage.stage), components(true));
        self.check_limit(subject, per_patch, "per-patch components", self.limits.max_tess_patch_components);
        let total = each * u64::from(vertices.unwrap_or(0)) + per_patch;
        self.check_limit(subject, total, "output components for all its vertices", limit);
    }

    fn check_packing(&mut self, connections: &[Connection<'_>]) {
        fn add(ty: &Type, items: &mut Vec<packing::Item>) {
            match ty.innermost() {
                Type::Struct(structure) => structure.members.iter().for_each(|member| add(&member.ty, items)),
                _ => items.extend(packing::Item::new(ValueType::of(ty), element_count(ty))),
            }
        }
        let mut items = Vec::new();
        connections.iter().filter(|connection| connection.passed).for_each(|connection| add(connection.ty, &mut items));
        let limit = self.limits.max_varying_vectors;
        if !packing::fits(items, limit) {
            self.error(format!("the varyings do not pack into {limit} vectors"));
        }
    }
}

fn is_patch(connection: &Connection<'_>) -> bool {
    connection.variable.qualifiers.patch
}

//! Matches the vertex shader's outputs with the fragment shader's inputs (ES 1.00 §4.3.5, ES 3.00 §4.3.10).

use rustc_hash::FxHashMap;

use super::layout::element_count;
use super::matching::{self, Key};
use super::slots::{Connection, Interface};
use super::stage::{Global, LinkedStage};
use super::{Linker, packing};
use crate::tree::{BuiltinVariable, Interpolation, Storage};
use crate::types::Type;
use crate::{Stage, ValueType, Varying, Version};

/// Each fixed-function colour as an input, a front output and a back output. As by default in GL, the front one is used.
const COLOURS: [[&str; 3]; 2] = [
    ["gl_Color", "gl_FrontColor", "gl_BackColor"],
    ["gl_SecondaryColor", "gl_FrontSecondaryColor", "gl_BackSecondaryColor"],
];

/// `gl_MaxCombinedClipAndCullDistances`.
const MAX_DISTANCES: u32 = 8;

/// More than any device has. It keeps a huge array from being taken apart only to be refused.
const MAX_COMPONENTS: u32 = 4096;

impl Linker<'_> {
    pub(super) fn link_varyings(&mut self, vertex: Option<&LinkedStage>, fragment: Option<&LinkedStage>) -> Interface {
        let mut connections = match (vertex, fragment) {
            (Some(vertex), Some(fragment)) => self.match_stages(vertex, fragment),
            (Some(alone), None) | (None, Some(alone)) => unmatched(alone),
            (None, None) => Vec::new(),
        };
        let captures = self.resolve_captures(vertex, &mut connections);
        let components =
            connections.iter().fold(0, |sum: u64, connection| sum.saturating_add(connection.variable.ty.components()));
        if components > MAX_COMPONENTS.into() {
            self.check_limit(
                format_args!("the program"),
                components.div_ceil(4),
                "varying vectors",
                self.limits.max_varying_vectors,
            );
        }
        if self.log.has_errors() {
            return Interface::default();
        }
        if self.webgl {
            self.check_packing(&connections);
        }
        let interface = self.assign_slots(
            &connections,
            &captures,
            vertex.is_some_and(|vertex| vertex.units().any(|unit| unit.all_invariant)),
        );
        for (index, connection) in connections.iter().enumerate().filter(|(_, connection)| connection.passed) {
            let Some((location, component)) = interface.start_of(index) else { continue };
            let (name, flat) = (Key::of(connection.variable).name.into(), interface.is_flat(index));
            self.reflection.varyings.push(Varying { name, location, component, flat });
        }
        interface
    }

    fn match_stages<'a>(&mut self, vertex: &'a LinkedStage, fragment: &'a LinkedStage) -> Vec<Connection<'a>> {
        let name = |global: &'a Global| Key::of(&global.variable).name;
        let place = |global: &Global| {
            let layout = &global.variable.qualifiers.layout;
            layout.location.map(|location| (location, layout.component.unwrap_or(0)))
        };
        let by_name: FxHashMap<_, _> =
            vertex.declared(Storage::Output).map(|output| (name(output.1), output)).collect();
        let by_place: FxHashMap<_, _> =
            vertex.declared(Storage::Output).filter_map(|output| Some((place(output.1)?, output))).collect();
        let mut connections = Vec::new();
        for (target, input) in fragment.declared(Storage::Input) {
            let wanted = COLOURS.iter().find(|names| names[0] == name(input)).map_or(name(input), |names| names[1]);
            let named = || by_name.get(wanted).filter(|(_, output)| place(output).is_none() || place(input).is_none());
            let source = place(input).and_then(|place| by_place.get(&place)).or_else(named);
            let fixed_function = wanted.starts_with("gl_");
            let fault = match source {
                _ if fixed_function => None,
                Some((_, output)) => mismatch(vertex, output, input),
                None => input
                    .variable
                    .used
                    .then(|| format!("the fragment shader reads '{wanted}', which the vertex shader does not declare")),
            };
            if let Some(message) = fault {
                self.log.push(fragment.error_at(input, message));
            }
            if input.active {
                let source = source.map(|&(index, output)| (index, &output.variable));
                connections.push(Connection { source, target: Some(target), variable: &input.variable, passed: true });
            }
        }
        self.check_builtin_invariance(vertex, fragment);
        self.check_colour_interpolation(vertex, fragment);
        let is_written =
            vertex.builtin(BuiltinVariable::Position).is_some_and(|index| vertex.globals[index].variable.written);
        if !is_written && !vertex.version().is_es() && vertex.units().all(|unit| unit.version.number() < 140) {
            self.error("before GLSL 1.40, a vertex shader must write 'gl_Position'".into());
        }
        connections
    }

    /// Gives `gl_ClipDistance` one length in both stages, and `gl_CullDistance` too.
    pub(super) fn match_distances(&mut self, vertex: &mut LinkedStage, fragment: &mut LinkedStage) {
        for builtin in [BuiltinVariable::ClipDistance, BuiltinVariable::CullDistance] {
            let Some((output, input)) = vertex.builtin(builtin).zip(fragment.builtin(builtin)) else { continue };
            let (output, declared) = (&mut vertex.globals[output].variable, &fragment.globals[input]);
            match matching::common_type(output, &declared.variable) {
                Ok(ty) => (output.ty, fragment.globals[input].variable.ty) = (ty.clone(), ty),
                Err(message) if declared.variable.used => self.log.push(fragment.error_at(declared, message)),
                Err(_) => {}
            }
        }
        let lengths = [BuiltinVariable::ClipDistance, BuiltinVariable::CullDistance]
            .into_iter()
            .filter_map(|builtin| vertex.globals[vertex.builtin(builtin)?].variable.ty.length());
        self.check_limit(
            format_args!("the program"),
            lengths.map(u64::from).sum(),
            "clip and cull distances",
            MAX_DISTANCES,
        );
    }

    /// GLSL 1.30 §4.3.7.
    fn check_colour_interpolation(&mut self, vertex: &LinkedStage, fragment: &LinkedStage) {
        for names in COLOURS {
            let varyings = vertex
                .declared(Storage::Output)
                .chain(fragment.declared(Storage::Input))
                .map(|(_, global)| &global.variable);
            let mut colours = varyings.filter(|variable| variable.used && names.contains(&&*variable.name));
            let Some(first) = colours.next() else { continue };
            if let Some(other) = colours.find(|other| other.qualifiers.interpolation != first.qualifiers.interpolation)
            {
                self.error(format!("'{}' and '{}' must have the same interpolation qualifier", first.name, other.name));
            }
        }
    }

    /// ES 1.00 §4.6.4.
    fn check_builtin_invariance(&mut self, vertex: &LinkedStage, fragment: &LinkedStage) {
        use BuiltinVariable::*;
        let invariant = |stage: &LinkedStage, builtin| {
            stage.builtin(builtin).filter(|&index| stage.globals[index].variable.qualifiers.invariant)
        };
        for (input, output, output_name) in
            [(FragCoord, Position, "gl_Position"), (PointCoord, PointSize, "gl_PointSize")]
        {
            let Some(input) = invariant(fragment, input).map(|index| &fragment.globals[index]) else { continue };
            if vertex.version() == Version::ES_100
                && invariant(vertex, output).is_none()
                && !vertex.unit(0).all_invariant
            {
                let message = format!("'{}' can be invariant only if '{output_name}' is", input.variable.name);
                self.log.push(fragment.error_at(input, message));
            }
        }
    }

    fn check_packing(&mut self, connections: &[Connection<'_>]) {
        fn add(ty: &Type, items: &mut Vec<packing::Item>) {
            match ty.innermost() {
                Type::Struct(structure) => structure.members.iter().for_each(|member| add(&member.ty, items)),
                _ => items.extend(packing::Item::new(ValueType::of(ty), element_count(ty))),
            }
        }
        let mut items = Vec::new();
        connections
            .iter()
            .filter(|connection| connection.passed)
            .for_each(|connection| add(&connection.variable.ty, &mut items));
        let limit = self.limits.max_varying_vectors;
        if !packing::fits(items, limit) {
            self.error(format!("the varyings do not pack into {limit} vectors"));
        }
    }
}

/// The varyings of a stage that is linked alone. Unused ones count, so that equal declarations get equal locations.
fn unmatched(stage: &LinkedStage) -> Vec<Connection<'_>> {
    let is_vertex = stage.stage == Stage::Vertex;
    let declared = stage.declared(if is_vertex { Storage::Output } else { Storage::Input });
    let connections = declared.map(|(index, Global { variable, .. })| Connection {
        source: is_vertex.then_some((index, variable)),
        target: (!is_vertex).then_some(index),
        variable,
        passed: true,
    });
    connections.collect()
}

fn mismatch(vertex: &LinkedStage, output: &Global, input: &Global) -> Option<String> {
    let (output, input, version) = (&output.variable, &input.variable, vertex.version());
    if let Err(message) = matching::common_type(output, input) {
        return Some(message);
    }
    if input.used && !output.written && !version.is_es() && version.number() < 130 {
        return Some(format!(
            "the fragment shader reads '{}', which {version} requires the vertex shader to write",
            input.name
        ));
    }
    let must_match_invariance = if version.is_es() { version == Version::ES_100 } else { version.number() < 420 };
    let [first, second] = [output, input].map(|variable| &variable.qualifiers);
    let interpolation = [first, second].map(|qualifiers| qualifiers.interpolation.unwrap_or(Interpolation::Smooth));
    let what = if interpolation[0] != interpolation[1] && version.number() < 430 {
        "interpolation"
    } else if first.invariant != second.invariant && must_match_invariance && !vertex.unit(0).all_invariant {
        "invariance"
    } else {
        return None;
    };
    Some(format!("the {what} of '{}' differs from one shader to another", input.name))
}

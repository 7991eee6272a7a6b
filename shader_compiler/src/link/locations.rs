//! Gives locations to the vertex shader's inputs (ES 3.0 §2.12.5) and the fragment shader's outputs (ES 3.00 §4.3.8.2).

use std::cmp::Reverse;

use super::Linker;
use super::layout::element_count;
use super::stage::{Global, LinkedStage};
use crate::tree::{BuiltinVariable, Storage};
use crate::types::{Scalar, Type};
use crate::{Attribute, Extensions, Output, Stage, ValueType, Version};

/// A variable that needs a run of locations.
struct Request {
    global: usize,
    count: u32,
    location: Option<u32>,
}

impl Request {
    fn overlaps(&self, location: u32, count: u32) -> bool {
        self.location
            .is_some_and(|start| start < location.saturating_add(count) && location < start.saturating_add(self.count))
    }
}

/// Where desktop drivers have long kept each fixed-function attribute.
fn customary_location(name: &str) -> Option<u32> {
    Some(match name.strip_prefix("gl_")? {
        "Vertex" => 0,
        "Normal" => 2,
        "Color" => 3,
        "SecondaryColor" => 4,
        "FogCoord" => 5,
        other => 8 + other.strip_prefix("MultiTexCoord")?.parse::<u32>().ok()?,
    })
}

/// A column takes one location, or two if it has more than two doubles.
fn location_count(ty: &Type) -> u32 {
    let (scalar, columns, rows) = match *ty.innermost() {
        Type::Matrix { scalar, columns, rows } => (scalar, columns, rows),
        Type::Vector(scalar, rows) => (scalar, 1, rows),
        _ => (Scalar::Float, 1, 1),
    };
    element_count(ty).saturating_mul(u32::from(columns) * if scalar == Scalar::Double && rows > 2 { 2 } else { 1 })
}

/// Gives each request that has no location the lowest free run: in order if they fit so, else the longest first.
fn place(requests: &mut [Request], limit: u32) -> bool {
    let mut open: Vec<usize> = (0..requests.len()).filter(|&index| requests[index].location.is_none()).collect();
    for _ in 0..2 {
        let placed = open.iter().all(|&index| {
            let count = requests[index].count;
            let is_free = |&start: &u32| !requests.iter().any(|other| other.overlaps(start, count));
            requests[index].location = (0..(limit + 1).saturating_sub(count)).find(is_free);
            requests[index].location.is_some()
        });
        if placed {
            return true;
        }
        open.iter().for_each(|&index| requests[index].location = None);
        open.sort_by_key(|&index| Reverse(requests[index].count));
    }
    false
}

impl Linker<'_> {
    pub(super) fn assign_locations(&mut self, stage: &mut LinkedStage) {
        match stage.stage {
            Stage::Vertex => self.assign_attributes(stage),
            Stage::Fragment => self.assign_outputs(stage),
            _ => {}
        }
    }

    fn assign_attributes(&mut self, stage: &mut LinkedStage) {
        let bindings = &self.options.attribute_bindings;
        let request = |(index, global): (usize, &Global)| {
            let bound =
                || bindings.iter().rfind(|(name, _)| **name == *global.variable.name).map(|&(_, location)| location);
            let location = global.variable.qualifiers.layout.location.or_else(bound);
            Request { global: index, count: location_count(&global.variable.ty), location }
        };
        let mut requests: Vec<_> = stage.declared(Storage::Input).map(request).collect();
        // ES 3.00 §12.46 forbids aliasing even among inputs that are never used.
        if stage.version().is_es() && stage.version() != Version::ES_100 {
            self.check_overlaps(stage, &requests);
        }
        requests.retain(|request| stage.globals[request.global].active);
        if self.webgl && stage.version() == Version::ES_100 {
            self.check_overlaps(stage, &requests);
        }
        for index in 0..requests.len() {
            let name = &*stage.globals[requests[index].global].variable.name;
            let is_free = |&location: &u32| {
                location < self.limits.max_vertex_attribs && !requests.iter().any(|other| other.overlaps(location, 1))
            };
            requests[index].location = requests[index].location.or(customary_location(name).filter(is_free));
        }
        self.place(stage, &mut requests, "attribute locations", self.limits.max_vertex_attribs);

        let is_builtin_input = |global: &&Global| {
            global.active && global.variable.storage == Storage::Input && global.variable.builtin.is_some()
        };
        let declared = requests.iter().map(|request| &stage.globals[request.global]);
        for Global { variable, location, .. } in declared.chain(stage.globals.iter().filter(is_builtin_input)) {
            self.reflection.uses_vertex_id |= variable.builtin == Some(BuiltinVariable::VertexId);
            self.reflection.attributes.push(Attribute {
                name: [&*variable.name, if variable.ty.is_array() { "[0]" } else { "" }].concat(),
                ty: ValueType::of(&variable.ty),
                array_length: variable.ty.is_array().then(|| element_count(&variable.ty)),
                location: *location,
            });
        }
    }

    fn assign_outputs(&mut self, stage: &mut LinkedStage) {
        let limit = self.limits.max_draw_buffers;
        let broadcasts = !stage.version().is_es() || stage.unit(0).extensions.contains(Extensions::EXT_DRAW_BUFFERS);
        let mut requests = Vec::new();
        for (index, global) in
            stage.globals.iter().enumerate().filter(|(_, global)| global.variable.storage == Storage::Output)
        {
            let (count, location) = match global.variable.builtin {
                None => (location_count(&global.variable.ty), global.variable.qualifiers.layout.location),
                Some(BuiltinVariable::FragColor) if global.active => (if broadcasts { limit } else { 1 }, Some(0)),
                Some(BuiltinVariable::FragData) if global.active => (used_length(global).min(limit), Some(0)),
                Some(builtin) => {
                    self.reflection.writes_frag_depth |=
                        builtin == BuiltinVariable::FragDepth && global.active && global.variable.written;
                    continue;
                }
            };
            requests.push(Request { global: index, count, location });
        }
        if stage.version().is_es() && requests.len() > 1 {
            for global in requests
                .iter()
                .filter(|request| request.location.is_none())
                .map(|request| &stage.globals[request.global])
            {
                let message =
                    format!("output '{}' needs a location, because it is not the only one", global.variable.name);
                self.log.push(stage.error_at(global, message));
            }
        }
        self.check_overlaps(stage, &requests);
        if !stage.version().is_es() {
            requests.retain(|request| stage.globals[request.global].active);
        }
        self.place(stage, &mut requests, "draw buffers", limit);

        for global in requests.iter().map(|request| &stage.globals[request.global]).filter(|global| global.active) {
            let ty = &global.variable.ty;
            self.reflection.outputs.push(Output {
                name: global.variable.name.to_string(),
                ty: ValueType::of(ty),
                array_length: ty.is_array().then_some(global.location_count),
                location: global.location.unwrap_or(0),
                location_count: global.location_count,
                index: global.variable.qualifiers.layout.index.unwrap_or(0),
            });
        }
    }

    fn check_overlaps(&mut self, stage: &LinkedStage, requests: &[Request]) {
        // Outputs may share a location if they differ in their blending index or their components.
        let lanes = |request: &Request| {
            let variable = &stage.globals[request.global].variable;
            let (layout, length) = (&variable.qualifiers.layout, variable.ty.innermost().components().min(4));
            ((1 << length) - 1) << (layout.component.unwrap_or(0).min(3) + 4 * layout.index.unwrap_or(0).min(1))
        };
        let placed: Vec<_> = requests.iter().filter_map(|request| Some((request.location?, request))).collect();
        for (index, &(location, request)) in placed.iter().enumerate() {
            let clashes = |(_, other): &&(u32, &Request)| {
                other.overlaps(location, request.count) && lanes(other) & lanes(request) != 0
            };
            if let Some(&(other_location, other)) = placed[..index].iter().find(clashes) {
                let (first, second) = (&stage.globals[other.global], &stage.globals[request.global]);
                let location = location.max(other_location);
                let message =
                    format!("'{}' and '{}' share location {location}", first.variable.name, second.variable.name);
                return self.log.push(stage.error_at(second, message));
            }
        }
    }

    fn place(&mut self, stage: &mut LinkedStage, requests: &mut [Request], noun: &str, limit: u32) {
        for request in requests.iter() {
            if let Some(location) = request.location.filter(|location| location.saturating_add(request.count) > limit) {
                let global = &stage.globals[request.global];
                let message =
                    format!("'{}' at location {location} does not fit in {limit} {noun}", global.variable.name);
                self.log.push(stage.error_at(global, message));
            }
        }
        if !place(requests, limit) {
            let needed: u64 = requests.iter().map(|request| u64::from(request.count)).sum();
            self.error(format!(
                "the {} shader needs {needed} {noun}, which do not fit in the {limit} that there are",
                stage.stage
            ));
        }
        for request in requests {
            let global = &mut stage.globals[request.global];
            (global.location, global.location_count) = (request.location, request.count);
        }
    }
}

/// One more than the greatest index that the shader may use on an array.
fn used_length(array: &Global) -> u32 {
    let length = element_count(&array.variable.ty);
    array
        .paths
        .iter()
        .map(|path| path.first().copied().flatten().map_or(length, |index| index + 1))
        .max()
        .unwrap_or(length)
}

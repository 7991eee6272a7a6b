//! Gives locations to the vertex shader's inputs (ES 3.0 §2.12.5) and the fragment shader's outputs (ES 3.00 §4.3.8.2).

use std::cmp::Reverse;

use super::Linker;
use super::layout::{element_count, location_count};
use super::stage::{Global, LinkedStage};
use crate::tree::{BuiltinVariable, Storage};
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
        if stage.stage < Stage::Fragment {
            self.check_output_aliasing(stage);
        }
    }

    /// Outputs must not alias even if nothing reads them, and so they never get a slot (ES 3.20 §4.4.2).
    fn check_output_aliasing(&mut self, stage: &LinkedStage) {
        for of_patch in [false, true] {
            let requests = stage.declared(Storage::Output).filter_map(|(global, Global { variable, .. })| {
                let (qualifiers, count) = (&variable.qualifiers, location_count(stage.vertex_type(variable)));
                let is_plain = variable.block.is_none() && qualifiers.layout.component.is_none();
                let location = qualifiers.layout.location.filter(|_| is_plain && qualifiers.patch == of_patch)?;
                Some(Request { global, count, location: Some(location) })
            });
            self.check_overlaps(stage, &requests.collect::<Vec<_>>());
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
        if self.webgl && stage.version() == Version::ES_100 {
            requests.retain(|request| stage.globals[request.global].variable.used);
            self.check_overlaps(stage, &requests);
        }
        requests.retain(|request| self.vulkan || stage.globals[request.global].active);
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
            self.reflection.attributes.push(Attribute {
                name: [&*variable.name, if variable.ty.is_array() { "[0]" } else { "" }].concat(),
                ty: ValueType::of(&variable.ty),
                array_length: variable.ty.is_array().then(|| element_count(&variable.ty)),
                location: *location,
            });
        }
    }

    fn assign_outputs(&mut self, stage: &mut LinkedStage) {
        let (is_es, limit) = (stage.version().is_es(), self.limits.max_draw_buffers);
        let mut requests = self.request_outputs(stage);
        // With EXT_blend_func_extended, we choose the locations that neither the shader nor the program gives.
        // WebGL's form of the extension leaves that out.
        let may_choose =
            !is_es || !self.webgl && stage.unit(0).extensions.contains(Extensions::EXT_BLEND_FUNC_EXTENDED);
        if !may_choose && requests.len() > 1 {
            for request in requests.iter().filter(|request| request.location.is_none()) {
                let global = &stage.globals[request.global];
                let message =
                    format!("output '{}' needs a location, because it is not the only one", global.variable.name);
                self.log.push(stage.error_at(global, message));
            }
        }
        self.check_overlaps(stage, &requests);
        requests.retain(|request| is_es || self.vulkan || stage.globals[request.global].active);
        self.place(stage, &mut requests, "draw buffers", limit);

        let placed = requests.iter().map(|request| &stage.globals[request.global]);
        for global in placed.filter(|global| self.vulkan || global.active) {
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
        let second_sources = self.reflection.outputs.iter().filter(|output| output.index == 1);
        let reach = second_sources.map(|output| output.location.saturating_add(output.location_count)).max();
        let limit = self.limits.max_dual_source_draw_buffers;
        self.check_limit(format_args!("dual-source blending"), reach.unwrap_or(0).into(), "draw buffers", limit);
    }

    /// The colour outputs. Each that blends as the second source is left with that index in its layout.
    fn request_outputs(&self, stage: &mut LinkedStage) -> Vec<Request> {
        use BuiltinVariable::{FragColor, FragData, SecondaryFragColor, SecondaryFragData};
        let limit = self.limits.max_draw_buffers;
        let broadcasts = !stage.version().is_es() || stage.unit(0).extensions.contains(Extensions::EXT_DRAW_BUFFERS);
        let broadcasts = broadcasts && stage.builtin(SecondaryFragColor).is_none();
        let outputs = stage.globals.iter_mut().enumerate();
        let outputs = outputs.filter(|(_, global)| global.variable.storage == Storage::Output);
        let requests = outputs.filter_map(|(index, global)| {
            let (variable, written) = (&global.variable, &global.variable.qualifiers.layout);
            let names_it = |name: &str| matches!(name.strip_prefix(&*variable.name), Some("" | "[0]"));
            let bound = self.options.output_bindings.iter().rfind(|(name, ..)| names_it(name));
            let (count, location, source) = match (variable.builtin, bound) {
                (None, Some(&(_, location, source))) if written.location.is_none() => {
                    (location_count(&variable.ty), Some(location), Some(source).filter(|&source| source != 0))
                }
                (None, _) => (location_count(&variable.ty), written.location, written.index),
                _ if !global.active => return None,
                (Some(FragColor), _) => (if broadcasts { limit } else { 1 }, Some(0), None),
                (Some(FragData), _) => (used_length(global).min(limit), Some(0), None),
                (Some(SecondaryFragColor), _) => (1, Some(0), Some(1)),
                (Some(SecondaryFragData), _) => (used_length(global), Some(0), Some(1)),
                _ => return None,
            };
            global.variable.qualifiers.layout.index = source;
            Some(Request { global: index, count, location })
        });
        requests.collect()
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
pub(super) fn used_length(array: &Global) -> u32 {
    let length = element_count(&array.variable.ty);
    array
        .paths
        .iter()
        .map(|path| path.first().copied().flatten().map_or(length, |index| index + 1))
        .max()
        .unwrap_or(length)
}

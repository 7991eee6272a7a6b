//! Tells reflection what the stages declare of themselves, and what the program takes and gives at its two ends.

use super::Linker;
use super::layout::{element_count, location_count, part_count, part_type};
use super::stage::{Global, LinkedStage};
use crate::tree::{BlockKind, BuiltinVariable, Primitive, Sampling, Spacing, Storage, Variable, Winding};
use crate::types::Type;
use crate::{GeometryLayout, ScalarKind, Stage, StageVariable, TessellationLayout, Uniform, ValueType};

impl Linker<'_> {
    pub(super) fn summarize(&mut self, stages: &[LinkedStage]) {
        for stage in stages {
            self.summarize_stage(stage);
            self.list_specialization_constants(stage);
        }
        let keeps_all = self.vulkan;
        let list = |stage: Option<&LinkedStage>, storage| {
            stage.map_or(Vec::new(), |stage| list_variables(stage, storage, keeps_all))
        };
        self.reflection.stage_inputs = list(stages.first(), Storage::Input);
        self.reflection.stage_outputs = list(stages.last(), Storage::Output);
    }

    fn summarize_stage(&mut self, stage: &LinkedStage) {
        use BuiltinVariable::{DrawId, FragDepth, SampleId, SamplePosition, VertexId};
        let (reflection, layout) = (&mut self.reflection, &stage.layout);
        let active = |builtin| stage.builtin(builtin).map(|index| &stage.globals[index]).filter(|global| global.active);
        let variables = || stage.globals.iter().map(|global| &global.variable);
        reflection.subroutines.extend(stage.subroutines());
        let is_primitive_id = |global: &Global| {
            (global.variable.builtin, global.variable.storage) == (Some(BuiltinVariable::PrimitiveId), Storage::Input)
        };
        reflection.uses_primitive_id |= stage.globals.iter().any(|global| global.active && is_primitive_id(global));
        if stage
            .globals
            .iter()
            .any(|global| global.active && global.variable.builtin == Some(BuiltinVariable::DepthRange))
        {
            note_depth_range(&mut reflection.builtin_uniforms, stage.stage);
        }
        let primitive = layout.input_primitive.unwrap_or(Primitive::Triangles);
        match stage.stage {
            Stage::Vertex => {
                (reflection.uses_vertex_id, reflection.views) = (active(VertexId).is_some(), layout.views);
                reflection.uses_draw_id = active(DrawId).is_some();
            }
            Stage::TessellationControl => reflection.patch_vertices = layout.patch_vertices,
            Stage::TessellationEvaluation => {
                reflection.tessellation = Some(TessellationLayout {
                    primitive,
                    spacing: layout.spacing.unwrap_or(Spacing::Equal),
                    winding: layout.winding.unwrap_or(Winding::CounterClockwise),
                    point_mode: layout.point_mode,
                });
            }
            Stage::Geometry => {
                reflection.geometry = Some(GeometryLayout {
                    input: primitive,
                    output: layout.output_primitive.unwrap_or(Primitive::Points),
                    max_vertices: layout.max_vertices.unwrap_or(0),
                    invocations: layout.invocations.unwrap_or(1),
                });
            }
            Stage::Fragment => {
                let is_per_sample = |variable: &Variable| {
                    let members =
                        if let Type::Struct(block) = variable.ty.innermost() { &block.members[..] } else { &[] };
                    let mut qualifiers = members.iter().map(|member| &member.qualifiers).chain([&variable.qualifiers]);
                    matches!(variable.builtin, Some(SampleId | SamplePosition))
                        || qualifiers.any(|qualifiers| qualifiers.sampling == Some(Sampling::Sample))
                };
                reflection.runs_per_sample = variables().any(|variable| variable.used && is_per_sample(variable));
                reflection.writes_frag_depth = active(FragDepth).is_some_and(|global| global.variable.written);
                reflection.uses_discard = stage.features.discards;
                reflection.blend_equations = layout.blend_support;
                reflection.fetches_coherently = variables().any(|variable| {
                    let fetches =
                        variable.qualifiers.fetched || variable.builtin == Some(BuiltinVariable::LastFragData);
                    fetches && variable.used && !variable.qualifiers.layout.noncoherent
                });
            }
            Stage::Compute => reflection.work_group_size = layout.local_size,
        }
    }
}

/// The entries of `GL_PROGRAM_INPUT` or of `GL_PROGRAM_OUTPUT` (ES 3.2 §7.3.1.1).
fn list_variables(stage: &LinkedStage, storage: Storage, keeps_all: bool) -> Vec<StageVariable> {
    let is_listed = |global: &&Global| {
        global.variable.storage == storage && (global.active || keeps_all && global.variable.builtin.is_none())
    };
    let mut globals: Vec<_> = stage.globals.iter().filter(is_listed).collect();
    globals.sort_by_key(|global| global.variable.builtin.is_some());
    let mut list = Vec::new();
    for global in globals {
        let (variable, written) = (&global.variable, &global.variable.qualifiers.layout);
        let location = global.location.filter(|_| variable.builtin.is_none()).or(written.location);
        let mut entries =
            Entries { list: &mut list, location, index: written.index.unwrap_or(0), patch: variable.qualifiers.patch };
        let (Some(kind), Type::Struct(block)) = (variable.block, variable.ty.innermost()) else {
            entries.add(&variable.name, &variable.ty, stage.is_per_vertex(variable));
            continue;
        };
        let prefix = if kind == BlockKind::Named { format!("{}.", block.name) } else { String::new() };
        for (member, index) in block.members.iter().zip(0..) {
            // `gl_in` and `gl_out` have members whether or not the shader wants them.
            let is_named = || global.paths.iter().any(|path| path.get(1).is_none_or(|&step| step == Some(index)));
            if variable.builtin.is_none() || is_named() {
                entries.location = member.qualifiers.layout.location.or(entries.location);
                entries.patch = member.qualifiers.patch;
                entries.add(&[&*prefix, &member.name].concat(), &member.ty, false);
            }
        }
    }
    list
}

/// Takes inputs or outputs apart into basic types and arrays of them.
struct Entries<'a> {
    list: &'a mut Vec<StageVariable>,
    /// That of the next entry.
    location: Option<u32>,
    index: u32,
    patch: bool,
}

impl Entries<'_> {
    fn add(&mut self, name: &str, ty: &Type, is_per_vertex: bool) {
        let start = self.location;
        if ty.depth() == u32::from(ty.is_array()) {
            self.list.push(StageVariable {
                name: [name, if ty.is_array() { "[0]" } else { "" }].concat(),
                ty: ValueType::of(ty),
                array_length: ty.is_array().then(|| element_count(ty)),
                location: start,
                index: self.index,
                patch: self.patch,
            });
            self.location = start.map(|start| start.saturating_add(location_count(ty)));
            return;
        }
        for index in 0..part_count(ty) {
            let name = match ty {
                Type::Struct(structure) => format!("{name}.{}", structure.members[index as usize].name),
                _ => format!("{name}[{index}]"),
            };
            // Each vertex has the same locations.
            self.location = if is_per_vertex { start } else { self.location };
            self.add(&name, &part_type(ty, index), false);
        }
    }
}

fn note_depth_range(uniforms: &mut Vec<Uniform>, reader: Stage) {
    if uniforms.is_empty() {
        uniforms.extend(["near", "far", "diff"].map(|member| Uniform {
            name: format!("gl_DepthRange.{member}"),
            ty: ValueType::Numeric { scalar: ScalarKind::Float, columns: 1, rows: 1 },
            array_length: None,
            block: None,
            offset: 0,
            array_stride: 0,
            top_level_array_stride: 0,
            top_level_array_length: 1,
            matrix_stride: 0,
            row_major: false,
            resource: None,
            descriptor: None,
            location: None,
            stages: Default::default(),
        }));
    }
    uniforms.iter_mut().for_each(|uniform| uniform.stages = uniform.stages | [reader].into_iter().collect());
}

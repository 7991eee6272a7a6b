//! Joins the layout qualifiers that apply to a whole stage, and demands those that it cannot run without.

use super::Linker;
use super::stage::LinkedStage;
use crate::tree::{Primitive, StageLayout, Storage};
use crate::types::Type;
use crate::{Diagnostic, Severity, Stage};

/// Takes a setting from one more shader. False if an earlier one gave it another value.
fn agree<T: Copy + PartialEq>(joined: &mut Option<T>, other: Option<T>) -> bool {
    other.is_none_or(|other| *joined.get_or_insert(other) == other)
}

/// How many vertices a geometry shader gets for each primitive.
fn vertex_count(primitive: Primitive) -> u32 {
    match primitive {
        Primitive::Lines => 2,
        Primitive::Triangles => 3,
        Primitive::LinesAdjacency => 4,
        Primitive::TrianglesAdjacency => 6,
        _ => 1,
    }
}

impl Linker<'_> {
    pub(super) fn join_layouts(&mut self, linked: &mut LinkedStage) {
        let (stage, mut joined) = (linked.stage, linked.unit(0).layout.clone());
        for layout in linked.units().skip(1).map(|unit| &unit.layout) {
            let agreements = [
                ("work group sizes", agree(&mut joined.local_size, layout.local_size)),
                ("layouts for 'gl_FragDepth'", agree(&mut joined.depth, layout.depth)),
                ("input primitives", agree(&mut joined.input_primitive, layout.input_primitive)),
                ("output primitives", agree(&mut joined.output_primitive, layout.output_primitive)),
                ("values of 'max_vertices'", agree(&mut joined.max_vertices, layout.max_vertices)),
                ("numbers of invocations", agree(&mut joined.invocations, layout.invocations)),
                ("numbers of vertices", agree(&mut joined.patch_vertices, layout.patch_vertices)),
                ("spacings", agree(&mut joined.spacing, layout.spacing)),
                ("windings", agree(&mut joined.winding, layout.winding)),
                ("numbers of views", agree(&mut joined.views, layout.views)),
            ];
            for (what, _) in agreements.into_iter().filter(|(_, agrees)| !agrees) {
                self.error(format!("the {stage} shaders declare different {what}"));
            }
            joined.local_size_ids = [0, 1, 2].map(|axis| joined.local_size_ids[axis].or(layout.local_size_ids[axis]));
            joined.point_mode |= layout.point_mode;
            joined.blend_support |= layout.blend_support;
            joined.early_fragment_tests |= layout.early_fragment_tests;
            joined.origin_upper_left |= layout.origin_upper_left;
            joined.pixel_center_integer |= layout.pixel_center_integer;
        }
        // GLSL demands a size, but glslang does not, and shaders for Vulkan are written against that.
        if self.vulkan && stage == Stage::Compute && joined.local_size.is_none() {
            joined.local_size = Some([1; 3]);
            let message = "the compute shader declares no work group size, so each group is one invocation";
            self.log.push(Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message.to_owned()) });
        }
        self.demand_settings(stage, &joined);
        let arrays = match stage {
            Stage::Geometry => joined.input_primitive.map(|primitive| (Storage::Input, vertex_count(primitive))),
            _ => joined.patch_vertices.map(|vertices| (Storage::Output, vertices)),
        };
        linked.layout = joined;
        arrays.into_iter().for_each(|(storage, vertices)| self.size_vertex_arrays(linked, storage, vertices));
    }

    fn demand_settings(&mut self, stage: Stage, layout: &StageLayout) {
        let settings = [
            (Stage::TessellationControl, layout.patch_vertices.is_some(), "number of vertices", "vertices = 3) out"),
            (Stage::TessellationEvaluation, layout.input_primitive.is_some(), "primitive mode", "triangles) in"),
            (Stage::Geometry, layout.input_primitive.is_some(), "input primitive", "triangles) in"),
            (Stage::Geometry, layout.output_primitive.is_some(), "output primitive", "triangle_strip) out"),
            (Stage::Geometry, layout.max_vertices.is_some(), "greatest number of vertices", "max_vertices = 3) out"),
            (Stage::Compute, layout.local_size.is_some(), "work group size", "local_size_x = 64) in"),
        ];
        for (_, _, what, example) in
            settings.into_iter().filter(|&(owner, is_present, ..)| owner == stage && !is_present)
        {
            let error = Diagnostic::error(format!("the {stage} shader declares no {what}"));
            self.log.push(error.with_hint(format!("declare one, as in 'layout({example};'")));
        }
    }

    /// In desktop GLSL, the shader that declares a per-vertex array need not be the one whose layout gives its length.
    fn size_vertex_arrays(&mut self, linked: &mut LinkedStage, storage: Storage, vertices: u32) {
        for index in 0..linked.globals.len() {
            let global = &linked.globals[index];
            let (variable, length) = (&global.variable, global.variable.ty.length());
            if variable.storage != storage || !linked.is_per_vertex(variable) || length == Some(vertices) {
                continue;
            }
            if length.is_some_and(|length| length > vertices || !variable.implicitly_sized) {
                let message = format!("'{}' must have an element for each of the {vertices} vertices", variable.name);
                self.log.push(linked.error_at(global, message));
            }
            linked.globals[index].variable.ty = Type::array(linked.vertex_type(variable).clone(), Some(vertices));
        }
    }
}

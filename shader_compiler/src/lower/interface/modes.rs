//! The execution model and modes that a stage's layout qualifiers ask for.

use spirv::{Capability, ExecutionMode, ExecutionModel};

use crate::Stage;
use crate::link::stage::LinkedStage;
use crate::spirv::Plan;
use crate::tree::{BuiltinVariable, DepthLayout, Primitive, Spacing, Winding};

pub(in crate::lower) fn execution_model(stage: Stage) -> ExecutionModel {
    match stage {
        Stage::Vertex => ExecutionModel::Vertex,
        Stage::TessellationControl => ExecutionModel::TessellationControl,
        Stage::TessellationEvaluation => ExecutionModel::TessellationEvaluation,
        Stage::Geometry => ExecutionModel::Geometry,
        Stage::Fragment => ExecutionModel::Fragment,
        Stage::Compute => ExecutionModel::GLCompute,
    }
}

pub(super) fn declare(plan: &mut Plan, stage: &LinkedStage) {
    use ExecutionMode::*;
    let layout = &stage.layout;
    let input = layout.input_primitive.map(|primitive| match primitive {
        Primitive::Points => InputPoints,
        Primitive::Lines | Primitive::LineStrip => InputLines,
        Primitive::LinesAdjacency => InputLinesAdjacency,
        Primitive::Triangles | Primitive::TriangleStrip => Triangles,
        Primitive::TrianglesAdjacency => InputTrianglesAdjacency,
        Primitive::Quads => Quads,
        Primitive::Isolines => Isolines,
    });
    let modes = match stage.stage {
        Stage::TessellationControl => {
            plan.require(Capability::Tessellation);
            plan.modes.push((OutputVertices, layout.patch_vertices.or(Some(1))));
            [None; 4]
        }
        Stage::TessellationEvaluation => {
            plan.require(Capability::Tessellation);
            let spacing = match layout.spacing {
                Some(Spacing::FractionalEven) => SpacingFractionalEven,
                Some(Spacing::FractionalOdd) => SpacingFractionalOdd,
                Some(Spacing::Equal) | None => SpacingEqual,
            };
            let order = if layout.winding == Some(Winding::Clockwise) { VertexOrderCw } else { VertexOrderCcw };
            [input, Some(spacing), Some(order), layout.point_mode.then_some(PointMode)]
        }
        Stage::Geometry => {
            plan.require(Capability::Geometry);
            // GLSL allows a shader that emits nothing to say so, and Vulkan does not.
            plan.modes.push((OutputVertices, layout.max_vertices.max(Some(1))));
            plan.modes.push((Invocations, layout.invocations.or(Some(1))));
            let output = match layout.output_primitive {
                Some(Primitive::LineStrip) => OutputLineStrip,
                Some(Primitive::TriangleStrip) => OutputTriangleStrip,
                _ => OutputPoints,
            };
            [input, Some(output), None, None]
        }
        Stage::Fragment => {
            let depth = stage.builtin(BuiltinVariable::FragDepth).map(|index| &stage.globals[index]);
            let writes_depth = depth.is_some_and(|depth| depth.active && depth.variable.written);
            let promise = layout.depth.filter(|_| writes_depth).and_then(|depth| match depth {
                DepthLayout::Greater => Some(DepthGreater),
                DepthLayout::Less => Some(DepthLess),
                DepthLayout::Unchanged => Some(DepthUnchanged),
                DepthLayout::Any => None,
            });
            [
                layout.early_fragment_tests.then_some(EarlyFragmentTests),
                writes_depth.then_some(DepthReplacing),
                promise,
                None,
            ]
        }
        Stage::Vertex | Stage::Compute => [None; 4],
    };
    plan.modes.extend(modes.into_iter().flatten().map(|mode| (mode, None)));
}

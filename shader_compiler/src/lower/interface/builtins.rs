//! Declares Vulkan's built-in variables, and says which of GLSL's are just those.

use spirv::{BuiltIn, Capability, Decoration, StorageClass};

use super::{Interface, Key, flags, numbers};
use crate::Stage;
use crate::link::layout::{part_count, part_type};
use crate::lower::ir::{Builder, Value, Variable};
use crate::lower::resources::Path;
use crate::spirv::Decorations;
use crate::tree::{self, BuiltinVariable, Storage};
use crate::types::{Scalar, Type};

/// `gl_MaxClipDistances` and `gl_MaxCullDistances`.
const MAX_DISTANCES: u32 = 8;

/// The variable of SPIR-V's that serves for one of GLSL's, with the capability that it needs.
pub(super) fn equivalent(builtin: BuiltinVariable, stage: Stage) -> Option<(BuiltIn, Capability)> {
    use BuiltinVariable::*;
    let is_tessellation = matches!(stage, Stage::TessellationControl | Stage::TessellationEvaluation);
    let is_before_geometry = stage == Stage::Vertex || is_tessellation;
    Some(match builtin {
        Position => (BuiltIn::Position, Capability::Shader),
        PointSize if is_tessellation => (BuiltIn::PointSize, Capability::TessellationPointSize),
        PointSize if stage == Stage::Geometry => (BuiltIn::PointSize, Capability::GeometryPointSize),
        PointSize => (BuiltIn::PointSize, Capability::Shader),
        ClipDistance => (BuiltIn::ClipDistance, Capability::ClipDistance),
        CullDistance => (BuiltIn::CullDistance, Capability::CullDistance),
        VertexId | VertexIndex => (BuiltIn::VertexIndex, Capability::Shader),
        InstanceId | InstanceIndex => (BuiltIn::InstanceIndex, Capability::Shader),
        ViewIndex => (BuiltIn::ViewIndex, Capability::MultiView),
        BaseVertex => (BuiltIn::BaseVertex, Capability::DrawParameters),
        BaseInstance => (BuiltIn::BaseInstance, Capability::DrawParameters),
        DrawId => (BuiltIn::DrawIndex, Capability::DrawParameters),
        InvocationId => (BuiltIn::InvocationId, Capability::Shader),
        PatchVertices => (BuiltIn::PatchVertices, Capability::Tessellation),
        TessCoord => (BuiltIn::TessCoord, Capability::Tessellation),
        TessLevelOuter => (BuiltIn::TessLevelOuter, Capability::Tessellation),
        TessLevelInner => (BuiltIn::TessLevelInner, Capability::Tessellation),
        PrimitiveId if is_tessellation => (BuiltIn::PrimitiveId, Capability::Tessellation),
        PrimitiveId => (BuiltIn::PrimitiveId, Capability::Geometry),
        Layer if is_before_geometry => (BuiltIn::Layer, Capability::ShaderViewportIndexLayerEXT),
        Layer => (BuiltIn::Layer, Capability::Geometry),
        ViewportIndex if is_before_geometry => (BuiltIn::ViewportIndex, Capability::ShaderViewportIndexLayerEXT),
        ViewportIndex => (BuiltIn::ViewportIndex, Capability::MultiViewport),
        FragCoord => (BuiltIn::FragCoord, Capability::Shader),
        FrontFacing => (BuiltIn::FrontFacing, Capability::Shader),
        PointCoord => (BuiltIn::PointCoord, Capability::Shader),
        FragDepth => (BuiltIn::FragDepth, Capability::Shader),
        SampleId => (BuiltIn::SampleId, Capability::SampleRateShading),
        SamplePosition => (BuiltIn::SamplePosition, Capability::SampleRateShading),
        SampleMaskIn | SampleMask => (BuiltIn::SampleMask, Capability::Shader),
        HelperInvocation => (BuiltIn::HelperInvocation, Capability::Shader),
        NumWorkGroups => (BuiltIn::NumWorkgroups, Capability::Shader),
        WorkGroupId => (BuiltIn::WorkgroupId, Capability::Shader),
        LocalInvocationId => (BuiltIn::LocalInvocationId, Capability::Shader),
        GlobalInvocationId => (BuiltIn::GlobalInvocationId, Capability::Shader),
        LocalInvocationIndex => (BuiltIn::LocalInvocationIndex, Capability::Shader),
        ClipVertex | BoundingBox | PerVertex | DepthRange | NumSamples => return None,
        FragColor | FragData | SecondaryFragColor | SecondaryFragData | LastFragData => return None,
    })
}

impl Interface<'_> {
    /// Vulkan's input or output for a built-in variable, if it has one.
    pub(super) fn builtin(
        &mut self,
        ir: &mut Builder,
        builtin: BuiltinVariable,
        storage: Storage,
        ty: &Type,
    ) -> Option<Variable> {
        let (equivalent, capability) = equivalent(builtin, self.stage.stage)?;
        let is_output = storage == Storage::Output;
        let class = if is_output { StorageClass::Output } else { StorageClass::Input };
        Some(self.variable(ir, Key::Builtin(equivalent, class), |this, ir| {
            ir.plan.require(capability);
            let is_integer = ty.innermost().scalar().is_some_and(Scalar::is_integer);
            let mut decorations = Decorations::from_slice(&[(Decoration::BuiltIn, Some(equivalent as u32))]);
            decorations.extend(flags([
                (is_integer && !is_output && this.stage.stage == Stage::Fragment, Decoration::Flat),
                (matches!(equivalent, BuiltIn::TessLevelOuter | BuiltIn::TessLevelInner), Decoration::Patch),
                (is_output && this.is_invariant(builtin), Decoration::Invariant),
            ]));
            let mut variables = this.stage.globals.iter().map(|global| &global.variable);
            if let Some(declared) = variables.find(|found| found.builtin == Some(builtin) && found.storage == storage) {
                decorations.extend(this.feedback_decorations(declared));
                let stream = declared.qualifiers.layout.stream.filter(|&stream| stream > 0);
                stream.inspect(|_| ir.plan.require(Capability::GeometryStreams));
                decorations.extend(numbers([(Decoration::Stream, stream)]));
            }
            let ty = ir.naga_type(ty);
            ir.global("", ty, class, decorations)
        }))
    }

    fn is_invariant(&self, builtin: BuiltinVariable) -> bool {
        let says_so = |variable: &tree::Variable| match (variable.builtin, variable.ty.innermost()) {
            (Some(BuiltinVariable::PerVertex), Type::Struct(block)) => block.members.iter().any(|member| {
                member.qualifiers.invariant && BuiltinVariable::of_vertex_member(&member.name) == Some(builtin)
            }),
            _ => variable.builtin == Some(builtin) && variable.qualifiers.invariant,
        };
        let is_geometric = matches!(builtin, BuiltinVariable::Position | BuiltinVariable::PointSize);
        self.stage.globals.iter().any(|global| global.variable.storage == Storage::Output && says_so(&global.variable))
            || is_geometric && self.stage.units().any(|unit| unit.all_invariant)
    }

    /// The input or output that can serve as the home of a global. Inputs that need adjusting have one already.
    pub(super) fn builtin_in_place(&mut self, ir: &mut Builder, declared: &tree::Variable) -> Option<Variable> {
        use BuiltinVariable::*;
        let builtin = declared.builtin?;
        let is_passed_on = match builtin {
            // Where the stage before is known, these come as a varying, so that the disabled ones can be read too.
            ClipDistance | CullDistance if self.stage.stage == Stage::Fragment && !self.resources.is_vulkan() => {
                let mut targets = self.program.interface.connections.iter().filter_map(|&(_, target)| target);
                targets.any(|target| self.stage.globals[target].variable.builtin == Some(builtin))
            }
            _ if declared.storage != Storage::Output => false,
            _ if !declared.written && self.stage.stage != Stage::TessellationControl => true,
            Position | PointSize | ClipDistance | CullDistance => self.feeds_rasterizer(),
            FragDepth => !self.resources.is_vulkan(),
            SampleMask => self.options.driver_values,
            Layer => self.options.extended_driver_values && self.feeds_rasterizer(),
            _ => false,
        };
        if is_passed_on { None } else { self.builtin(ir, builtin, declared.storage, &declared.ty) }
    }

    /// A pointer to a member of an element of `gl_in` or `gl_out`, once a path has come that far.
    ///
    /// Each member is an array of its own, so a stage declares only those that it uses.
    pub fn vertex_member(&mut self, ir: &mut Builder, path: &Path) -> Option<Value> {
        let declared = &self.stage.globals[path.global].variable;
        let (&[vertex, crate::lower::resources::Index::Known(member)], Type::Struct(block)) =
            (&path.steps[..], declared.ty.innermost())
        else {
            return None;
        };
        let member = &block.members[member as usize];
        let builtin = BuiltinVariable::of_vertex_member(&member.name);
        let element = match builtin.filter(|_| member.ty.is_array() && member.ty.length().is_none()) {
            Some(builtin) => {
                Type::array(part_type(&member.ty, 0), Some(self.distance_count(builtin, declared.storage)))
            }
            None => member.ty.clone(),
        };
        let ty = Type::array(element.clone(), Some(part_count(&declared.ty)));
        let Some(variable) = builtin.and_then(|builtin| self.builtin(ir, builtin, declared.storage, &ty)) else {
            // `gl_ClipVertex` has no effect.
            if builtin.is_none() {
                ir.refuse(&format!("'{}' in '{}'", member.name, declared.name));
            }
            return Some(ir.temporary(&element));
        };
        let array = ir.pointer(variable, &ty);
        Some(vertex.apply(ir, array))
    }

    /// The length of a distance array that `gl_in` or `gl_out` leaves open: that which a stage before gives it, or else
    /// a stage after.
    fn distance_count(&self, builtin: BuiltinVariable, storage: Storage) -> u32 {
        let length = |stage: &crate::link::stage::LinkedStage| {
            let global = &stage.globals[stage.builtin(builtin)?];
            global.variable.ty.length().filter(|_| global.active)
        };
        let stages = self.program.linked_stages();
        let (before, after) = stages.split_at(stages.partition_point(|other| other.stage < self.stage.stage));
        let (before, after) = (before.iter().rev().find_map(length), after.iter().find_map(length));
        if storage == Storage::Input { before.or(after) } else { before.max(after) }.unwrap_or(MAX_DISTANCES)
    }
}

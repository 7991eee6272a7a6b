//! The entry point: it fills the shader's inputs, runs the initializers and `main`, and passes the outputs on.

use naga::{AddressSpace, Binding, Statement};
use rustc_hash::FxHashMap;
use spirv::{BuiltIn, Capability, Decoration, ExecutionMode, Op, StorageClass};

use super::arithmetic::Values;
use super::{GlobalHandle, GlobalKey, Lowerer, Value};
use crate::Stage;
use crate::link::layout::{part_count, part_type};
use crate::link::stage::Global;
use crate::spirv::Intrinsic;
use crate::tree::{BinaryOperator, BuiltinVariable, DepthLayout, Storage};
use crate::types::{Scalar, Type};

const VEC4: Type = Type::Vector(Scalar::Float, 4);

/// The members of the block of push constants, in order.
#[derive(Clone, Copy)]
pub(super) enum DriverValue {
    DepthNear,
    DepthFar,
    DepthDifference,
    YSign,
    YOffset,
    VertexIdOffset,
    CaptureFirstVertex,
    CaptureVerticesPerInstance,
    CaptureOffsets,
    EnabledClipDistances,
}

const DRIVER_VALUES: [(&str, Type); 10] = [
    ("depth_near", Type::FLOAT),
    ("depth_far", Type::FLOAT),
    ("depth_difference", Type::FLOAT),
    ("y_sign", Type::FLOAT),
    ("y_offset", Type::FLOAT),
    ("vertex_id_offset", Type::INT),
    ("capture_first_vertex", Type::INT),
    ("capture_vertices_per_instance", Type::UINT),
    ("capture_offsets", Type::Vector(Scalar::Uint, 4)),
    ("enabled_clip_distances", Type::UINT),
];

/// The variable of SPIR-V's that serves for one of GLSL's, with the capability that it needs.
fn equivalent(builtin: BuiltinVariable) -> Option<(BuiltIn, Capability)> {
    use BuiltinVariable::*;
    Some(match builtin {
        PointSize => (BuiltIn::PointSize, Capability::Shader),
        ClipDistance => (BuiltIn::ClipDistance, Capability::ClipDistance),
        CullDistance => (BuiltIn::CullDistance, Capability::CullDistance),
        VertexId => (BuiltIn::VertexIndex, Capability::Shader),
        InstanceId => (BuiltIn::InstanceIndex, Capability::Shader),
        BaseVertex => (BuiltIn::BaseVertex, Capability::DrawParameters),
        BaseInstance => (BuiltIn::BaseInstance, Capability::DrawParameters),
        DrawId => (BuiltIn::DrawIndex, Capability::DrawParameters),
        FragCoord => (BuiltIn::FragCoord, Capability::Shader),
        FrontFacing => (BuiltIn::FrontFacing, Capability::Shader),
        PointCoord => (BuiltIn::PointCoord, Capability::Shader),
        FragDepth => (BuiltIn::FragDepth, Capability::Shader),
        PrimitiveId => (BuiltIn::PrimitiveId, Capability::Geometry),
        Layer => (BuiltIn::Layer, Capability::Geometry),
        ViewportIndex => (BuiltIn::ViewportIndex, Capability::MultiViewport),
        SampleId => (BuiltIn::SampleId, Capability::SampleRateShading),
        SamplePosition => (BuiltIn::SamplePosition, Capability::SampleRateShading),
        SampleMaskIn | SampleMask => (BuiltIn::SampleMask, Capability::Shader),
        HelperInvocation => (BuiltIn::HelperInvocation, Capability::Shader),
        NumWorkGroups => (BuiltIn::NumWorkgroups, Capability::Shader),
        WorkGroupId => (BuiltIn::WorkgroupId, Capability::Shader),
        LocalInvocationId => (BuiltIn::LocalInvocationId, Capability::Shader),
        GlobalInvocationId => (BuiltIn::GlobalInvocationId, Capability::Shader),
        LocalInvocationIndex => (BuiltIn::LocalInvocationIndex, Capability::Shader),
        _ => return None,
    })
}

/// Calls `visit` with each scalar or vector of an attribute and its location.
fn attribute_vectors(ty: &Type, location: &mut u32, visit: &mut impl FnMut(u32, &Type)) {
    (0..part_count(ty)).for_each(|index| attribute_vectors(&part_type(ty, index), location, visit));
    if part_count(ty) == 0 {
        visit(*location, ty);
        *location += if matches!(ty, Type::Vector(Scalar::Double, 3..)) { 2 } else { 1 };
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn entry_point(&mut self) {
        let (stage, layout) = (self.stage.stage, &self.stage.layout);
        self.read_builtins();
        match stage {
            Stage::Vertex => self.read_attributes(),
            Stage::Fragment => self.read_varyings(),
            _ => {}
        }
        self.initialize_globals();
        self.stage.main.into_iter().for_each(|main| self.call_main(main));
        self.write_builtins();
        let naga_stage = match stage {
            Stage::Vertex => {
                self.refuse_written_captures();
                self.write_varyings();
                self.return_position();
                naga::ShaderStage::Vertex
            }
            Stage::Fragment => {
                self.write_colours();
                naga::ShaderStage::Fragment
            }
            _ => naga::ShaderStage::Compute,
        };
        self.finishing.exact =
            self.stage.units().any(|unit| unit.variables.iter().any(|(_, variable)| variable.qualifiers.precise));
        let function = self.take_function();
        self.module.entry_points.push(naga::EntryPoint {
            name: "main".into(),
            stage: naga_stage,
            early_depth_test: layout.early_fragment_tests.then_some(naga::EarlyDepthTest::Force),
            workgroup_size: layout.local_size.unwrap_or_default(),
            workgroup_size_overrides: None,
            function,
            mesh_info: None,
            task_payload: None,
            incoming_ray_payload: None,
        });
    }

    fn active_globals(&self) -> impl Iterator<Item = (usize, &'a Global)> + use<'a> {
        self.stage.globals.iter().enumerate().filter(|(_, global)| global.active)
    }

    fn initialize_globals(&mut self) {
        for (index, global) in
            self.stage.globals.iter().enumerate().filter(|(_, global)| global.variable.storage == Storage::Private)
        {
            let Some(initializer) = global.variable.initializer else { continue };
            (self.body.unit, self.body.span) = (global.unit, global.variable.span);
            // The variables that it has looked up belong to the shader before.
            self.body.variables.clear();
            let value = self.expression(initializer);
            self.set_global(index, value);
        }
    }

    /// Gives an input its value. If that is one variable of the interface as it stands, the shader reads it there.
    pub(super) fn set_input(&mut self, index: usize, value: Value) {
        let expressions = &self.body.function.expressions;
        if let naga::Expression::Load { pointer } = expressions[value]
            && let naga::Expression::GlobalVariable(input) = expressions[pointer]
            && !self.type_of(value).is_array()
        {
            self.direct_inputs.insert(index, input);
        } else {
            self.set_global(index, value);
        }
    }

    fn set_global(&mut self, index: usize, value: Value) {
        let pointer = self.global_pointer(index);
        self.store_pointer(pointer, value);
    }

    pub(super) fn get_global(&mut self, index: usize) -> Value {
        let pointer = self.global_pointer(index);
        self.load_pointer(pointer)
    }

    /// Declares an input or an output. naga allows too few types and decorations there, so it sees a private variable,
    /// which may only be loaded and stored whole.
    pub(super) fn interface_variable(
        &mut self,
        name: &str,
        ty: &Type,
        class: StorageClass,
        decorations: &[(Decoration, Option<u32>)],
    ) -> GlobalHandle {
        let ty = self.naga_type(ty);
        let handle = self.declare_global(name, ty, AddressSpace::Private, None);
        self.finishing.interface.push((handle.index(), class));
        decorations.iter().for_each(|&(decoration, operand)| self.finishing.decorate(handle, decoration, operand));
        handle
    }

    fn write_output(&mut self, name: &str, value: Value, decorations: &[(Decoration, Option<u32>)]) {
        let ty = self.type_of(value);
        let handle = self.interface_variable(name, &ty, StorageClass::Output, decorations);
        let pointer = self.reference(handle, &ty);
        self.store_pointer(pointer, value);
    }

    pub(super) fn builtin_input(&mut self, builtin: BuiltIn, ty: &Type) -> Value {
        let handle = self.global(GlobalKey::Builtin(builtin), |this| {
            let flat = this.stage.stage == Stage::Fragment && ty.innermost().scalar().is_some_and(Scalar::is_integer);
            let decorations = [(Decoration::BuiltIn, Some(builtin as u32)), (Decoration::Flat, None)];
            this.interface_variable("", ty, StorageClass::Input, &decorations[..1 + usize::from(flat)])
        });
        let pointer = self.reference(handle, ty);
        self.load_pointer(pointer)
    }

    pub(super) fn driver_value(&mut self, member: DriverValue) -> Value {
        let handle = self.global(GlobalKey::DriverValues, |this| {
            let ty = this.struct_type("DriverValues", DRIVER_VALUES.iter().map(|(name, ty)| (*name, ty)));
            this.declare_global("driver", ty, AddressSpace::Immediate, None)
        });
        let base = self.reference(handle, &Type::Void);
        let pointer = self.add(
            naga::Expression::AccessIndex { base, index: member as u32 },
            DRIVER_VALUES[member as usize].1.clone(),
        );
        self.load_pointer(pointer)
    }

    fn read_builtins(&mut self) {
        for (index, Global { variable, unit, .. }) in
            self.active_globals().filter(|(_, global)| global.variable.storage != Storage::Output)
        {
            (self.body.unit, self.body.span) = (*unit, variable.span);
            let value = match variable.builtin.map(|builtin| (builtin, equivalent(builtin))) {
                Some((BuiltinVariable::DepthRange, _)) => self.depth_range(&variable.ty),
                Some((BuiltinVariable::HelperInvocation, _))
                    if self.options.demote_to_helper && self.stage.features.discards =>
                {
                    self.finishing.require(Capability::DemoteToHelperInvocation);
                    self.intrinsic(Intrinsic::new(Op::IsHelperInvocationEXT), &[], &Type::BOOL)
                }
                Some((builtin, Some((equivalent, capability)))) => {
                    self.finishing.require(capability);
                    let value = self.builtin_input(equivalent, &variable.ty);
                    self.adjust_input(builtin, value)
                }
                _ => continue,
            };
            self.set_input(index, value);
        }
    }

    fn depth_range(&mut self, ty: &Type) -> Value {
        let members =
            [(DriverValue::DepthNear, 0.0), (DriverValue::DepthFar, 1.0), (DriverValue::DepthDifference, 1.0)];
        let members = members.map(|(member, default)| match self.options.driver_values {
            true => self.driver_value(member),
            false => self.number(default, &Type::FLOAT),
        });
        self.compose(ty, &members)
    }

    /// Turns the value that Vulkan gives a built-in input into GL's.
    fn adjust_input(&mut self, builtin: BuiltinVariable, value: Value) -> Value {
        use BinaryOperator::{Add, Subtract};
        let (driver, layout) = (self.options.driver_values, &self.stage.layout);
        let mut components = match builtin {
            BuiltinVariable::VertexId if driver => {
                let offset = self.driver_value(DriverValue::VertexIdOffset);
                return self.binary(Add, value, offset);
            }
            BuiltinVariable::PointCoord | BuiltinVariable::SamplePosition if driver => self.parts(value),
            BuiltinVariable::FragCoord if driver || layout.pixel_center_integer => self.parts(value),
            _ => return value,
        };
        if builtin != BuiltinVariable::FragCoord {
            // A point's t runs down the window, so it is reversed just when the rows are not.
            let from_centre = self.binary_with(Subtract, components[1], 0.5);
            let (from_centre, half) = (self.flip(from_centre), self.number(0.5, &Type::FLOAT));
            components[1] =
                self.binary(if builtin == BuiltinVariable::PointCoord { Subtract } else { Add }, half, from_centre);
            return self.vector(&components);
        }
        if driver {
            if layout.origin_upper_left {
                self.refuse("with a GL driver's values, 'origin_upper_left'");
            }
            let (offset, y) = (self.driver_value(DriverValue::YOffset), self.flip(components[1]));
            components[1] = self.binary(Add, offset, y);
        }
        for component in components.iter_mut().take(if layout.pixel_center_integer { 2 } else { 0 }) {
            *component = self.binary_with(Subtract, *component, 0.5);
        }
        self.vector(&components)
    }

    fn read_attributes(&mut self) {
        let attributes = self.active_globals().filter(|(_, global)| global.variable.storage == Storage::Input);
        let attributes: Vec<_> =
            attributes.filter_map(|(index, global)| Some((index, &global.variable, global.location?))).collect();
        // Attributes that are bound to one location share an input, which is as wide as the widest of them.
        let mut inputs: FxHashMap<(u32, Option<u32>), (Type, Option<Value>)> = FxHashMap::default();
        for &(_, variable, mut location) in &attributes {
            attribute_vectors(&variable.ty, &mut location, &mut |location, ty| {
                let (widest, _) =
                    inputs.entry((location, variable.qualifiers.layout.component)).or_insert((ty.clone(), None));
                *widest = std::cmp::max_by_key(ty.clone(), widest.clone(), Type::components);
            });
        }
        for (index, variable, mut location) in attributes {
            let component = variable.qualifiers.layout.component;
            let mut vectors = Values::new();
            attribute_vectors(&variable.ty, &mut location, &mut |location, ty| {
                let Some((widest, loaded)) = inputs.get_mut(&(location, component)) else { return };
                let input = *loaded.get_or_insert_with(|| {
                    let decorations = [(Decoration::Location, Some(location)), (Decoration::Component, component)];
                    let handle = self.interface_variable(
                        &variable.name,
                        widest,
                        StorageClass::Input,
                        &decorations[..1 + usize::from(component.is_some())],
                    );
                    let pointer = self.reference(handle, widest);
                    self.load_pointer(pointer)
                });
                let vector = self.truncate(input, ty.components() as u8);
                vectors.push(self.convert(vector, ty.scalar()));
            });
            let mut vectors = vectors.into_iter();
            let value = self.build(&variable.ty, &mut |this, ty| vectors.next().unwrap_or_else(|| this.zero(ty)));
            self.set_input(index, value);
        }
    }

    fn write_builtins(&mut self) {
        let mut point_size = None;
        for (index, Global { variable, .. }) in
            self.active_globals().filter(|(_, global)| global.variable.storage == Storage::Output)
        {
            let Some((builtin, capability)) = variable.builtin.and_then(equivalent).filter(|_| variable.written) else {
                continue;
            };
            self.finishing.require(capability);
            let mut value = self.get_global(index);
            if builtin == BuiltIn::PointSize {
                point_size = Some(value);
                continue;
            }
            if builtin == BuiltIn::ClipDistance && self.options.driver_values {
                value = self.enabled_clip_distances(value);
            }
            if builtin == BuiltIn::FragDepth {
                self.finishing.modes.push(ExecutionMode::DepthReplacing);
                self.finishing.modes.extend(match self.stage.layout.depth {
                    Some(DepthLayout::Greater) => Some(ExecutionMode::DepthGreater),
                    Some(DepthLayout::Less) => Some(ExecutionMode::DepthLess),
                    Some(DepthLayout::Unchanged) => Some(ExecutionMode::DepthUnchanged),
                    Some(DepthLayout::Any) | None => None,
                });
                value = self.clamp(value, 0, 1);
            }
            self.write_output("", value, &[(Decoration::BuiltIn, Some(builtin as u32))]);
        }
        // Vulkan cannot draw points without it.
        if self.stage.stage == Stage::Vertex {
            let mut size = point_size.unwrap_or_else(|| self.number(1.0, &Type::FLOAT));
            if let Some([least, greatest]) = self.options.point_size_range {
                size = self.clamp(size, least, greatest);
            }
            let decorations = [(Decoration::BuiltIn, Some(BuiltIn::PointSize as u32)), (Decoration::Invariant, None)];
            self.write_output("", size, &decorations[..1 + usize::from(self.is_invariant(BuiltinVariable::PointSize))]);
        }
    }

    /// Vulkan clips by every distance that is written, so one that GL has disabled is put on the inside.
    fn enabled_clip_distances(&mut self, distances: Value) -> Value {
        let (enabled, inside) = (self.driver_value(DriverValue::EnabledClipDistances), self.number(1.0, &Type::FLOAT));
        let mut elements = self.parts(distances);
        for (element, plane) in elements.iter_mut().zip(0..u32::BITS) {
            let bit = self.binary_with(BinaryOperator::BitAnd, enabled, 1_u32 << plane);
            let is_enabled = self.convert(bit, Some(Scalar::Bool));
            *element = self.select(is_enabled, *element, inside);
        }
        self.compose(&self.type_of(distances), &elements)
    }

    fn is_invariant(&self, builtin: BuiltinVariable) -> bool {
        let declared =
            self.stage.builtin(builtin).is_some_and(|index| self.stage.globals[index].variable.qualifiers.invariant);
        declared || self.stage.units().any(|unit| unit.all_invariant)
    }

    fn return_position(&mut self) {
        let mut position = match self.stage.builtin(BuiltinVariable::Position) {
            Some(index) => self.get_global(index),
            None => self.zero(&VEC4),
        };
        if self.options.remap_clip_depth {
            let mut components = self.parts(position);
            let sum = self.binary(BinaryOperator::Add, components[2], components[3]);
            components[2] = self.binary_with(BinaryOperator::Multiply, sum, 0.5);
            position = self.vector(&components);
        }
        let binding =
            Binding::BuiltIn(naga::BuiltIn::Position { invariant: self.is_invariant(BuiltinVariable::Position) });
        self.body.function.result = Some(naga::FunctionResult { ty: self.naga_type(&VEC4), binding: Some(binding) });
        self.push(Statement::Return { value: Some(position) });
    }

    fn write_colours(&mut self) {
        for (index, global) in self.active_globals().filter(|(_, global)| global.variable.storage == Storage::Output) {
            let Some(first) = global.location else { continue };
            let (value, mut vectors) = (self.get_global(index), Values::new());
            self.vectors(value, &mut vectors);
            let layout = &global.variable.qualifiers.layout;
            // `gl_FragColor` has more locations than vectors, and `gl_FragData` fewer.
            for (location, &vector) in (first..first + global.location_count).zip(vectors.iter().cycle()) {
                let decorations = [
                    (Decoration::Location, Some(location)),
                    (Decoration::Component, layout.component),
                    (Decoration::Index, layout.index),
                ];
                let decorations: Vec<_> = decorations.into_iter().filter(|(_, operand)| operand.is_some()).collect();
                self.write_output(&global.variable.name, vector, &decorations);
            }
        }
    }
}

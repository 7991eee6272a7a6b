//! Turns the values that Vulkan gives built-in inputs into GL's.

use spirv::{Capability, Op};

use super::{Interface, declaration_of, read};
use crate::lower::ir::{Builder, Value};
use crate::lower::resources::DriverValue;
use crate::tree::BinaryOperator::{Add, Subtract};
use crate::tree::{BuiltinVariable, Storage};
use crate::types::Type;

impl Interface<'_> {
    pub(super) fn read_builtins(&mut self, ir: &mut Builder) {
        use BuiltinVariable::*;
        let (options, stage) = (self.options, self.stage);
        for (index, global) in self.active(Storage::Input).chain(self.active(Storage::Uniform)) {
            let (Some(builtin), ty) = (global.variable.builtin, &global.variable.ty) else { continue };
            ir.origin = declaration_of(global);
            let value = match builtin {
                DepthRange => self.depth_range(ir, ty),
                NumSamples if options.driver_values => self.resources.driver_value(ir, DriverValue::SampleCount),
                DrawId if options.extended_driver_values => self.resources.driver_value(ir, DriverValue::DrawId),
                VertexId if options.driver_values => {
                    let (index, offset) =
                        (self.vulkans(ir, builtin, ty), self.resources.driver_value(ir, DriverValue::VertexIdOffset));
                    ir.binary(Add, index, offset)
                }
                InstanceId if options.zero_based_instance_id || options.extended_driver_values => self.instance_id(ir),
                HelperInvocation if options.demote_to_helper && stage.features.discards => {
                    ir.plan.require(Capability::DemoteToHelperInvocation);
                    ir.operation(Op::IsHelperInvocationEXT, &[], ty)
                }
                PointCoord | SamplePosition if options.driver_values => self.within_pixel(ir, builtin, ty),
                FragCoord if options.driver_values || stage.layout.pixel_center_integer => self.frag_coord(ir, ty),
                _ => continue,
            };
            let (declared, handle) = (&global.variable, ir.naga_type(ty));
            let home = ir.global(&declared.name, handle, spirv::StorageClass::Private, Default::default());
            self.homes[index] = Some(home);
            super::write(ir, home, value);
        }
    }

    /// The value that Vulkan gives a built-in input.
    pub(super) fn vulkans(&mut self, ir: &mut Builder, builtin: BuiltinVariable, ty: &Type) -> Value {
        match self.builtin(ir, builtin, Storage::Input, ty) {
            Some(input) => read(ir, input, ty),
            None => ir.zero(ty),
        }
    }

    pub(super) fn instance_id(&mut self, ir: &mut Builder) -> Value {
        let mut instance = self.vulkans(ir, BuiltinVariable::InstanceIndex, &Type::INT);
        if self.options.zero_based_instance_id {
            let first = self.vulkans(ir, BuiltinVariable::BaseInstance, &Type::INT);
            instance = ir.binary(Subtract, instance, first);
        }
        if self.options.extended_driver_values {
            let offset = self.resources.driver_value(ir, DriverValue::InstanceIdOffset);
            instance = ir.binary(Add, instance, offset);
        }
        instance
    }

    fn depth_range(&mut self, ir: &mut Builder, ty: &Type) -> Value {
        let members =
            [(DriverValue::DepthNear, 0.0), (DriverValue::DepthFar, 1.0), (DriverValue::DepthDifference, 1.0)];
        let members = members.map(|(member, default)| match self.options.driver_values {
            true => self.resources.driver_value(ir, member),
            false => ir.number(default, &Type::FLOAT),
        });
        ir.compose(ty, &members)
    }

    /// `gl_PointCoord` or `gl_SamplePosition`. A point's t runs down the window, so it is reversed just when the rows
    /// are not.
    fn within_pixel(&mut self, ir: &mut Builder, builtin: BuiltinVariable, ty: &Type) -> Value {
        let value = self.vulkans(ir, builtin, ty);
        let mut components = ir.parts(value);
        let from_centre = ir.binary_with(Subtract, components[1], 0.5);
        let (from_centre, half) = (self.resources.flip(ir, from_centre), ir.number(0.5, &Type::FLOAT));
        components[1] =
            ir.binary(if builtin == BuiltinVariable::PointCoord { Subtract } else { Add }, half, from_centre);
        ir.vector(&components)
    }

    fn frag_coord(&mut self, ir: &mut Builder, ty: &Type) -> Value {
        let (value, layout) = (self.vulkans(ir, BuiltinVariable::FragCoord, ty), &self.stage.layout);
        let mut components = ir.parts(value);
        if self.options.driver_values {
            if layout.origin_upper_left {
                ir.refuse("with a GL driver's values, 'origin_upper_left'");
            }
            let (offset, y) =
                (self.resources.driver_value(ir, DriverValue::YOffset), self.resources.flip(ir, components[1]));
            components[1] = ir.binary(Add, offset, y);
        }
        for component in components.iter_mut().take(if layout.pixel_center_integer { 2 } else { 0 }) {
            *component = ir.binary_with(Subtract, *component, 0.5);
        }
        ir.vector(&components)
    }
}

//! Turns the values that GL's built-in outputs have into Vulkan's.

use super::Interface;
use crate::Stage;
use crate::lower::ir::{Builder, Value};
use crate::lower::resources::DriverValue;
use crate::tree::{BinaryOperator, BuiltinVariable, Primitive, Storage};
use crate::types::{Scalar, Type};

impl Interface<'_> {
    /// The value of a built-in output, if the shader writes it.
    fn written(&mut self, ir: &mut Builder, builtin: BuiltinVariable) -> Option<Value> {
        let mut outputs = self.active(Storage::Output);
        let (index, _) =
            outputs.find(|(_, global)| global.variable.builtin == Some(builtin) && global.variable.written)?;
        Some(self.load(ir, index))
    }

    fn write_builtin(&mut self, ir: &mut Builder, builtin: BuiltinVariable, value: Value) {
        if let Some(output) = self.builtin(ir, builtin, Storage::Output, &ir.type_of(value)) {
            super::write(ir, output, value);
        }
    }

    pub(super) fn write_depth(&mut self, ir: &mut Builder) {
        if let Some(depth) = self.written(ir, BuiltinVariable::FragDepth) {
            let depth = ir.clamp(depth, 0, 1);
            self.write_builtin(ir, BuiltinVariable::FragDepth, depth);
        }
    }

    /// GL ignores the mask unless the target is multisampled, and Vulkan never does.
    pub(super) fn write_sample_mask(&mut self, ir: &mut Builder) {
        if self.options.driver_values
            && let Some(mask) = self.written(ir, BuiltinVariable::SampleMask)
        {
            let samples = self.resources.driver_value(ir, DriverValue::SampleCount);
            let is_multisampled = ir.binary_with(BinaryOperator::Greater, samples, 1);
            let (word, all) = (ir.part(mask, 0), ir.number(-1.0, &Type::INT));
            let word = ir.select(is_multisampled, word, all);
            let mask = ir.compose(&ir.type_of(mask), &[word]);
            self.write_builtin(ir, BuiltinVariable::SampleMask, mask);
        }
    }

    /// GL ignores the layer unless the target is layered, and Vulkan never does.
    fn write_layer(&mut self, ir: &mut Builder) {
        if self.options.extended_driver_values
            && let Some(layer) = self.written(ir, BuiltinVariable::Layer)
        {
            let (is_ignored, zero) = (self.resources.driver_bit(ir, DriverValue::IgnoresLayer, 0), ir.zero(&Type::INT));
            let layer = ir.select(is_ignored, zero, layer);
            self.write_builtin(ir, BuiltinVariable::Layer, layer);
        }
    }

    pub(super) fn write_vertex_builtins(&mut self, ir: &mut Builder) {
        use BuiltinVariable::{ClipDistance, CullDistance, PointSize, Position};
        self.write_layer(ir);
        let mut position = self.written(ir, Position).unwrap_or_else(|| ir.zero(&Type::Vector(Scalar::Float, 4)));
        if self.options.remap_clip_depth {
            position = self.remap_depth(ir, position);
        }
        self.write_builtin(ir, Position, position);

        // Without `maintenance5`, Vulkan cannot draw points that have no size.
        let layout = &self.stage.layout;
        let may_make_points = self.stage.stage == Stage::Vertex
            || layout.point_mode
            || layout.output_primitive == Some(Primitive::Points);
        if let Some(mut size) = self
            .written(ir, PointSize)
            .or_else(|| (may_make_points && self.options.default_point_size).then(|| ir.number(1.0, &Type::FLOAT)))
        {
            if let Some([least, greatest]) = self.options.point_size_range {
                size = ir.clamp(size, least, greatest);
            }
            self.write_builtin(ir, PointSize, size);
        }

        for builtin in [ClipDistance, CullDistance] {
            let Some(mut distances) = self.written(ir, builtin) else { continue };
            if builtin == ClipDistance && self.options.driver_values {
                distances = self.enabled_clip_distances(ir, distances);
            }
            self.write_builtin(ir, builtin, distances);
        }
    }

    fn remap_depth(&mut self, ir: &mut Builder, position: Value) -> Value {
        let mut components = ir.parts(position);
        let sum = ir.binary(BinaryOperator::Add, components[2], components[3]);
        let mut depth = ir.binary_with(BinaryOperator::Multiply, sum, 0.5);
        if self.options.extended_driver_values {
            let is_vulkans = self.resources.driver_bit(ir, DriverValue::ZeroToOneDepth, 0);
            depth = ir.select(is_vulkans, components[2], depth);
        }
        components[2] = depth;
        ir.vector(&components)
    }

    /// Vulkan clips by every distance that is written, so one that GL has disabled is put on the inside.
    fn enabled_clip_distances(&mut self, ir: &mut Builder, distances: Value) -> Value {
        let (mut elements, inside) = (ir.parts(distances), ir.number(1.0, &Type::FLOAT));
        for (element, plane) in elements.iter_mut().zip(0..u32::BITS) {
            let is_enabled = self.resources.driver_bit(ir, DriverValue::EnabledClipDistances, plane);
            *element = ir.select(is_enabled, *element, inside);
        }
        ir.compose(&ir.type_of(distances), &elements)
    }
}

//! The push constants through which a GL driver gives shaders the state that Vulkan has no place for.

use super::{Key, Resources, block};
use crate::lower::ir::{Builder, Value};
use crate::tree::{BinaryOperator, Storage};
use crate::types::{Scalar, Type};

/// The members of the block, in order.
#[derive(Clone, Copy)]
pub(in crate::lower) enum DriverValue {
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
    SampleCount,
    ClampedReferences,
    CounterOffsets,
    ZeroToOneDepth,
    FetchedSample,
    IgnoresLayer,
    DrawId,
    InstanceIdOffset,
}

const MEMBERS: [(&str, Type); 18] = [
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
    ("sample_count", Type::INT),
    ("clamped_references", Type::Vector(Scalar::Uint, 2)),
    ("counter_offsets", Type::Vector(Scalar::Uint, 4)),
    ("zero_to_one_depth", Type::UINT),
    ("fetched_sample", Type::UINT),
    ("ignores_layer", Type::UINT),
    ("draw_id", Type::INT),
    ("instance_id_offset", Type::INT),
];

/// How many members lie in the first 64 bytes, which are all that there is without `extended_driver_values`.
const BASIC_MEMBERS: usize = DriverValue::CounterOffsets as usize;

impl Resources<'_> {
    pub fn driver_value(&mut self, ir: &mut Builder, member: DriverValue) -> Value {
        if member as usize >= BASIC_MEMBERS && !self.options.extended_driver_values {
            ir.refuse(&format!("without 'extended_driver_values', reading '{}'", MEMBERS[member as usize].0));
        }
        let variable = self.variable(ir, Key::DriverValues, |this, ir| {
            let members = if this.options.extended_driver_values { &MEMBERS } else { &MEMBERS[..BASIC_MEMBERS] };
            block::declare_own(ir, "driver", &block::own_struct("DriverValues", members), Storage::Uniform, None)
        });
        let (base, ty) = (ir.pointer(variable, &Type::Void), MEMBERS[member as usize].1.clone());
        let pointer = ir.add(naga::Expression::AccessIndex { base, index: member as u32 }, ty);
        ir.load(pointer)
    }

    /// Whether a bit is set in a member that is one word or several.
    pub fn driver_bit(&mut self, ir: &mut Builder, member: DriverValue, bit: u32) -> Value {
        let words = self.driver_value(ir, member);
        let word = ir.part(words, bit / u32::BITS);
        let masked = ir.binary_with(BinaryOperator::BitAnd, word, 1_u32 << (bit % u32::BITS));
        ir.convert(masked, Some(Scalar::Bool))
    }

    /// Keeps a sample's number among those of the target. So without multisampling it names the centre, as in GL.
    pub fn existing_sample(&mut self, ir: &mut Builder, sample: Value) -> Value {
        if !self.options.driver_values {
            return sample;
        }
        let count = self.driver_value(ir, DriverValue::SampleCount);
        let last = ir.binary_with(BinaryOperator::Subtract, count, 1);
        let operands = [sample, last].map(|signed| ir.bitcast(signed, &Type::UINT));
        let sample = ir.math(naga::MathFunction::Min, &operands, &Type::UINT);
        ir.bitcast(sample, &Type::INT)
    }

    /// Turns a distance along Vulkan's y axis into one along GL's, or back.
    pub fn flip(&mut self, ir: &mut Builder, value: Value) -> Value {
        if !self.options.driver_values {
            return value;
        }
        let sign = self.driver_value(ir, DriverValue::YSign);
        ir.binary(BinaryOperator::Multiply, value, sign)
    }
}

//! Reads the colours that the framebuffer holds, for `EXT_shader_framebuffer_fetch` and for advanced blending.

use super::Interface;
use crate::FetchedSamples;
use crate::lower::ir::{Builder, Value};
use crate::lower::resources::DriverValue;
use crate::tree::{BuiltinVariable, Storage};
use crate::types::{Scalar, Type};

impl Interface<'_> {
    /// Fills `gl_LastFragData` and the `inout` outputs.
    pub(super) fn fetch_colours(&mut self, ir: &mut Builder) {
        for (index, global) in self.active(Storage::Input).chain(self.active(Storage::Output)) {
            let mut locations = match (&global.variable, global.location) {
                (declared, _) if declared.builtin == Some(BuiltinVariable::LastFragData) => 0..,
                (declared, Some(first)) if declared.qualifiers.fetched => first..,
                _ => continue,
            };
            let value = ir.build(&global.variable.ty, &mut |ir, ty| {
                let colour = self.fetch(ir, locations.next().unwrap_or(0), ty.scalar().unwrap_or(Scalar::Float));
                ir.truncate(colour, ty.components() as u8)
            });
            self.set_input(ir, index, value, None);
        }
    }

    /// The four components of this fragment in a colour attachment. Linking lists those that the shader can come to use.
    pub(super) fn fetch(&mut self, ir: &mut Builder, location: u32, scalar: Scalar) -> Value {
        let (fetch, ty) = (self.options.fetch, Type::Vector(scalar, 4));
        let is_in = |set: u8| u32::from(set).checked_shr(location).is_some_and(|rest| rest & 1 != 0);
        let mut attachments = self.program.reflection().input_attachments.iter();
        let colour = attachments.find(|attachment| attachment.index == location && !is_in(fetch.absent)).map(|found| {
            let sample = match fetch.samples {
                FetchedSamples::One => None,
                FetchedSamples::Each => Some(self.vulkans(ir, BuiltinVariable::SampleId, &Type::INT)),
                FetchedSamples::Given => Some(self.resources.driver_value(ir, DriverValue::FetchedSample)),
            };
            self.resources.read_attachment(ir, found, scalar, sample)
        });
        if let Some(colour) = colour.filter(|_| !is_in(fetch.opaque)) {
            return colour;
        }
        let colour = colour.unwrap_or_else(|| ir.zero(&ty));
        let parts = [ir.truncate(colour, 3), ir.number(1.0, &ty)];
        ir.compose(&ty, &parts)
    }
}

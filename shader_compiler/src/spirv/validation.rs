//! Runs naga's validator with every check that the module can pass.

use naga::valid::{Capabilities, ModuleInfo, ValidationError, ValidationFlags, Validator};

/// Something that GLSL and SPIR-V allow, and that naga rejects because WGSL does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exception {
    /// An infinity or a NaN.
    NonFiniteConstant,
    /// An integer division or remainder by a constant zero, whose result is undefined.
    DivisionByZero,
    /// A shift by a constant of 32 or more, whose result is undefined.
    OversizedShift,
}

impl Exception {
    fn dropped_flags(self) -> ValidationFlags {
        match self {
            Self::NonFiniteConstant => ValidationFlags::EXPRESSIONS | ValidationFlags::CONSTANTS,
            Self::DivisionByZero | Self::OversizedShift => ValidationFlags::EXPRESSIONS,
        }
    }
}

pub(super) fn validate(
    module: &naga::Module,
    exceptions: &[Exception],
) -> Result<ModuleInfo, Box<naga::WithSpan<ValidationError>>> {
    let flags = exceptions.iter().fold(ValidationFlags::all(), |flags, exception| flags - exception.dropped_flags());
    Validator::new(flags, Capabilities::all()).validate(module)
}

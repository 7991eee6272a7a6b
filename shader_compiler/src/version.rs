//! Language versions and pipeline stages.

use std::fmt;

/// A programmable stage of the pipeline, in pipeline order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// A vertex shader.
    Vertex,
    /// A tessellation control shader.
    TessellationControl,
    /// A tessellation evaluation shader.
    TessellationEvaluation,
    /// A geometry shader.
    Geometry,
    /// A fragment shader.
    Fragment,
    /// A compute shader.
    Compute,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Vertex => "vertex",
            Self::TessellationControl => "tessellation control",
            Self::TessellationEvaluation => "tessellation evaluation",
            Self::Geometry => "geometry",
            Self::Fragment => "fragment",
            Self::Compute => "compute",
        })
    }
}

/// The dialect that a `#version` line selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// GLSL ES.
    Es,
    /// Desktop GLSL without the fixed-function built-ins: 1.40 and later, by default.
    Core,
    /// Desktop GLSL with the fixed-function built-ins: 1.30 and earlier, and later versions on request.
    Compatibility,
}

/// A version of GLSL or GLSL ES.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    number: u16,
    profile: Profile,
}

pub(crate) const ES_VERSIONS: [u16; 4] = [100, 300, 310, 320];
pub(crate) const DESKTOP_VERSIONS: [u16; 13] = [110, 120, 130, 140, 150, 330, 400, 410, 420, 430, 440, 450, 460];

impl Version {
    /// GLSL ES 1.00.
    pub const ES_100: Self = Self { number: 100, profile: Profile::Es };
    /// GLSL ES 3.00.
    pub const ES_300: Self = Self { number: 300, profile: Profile::Es };
    /// GLSL ES 3.10.
    pub const ES_310: Self = Self { number: 310, profile: Profile::Es };
    /// GLSL ES 3.20.
    pub const ES_320: Self = Self { number: 320, profile: Profile::Es };

    /// The version with this number in its default profile, such as 300 for GLSL ES 3.00 or 330 for GLSL 3.30.
    pub fn from_number(number: u16) -> Option<Self> {
        let profile = match number {
            _ if ES_VERSIONS.contains(&number) => Profile::Es,
            _ if !DESKTOP_VERSIONS.contains(&number) => return None,
            ..140 => Profile::Compatibility,
            _ => Profile::Core,
        };
        Some(Self { number, profile })
    }

    /// The number, as `__VERSION__` gives it.
    pub fn number(self) -> u16 {
        self.number
    }

    /// The dialect.
    pub fn profile(self) -> Profile {
        self.profile
    }

    /// Whether this is a version of GLSL ES.
    pub fn is_es(self) -> bool {
        self.profile == Profile::Es
    }

    pub(crate) fn with_profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let language = if self.is_es() { "GLSL ES" } else { "GLSL" };
        write!(formatter, "{language} {}.{:02}", self.number / 100, self.number % 100)
    }
}

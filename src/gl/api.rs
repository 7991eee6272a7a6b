//! A context's version and extensions, which decide the commands, enums and state that it knows.
//!
//! The registry says what provides each command and constant, so nothing here lists them. A command is refused at its
//! entry point, an enum as it is unpacked, and state before it is looked up. Only a rule that a version changes needs a
//! check of its own, with [`Api::has`].

use std::{env, ffi::CStr, fmt};

use super::{GlEnum, GlResult, ensure, extensions, invalid_enum};
use crate::{
    registry::providers::{self, Provider},
    vulkan::Capabilities,
};

/// A version of OpenGL ES. A request for 2.0 gets one of these, as each is compatible with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    #[default]
    Es30,
    Es31,
    Es32,
}

impl Version {
    const ALL: [(Self, Provider); 3] = [
        (Self::Es30, Provider::ES_VERSION_3_0),
        (Self::Es31, Provider::ES_VERSION_3_1),
        (Self::Es32, Provider::ES_VERSION_3_2),
    ];

    /// The highest that a device can carry, and that `TACHYLITE_GLES` allows.
    pub fn highest(capabilities: &Capabilities) -> Self {
        let versions = || Self::ALL.into_iter().map(|(version, _)| version);
        let wanted = env::var("TACHYLITE_GLES").unwrap_or_default();
        let cap = versions().find(|version| version.to_string() == wanted.trim());
        if cap.is_none() && !wanted.is_empty() {
            log::warn!("TACHYLITE_GLES is `{wanted}`, which is none of 3.0, 3.1 and 3.2");
        }
        let is_allowed = |&version: &Self| cap.is_none_or(|cap| version <= cap);
        versions().filter(is_allowed).rfind(|&version| extensions::can_carry(version, capabilities)).unwrap_or_default()
    }

    pub fn minor(self) -> u32 {
        self as u32
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "3.{}", self.minor())
    }
}

pub struct Api {
    pub version: Version,
    /// The names of the extensions.
    pub extensions: Vec<&'static CStr>,
    offered: [bool; providers::NAMES.len()],
}

impl Api {
    pub fn new(version: Version, capabilities: &Capabilities) -> Self {
        let mut api = Self { version, extensions: Vec::new(), offered: [false; providers::NAMES.len()] };
        api.offered[Provider::ES_VERSION_2_0 as usize] = true;
        Version::ALL.into_iter().for_each(|(other, provider)| api.offered[provider as usize] = other <= version);
        for extension in extensions::offered(version, capabilities) {
            api.offered[extension as usize] = true;
            api.extensions.push(providers::NAMES[extension as usize]);
        }
        api
    }

    /// Whether the context has a version, or a later one, or an extension. All of ES 3.2 is also offered as extensions.
    #[inline(always)]
    pub fn has(&self, provider: Provider) -> bool {
        self.offered[provider as usize]
    }

    /// Whether it has any of the providers of something. What every context has lists none.
    #[inline(always)]
    pub fn has_any(&self, providers: &[Provider]) -> bool {
        providers.is_empty() || providers.iter().any(|&provider| self.has(provider))
    }

    /// Whether the context has a constant of this value.
    pub fn knows(&self, value: u32) -> bool {
        self.has_any(providers::of(value))
    }

    /// Fails with `GL_INVALID_ENUM` unless the context has a constant of this value.
    pub fn ensure_known(&self, value: u32) -> GlResult {
        ensure(self.knows(value), UNKNOWN)
    }

    /// An enum that the context has.
    #[inline(always)]
    pub fn decode<E: GlEnum>(&self, value: u32) -> GlResult<E> {
        let decoded = E::from_gl(value)?;
        ensure(decoded.is_known_to(self), UNKNOWN).map(|()| decoded)
    }
}

const UNKNOWN: super::GlError =
    invalid_enum("the value is of a version or an extension that the context does not have");

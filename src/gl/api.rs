//! A context's version and extensions, which decide the commands, enums and state that it knows.
//!
//! The registry says what provides each command and constant, so nothing here lists them. A command is refused at its
//! entry point, an enum as it is unpacked, and state before it is looked up. Only a rule that a version changes needs a
//! check of its own, with [`Api::has`].

use std::{env, ffi::CStr, fmt};

use super::{GlEnum, GlResult, Profile, ensure, extensions, guard::Availability, invalid_enum};
use crate::{
    registry::providers::{self, Provider},
    vulkan::Capabilities,
};

/// A version of OpenGL ES. Each is compatible with 2.0, so only a request for exactly 2.0 gets that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    Es20,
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

    pub fn major(self) -> u32 {
        if self == Self::Es20 { 2 } else { 3 }
    }

    pub fn minor(self) -> u32 {
        (self as u32).saturating_sub(1)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}.{}", self.major(), self.minor())
    }
}

pub struct Api {
    pub version: Version,
    /// The names of the extensions.
    pub extensions: Vec<&'static CStr>,
    /// Those that `glRequestExtensionANGLE` can add.
    requestable: Vec<Provider>,
    offered: [bool; providers::NAMES.len()],
}

impl Api {
    pub fn new(version: Version, profile: Profile, capabilities: &Capabilities) -> Self {
        let (extensions, requestable) = Default::default();
        let mut api = Self { version, extensions, requestable, offered: [false; providers::NAMES.len()] };
        api.offered[Provider::ES_VERSION_2_0 as usize] = true;
        Version::ALL.into_iter().for_each(|(other, provider)| api.offered[provider as usize] = other <= version);
        for extension in extensions::offered(version, capabilities) {
            match profile.availability(extension, version) {
                Availability::Enabled => api.enable(extension),
                Availability::OnRequest => api.requestable.push(extension),
                Availability::Absent => {}
            }
        }
        api
    }

    fn enable(&mut self, extension: Provider) {
        self.offered[extension as usize] = true;
        self.extensions.push(providers::NAMES[extension as usize]);
    }

    /// The names of the extensions that are off, but can be enabled.
    pub fn requestable(&self) -> Vec<&'static CStr> {
        self.requestable.iter().map(|&extension| providers::NAMES[extension as usize]).collect()
    }

    /// Enables an extension if it can be, and says whether the context then has it.
    pub fn request(&mut self, name: &str) -> bool {
        let is_wanted = |other: &&CStr| other.to_bytes() == name.as_bytes();
        if let Some(index) = self.requestable().iter().position(is_wanted) {
            let extension = self.requestable.remove(index);
            self.enable(extension);
        }
        self.extensions.iter().any(is_wanted)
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
        match E::from_universal(value) {
            Some(decoded) => Ok(decoded),
            None if E::HAS_UNIVERSAL => self.decode_out_of_line(value),
            None => self.decode_any(value),
        }
    }

    #[inline(never)]
    fn decode_out_of_line<E: GlEnum>(&self, value: u32) -> GlResult<E> {
        self.decode_any(value)
    }

    #[inline(always)]
    fn decode_any<E: GlEnum>(&self, value: u32) -> GlResult<E> {
        let decoded = E::from_gl(value)?;
        ensure(decoded.is_known_to(self), UNKNOWN).map(|()| decoded)
    }
}

const UNKNOWN: super::GlError =
    invalid_enum("the value is of a version or an extension that the context does not have");

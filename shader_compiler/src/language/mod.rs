//! The tables that say which keyword, rule and built-in belongs to which version, stage and extension.
//!
//! The passes never compare version numbers to decide what exists: they ask a [`Language`] about an [`Availability`].
//! The same entry then words the hint that names the version to move to.

pub(crate) mod constants;
pub(crate) mod feature;
pub(crate) mod functions;
pub(crate) mod keywords;
mod textures;
pub(crate) mod variables;
pub(crate) mod vocabulary;

use crate::extension::Extension;
use crate::{Profile, Stage, Version};

/// In place of a version number: no version.
pub(crate) const NEVER: u16 = u16::MAX;

pub(crate) const VULKAN_HINT: &str = "it belongs to GLSL for Vulkan: compile with '--vulkan'";

/// A set of stages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stages(u8);

impl Stages {
    pub const fn of(mut stages: &[Stage]) -> Self {
        let mut bits = 0;
        while let [stage, rest @ ..] = stages {
            bits |= 1 << *stage as u8;
            stages = rest;
        }
        Self(bits)
    }

    fn contains(self, stage: Stage) -> bool {
        self.0 & (1 << stage as u8) != 0
    }
}

pub(crate) const VERTEX: Stages = Stages::of(&[Stage::Vertex]);
pub(crate) const FRAGMENT: Stages = Stages::of(&[Stage::Fragment]);
pub(crate) const COMPUTE: Stages = Stages::of(&[Stage::Compute]);
pub(crate) const GEOMETRY: Stages = Stages::of(&[Stage::Geometry]);

/// Where something exists.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Availability {
    /// The first version that has it, and the first that has it no longer.
    es: (u16, u16),
    /// Likewise. The compatibility profile removes nothing.
    desktop: (u16, u16),
    /// Each of these brings it to any version, but for those of GLSL ES that removed it.
    extensions: Extension,
    stages: Stages,
    /// Whether it is only in GLSL for Vulkan, or only outside it.
    vulkan: Option<bool>,
}

/// From these versions of GLSL ES and of desktop GLSL on.
pub(crate) const fn since(es: u16, desktop: u16) -> Availability {
    Availability {
        es: (es, NEVER),
        desktop: (desktop, NEVER),
        extensions: Extension::empty(),
        stages: Stages(!0),
        vulkan: None,
    }
}

/// From this version of desktop GLSL on.
pub(crate) const fn desktop(number: u16) -> Availability {
    since(NEVER, number)
}

/// Only through an extension.
pub(crate) const fn extension(extensions: Extension) -> Availability {
    NOWHERE.or(extensions)
}

pub(crate) const EVERYWHERE: Availability = since(100, 110);
pub(crate) const NOWHERE: Availability = since(NEVER, NEVER);
/// What GLSL ES 3.00 and GLSL 1.30 brought.
pub(crate) const MODERN: Availability = since(300, 130);
/// What those versions deprecated. The core profile went on accepting it until 4.20.
pub(crate) const DEPRECATED: Availability = EVERYWHERE.until(300, 420);
/// The fixed-function interface.
pub(crate) const FIXED_FUNCTION: Availability = desktop(110).until(NEVER, 140).outside_vulkan();
pub(crate) const VULKAN: Availability = EVERYWHERE.inside_vulkan();
pub(crate) const DOUBLES: Availability = desktop(400).or(Extension::ARB_GPU_SHADER_FP64);
/// What only desktop GLSL took from `ARB_gpu_shader5`.
pub(crate) const DESKTOP_SHADER_5: Availability = desktop(400).or(Extension::ARB_GPU_SHADER5);
/// What GLSL ES took from it too.
pub(crate) const SHADER_5: Availability = since(320, 400).or(Extension::ARB_GPU_SHADER5).or(Extension::OES_GPU_SHADER5);
pub(crate) const SAMPLE_INTERPOLATION: Availability =
    since(320, 400).or(Extension::ARB_GPU_SHADER5).or(Extension::OES_SHADER_MULTISAMPLE_INTERPOLATION);
pub(crate) const GEOMETRY_SHADERS: Availability = since(320, 150).or(Extension::OES_GEOMETRY_SHADER);
pub(crate) const GEOMETRY_INVOCATIONS: Availability =
    since(320, 400).or(Extension::OES_GEOMETRY_SHADER).or(Extension::ARB_GPU_SHADER5);
pub(crate) const TESSELLATION_SHADERS: Availability =
    since(320, 400).or(Extension::OES_TESSELLATION_SHADER).or(Extension::ARB_TESSELLATION_SHADER);
pub(crate) const COMPUTE_SHADERS: Availability = since(310, 430).or(Extension::ARB_COMPUTE_SHADER);
pub(crate) const IMAGES: Availability = since(310, 420).or(Extension::ARB_SHADER_IMAGE_LOAD_STORE);
pub(crate) const ATOMIC_COUNTERS: Availability = since(310, 420).or(Extension::ARB_SHADER_ATOMIC_COUNTERS);
pub(crate) const STORAGE_BLOCKS: Availability = since(310, 430).or(Extension::ARB_SHADER_STORAGE_BUFFER_OBJECT);
pub(crate) const ENHANCED_LAYOUTS: Availability = desktop(440).or(Extension::ARB_ENHANCED_LAYOUTS);
pub(crate) const CONSERVATIVE_DEPTH: Availability =
    desktop(420).or(Extension::ARB_CONSERVATIVE_DEPTH).or(Extension::EXT_CONSERVATIVE_DEPTH);
pub(crate) const COORDINATE_CONVENTIONS: Availability = desktop(150).or(Extension::ARB_FRAGMENT_COORD_CONVENTIONS);
pub(crate) const FRAMEBUFFER_FETCH: Availability = extension(Extension::EXT_SHADER_FRAMEBUFFER_FETCH)
    .or(Extension::EXT_SHADER_FRAMEBUFFER_FETCH_NON_COHERENT)
    .only(FRAGMENT)
    .outside_vulkan();

impl Availability {
    pub const fn until(self, es: u16, desktop: u16) -> Self {
        Self { es: (self.es.0, es), desktop: (self.desktop.0, desktop), ..self }
    }

    pub const fn or(self, extensions: Extension) -> Self {
        Self { extensions: self.extensions.union(extensions), ..self }
    }

    pub const fn only(self, stages: Stages) -> Self {
        Self { stages: Stages(self.stages.0 & stages.0), ..self }
    }

    pub const fn inside_vulkan(self) -> Self {
        Self { vulkan: Some(true), ..self }
    }

    pub const fn outside_vulkan(self) -> Self {
        Self { vulkan: Some(false), ..self }
    }

    /// Where either exists. The stages and the rest are this one's.
    pub const fn or_with(self, other: Self) -> Self {
        const fn earlier(first: (u16, u16), second: (u16, u16)) -> (u16, u16) {
            if first.0 <= second.0 { first } else { second }
        }
        Self { es: earlier(self.es, other.es), desktop: earlier(self.desktop, other.desktop), ..self }
            .or(other.extensions)
    }

    pub fn needs_vulkan(self) -> bool {
        self.vulkan == Some(true)
    }

    fn in_version(self, version: Version) -> bool {
        let (first, removed) = if version.is_es() { self.es } else { self.desktop };
        first <= version.number() && (version.number() < removed || version.profile() == Profile::Compatibility)
    }
}

/// The language of one shader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Language {
    pub version: Version,
    pub stage: Stage,
    /// The extensions that the shader has enabled.
    pub extensions: Extension,
    /// Those of them whose use it wants a warning of.
    pub warned: Extension,
    /// Those that it could enable.
    pub supported: Extension,
    pub vulkan: bool,
    /// Whether the shader names no version, and might have been meant as desktop GLSL.
    pub may_be_desktop: bool,
}

impl Language {
    pub fn has(&self, availability: Availability) -> bool {
        availability.stages.contains(self.stage)
            && self.suits_target(availability)
            && (availability.in_version(self.version) || self.bringing(availability).intersects(self.extensions))
    }

    fn suits_target(&self, availability: Availability) -> bool {
        availability.vulkan.is_none_or(|vulkan| vulkan == self.vulkan)
    }

    /// The extensions that would bring something to this version.
    fn bringing(&self, availability: Availability) -> Extension {
        let is_removed = self.is_es() && availability.es.1 <= self.version.number();
        if is_removed { Extension::empty() } else { availability.extensions }
    }

    /// Whether precision qualifiers mean anything.
    pub fn has_precisions(&self) -> bool {
        self.is_es() || self.vulkan
    }

    /// A hint for an error that desktop GLSL would not give, if the shader did not say that it is GLSL ES.
    pub fn desktop_hint(&self, number: u16) -> Option<String> {
        self.may_be_desktop.then(|| {
            format!(
                "without '#version' this is {}: for desktop GLSL add '#version {number}', or give '--default-version {number}'",
                self.version
            )
        })
    }

    pub fn is_es(&self) -> bool {
        self.version.is_es()
    }

    /// The extension to warn of, if only one with the behaviour `warn` provides this.
    pub fn warning(&self, availability: Availability) -> Option<&'static str> {
        let quiet = self.extensions - self.warned;
        if self.warned.is_empty() || availability.in_version(self.version) || availability.extensions.intersects(quiet)
        {
            return None;
        }
        (availability.extensions & self.warned).named().map(|(_, name)| name).next()
    }

    /// Of the places where something exists, the one that this shader could most easily move to.
    pub fn nearest(&self, places: impl IntoIterator<Item = Availability>) -> Option<Availability> {
        places.into_iter().min_by_key(|place| {
            let first = if self.is_es() { place.es.0 } else { place.desktop.0 };
            let has_extension = self.bringing(*place).intersects(self.supported);
            let is_elsewhere = first == NEVER && !has_extension || !self.suits_target(*place);
            (is_elsewhere, !place.stages.contains(self.stage), !has_extension, first)
        })
    }

    /// Says what would make something available that this language lacks, as a hint.
    pub fn remedy(&self, availability: Availability) -> Option<String> {
        if !self.suits_target(availability) {
            let hint = if self.vulkan { "GLSL for Vulkan does not have it" } else { VULKAN_HINT };
            return Some(hint.to_owned());
        } else if !availability.stages.contains(self.stage) {
            return Some(format!("{} shaders do not have it", self.stage));
        }
        let (first, removed) = if self.is_es() { availability.es } else { availability.desktop };
        let version = Version::from_number(first).filter(|_| first > self.version.number());
        let upgrade = version.map(|version| {
            format!(
                "{version} has it: start the shader with '#version {first}{}'",
                if self.is_es() { " es" } else { "" }
            )
        });
        let extension = (self.bringing(availability) & self.supported).named().next();
        match (extension, upgrade) {
            (Some((_, name)), Some(upgrade)) => Some(format!("add '#extension {name} : enable'; or {upgrade}")),
            (Some((_, name)), None) => Some(format!("add '#extension {name} : enable'")),
            (None, Some(upgrade)) => Some(upgrade),
            _ if removed <= self.version.number() && self.is_es() => Some("GLSL ES 3.00 removed it".to_owned()),
            _ if removed <= self.version.number() => Some("only the compatibility profile still has it".to_owned()),
            _ if self.is_es() => {
                let version = Version::from_number(availability.desktop.0)?;
                self.desktop_hint(version.number()).or_else(|| Some(format!("it needs desktop {version}")))
            }
            _ => None,
        }
    }
}

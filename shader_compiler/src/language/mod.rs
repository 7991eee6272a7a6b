//! The tables that say which keyword, rule and built-in belongs to which version, stage and extension.
//!
//! The passes never compare version numbers to decide what exists: they ask a [`Language`] about an [`Availability`].
//! The same entry then words the hint that names the version to move to.

pub(crate) mod feature;
pub(crate) mod functions;
pub(crate) mod keywords;
mod textures;
pub(crate) mod variables;
pub(crate) mod vocabulary;

use crate::{Extensions, Profile, Stage, Version};

/// In place of a version number: no version.
pub(crate) const NEVER: u16 = u16::MAX;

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
    /// Each of these brings it to any version.
    extensions: Extensions,
    stages: Stages,
}

/// From these versions of GLSL ES and of desktop GLSL on.
pub(crate) const fn since(es: u16, desktop: u16) -> Availability {
    Availability { es: (es, NEVER), desktop: (desktop, NEVER), extensions: Extensions::empty(), stages: Stages(!0) }
}

/// From this version of desktop GLSL on.
pub(crate) const fn desktop(number: u16) -> Availability {
    since(NEVER, number)
}

/// Only through an extension.
pub(crate) const fn extension(extensions: Extensions) -> Availability {
    NOWHERE.or(extensions)
}

pub(crate) const EVERYWHERE: Availability = since(100, 110);
pub(crate) const NOWHERE: Availability = since(NEVER, NEVER);
/// What GLSL ES 3.00 and GLSL 1.30 brought.
pub(crate) const MODERN: Availability = since(300, 130);
/// What those versions deprecated. The core profile went on accepting it until 4.20.
pub(crate) const DEPRECATED: Availability = EVERYWHERE.until(300, 420);
/// The fixed-function interface.
pub(crate) const FIXED_FUNCTION: Availability = desktop(110).until(NEVER, 140);

impl Availability {
    pub const fn until(self, es: u16, desktop: u16) -> Self {
        Self { es: (self.es.0, es), desktop: (self.desktop.0, desktop), ..self }
    }

    pub const fn or(self, extensions: Extensions) -> Self {
        Self { extensions: self.extensions.union(extensions), ..self }
    }

    pub const fn only(self, stages: Stages) -> Self {
        Self { stages: Stages(self.stages.0 & stages.0), ..self }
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
    pub extensions: Extensions,
    /// Those of them whose use it wants a warning of.
    pub warned: Extensions,
    /// Those that it could enable.
    pub supported: Extensions,
}

impl Language {
    pub fn has(&self, availability: Availability) -> bool {
        availability.stages.contains(self.stage)
            && (availability.in_version(self.version) || availability.extensions.intersects(self.extensions))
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
        (availability.extensions & self.warned).named(self.version).map(|(_, name)| name).next()
    }

    /// Of the places where something exists, the one that this shader could most easily move to.
    pub fn nearest(&self, places: impl IntoIterator<Item = Availability>) -> Option<Availability> {
        places.into_iter().min_by_key(|place| {
            let first = if self.is_es() { place.es.0 } else { place.desktop.0 };
            let has_extension = (place.extensions & self.supported).named(self.version).next().is_some();
            let is_elsewhere = first == NEVER && !has_extension;
            (is_elsewhere, !place.stages.contains(self.stage), !has_extension, first)
        })
    }

    /// Says what would make something available that this language lacks, as a hint.
    pub fn remedy(&self, availability: Availability) -> Option<String> {
        if !availability.stages.contains(self.stage) {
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
        let extension = (availability.extensions & self.supported).named(self.version).next();
        match (extension, upgrade) {
            (Some((_, name)), Some(upgrade)) => Some(format!("add '#extension {name} : enable'; or {upgrade}")),
            (Some((_, name)), None) => Some(format!("add '#extension {name} : enable'")),
            (None, Some(upgrade)) => Some(upgrade),
            _ if removed <= self.version.number() && self.is_es() => Some("GLSL ES 3.00 removed it".to_owned()),
            _ if removed <= self.version.number() => Some("only the compatibility profile still has it".to_owned()),
            _ if self.is_es() => {
                Version::from_number(availability.desktop.0).map(|version| format!("it needs desktop {version}"))
            }
            _ => None,
        }
    }
}

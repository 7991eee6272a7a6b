//! The six shader stages, sets of them, and values by stage.

use ash::vk;

/// In the order that a draw runs them, which is also that of Vulkan's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Vertex,
    TessellationControl,
    TessellationEvaluation,
    Geometry,
    Fragment,
    Compute,
}

impl Stage {
    pub const ALL: [Self; 6] = [
        Self::Vertex,
        Self::TessellationControl,
        Self::TessellationEvaluation,
        Self::Geometry,
        Self::Fragment,
        Self::Compute,
    ];
}

bitflags::bitflags! {
    /// A set of stages.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Stages: u8 {
        const VERTEX = 1 << Stage::Vertex as u8;
        const TESSELLATION_CONTROL = 1 << Stage::TessellationControl as u8;
        const TESSELLATION_EVALUATION = 1 << Stage::TessellationEvaluation as u8;
        const GEOMETRY = 1 << Stage::Geometry as u8;
        const FRAGMENT = 1 << Stage::Fragment as u8;
        const COMPUTE = 1 << Stage::Compute as u8;
    }
}

impl Stages {
    pub(super) const fn vulkan(self) -> vk::ShaderStageFlags {
        vk::ShaderStageFlags::from_raw(self.bits() as u32)
    }
}

impl From<Stage> for Stages {
    fn from(stage: Stage) -> Self {
        Self::from_bits_retain(1 << stage as u8)
    }
}

/// A value for each of some stages.
#[derive(Clone, Copy, Debug)]
pub struct StageMap<T>([Option<T>; Stage::ALL.len()]);

impl<T> Default for StageMap<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> StageMap<T> {
    pub fn insert(&mut self, stage: Stage, value: T) {
        self.0[stage as usize] = Some(value);
    }

    pub fn iter(&self) -> impl Iterator<Item = (Stage, &T)> {
        Stage::ALL.into_iter().zip(&self.0).filter_map(|(stage, value)| Some((stage, value.as_ref()?)))
    }
}

impl<T> FromIterator<(Stage, T)> for StageMap<T> {
    fn from_iter<I: IntoIterator<Item = (Stage, T)>>(values: I) -> Self {
        let mut map = Self::default();
        values.into_iter().for_each(|(stage, value)| map.insert(stage, value));
        map
    }
}

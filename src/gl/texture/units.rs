//! A context's texture units, and its views of the textures that it binds.

use std::sync::{Arc, atomic::Ordering};

use smallvec::SmallVec;

use super::{
    Sampler, Texture, TextureTarget,
    image_units::ImageUnit,
    sampling::{Sampled, StandIn},
    texel_buffers::Widened,
};
use crate::{
    gl::{
        Context, Dirty, GlError, GlResult, Setup, ensure,
        framebuffer::Video,
        invalid_enum, invalid_operation,
        program::SamplerSlot,
        views::{View, ViewId, Views},
    },
    registry::gl,
    vulkan::Image,
};

#[derive(Clone, Default)]
pub(super) struct Unit {
    /// By target. `None` is the default texture.
    pub textures: [Option<ViewId>; TextureTarget::ALL.len()],
    pub sampler: Option<Arc<Sampler>>,
}

/// A context's view of a texture.
pub(super) struct Entry {
    pub texture: Arc<Texture>,
    /// What recent draws made of the texture, the newest first.
    pub descriptors: SmallVec<[Sampled; 1]>,
    /// Whether the descriptors show a copy of the texels, which each bind must make anew.
    pub is_snapshot: bool,
}

pub struct State {
    pub(super) units: Vec<Unit>,
    active: usize,
    pub(super) views: Views<Entry>,
    pub(super) defaults: [ViewId; TextureTarget::ALL.len()],
    pub(super) stand_ins: Vec<StandIn>,
    /// The video frames that the next draw samples, and the images that their colors must be put in first.
    pub(super) stale_videos: Vec<(Arc<Video>, Arc<Image>)>,
    pub(super) image_units: Vec<ImageUnit>,
    pub(in crate::gl) widened: Widened,
    /// How many Vulkan samplers the descriptors have been the first to need.
    pub(super) new_samplers: u32,
}

impl Entry {
    fn new(texture: Arc<Texture>) -> Self {
        Self { texture, descriptors: SmallVec::new(), is_snapshot: false }
    }

    #[inline(always)]
    fn drop_snapshot(&mut self) -> bool {
        if self.is_snapshot {
            self.descriptors.clear();
        }
        self.is_snapshot
    }
}

impl View for Entry {
    fn is_deleted(&self) -> bool {
        self.texture.is_deleted.load(Ordering::Relaxed)
    }
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        let mut views = Views::default();
        Self {
            units: vec![Unit::default(); setup.limits.texture_units],
            active: 0,
            defaults: TextureTarget::ALL.map(|target| views.insert(0, Entry::new(Texture::new(0, target)), true)),
            views,
            stand_ins: Vec::new(),
            stale_videos: Vec::new(),
            image_units: vec![ImageUnit::default(); setup.limits.shaders.max_image_units as usize],
            widened: Widened::new(),
            new_samplers: 0,
        }
    }

    pub(super) fn active_unit(&self) -> usize {
        self.active
    }

    pub(super) fn active_sampler(&self) -> Option<&Arc<Sampler>> {
        self.units[self.active].sampler.as_ref()
    }

    fn bound_id(&self, target: TextureTarget) -> ViewId {
        self.units[self.active].textures[target as usize].unwrap_or(self.defaults[target as usize])
    }

    /// The texture that commands on `target` act on.
    pub(super) fn bound(&self, target: TextureTarget) -> &Arc<Texture> {
        &self.views[self.bound_id(target)].texture
    }

    /// The texture that a sampler reads, if it is of `target`.
    pub(super) fn on_unit(&self, slot: &SamplerSlot, target: TextureTarget) -> &Texture {
        let unit = &self.units[usize::from(slot.unit.load(Ordering::Relaxed))];
        &self.views[unit.textures[target as usize].unwrap_or(self.defaults[target as usize])].texture
    }

    /// Lets go of the descriptors of the bound texture, which hold its old images.
    pub(super) fn drop_descriptors(&mut self, target: TextureTarget) {
        let id = self.bound_id(target);
        self.views[id].descriptors.clear();
    }

    #[cold]
    pub(super) fn drop_all_descriptors(&mut self) {
        self.views.iter_mut().for_each(|entry| entry.descriptors.clear());
        self.new_samplers = 0;
    }

    /// Drops the descriptors of the bound texture if they show a copy of it, and says whether it did.
    #[inline]
    pub(super) fn drop_snapshot(&mut self, target: TextureTarget) -> bool {
        let id = self.bound_id(target);
        self.views[id].drop_snapshot()
    }
}

impl Context {
    /// `glActiveTexture` (ES 3.0 §3.8).
    #[inline]
    pub fn active_texture(&mut self, unit: u32) -> GlResult {
        let unit = unit.wrapping_sub(gl::TEXTURE0) as usize;
        ensure(unit < self.textures.units.len(), invalid_enum("the value is not a texture unit"))?;
        self.textures.active = unit;
        Ok(())
    }

    /// `glBindTexture` (ES 3.0 §3.8.1).
    #[inline(always)]
    pub fn bind_texture(&mut self, target: TextureTarget, name: u32) -> GlResult {
        let id = match self.textures.views.find(name, &self.shared.textures.deletions) {
            None if name != 0 => Some(self.enter_texture(target, name)?),
            found => found,
        };
        let State { units, active, views, defaults, .. } = &mut self.textures;
        let entry = &mut views[id.unwrap_or(defaults[target as usize])];
        ensure(entry.texture.target == target, WRONG_TARGET)?;
        let was_snapshot = entry.drop_snapshot();
        if views.bind(&mut units[*active].textures[target as usize], id) || was_snapshot || self.shared.is_shared() {
            self.dirty |=
                Dirty::TEXTURES | if target == TextureTarget::Buffer { Dirty::IMAGES } else { Dirty::empty() };
        }
        Ok(())
    }

    /// Makes a view of a texture, creating the texture if this is its first bind. In a share group the view is kept
    /// only once a draw has sampled it.
    #[cold]
    fn enter_texture(&mut self, target: TextureTarget, name: u32) -> GlResult<ViewId> {
        let texture =
            Arc::clone(self.shared.textures.textures.lock().get_or_create(name, || Texture::new(name, target)));
        ensure(texture.target == target, WRONG_TARGET)?;
        Ok(self.textures.views.insert(name, Entry::new(texture), !self.shared.is_shared()))
    }

    /// Binds the default texture wherever this context has bound one that it is about to delete.
    pub(super) fn unbind_texture(&mut self, texture: &Texture) {
        let State { units, views, .. } = &mut self.textures;
        let found = views.find(texture.name, &self.shared.textures.deletions).filter(|&id| views.bindings(id) > 0);
        let Some(id) = found else { return };
        let bindings = units.iter_mut().map(|unit| &mut unit.textures[texture.target as usize]);
        let count = views.bindings(id) as usize;
        bindings.filter(|binding| **binding == Some(id)).take(count).for_each(|binding| _ = views.bind(binding, None));
    }
}

const WRONG_TARGET: GlError = invalid_operation("the texture was first bound to another target");

//! A context's texture units, and its own table of the textures that it binds.
//!
//! A bind is an index into that table, so it takes no lock and changes no shared count. The share group is asked only
//! about a name that the table lacks.

use std::sync::{Arc, atomic::Ordering};

use smallvec::SmallVec;

use super::{
    Sampler, Texture, TextureTarget,
    sampling::{Sampled, StandIn},
};
use crate::{
    gl::{Context, Dirty, GlResult, Setup, ensure, invalid_enum, invalid_operation, objects::Names},
    registry::gl,
};

/// `GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS`.
pub const UNITS: usize = 32;

pub(super) struct Unit {
    /// For each target, an index into the table. Its first entries are the default textures, in the same order.
    pub textures: [u32; TextureTarget::ALL.len()],
    pub sampler: Option<Arc<Sampler>>,
}

pub(super) struct Entry {
    pub texture: Arc<Texture>,
    /// What recent draws made of the texture, the newest first.
    pub views: SmallVec<[Sampled; 1]>,
    /// How many units have it bound.
    pub bindings: u32,
    /// Whether the entry stays while nothing binds it. In a share group only a sampled texture's does, so that a
    /// thread that merely uploads does not keep textures alive after another has deleted them.
    pub is_kept: bool,
    /// Whether the views show a copy of the texels, which each bind must make anew.
    pub is_snapshot: bool,
}

pub struct State {
    pub(super) units: [Unit; UNITS],
    active: usize,
    pub(super) table: Vec<Entry>,
    vacant: Vec<u32>,
    indices: Names<u32>,
    /// The share group's count of deletions when `indices` was last right.
    deletions: u64,
    pub(super) stand_ins: Vec<StandIn>,
}

impl Entry {
    fn new(texture: Arc<Texture>, bindings: u32, is_kept: bool) -> Self {
        Self { texture, views: SmallVec::new(), bindings, is_kept, is_snapshot: false }
    }

    #[inline(always)]
    fn drop_snapshot(&mut self) -> bool {
        if self.is_snapshot {
            self.views.clear();
        }
        self.is_snapshot
    }
}

impl State {
    pub fn new(_: &Setup) -> Self {
        let default = |target| Entry::new(Texture::new(0, target), UNITS as u32, true);
        Self {
            units: std::array::from_fn(|_| Unit {
                textures: TextureTarget::ALL.map(|target| target as u32),
                sampler: None,
            }),
            active: 0,
            table: TextureTarget::ALL.map(default).into(),
            vacant: Vec::new(),
            indices: Names::default(),
            deletions: 0,
            stand_ins: Vec::new(),
        }
    }

    pub(super) fn active_unit(&self) -> usize {
        self.active
    }

    pub(super) fn active_sampler(&self) -> Option<&Arc<Sampler>> {
        self.units[self.active].sampler.as_ref()
    }

    fn bound_index(&self, target: TextureTarget) -> usize {
        self.units[self.active].textures[target as usize] as usize
    }

    /// The texture that commands on `target` act on.
    pub(super) fn bound(&self, target: TextureTarget) -> &Arc<Texture> {
        &self.table[self.bound_index(target)].texture
    }

    /// Lets go of the views of the bound texture, which hold its old images.
    pub(super) fn drop_views(&mut self, target: TextureTarget) {
        let index = self.bound_index(target);
        self.table[index].views.clear();
    }

    /// Drops the views of the bound texture if they show a copy of it, and says whether it did.
    #[inline]
    pub(super) fn drop_snapshot(&mut self, target: TextureTarget) -> bool {
        let index = self.bound_index(target);
        self.table[index].drop_snapshot()
    }

    /// Binds an entry, and says whether that is a change.
    #[inline]
    fn bind(&mut self, unit: usize, target: TextureTarget, index: u32) -> bool {
        let previous = std::mem::replace(&mut self.units[unit].textures[target as usize], index);
        if previous == index {
            return false;
        }
        self.table[index as usize].bindings += 1;
        let entry = &mut self.table[previous as usize];
        entry.bindings -= 1;
        if !entry.is_kept && entry.bindings == 0 {
            self.vacate(previous);
        }
        true
    }

    #[cold]
    fn vacate(&mut self, index: u32) {
        // A vacant entry needs some texture, and a default one costs nothing to hold.
        let filler = Entry::new(Arc::clone(&self.table[0].texture), 0, true);
        let name = std::mem::replace(&mut self.table[index as usize], filler).texture.name;
        if self.indices.get(name) == Some(&index) {
            self.indices.remove(name);
        }
        self.vacant.push(index);
    }

    fn insert(&mut self, entry: Entry) -> u32 {
        let name = entry.texture.name;
        let index = self.vacant.pop().unwrap_or(self.table.len() as u32);
        match self.table.get_mut(index as usize) {
            Some(vacant) => *vacant = entry,
            None => self.table.push(entry),
        }
        *self.indices.get_or_create(name, || index)
    }

    /// Takes the name off each texture that another context has deleted. It stays for as long as it is bound here.
    #[cold]
    fn drop_deleted(&mut self, deletions: u64) {
        self.deletions = deletions;
        for index in 0..self.table.len() as u32 {
            let entry = &mut self.table[index as usize];
            if entry.texture.is_deleted.load(Ordering::Relaxed) {
                entry.is_kept = false;
                if entry.bindings == 0 {
                    self.vacate(index);
                } else if self.indices.get(entry.texture.name) == Some(&index) {
                    self.indices.remove(entry.texture.name);
                }
            }
        }
    }

    /// Unbinds and drops a texture that this context has deleted, after `earlier_deletions` in the share group.
    pub(super) fn forget(&mut self, texture: &Arc<Texture>, earlier_deletions: u64) {
        if self.deletions == earlier_deletions {
            self.deletions += 1;
        }
        let is_it = |&index: &u32| Arc::ptr_eq(&self.table[index as usize].texture, texture);
        let Some(index) = self.indices.get(texture.name).copied().filter(is_it) else { return };
        let target = texture.target;
        self.table[index as usize].is_kept = true;
        for unit in 0..UNITS {
            if self.table[index as usize].bindings == 0 {
                break;
            }
            if self.units[unit].textures[target as usize] == index {
                self.bind(unit, target, target as u32);
            }
        }
        self.vacate(index);
    }
}

impl Context {
    /// `glActiveTexture` (ES 3.0 §3.8).
    #[inline]
    pub fn active_texture(&mut self, unit: u32) -> GlResult {
        let unit = unit.wrapping_sub(gl::TEXTURE0) as usize;
        ensure(unit < UNITS, invalid_enum("the value is not a texture unit"))?;
        self.textures.active = unit;
        Ok(())
    }

    /// `glBindTexture` (ES 3.0 §3.8.1).
    #[inline]
    pub fn bind_texture(&mut self, target: TextureTarget, name: u32) -> GlResult {
        let deletions = self.shared.textures.deletions.load(Ordering::Acquire);
        if deletions != self.textures.deletions {
            self.textures.drop_deleted(deletions);
        }
        let index = match self.textures.indices.get(name) {
            Some(&index) => index,
            None if name == 0 => target as u32,
            None => self.enter_texture(target, name)?,
        };
        let entry = &mut self.textures.table[index as usize];
        ensure(entry.texture.target == target, WRONG_TARGET)?;
        let was_snapshot = entry.drop_snapshot();
        if self.textures.bind(self.textures.active, target, index) || was_snapshot || self.shared.is_shared() {
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    /// Adds a texture to the table, creating it if this is its first bind.
    #[cold]
    fn enter_texture(&mut self, target: TextureTarget, name: u32) -> GlResult<u32> {
        let texture =
            Arc::clone(self.shared.textures.textures.lock().get_or_create(name, || Texture::new(name, target)));
        ensure(texture.target == target, WRONG_TARGET)?;
        Ok(self.textures.insert(Entry::new(texture, 0, !self.shared.is_shared())))
    }
}

const WRONG_TARGET: crate::gl::GlError = invalid_operation("the texture was first bound to another target");

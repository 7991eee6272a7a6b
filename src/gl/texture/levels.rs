//! Keeps a texture's levels in Vulkan images.
//!
//! GL defines levels one by one, in any order and at any size; Vulkan samples one image with a whole chain of them.
//! So each level has a place of its own. A new level joins an image that has room for it, or else starts one with
//! room for the levels that are likely to follow. Only a draw needs them together, and it gathers the strays by
//! copying on the GPU. No level is ever dropped for not fitting, so no texel is lost.

use std::{
    ops::{Range, RangeInclusive},
    sync::Arc,
};

use smallvec::SmallVec;

use super::{TextureTarget, target::ImageIndex};
use crate::{
    format::Format,
    gl::{GlResult, ensure, invalid_operation, invalid_value},
    vulkan::{Image, ImageDescription, Recorder, Region},
};

/// What must agree between the levels of a mipmap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub format: Format,
    /// A cube map's face has a depth of 1.
    pub extent: [u32; 3],
}

/// Where a level's texels start.
#[derive(Clone)]
pub struct Place {
    pub image: Arc<Image>,
    pub level: u32,
    pub layer: u32,
}

/// A level of a texture, or of one face of it.
#[derive(Clone)]
pub struct Level {
    pub shape: Shape,
    /// As the program named it, which may be unsized.
    pub internal_format: u32,
    /// `None` if it has no texels.
    pub place: Option<Place>,
}

pub struct Levels {
    pub target: TextureTarget,
    /// By level, then face.
    levels: SmallVec<[Option<Level>; 1]>,
    /// Zero unless `glTexStorage*` made them.
    pub immutable_count: u32,
    /// Whether an image is also an `EGLImage`'s or a pbuffer's. Redefining any level ends that.
    pub is_sibling: bool,
    /// Whether that image was made elsewhere.
    pub is_target: bool,
}

impl Place {
    pub fn region(&self, [x, y, z]: [u32; 3], extent: [u32; 3]) -> Region {
        Region { level: self.level, origin: [x, y, self.layer + z], extent }
    }

    pub fn copy_to(&self, recorder: &mut Recorder, other: &Place, extent: [u32; 3]) -> GlResult {
        let [source, destination] = [self, other].map(|place| (&place.image, place.region([0; 3], extent)));
        Ok(recorder.copy_image(source, destination)?)
    }
}

impl Level {
    pub fn is_sized(&self) -> bool {
        self.internal_format == self.shape.format.internal_format()
    }
}

/// An image of a texture's own, whose level 0 is the texture's level `first`.
pub struct Chain {
    image: Arc<Image>,
    first: u32,
}

impl Chain {
    /// An image for `levels`, of which the first has `shape`.
    pub fn new(recorder: &mut Recorder, target: TextureTarget, shape: Shape, levels: Range<u32>) -> GlResult<Self> {
        let [width, height, depth] = shape.extent;
        let description = ImageDescription {
            kind: target.image_kind(),
            format: shape.format,
            extent: [width, height, depth * target.faces()],
            levels: levels.len() as u32,
            samples: 1,
        };
        Ok(Self { image: recorder.create_image(description)?, first: levels.start })
    }

    pub fn place(&self, level: u32, face: u32) -> Place {
        Place { image: Arc::clone(&self.image), level: level - self.first, layer: face }
    }
}

impl Levels {
    pub fn new(target: TextureTarget) -> Self {
        Self { target, levels: SmallVec::new(), immutable_count: 0, is_sibling: false, is_target: false }
    }

    fn position(&self, level: u32, face: u32) -> usize {
        level as usize * self.target.faces() as usize + face as usize
    }

    pub fn get(&self, level: u32, face: u32) -> Option<&Level> {
        self.levels.get(self.position(level, face)).filter(|_| face < self.target.faces())?.as_ref()
    }

    /// The level that a command changes a box of.
    pub fn to_update(&self, index: ImageIndex, origin: [u32; 3], extent: [u32; 3]) -> GlResult<&Level> {
        let level = self.get(index.level, index.face).ok_or(invalid_operation("the level has not been defined"))?;
        let fits = (0..3).all(|axis| origin[axis] + extent[axis] <= level.shape.extent[axis]);
        ensure(fits, invalid_value("the box ends outside the level")).map(|()| level)
    }

    pub fn set(&mut self, level: u32, face: u32, value: Level) {
        let position = self.position(level, face);
        if position >= self.levels.len() {
            self.levels.resize(position + 1, None);
        }
        self.levels[position] = Some(value);
    }

    /// Each level that has texels, as its number, its face, its shape and its place.
    pub fn placed(&self) -> impl Iterator<Item = (u32, u32, Shape, &Place)> {
        let faces = self.target.faces();
        (0..).zip(&self.levels).filter_map(move |(position, level)| {
            let level = level.as_ref()?;
            Some((position / faces, position % faces, level.shape, level.place.as_ref()?))
        })
    }

    pub fn images(&self) -> impl Iterator<Item = &Arc<Image>> {
        self.placed().map(|(.., place)| &place.image)
    }

    /// The shape that a mipmap has `steps` below `shape`.
    pub fn shrink(&self, shape: Shape, steps: u32) -> Shape {
        Shape { extent: self.target.shrink(shape.extent, steps), ..shape }
    }

    /// An image in use that has room for `levels`, of which the first has `shape`.
    fn find_chain(&self, shape: Shape, levels: RangeInclusive<u32>) -> Option<Chain> {
        self.placed().find_map(|(level, _, _, place)| {
            let (description, first) = (&place.image.description, level.checked_sub(place.level)?);
            let steps = levels.start().checked_sub(first)?;
            let [width, height, depth] = description.extent;
            let top = Shape { format: description.format, extent: [width, height, depth / self.target.faces()] };
            let has_room = levels.end() - first < description.levels && self.shrink(top, steps) == shape;
            (has_room && description.kind == self.target.image_kind())
                .then(|| Chain { image: Arc::clone(&place.image), first })
        })
    }

    /// Finds room for a level that is about to be defined. `expects_mipmaps` leaves room below it, too.
    pub fn make_room(
        &mut self,
        recorder: &mut Recorder,
        index: ImageIndex,
        shape: Shape,
        expects_mipmaps: bool,
    ) -> GlResult<Option<Place>> {
        self.leave_siblings(recorder)?;
        if shape.extent.contains(&0) {
            return Ok(None);
        }
        let level = index.level;
        let chain = match self.find_chain(shape, level..=level) {
            Some(chain) => chain,
            None if level > 0 && self.continues_level_0(level, shape) => self.gather_mipmap(recorder, 0, level)?,
            None => {
                let count = if expects_mipmaps || level > 0 { self.target.mipmap_length(shape.extent) } else { 1 };
                Chain::new(recorder, self.target, shape, level..level + count)?
            }
        };
        Ok(Some(chain.place(level, index.face)))
    }

    fn continues_level_0(&self, level: u32, shape: Shape) -> bool {
        self.get(0, 0).is_some_and(|top| {
            let is_in_mipmap = level < self.target.mipmap_length(top.shape.extent);
            top.place.is_some() && is_in_mipmap && self.shrink(top.shape, level) == shape
        })
    }

    /// Moves level `base` into an image with room down to level `last`, and with it every level between that fits.
    /// Face 0 of `base` must have texels.
    pub fn gather_mipmap(&mut self, recorder: &mut Recorder, base: u32, last: u32) -> GlResult<Chain> {
        let shape = self.get(base, 0).expect("the base level is defined").shape;
        let chain = match self.find_chain(shape, base..=last) {
            Some(chain) => chain,
            None => {
                let count = if last > base { self.target.mipmap_length(shape.extent) } else { 1 };
                Chain::new(recorder, self.target, shape, base..base + count)?
            }
        };
        for level in base..=last {
            for face in 0..self.target.faces() {
                if self.get(level, face).is_some_and(|found| found.shape == self.shrink(shape, level - base)) {
                    self.move_level(recorder, level, face, chain.place(level, face))?;
                }
            }
        }
        Ok(chain)
    }

    /// Whether every face of `levels` is in one image.
    pub fn are_together(&self, levels: RangeInclusive<u32>) -> bool {
        let mut images = self.placed().filter(|(level, ..)| levels.contains(level)).map(|(.., place)| &place.image);
        images.next().is_none_or(|first| images.all(|image| Arc::ptr_eq(first, image)))
    }

    fn move_level(&mut self, recorder: &mut Recorder, level: u32, face: u32, to: Place) -> GlResult {
        let position = self.position(level, face);
        if let Some(Level { shape, place: Some(place), .. }) = &mut self.levels[position]
            && !Arc::ptr_eq(&place.image, &to.image)
        {
            if place.image.support.storage == to.image.support.storage {
                place.copy_to(recorder, &to, shape.extent)?;
            } else {
                super::upload::convert_level(recorder, place, &to, shape.extent)?;
            }
            *place = to;
        }
        Ok(())
    }

    /// Gives every level a place that no sibling sees (`EGL_KHR_image_base`: respecification orphans).
    pub fn leave_siblings(&mut self, recorder: &mut Recorder) -> GlResult {
        if !self.is_sibling {
            return Ok(());
        }
        let mut private = Self { levels: self.levels.clone(), is_sibling: false, is_target: false, ..*self };
        let mut rooms = Self::new(self.target);
        for (level, face, shape, _) in self.placed() {
            let index = ImageIndex { target: self.target, level, face };
            let place = rooms.make_room(recorder, index, shape, self.get(level + 1, face).is_some())?;
            rooms.set(level, face, Level { shape, internal_format: 0, place: place.clone() });
            private.move_level(recorder, level, face, place.expect("the level has texels"))?;
        }
        *self = private;
        Ok(())
    }

    /// Defines every face of `levels` in `chain`, as a mipmap under `top`, which is level `base`.
    pub fn fill(&mut self, chain: &Chain, top: &Level, base: u32, levels: Range<u32>) {
        for level in levels {
            let shape = self.shrink(top.shape, level - base);
            for face in 0..self.target.faces() {
                let place = Some(chain.place(level, face));
                self.set(level, face, Level { shape, internal_format: top.internal_format, place });
            }
        }
    }
}

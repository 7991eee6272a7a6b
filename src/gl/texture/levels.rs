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

use super::{TextureTarget, target::ImageIndex, upload};
use crate::{
    format::{BlockBox, Format, Layout},
    gl::{GlResult, ensure, framebuffer::ImageSlice, invalid_operation, invalid_value},
    vulkan::{Abilities, Image, ImageDescription, Recorder, Region, ViewDescription, formats::FormatSupport},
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
    /// The image's own, unless a texture view gives it another.
    pub format: Format,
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
    pub(super) levels: SmallVec<[Option<Level>; 1]>,
    /// Zero unless `glTexStorage*` made them.
    pub immutable_count: u32,
    /// What the program asked of a multisample texture. Vulkan's samples are at fixed places in any case.
    pub has_fixed_samples: bool,
    /// Whether an image is also an `EGLImage`'s, a pbuffer's or a memory object's. Redefining any level ends that.
    pub is_sibling: bool,
    /// Whether that image was made elsewhere.
    pub is_target: bool,
}

impl Shape {
    /// An image with `levels`, of which the first has this shape.
    pub fn describe(self, target: TextureTarget, levels: u32) -> ImageDescription {
        let (Self { format, extent: [width, height, depth] }, kind) = (self, target.image_kind());
        let extent = [width, height, depth * target.faces()];
        ImageDescription { kind, format, extent, levels, samples: 1, abilities: Abilities::empty() }
    }
}

impl Place {
    pub fn new(image: Arc<Image>, level: u32, layer: u32) -> Self {
        Self { format: image.description.format, image, level, layer }
    }

    pub fn support(&self) -> FormatSupport {
        self.image.support_as(self.format)
    }

    /// Some layers, from layer `z` of the level on.
    pub fn slice(&self, z: u32, layers: u32) -> ImageSlice {
        ImageSlice::new(Arc::clone(&self.image), self.level, self.layer + z).seen_as(self.format, layers)
    }

    /// The view of this level that a texture of `target` has, given its depth with all its faces.
    pub fn view(&self, target: TextureTarget, depth: u32) -> ViewDescription {
        let layers = if target == TextureTarget::Texture3d { 1 } else { depth };
        ViewDescription {
            kind: target.image_kind(),
            layers,
            ..ViewDescription::flat(self.format, self.level, self.layer)
        }
    }

    /// The place of a level that is `steps` below, and of a later face.
    pub fn below(&self, steps: u32, face: u32) -> Self {
        Self { level: self.level + steps, layer: self.layer + face, ..self.clone() }
    }

    /// A box of the image's originals, if it keeps any.
    pub fn original_blocks(&self, origin: [u32; 3], extent: [u32; 3]) -> Option<BlockBox> {
        let (Region { level, origin, extent }, format) = (self.region(origin, extent), self.format);
        let level_extent = self.image.level(level).extent;
        self.image.support.loses_bits.then_some(BlockBox { format, level, level_extent, origin, extent })
    }

    /// What the program gave for a box, tightly packed, if the image keeps that.
    pub fn originals(&self, origin: [u32; 3], extent: [u32; 3]) -> GlResult<Option<Vec<u8>>> {
        let Some(blocks) = self.original_blocks(origin, extent) else { return Ok(None) };
        let mut bytes = upload::try_zeroed(self.format.image_bytes(extent))?;
        self.image.originals.lock().read(blocks, &mut bytes);
        Ok(Some(bytes))
    }

    /// The host's part of a copy between images of one format.
    pub fn copy_originals(&self, origin: [u32; 3], other: &Place, at: [u32; 3], extent: [u32; 3]) -> GlResult {
        let Some((bytes, blocks)) = self.originals(origin, extent)?.zip(other.original_blocks(at, extent)) else {
            return Ok(());
        };
        Ok(other.image.originals.lock().write(blocks, &bytes, Layout::tight(other.format, extent))?)
    }

    pub fn region(&self, [x, y, z]: [u32; 3], extent: [u32; 3]) -> Region {
        Region { level: self.level, origin: [x, y, self.layer + z], extent }
    }

    pub fn copy_to(&self, recorder: &mut Recorder, other: &Place, extent: [u32; 3]) -> GlResult {
        self.copy_originals([0; 3], other, [0; 3], extent)?;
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
        let description = shape.describe(target, levels.len() as u32);
        Ok(Self { image: recorder.create_image(description)?, first: levels.start })
    }

    pub fn place(&self, level: u32, face: u32) -> Place {
        Place::new(Arc::clone(&self.image), level - self.first, face)
    }
}

impl Levels {
    pub fn new(target: TextureTarget) -> Self {
        Self {
            target,
            levels: SmallVec::new(),
            immutable_count: 0,
            has_fixed_samples: true,
            is_sibling: false,
            is_target: false,
        }
    }

    fn position(&self, level: u32, face: u32) -> usize {
        level as usize * self.target.faces() as usize + face as usize
    }

    pub fn get(&self, level: u32, face: u32) -> Option<&Level> {
        self.levels.get(self.position(level, face)).filter(|_| face < self.target.faces())?.as_ref()
    }

    /// Face 0 of a level whose faces all agree, and a shape that has them as its depth. They are in one image.
    pub fn all_faces(&self, level: u32) -> Option<(&Level, Shape)> {
        let (first, faces) = (self.get(level, 0)?, self.target.faces());
        let agree = (1..faces).all(|face| self.get(level, face).is_some_and(|found| found.shape == first.shape));
        let [width, height, depth] = first.shape.extent;
        agree.then_some((first, Shape { extent: [width, height, depth * faces], ..first.shape }))
    }

    /// The layers and faces of level 0. A 3D texture has one.
    pub fn layer_count(&self) -> u32 {
        self.all_faces(0)
            .map_or(0, |(_, shape)| if self.target == TextureTarget::Texture3d { 1 } else { shape.extent[2] })
    }

    /// Puts each level at the same place in another image.
    pub fn repoint(&mut self, image: &Arc<Image>) {
        let places = self.levels.iter_mut().flatten().filter_map(|level| level.place.as_mut());
        places.for_each(|place| place.image = Arc::clone(image));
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
        // Like faces of a level stay together, so that one pass or copy can reach them all.
        let faces = (0..self.target.faces()).filter_map(|face| self.get(level, face));
        if let Some(place) = faces.filter(|face| face.shape == shape).find_map(|face| face.place.clone()) {
            return Ok(Some(Place { layer: index.face, ..place }));
        }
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
                upload::convert_level(recorder, place, &to, shape.extent)?;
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

    /// Defines every face of `levels` as a mipmap under `top`, which is level `base` and lies at `first`.
    pub fn fill(&mut self, first: &Place, top: &Level, base: u32, levels: Range<u32>) {
        for level in levels {
            let shape = self.shrink(top.shape, level - base);
            for face in 0..self.target.faces() {
                let place = Some(first.below(level - base, face));
                self.set(level, face, Level { shape, internal_format: top.internal_format, place });
            }
        }
    }
}

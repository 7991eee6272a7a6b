//! The commands that attach renderbuffers and texture images to framebuffer objects (ES 3.2 §9.2.7 and §9.2.8).

#![allow(clippy::too_many_arguments, reason = "the commands take what their C forms take")]

use std::sync::Arc;

use super::{
    FramebufferTarget, SampleCounts,
    attachment::{Attachment, Layers, TextureAttachment},
    max_samples,
};
use crate::{
    format::Format,
    gl::{
        Context, Dirty, GlResult, ensure, invalid_enum, invalid_operation, invalid_value,
        texture::{
            Texture,
            TextureTarget::{self, *},
        },
    },
    registry::{gl, providers::Provider},
};

impl Context {
    /// `glFramebufferRenderbuffer` (ES 3.2 §9.2.7).
    pub fn framebuffer_renderbuffer(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        kind: u32,
        name: u32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            ensure(kind == gl::RENDERBUFFER, invalid_enum("the renderbuffer's target is not GL_RENDERBUFFER"))?;
            let renderbuffer = context.renderbuffer_by_name(name);
            renderbuffer.map(Attachment::Renderbuffer).ok_or(invalid_operation("no renderbuffer has the name"))
        })
    }

    /// `glFramebufferTexture`: all layers, if the texture has any.
    pub fn framebuffer_texture(&mut self, target: FramebufferTarget, point: u32, name: u32, level: i32) -> GlResult {
        self.attach(target, point, name, |context| {
            let kind = context.texture_by_name(name).ok_or(invalid_value("no texture has the name"))?.target();
            ensure(kind != Buffer && kind != External, invalid_operation("the texture can't be attached"))?;
            let layers = if kind.is_layered() { Layers::All } else { Layers::One(0) };
            context.texture_attachment(name, &[kind], level, layers).map(Attachment::Texture)
        })
    }

    /// `glFramebufferTexture2D`.
    pub fn framebuffer_texture_2d(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        face: u32,
        name: u32,
        level: i32,
    ) -> GlResult {
        self.attach(target, point, name, |context| context.flat_attachment(face, name, level).map(Attachment::Texture))
    }

    /// `glFramebufferTexture2DMultisampleEXT`.
    pub fn framebuffer_texture_2d_multisample(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        face: u32,
        name: u32,
        level: i32,
        samples: u32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            ensure(face != gl::TEXTURE_2D_MULTISAMPLE, invalid_enum("the texture has samples of its own"))?;
            context.with_implicit_samples(context.flat_attachment(face, name, level)?, samples)
        })
    }

    /// `glFramebufferTexture3DOES`.
    pub fn framebuffer_texture_3d(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        kind: u32,
        name: u32,
        level: i32,
        layer: i32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            ensure(kind == gl::TEXTURE_3D, invalid_operation("the texture's target is not GL_TEXTURE_3D"))?;
            context.texture_attachment(name, &[Texture3d], level, Layers::One(layer as u32)).map(Attachment::Texture)
        })
    }

    /// `glFramebufferTextureLayer`.
    pub fn framebuffer_texture_layer(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        name: u32,
        level: i32,
        layer: i32,
    ) -> GlResult {
        let layered = [CubeMap, Texture3d, Texture2dArray, MultisampleArray, CubeMapArray];
        let kinds = &layered[usize::from(!self.api.has(Provider::ES_VERSION_3_2))..];
        self.attach(target, point, name, |context| {
            context.texture_attachment(name, kinds, level, Layers::One(layer as u32)).map(Attachment::Texture)
        })
    }

    /// `glFramebufferTextureMultiviewOVR`.
    pub fn framebuffer_texture_multiview(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        name: u32,
        level: i32,
        first: i32,
        count: i32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            let kinds = [Texture2dArray, MultisampleArray];
            context.multiview_attachment(name, &kinds, level, [first, count]).map(Attachment::Texture)
        })
    }

    /// `glFramebufferTextureMultisampleMultiviewOVR`.
    pub fn framebuffer_texture_multisample_multiview(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        name: u32,
        level: i32,
        samples: u32,
        first: i32,
        count: i32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            let attachment = context.multiview_attachment(name, &[Texture2dArray], level, [first, count])?;
            context.with_implicit_samples(attachment, samples)
        })
    }

    fn flat_attachment(&self, face: u32, name: u32, level: i32) -> GlResult<TextureAttachment> {
        let (kind, layer) = match (TextureTarget::cube_face(face), self.api.decode(face)) {
            (Some(face), _) => (CubeMap, face),
            (None, Ok(kind @ (Texture2d | Multisample))) => (kind, 0),
            _ => return Err(invalid_enum("the texture's target is neither a 2D texture nor a face of a cube map")),
        };
        self.texture_attachment(name, &[kind], level, Layers::One(layer))
    }

    fn multiview_attachment(
        &self,
        name: u32,
        kinds: &[TextureTarget],
        level: i32,
        views: [i32; 2],
    ) -> GlResult<TextureAttachment> {
        let [first, count] = views.map(i32::cast_unsigned);
        let is_in_range = (1..=self.limits.shaders.max_views).contains(&count);
        ensure(is_in_range, invalid_value("the number of views is not from 1 to GL_MAX_VIEWS_OVR"))?;
        self.texture_attachment(name, kinds, level, Layers::Views { first, count })
    }

    fn with_implicit_samples(&self, attachment: TextureAttachment, samples: u32) -> GlResult<Attachment> {
        let capabilities = self.recorder.capabilities();
        ensure(samples <= max_samples(capabilities), invalid_value("the count is above GL_MAX_SAMPLES"))?;
        // The texture may get its format later.
        let format = Attachment::Texture(attachment.clone()).format().unwrap_or(Format::Rgba8);
        let samples = SampleCounts::of_target(capabilities, format).at_least(samples)?;
        Ok(Attachment::Texture(TextureAttachment { samples, ..attachment }))
    }

    /// As unsigned numbers, negative levels and layers are too large.
    fn texture_attachment(
        &self,
        name: u32,
        kinds: &[TextureTarget],
        level: i32,
        layers: Layers,
    ) -> GlResult<TextureAttachment> {
        let texture = self.texture_by_name(name).ok_or(invalid_operation("no texture has the name"))?;
        ensure(kinds.contains(&texture.target()), invalid_operation("the texture is of another kind"))?;
        let (kind, capabilities, level) = (texture.target(), self.recorder.capabilities(), level as u32);
        let level_limit = match texture.immutable_levels() {
            count if count > 0 && self.api.has(Provider::ES_VERSION_3_1) => count,
            _ => kind.level_limit(capabilities),
        };
        ensure(level < level_limit, invalid_value("the texture can't have the level"))?;
        let last_layer = match layers {
            Layers::One(layer) => layer,
            Layers::All => 0,
            Layers::Views { first, count } => first.saturating_add(count - 1),
        };
        let layer_limit = if kind == CubeMap { 6 } else { kind.greatest_extent(capabilities)[2] };
        ensure(last_layer < layer_limit, invalid_value("no texture of this kind can have the layer"))?;
        Ok(TextureAttachment { texture, level, layers, samples: 0 })
    }

    /// Attaches what `find` gives. A name of zero detaches, and then the other arguments are not looked at.
    fn attach(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        name: u32,
        find: impl FnOnce(&Self) -> GlResult<Attachment>,
    ) -> GlResult {
        let points = self.framebuffers.object_points(point)?;
        let attachment = (name != 0).then(|| find(self)).transpose()?;
        let object =
            self.framebuffers.object_mut(target).ok_or(invalid_operation("the default framebuffer is bound"))?;
        for slot in &mut object.attachments[points] {
            if !slot.as_ref().map_or(name == 0, |old| attachment.as_ref().is_some_and(|new| old.is_same(new))) {
                slot.clone_from(&attachment);
                object.checked = None;
            }
        }
        // Attaching the same image again is how a program picks up another context's change to it.
        self.forget_implicit_samples();
        self.dirty |= Dirty::FRAMEBUFFER;
        Ok(())
    }

    /// For `glDeleteTextures`. Framebuffers that are not bound keep the texture.
    pub(in crate::gl) fn detach_texture(&mut self, deleted: &Arc<Texture>) {
        self.detach(
            |attachment| matches!(attachment, Attachment::Texture(attached) if Arc::ptr_eq(&attached.texture, deleted)),
        );
    }

    pub(super) fn detach(&mut self, is_deleted: impl Fn(&Attachment) -> bool) {
        for target in [FramebufferTarget::Draw, FramebufferTarget::Read] {
            let Some(object) = self.framebuffers.object_mut(target) else { continue };
            for slot in &mut object.attachments {
                if slot.take_if(|attachment| is_deleted(attachment)).is_some() {
                    object.checked = None;
                    self.dirty |= Dirty::FRAMEBUFFER;
                }
            }
        }
    }
}

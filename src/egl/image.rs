//! Images (§3.9): a texture's level, a renderbuffer, a dma-buf or a pixmap, which the display's contexts can use as their
//! own.

use std::sync::Arc;

use super::{
    Attribute, EglError, EglResult, Handle,
    context::Context,
    current::with_current_gl,
    display::Session,
    dma_buf::{self, Imported},
    error::{ensure, fail},
    tokens::*,
};
use crate::{
    gl::{
        self,
        texture::{ExportError, ImageSource, SharedImage},
    },
    vulkan::{Features, Image, ImageDescription},
};

pub struct EglImage {
    pub shared: SharedImage,
    pub imported: Option<Imported>,
}

/// The address of a Vulkan image, a level and a layer.
pub type Place = (usize, u32, u32);

fn place_of(shared: &SharedImage) -> Place {
    (Arc::as_ptr(&shared.image).addr(), shared.level, shared.layer)
}

/// A texture's level and the part of it, or `None` for a renderbuffer.
fn read_source(target: i32, attributes: &[Attribute]) -> EglResult<Option<(u32, ImageSource)>> {
    let (mut level, mut slice) = (0, 0);
    for &(name, value) in attributes {
        match name {
            GL_TEXTURE_LEVEL => level = u32::try_from(value).unwrap_or(u32::MAX),
            GL_TEXTURE_ZOFFSET => slice = u32::try_from(value).unwrap_or(u32::MAX),
            // The pixels are always preserved.
            IMAGE_PRESERVED => {}
            _ => return fail(BAD_PARAMETER, "images have no such attribute"),
        }
    }
    Ok(match target {
        GL_RENDERBUFFER => None,
        GL_TEXTURE_2D => Some((level, ImageSource::Flat)),
        GL_TEXTURE_3D => Some((level, ImageSource::Slice(slice))),
        GL_TEXTURE_CUBE_MAP_POSITIVE_X..=GL_TEXTURE_CUBE_MAP_NEGATIVE_Z => {
            Some((level, ImageSource::CubeFace((target - GL_TEXTURE_CUBE_MAP_POSITIVE_X) as u32)))
        }
        _ => return fail(BAD_PARAMETER, "images cannot be made from that target"),
    })
}

fn export(gl: &mut gl::Context, name: u32, source: Option<(u32, ImageSource)>) -> EglResult<SharedImage> {
    let Some((level, part)) = source else {
        gl.recorder().flush()?;
        let unfit = EglError::new(BAD_PARAMETER, "the name is not that of a renderbuffer with one sample");
        return gl.export_renderbuffer(name).ok_or(unfit);
    };
    let exported = gl.share_group().clone().export_texture(gl.recorder(), name, part, level);
    // The level may have moved, and be attached to a framebuffer.
    gl.surfaces_changed();
    exported.or_else(|error| match error {
        ExportError::Parameter => fail(BAD_PARAMETER, "the name is not that of a complete texture of the target"),
        ExportError::Match => fail(BAD_MATCH, "the texture has no such level"),
        ExportError::Access => fail(BAD_ACCESS, "the texture shows an image or a pbuffer already"),
        ExportError::Alloc => fail(BAD_ALLOC, "there is not enough memory"),
    })
}

/// `eglCreateImage` (§3.9).
pub fn create_image(
    display: Handle,
    context: Handle,
    target: i32,
    name: usize,
    attributes: &[Attribute],
) -> EglResult<Handle> {
    let session = Session::find(display)?;
    let context = session.contexts.get_optional(context)?;
    let queue = session.queue()?;
    let (shared, imported) = match target {
        LINUX_DMA_BUF_EXT if queue.device().capabilities.has(Features::DMA_BUF) => {
            ensure(
                context.is_none() && name == 0,
                BAD_PARAMETER,
                "an image of a dma-buf takes no context and no buffer",
            )?;
            dma_buf::import(queue.device(), attributes).map(|(shared, imported)| (shared, Some(imported)))?
        }
        NATIVE_PIXMAP_KHR => {
            ensure(context.is_none(), BAD_PARAMETER, "an image of a pixmap takes no context")?;
            let pixmap = session.pixmap(name).or_else(|error| fail(BAD_PARAMETER, error.reason))?;
            // Every X compositor expects the top row first, as in any other texture that it uploads.
            let description = ImageDescription::flat(pixmap.format, pixmap.size, 1);
            (SharedImage::whole(Image::showing(queue.device(), description, false, pixmap.pixels)?), None)
        }
        _ => (of_gl_object(context, target, name, attributes)?, None),
    };
    ensure(session.image_places.lock().insert(place_of(&shared)), BAD_ACCESS, "the object has an image already")?;
    Ok(session.images.insert(Arc::new(EglImage { shared, imported })))
}

fn of_gl_object(
    context: Option<Arc<Context>>,
    target: i32,
    name: usize,
    attributes: &[Attribute],
) -> EglResult<SharedImage> {
    let source = read_source(target, attributes)?;
    let context = context.ok_or(EglError::new(BAD_CONTEXT, "an image of a GL object needs the object's context"))?;
    let name = u32::try_from(name).unwrap_or(0);
    match context.claim.is_ours().then(|| with_current_gl(|gl| export(gl, name, source))).flatten() {
        Some(image) => image,
        // The context may be busy on another thread, so one that shares its objects stands in.
        None => {
            let mut stand_in = gl::Context::new(&context.queue, Some(context.share_group.clone()), Default::default())?;
            export(&mut stand_in, name, source)
        }
    }
}

/// `eglDestroyImage` (§3.9.1). The textures and renderbuffers that were made from it keep its pixels.
pub fn destroy_image(display: Handle, image: Handle) -> EglResult {
    let session = Session::find(display)?;
    let image = session.images.remove(image)?;
    session.image_places.lock().remove(&place_of(&image.shared));
    Ok(())
}

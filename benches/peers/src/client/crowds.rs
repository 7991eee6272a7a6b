//! One object among very many. Its cost should not depend on their number.

use khronos_egl as egl;

use super::draws::{SAMPLE_IMAGE, measure_steps};
use super::scene::*;
use super::{Client, gl};
use crate::Result;
use crate::sample::Sample;

const STEPS: usize = 20;

/// Every other texture is deleted first, which leaves holes in the driver's memory.
pub fn replace_texture(client: &Client) -> Result<Sample> {
    set_up();
    shade("texelFetch(image, ivec2(0), 0)")?;
    let mut textures: Vec<_> = (0..4000 * client.scale).map(|_| solid_texture(WHITE)).collect();
    textures.iter().step_by(2).for_each(|texture| unsafe { gl::DeleteTextures(1, texture) });
    textures = textures.into_iter().skip(1).step_by(2).collect();
    let mut count = 0_usize;
    let step = |index: usize| {
        count += 1;
        let place = count * 7919 % textures.len();
        unsafe { gl::DeleteTextures(1, &textures[place]) };
        // Sizes vary, as those of glyphs and thumbnails do.
        textures[place] = sized_texture(gl::RGBA8, [4 + count % 61, 4 + count % 59].map(|size| size as i32));
        fill_texture(colour(index));
        draw(index);
    };
    measure_steps(client, STEPS * client.scale, step, colour)
}

pub fn shared_delete(client: &Client) -> Result<Sample> {
    let ours = client.egl.get_current_context();
    let theirs = Some(client.new_context(ours)?);
    target(gl::RGBA8, SIDE);
    shade("shade")?;
    enable_attributes();
    let new_buffer = |index| buffer(gl::ARRAY_BUFFER, &triangle(index, colour(index)), gl::STATIC_DRAW);
    let buffers: Vec<_> = (0..3000 * client.scale).map(new_buffer).collect();
    let draw_buffer = |index: usize| {
        unsafe { gl::BindBuffer(gl::ARRAY_BUFFER, buffers[index]) };
        point_at(std::ptr::null());
        draw(0);
    };
    (0..buffers.len()).for_each(draw_buffer);
    let step = |index| {
        client.make_current(theirs).expect("the other context can be made current");
        unsafe { gl::DeleteBuffers(1, &new_buffer(0)) };
        client.make_current(ours).expect("our context can be made current");
        draw_buffer(index);
    };
    measure_steps(client, STEPS * client.scale, step, colour)
}

pub fn egl_image(client: &Client) -> Result<Sample> {
    set_up();
    shade(SAMPLE_IMAGE)?;
    let context = client.egl.get_current_context().ok_or("no context is current")?;
    let new_image = |colour| {
        let texture = solid_texture(colour);
        let source = unsafe { egl::ClientBuffer::from_ptr(std::ptr::without_provenance_mut(texture as usize)) };
        let attributes = [egl::IMAGE_PRESERVED as egl::Attrib, egl::TRUE as egl::Attrib, egl::ATTRIB_NONE];
        let image = client.egl.create_image(client.display, context, egl::GL_TEXTURE_2D as u32, source, &attributes);
        (texture, image.expect("a texture can be made an image"))
    };
    (0..400 * client.scale).for_each(|_| _ = new_image(WHITE));
    let step = |index| {
        let (texture, image) = new_image(colour(index));
        draw(index);
        client.egl.destroy_image(client.display, image).expect("an image can be destroyed");
        unsafe { gl::DeleteTextures(1, &texture) };
    };
    measure_steps(client, STEPS * client.scale, step, colour)
}

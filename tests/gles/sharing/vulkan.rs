//! Memory objects and semaphores, with a Vulkan program as the other side.

use std::ptr::null;

use ash::vk::{self, ImageLayout as Layout};

use super::{vulkan_program::*, *};

const OUT: [u32; 2] = [0, vk::QUEUE_FAMILY_EXTERNAL];
const BACK: [u32; 2] = [vk::QUEUE_FAMILY_EXTERNAL, 0];

fn with_vulkan(extension: &str, test: impl FnOnce(&TestContext, &VulkanProgram)) {
    match TestContext::es3().has_extension(extension) {
        true => with_kernel("", |gl| test(gl, &VulkanProgram::new(gl.has_extension("GL_EXT_semaphore_fd")))),
        false => eprintln!("skipped: the context lacks {extension}"),
    }
}

fn import_memory(vulkan: &VulkanProgram, memory: Allocation, is_dedicated: bool) -> u32 {
    let object = generate(glCreateMemoryObjectsEXT);
    unsafe { glMemoryObjectParameterivEXT(object, GL_DEDICATED_MEMORY_OBJECT_EXT, &is_dedicated.into()) };
    glImportMemoryFdEXT(object, memory.size, GL_HANDLE_TYPE_OPAQUE_FD_EXT, vulkan.descriptor(memory));
    object
}

fn bind_shared_texture(gl: &TestContext, vulkan: &VulkanProgram) -> (vk::Image, u32) {
    let ((image, memory), texture) = (vulkan.shared_image(), generate(glGenTextures));
    let object = import_memory(vulkan, memory, true);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexStorageMem2DEXT(GL_TEXTURE_2D, 1, GL_RGBA8, 16, 16, object, 0);
    unsafe { glDeleteMemoryObjectsEXT(1, &object) };
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    assert_error(GL_NO_ERROR);
    (image, texture)
}

fn clear_to_red(vulkan: &VulkanProgram, image: vk::Image, layout: Layout, signals: &[vk::Semaphore]) {
    vulkan.run(&[], signals, |commands| {
        vulkan.barrier(commands, image, [Layout::UNDEFINED, layout], [0, 0]);
        let red = vk::ClearColorValue { float32: [1.0, 0.0, 0.0, 1.0] };
        unsafe { vulkan.device.cmd_clear_color_image(commands, image, layout, &red, &[WHOLE]) };
        vulkan.barrier(commands, image, [layout; 2], OUT);
    });
}

/// Checks that GL sees red, and paints the first row green.
fn look_and_paint(gl: &TestContext, texture: u32) {
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(|_, _| RED);
    draw_into(texture);
    glViewport(0, 0, 16, 1);
    gl.draw_color(GREEN);
}

/// The first texel of each of the first two rows.
fn read_back(vulkan: &VulkanProgram, image: vk::Image, layout: Layout, waits: &[vk::Semaphore]) -> [Color; 2] {
    let (buffer, memory) = vulkan.buffer(false);
    vulkan.run(waits, &[], |commands| {
        vulkan.barrier(commands, image, [layout; 2], BACK);
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let copy = vk::BufferImageCopy::default().image_subresource(layers).image_extent(vk::Extent3D {
            width: 1,
            height: 2,
            depth: 1,
        });
        unsafe { vulkan.device.cmd_copy_image_to_buffer(commands, image, layout, buffer, &[copy]) };
    });
    [0, 4].map(|offset| vulkan.read(memory, offset))
}

#[test]
fn an_image_passes_from_vulkan_and_back_when_each_side_finishes() {
    with_vulkan("GL_EXT_memory_object_fd", |gl, vulkan| {
        let (image, texture) = bind_shared_texture(gl, vulkan);
        clear_to_red(vulkan, image, Layout::GENERAL, &[]);
        look_and_paint(gl, texture);
        glFinish();
        assert_eq!(read_back(vulkan, image, Layout::GENERAL, &[]), [GREEN, RED]);
    });
}

#[test]
fn an_image_passes_from_vulkan_and_back_with_semaphores_and_layouts() {
    with_vulkan("GL_EXT_semaphore_fd", |gl, vulkan| {
        let (image, texture) = bind_shared_texture(gl, vulkan);
        let [(is_ready, gl_ready), (is_done, gl_done)] = [(); 2].map(|()| {
            let ((semaphore, descriptor), name) = (vulkan.shared_semaphore(), generate(glGenSemaphoresEXT));
            glImportSemaphoreFdEXT(name, GL_HANDLE_TYPE_OPAQUE_FD_EXT, descriptor);
            (semaphore, name)
        });
        for (layout, error) in
            [(GL_RGBA, GL_INVALID_ENUM), (GL_LAYOUT_DEPTH_STENCIL_ATTACHMENT_EXT, GL_INVALID_OPERATION)]
        {
            unsafe { glWaitSemaphoreEXT(gl_ready, 0, null(), 1, &texture, &layout) };
            assert_error(error);
        }
        clear_to_red(vulkan, image, Layout::TRANSFER_DST_OPTIMAL, &[is_ready]);
        unsafe { glWaitSemaphoreEXT(gl_ready, 0, null(), 1, &texture, &GL_LAYOUT_TRANSFER_DST_EXT) };
        look_and_paint(gl, texture);
        unsafe { glSignalSemaphoreEXT(gl_done, 0, null(), 1, &texture, &GL_LAYOUT_TRANSFER_SRC_EXT) };
        assert_eq!(read_back(vulkan, image, Layout::TRANSFER_SRC_OPTIMAL, &[is_done]), [GREEN, RED]);
    });
}

#[test]
fn a_buffer_is_shared_in_both_directions_and_cannot_be_mapped_or_updated() {
    with_vulkan("GL_EXT_memory_object_fd", |gl, vulkan| {
        let (buffer, memory) = vulkan.buffer(true);
        let name = generate(glGenBuffers);
        glBindBufferBase(GL_UNIFORM_BUFFER, 0, name);
        glBufferStorageMemEXT(GL_UNIFORM_BUFFER, 1024, import_memory(vulkan, memory, false), 1024);
        gl.use_fullscreen_program("uniform Block { uvec4 words; }; void main() { color = vec4(words.xxxx >> uvec4(0, 8, 16, 24) & 255u) / 255.0; }");
        for color in [RED, BLUE] {
            vulkan.run(&[], &[], |commands| unsafe {
                vulkan.device.cmd_fill_buffer(commands, buffer, 1024, 16, u32::from_le_bytes(color))
            });
            gl.draw();
            assert_eq!(gl.pixel(0, 0), color);
        }
        unsafe { glBufferSubData(GL_UNIFORM_BUFFER, 0, 4, RED.as_ptr().cast()) };
        assert_error(GL_INVALID_OPERATION);
        glMapBufferRange(GL_UNIFORM_BUFFER, 0, 4, GL_MAP_READ_BIT);
        assert_error(GL_INVALID_OPERATION);

        gl.clear(GREEN);
        glBindBuffer(GL_PIXEL_PACK_BUFFER, name);
        unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, null_mut()) };
        glFinish();
        let (readable, result) = vulkan.buffer(false);
        let copy = vk::BufferCopy { src_offset: 1024, dst_offset: 0, size: 4 };
        vulkan.run(&[], &[], |commands| unsafe { vulkan.device.cmd_copy_buffer(commands, buffer, readable, &[copy]) });
        assert_eq!(vulkan.read(result, 0), GREEN);
    });
}

#[test]
fn memory_must_be_there_and_be_large_enough() {
    with_vulkan("GL_EXT_memory_object_fd", |_, vulkan| {
        let (empty, small) = (generate(glCreateMemoryObjectsEXT), import_memory(vulkan, vulkan.buffer(true).1, false));
        glBindTexture(GL_TEXTURE_2D, generate(glGenTextures));
        glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
        for (object, offset, error) in [
            (0, 0, GL_INVALID_VALUE),
            (empty, 0, GL_INVALID_OPERATION),
            (small, 0, GL_INVALID_VALUE),
            (small, !0, GL_INVALID_VALUE),
        ] {
            glTexStorageMem2DEXT(GL_TEXTURE_2D, 1, GL_RGBA8, 512, 512, object, offset);
            assert_error(error);
            glBufferStorageMemEXT(GL_ARRAY_BUFFER, 1 << 20, object, offset);
            assert_error(error);
        }
        unsafe { glMemoryObjectParameterivEXT(small, GL_DEDICATED_MEMORY_OBJECT_EXT, &1) };
        assert_error(GL_INVALID_OPERATION);
        glImportMemoryFdEXT(empty, 4096, GL_HANDLE_TYPE_OPAQUE_FD_EXT, -1);
        assert_error(GL_INVALID_VALUE);

        let (kept, mut tilings) = (Memory::new(&[0]), [0; 2]);
        glImportMemoryFdEXT(small, 4096, GL_HANDLE_TYPE_OPAQUE_FD_EXT, kept.0.as_raw_fd());
        assert_error(GL_INVALID_OPERATION);
        std::assert!(kept.0.metadata().is_ok());
        unsafe { glGetInternalformativ(GL_TEXTURE_2D, GL_RGBA8, GL_TILING_TYPES_EXT, 2, tilings.as_mut_ptr()) };
        std::assert_eq!(tilings[0], GL_OPTIMAL_TILING_EXT as i32);
    });
}

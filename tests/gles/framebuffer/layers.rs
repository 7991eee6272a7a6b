//! Layered and multiview attachments, and framebuffers with none.

use super::*;

fn new_array(format: u32, layers: i32) -> u32 {
    let texture = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
    glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, format, SIZE, SIZE, layers);
    texture
}

/// The first pixel of each layer. The draw framebuffer stays bound.
fn layers_of<const COUNT: usize>(gl: &TestContext, texture: u32) -> [Color; COUNT] {
    glBindFramebuffer(GL_READ_FRAMEBUFFER, generate(glGenFramebuffers));
    std::array::from_fn(|layer| {
        glFramebufferTextureLayer(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, layer as i32);
        gl.pixel(0, 0)
    })
}

#[test]
fn a_clear_reaches_every_layer_of_every_attachment_whatever_the_masks() {
    let Some(gl) = with_extension("GL_OES_geometry_shader") else { return };
    let [short, long] = [2, 3].map(|layers| new_array(GL_RGBA8, layers));
    bind_new_framebuffer();
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, short, 0);
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT1, long, 0);
    draw_buffers(&[GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1]);
    gl.clear(RED);
    glColorMask(0, 0, 1, 0);
    gl.clear(WHITE);
    let magenta = [255, 0, 255, 255];
    assert_eq!((layers_of(&gl, short), layers_of(&gl, long)), ([magenta; 2], [magenta; 3]));
}

#[test]
fn a_geometry_shader_picks_the_face_and_reads_and_blits_take_the_first() {
    let Some(gl) = with_extension("GL_OES_geometry_shader") else { return };
    let cube = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_CUBE_MAP, cube);
    glTexStorage2D(GL_TEXTURE_CUBE_MAP, 1, GL_RGBA8, SIZE, SIZE);
    let framebuffer = bind_new_framebuffer();
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, cube, 0);
    gl.clear(BLUE);
    let geometry = "#version 310 es
        #extension GL_OES_geometry_shader : require
        layout(points) in; layout(triangle_strip, max_vertices = 3) out;
        void main() {
            for (int corner = 0; corner < 3; ++corner) {
                gl_Layer = 4; gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4.0 - 1.0, 0, 1); EmitVertex();
            }
        }";
    let add_geometry = |program| glAttachShader(program, gl.try_shader(GL_GEOMETRY_SHADER, geometry).unwrap());
    let fragment = "#version 310 es\nout lowp vec4 color; void main() { color = vec4(0, 1, 0, 1); }";
    glUseProgram(gl.try_program("#version 310 es\nvoid main() {}", fragment, add_geometry).unwrap());
    glDrawArrays(GL_POINTS, 0, 1);
    assert_eq!(gl.pixel(0, 0), BLUE);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    gl.clear(RED);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
    blit(WHOLE, WHOLE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    assert_eq!(layers_of(&gl, cube), [RED, BLUE, BLUE, BLUE, GREEN, BLUE]);
    attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, 0);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_LAYER_TARGETS);
}

#[test]
fn each_view_gets_the_clears_and_its_own_draw() {
    let Some(gl) = with_extension("GL_OVR_multiview2") else { return };
    for samples in [0, 4] {
        let texture = new_array(GL_RGBA8, 4);
        bind_new_framebuffer();
        glFramebufferTextureMultisampleMultiviewOVR(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, samples, 1, 2);
        gl.clear(BLACK);
        glColorMask(0, 0, 1, 0);
        gl.clear(WHITE);
        glColorMask(1, 1, 0, 0);
        let version = "#version 300 es\n#extension GL_OVR_multiview2 : require\n";
        gl.use_new_program(
            &format!("{version}layout(num_views = 2) in; void main() {{ gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0, 1); }}"),
            &format!("{version}out lowp vec4 color; void main() {{ color = vec4(gl_ViewID_OVR, 1, 0, 0); }}"),
        );
        gl.draw();
        glColorMask(1, 1, 1, 1);
        gl.pixel(0, 0);
        assert_error(GL_INVALID_FRAMEBUFFER_OPERATION);
        assert_eq!(layers_of(&gl, texture), [TRANSPARENT, [0, 255, 255, 255], WHITE, TRANSPARENT]);
        glFramebufferTextureMultisampleMultiviewOVR(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT1, texture, 0, samples, 0, 1);
        assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_VIEW_TARGETS_OVR);
    }
}

#[test]
fn with_no_attachments_fragments_are_made_inside_the_default_size() {
    let Some(gl) = es31() else { return };
    bind_new_framebuffer();
    glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_WIDTH, 5);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT);
    glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_HEIGHT, -1);
    assert_error(GL_INVALID_VALUE);
    glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_HEIGHT, 3);
    gl.use_fullscreen_program("void main() {}");
    let is_drawn = |x, y| {
        let (query, mut passed) = (generate(glGenQueries), 9);
        glViewport(x, y, 4, 4);
        glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
        gl.draw();
        glEndQuery(GL_ANY_SAMPLES_PASSED);
        unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut passed) };
        passed
    };
    for samples in [0, 4] {
        glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_SAMPLES, samples);
        assert_eq!((gl.integer(GL_SAMPLES), [is_drawn(4, 2), is_drawn(5, 2), is_drawn(4, 3)]), (samples, [1, 0, 0]));
    }
}

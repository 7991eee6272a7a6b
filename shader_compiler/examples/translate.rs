//! Compiles and links two GLSL ES 1.00 shaders, says how to bind them, and translates them to SPIR-V.

use tachylite_glsl::{CompileOptions, Diagnostics, LinkOptions, SpirvOptions, Stage, compile, link};

const VERTEX: &str = "
    attribute vec4 position;
    attribute vec2 texture_position;
    uniform mat4 transform;
    varying vec2 place;

    void main() {
        place = texture_position;
        gl_Position = transform * position;
    }";

const FRAGMENT: &str = "
    precision mediump float;
    uniform sampler2D image;
    uniform vec4 tint;
    varying vec2 place;

    void main() {
        gl_FragColor = tint * texture2D(image, place);
    }";

fn main() -> Result<(), Diagnostics> {
    let options = CompileOptions::default();
    let shaders = [compile(VERTEX, Stage::Vertex, &options)?, compile(FRAGMENT, Stage::Fragment, &options)?];
    let program = link(&shaders, &LinkOptions::default())?;

    let reflection = program.reflection();
    for attribute in &reflection.attributes {
        if let Some(location) = attribute.location {
            println!("{} {}: vertex input {location}", attribute.ty, attribute.name);
        }
    }
    for uniform in &reflection.uniforms {
        match uniform.resource {
            Some(sampler) => {
                println!("{} {}: set 1, binding {}", uniform.ty, uniform.name, reflection.samplers[sampler].binding)
            }
            None => println!("{} {}: set 0, binding 0, offset {}", uniform.ty, uniform.name, uniform.offset),
        }
    }
    for stage in program.stages().iter() {
        let words = program.spirv(stage, &SpirvOptions::default())?;
        println!("{stage} shader: {} words for vkCreateShaderModule", words.len());
    }
    Ok(())
}

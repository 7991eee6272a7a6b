//! Generates plain OpenGL ES 3.1 bindings, which add one indirect call and nothing else to what is measured.

use std::{env, error::Error, fs::File, path::PathBuf};

use gl_generator::{Api, Fallbacks, GlobalGenerator, Profile, Registry};

fn main() -> Result<(), Box<dyn Error>> {
    let mut file = File::create(PathBuf::from(env::var("OUT_DIR")?).join("gl.rs"))?;
    Ok(Registry::new(Api::Gles2, (3, 1), Profile::Core, Fallbacks::None, [])
        .write_bindings(GlobalGenerator, &mut file)?)
}

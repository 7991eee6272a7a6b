//! `glGetString` and `glGetStringi` (ES 3.0 §6.1.6).

use std::ffi::{CStr, CString};

use parking_lot::Mutex;

use crate::{
    gl::{Context, GlResult, invalid_enum, invalid_value},
    registry::gl,
};

/// A copy that lasts as long as the process, since programs keep these strings after their context is gone.
fn intern(text: Vec<u8>) -> &'static CStr {
    static KEPT: Mutex<Vec<&CStr>> = Mutex::new(Vec::new());
    let mut kept = KEPT.lock();
    kept.iter().copied().find(|known| known.to_bytes() == text).unwrap_or_else(|| {
        let new = Box::leak(CString::new(text).unwrap_or_default().into_boxed_c_str());
        kept.push(new);
        new
    })
}

fn join(names: &[&CStr]) -> &'static CStr {
    intern(names.iter().map(|name| name.to_bytes()).collect::<Vec<_>>().join(&b' '))
}

impl Context {
    pub fn get_string(&mut self, name: u32) -> GlResult<&'static CStr> {
        Ok(match name {
            gl::VENDOR => c"Tachylite",
            gl::RENDERER => intern(format!("Tachylite ({})", self.recorder.capabilities().name).into()),
            gl::VERSION => {
                intern(format!("OpenGL ES {} Tachylite {}", self.api.version, env!("CARGO_PKG_VERSION")).into())
            }
            gl::SHADING_LANGUAGE_VERSION if self.is_es_20() => c"OpenGL ES GLSL ES 1.00",
            gl::SHADING_LANGUAGE_VERSION => intern(format!("OpenGL ES GLSL ES {}0", self.api.version).into()),
            gl::EXTENSIONS => join(&self.api.extensions),
            gl::REQUESTABLE_EXTENSIONS_ANGLE => join(&self.api.requestable()),
            _ => return Err(invalid_enum("the value is not the name of a string")),
        })
    }

    pub fn get_stringi(&mut self, name: u32, index: usize) -> GlResult<&'static CStr> {
        let found = match name {
            gl::EXTENSIONS => self.api.extensions.get(index).copied(),
            gl::REQUESTABLE_EXTENSIONS_ANGLE => self.api.requestable().get(index).copied(),
            _ => return Err(invalid_enum("the name is not GL_EXTENSIONS")),
        };
        found.ok_or(invalid_value("the index is not below the number of extensions"))
    }
}

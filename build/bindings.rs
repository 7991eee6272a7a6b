//! Writes the caller's side of the C interface, for the tests and the drop-in libraries.

use crate::registry::{Command, Declaration};

/// One function for each command, with its C name and signature, that calls the address which the including module's
/// `address!(name)` gives. Those that take pointers are `unsafe`. `attributes` opens each definition.
pub fn generate(commands: &[Command], attributes: &str) -> String {
    commands.iter().map(|command| function(command, attributes)).collect()
}

fn function(command: &Command, attributes: &str) -> String {
    let (name, result) = (command.prototype.name, c_type(&command.prototype));
    let names: Vec<_> = command.parameters.iter().map(|parameter| format!("r#{}", parameter.name)).collect();
    let types: Vec<_> = command.parameters.iter().map(c_type).collect();
    let parameters: Vec<_> = names.iter().zip(&types).map(|(name, kind)| format!("{name}: {kind}")).collect();
    let (parameters, names, types) = (parameters.join(", "), names.join(", "), types.join(", "));
    let safety = if types.contains('*') { "unsafe" } else { "" };
    format!(
        "{attributes} pub {safety} extern \"system\" fn {name}({parameters}) -> {result} {{
    type Function = unsafe extern \"system\" fn({types}) -> {result};
    unsafe {{ std::mem::transmute::<*const std::ffi::c_void, Function>(address!({name:?}))({names}) }}
}}\n"
    )
}

/// Handles and callbacks are `usize`. EGL's enums are `i32`, like the attribute lists that hold them.
pub fn c_type(declaration: &Declaration) -> String {
    let base = match declaration.base {
        "void" if declaration.pointer_depth == 0 => "()",
        "void" => "std::ffi::c_void",
        "GLchar" => "std::ffi::c_char",
        "GLboolean" | "GLubyte" => "u8",
        "GLenum" | "GLuint" | "GLbitfield" | "EGLBoolean" => "u32",
        "int" | "GLint" | "GLsizei" | "EGLint" | "EGLenum" => "i32",
        "GLfloat" => "f32",
        "GLint64" => "i64",
        "GLuint64" | "EGLTime" | "EGLTimeKHR" | "EGLuint64KHR" => "u64",
        "GLintptr" | "GLsizeiptr" | "EGLAttrib" => "isize",
        _ => "usize",
    };
    (if declaration.is_const { "*const " } else { "*mut " }).repeat(declaration.pointer_depth) + base
}

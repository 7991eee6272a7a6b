//! Derives the commands of `ANGLE_robust_client_memory` from those that they repeat.
//!
//! Each has the size of its last argument put before that argument; one that writes there also tells how much it wrote.

use crate::registry::{Command, Declaration};

const COMMANDS: &str = "GetActiveUniformBlockiv GetBooleanv GetBufferParameteri64v GetBufferParameteriv \
    GetBufferPointerv GetFloatv GetFramebufferAttachmentParameteriv GetInteger64i_v GetInteger64v GetIntegeri_v \
    GetIntegerv GetInternalformativ GetMultisamplefv GetProgramiv GetQueryObjecti64v GetQueryObjectiv \
    GetQueryObjectui64v GetQueryObjectuiv GetQueryiv GetRenderbufferParameteriv GetSamplerParameterfv \
    GetSamplerParameteriv GetShaderiv GetTexLevelParameterfv GetTexLevelParameteriv GetTexParameterfv \
    GetTexParameteriv GetUniformfv GetUniformiv GetUniformuiv GetVertexAttribIiv GetVertexAttribIuiv \
    GetVertexAttribPointerv GetVertexAttribfv GetVertexAttribiv SamplerParameterfv SamplerParameteriv TexImage2D \
    TexImage3D TexParameterfv TexParameteriv TexSubImage2D TexSubImage3D";

/// The robust form of a command whose name is `plain` without its vendor's suffix, if it has one.
pub fn form<'a>(command: &Command<'a>, plain: &str) -> Option<Command<'a>> {
    COMMANDS.split_whitespace().find(|&name| plain.strip_prefix("gl") == Some(name))?;
    let (&last, rest) = command.parameters.split_last()?;
    let size = Declaration { name: "robustSize", base: "GLsizei", pointer_depth: 0, is_const: false, length: None };
    let written = Declaration { name: "robustLength", pointer_depth: 1, ..size };
    let rest = rest.iter().copied().filter(|parameter| !is_replaced(parameter.name));
    Some(Command {
        prototype: Declaration { name: format!("{plain}RobustANGLE").leak(), ..command.prototype },
        parameters: rest.chain([size]).chain((!last.is_const).then_some(written)).chain([last]).collect(),
    })
}

/// Whether a parameter is a size of the command's own, which cuts the result short. The robust form fails instead.
pub fn is_replaced(parameter: &str) -> bool {
    matches!(parameter, "bufSize" | "count")
}

/// Wraps the statements of a command, which find their last argument in `bounded`. `last` is that argument's variable.
pub fn wrap(form: &Command, last: &str, body: &str) -> String {
    let name = form.prototype.name;
    let unit = if name.starts_with("glGetUniform") { 4 } else { 1 };
    let is_output = form.parameters.last().is_some_and(|parameter| !parameter.is_const);
    let length = if is_output { "r#robust_length" } else { "ptr::null_mut::<i32>()" };
    // An image command takes pixels that it can't read for no pixels at all, so it must be stopped beforehand.
    let depth = if name.contains("3D") { "Some(unpack(r#depth, &gl.api)?)" } else { "None" };
    let check = match name.contains("Image") {
        true => format!(
            "gl.ensure_pixels_fit([unpack(r#width, &gl.api)?, unpack(r#height, &gl.api)?], {depth}, r#format, r#type, \
             &bounded.lend(), bounded.capacity())?;"
        ),
        false => String::new(),
    };
    format!(
        "let bounded = Bounded::new({last}, unpack::<i32, usize>(r#robust_size, &gl.api)? / {unit}); {check}
        let result = (|| {{ {body} }})();
        bounded.finish(result, Lent::new({length}))"
    )
}

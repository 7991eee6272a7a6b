//! Writes the C entry points of GL.
//!
//! Each one unpacks its arguments and calls the `Context` method of the same name, less any vendor suffix:
//! `glBindVertexArrayOES` calls `bind_vertex_array`. The compiler therefore proves that every command exists.
//! Arguments keep their order, and arrive as follows.
//!
//! | In the registry | In the method |
//! |---|---|
//! | a number, enum or boolean | any type that implements `Unpack` for it |
//! | `const T *` with a plain length; the names of `glGen*` | a slice; the count is left out |
//! | `const GLchar *` with no length | `&str` |
//! | `const GLchar *const *` | `&[&[u8]]`; the count and lengths are left out. Varyings keep their count, and come from a closure |
//! | a file descriptor | `impl GivenDescriptor` |
//! | any other pointer | `impl Input<T>` or `impl Output<T>`, with `u8` for `void` and `GLchar` |
//!
//! Draws also get `impl ClientMemory`, last, to read client arrays. `guards.txt` has what a guarded context adds.

use std::collections::{BTreeMap, HashMap};

use heck::ToSnakeCase;

use crate::{
    guards, providers,
    registry::{Command, Declaration, Registry},
    robust,
};

const FEATURES: &[&str] = &[
    "GL_ES_VERSION_2_0",
    "GL_ES_VERSION_3_0",
    "GL_ES_VERSION_3_1",
    "GL_ES_VERSION_3_2",
    "GL_ANGLE_blob_cache",
    "GL_ANGLE_framebuffer_blit",
    "GL_ANGLE_framebuffer_multisample",
    "GL_ANGLE_instanced_arrays",
    "GL_ANGLE_multi_draw",
    "GL_ANGLE_request_extension",
    "GL_ANGLE_robust_client_memory",
    "GL_ANGLE_translated_shader_source",
    "GL_CHROMIUM_bind_uniform_location",
    "GL_CHROMIUM_copy_texture",
    "GL_EXT_EGL_image_storage",
    "GL_EXT_base_instance",
    "GL_EXT_blend_func_extended",
    "GL_EXT_buffer_storage",
    "GL_EXT_clear_texture",
    "GL_EXT_clip_control",
    "GL_EXT_copy_image",
    "GL_EXT_debug_marker",
    "GL_EXT_discard_framebuffer",
    "GL_EXT_disjoint_timer_query",
    "GL_EXT_draw_buffers",
    "GL_EXT_draw_buffers_indexed",
    "GL_EXT_draw_elements_base_vertex",
    "GL_EXT_draw_instanced",
    "GL_EXT_geometry_shader",
    "GL_EXT_instanced_arrays",
    "GL_EXT_map_buffer_range",
    "GL_EXT_memory_object",
    "GL_EXT_memory_object_fd",
    "GL_EXT_multi_draw_arrays",
    "GL_EXT_multi_draw_indirect",
    "GL_EXT_multisampled_render_to_texture",
    "GL_EXT_occlusion_query_boolean",
    "GL_EXT_polygon_offset_clamp",
    "GL_EXT_primitive_bounding_box",
    "GL_EXT_robustness",
    "GL_EXT_semaphore",
    "GL_EXT_semaphore_fd",
    "GL_EXT_shader_framebuffer_fetch_non_coherent",
    "GL_EXT_tessellation_shader",
    "GL_EXT_texture_border_clamp",
    "GL_EXT_texture_buffer",
    "GL_EXT_texture_storage",
    "GL_EXT_texture_view",
    "GL_KHR_blend_equation_advanced",
    "GL_KHR_debug",
    "GL_KHR_parallel_shader_compile",
    "GL_KHR_robustness",
    "GL_NV_read_buffer",
    "GL_OES_EGL_image",
    "GL_OES_copy_image",
    "GL_OES_draw_buffers_indexed",
    "GL_OES_draw_elements_base_vertex",
    "GL_OES_geometry_shader",
    "GL_OES_get_program_binary",
    "GL_OES_mapbuffer",
    "GL_OES_primitive_bounding_box",
    "GL_OES_sample_shading",
    "GL_OES_tessellation_shader",
    "GL_OES_texture_3D",
    "GL_OES_texture_border_clamp",
    "GL_OES_texture_buffer",
    "GL_OES_texture_storage_multisample_2d_array",
    "GL_OES_texture_view",
    "GL_OES_vertex_array_object",
    "GL_OVR_multiview",
    "GL_OVR_multiview_multisampled_render_to_texture",
];

/// Commands that extensions define only for desktop GL.
const DESKTOP_ONLY: &[&str] =
    &["glEGLImageTargetTextureStorage", "glNamedBuffer", "glTexStorage1D", "glTextureStorage"];

/// Commands that do not do what the core command of their name does. Their methods keep the suffix.
const UNLIKE_CORE: &[&str] = &["glRenderbufferStorageMultisampleEXT"];

/// Commands that keep working on a lost context (`KHR_robustness`).
const WORK_WHEN_LOST: &[&str] =
    &["get_error", "get_graphics_reset_status", "get_synciv", "get_query_objectuiv", "client_wait_sync"];

const VENDORS: &[&str] = &["ANGLE", "CHROMIUM", "EXT", "KHR", "NV", "OES", "OVR"];

/// The entry points, and `ENTRY_POINTS`: their names and addresses, sorted by name.
pub fn generate(registry: &Registry) -> String {
    let commands = commands(registry);
    let providers = providers_by_method(registry);
    let (plain, all) = (plain_commands(registry), registry.all_commands());
    let mut source: String = plain.iter().map(|command| entry_point(command, None, &providers, &all)).collect();
    source.extend(robust_forms(&plain).map(|(form, command)| entry_point(command, Some(&form), &providers, &all)));
    let table = names(registry, &commands);
    source += "pub const ENTRY_POINTS: &[(&str, *const c_void)] = &[\n";
    source.extend(table.iter().map(|(name, function)| format!("    ({name:?}, {function} as *const c_void),\n")));
    source + "];\n"
}

/// The versions and extensions that have a command under any of its names. Having one of them, a context answers to all.
fn providers_by_method<'a>(registry: &Registry<'a>) -> BTreeMap<String, Vec<&'a str>> {
    let mut providers = BTreeMap::<_, Vec<_>>::new();
    for (provider, command) in registry.provided_commands().filter(|(provider, _)| FEATURES.contains(provider)) {
        providers.entry(method_name(command)).or_default().push(provider);
    }
    providers
}

/// Each name that a program may ask for, and the entry point that it gets.
///
/// Loaders such as glow call an extension's command by the name that it has in desktop GL or in a later ES, and under
/// glvnd a name that we lack is a stub that silently does nothing. So a command also answers to its name without the
/// vendor's suffix, if that is `KHR` or the registry has a command of that name with the same C types.
fn names<'a>(registry: &Registry<'a>, commands: &[Command<'a>]) -> BTreeMap<&'a str, &'a str> {
    let all = registry.all_commands();
    let shape = |command: &Command| -> Vec<String> {
        command.parameters.iter().chain([&command.prototype]).map(crate::bindings::c_type).collect()
    };
    let mut names: BTreeMap<_, _> = commands.iter().map(|c| (c.prototype.name, c.prototype.name)).collect();
    for command in commands {
        let plain = without_vendor(command.prototype.name);
        let has_twin = all.get(plain).is_some_and(|other| shape(other) == shape(command));
        if has_twin || command.prototype.name.ends_with("KHR") {
            names.entry(plain).or_insert(command.prototype.name);
        }
    }
    names
}

fn without_vendor(command: &str) -> &str {
    VENDORS.iter().find_map(|vendor| command.strip_suffix(vendor)).unwrap_or(command)
}

pub fn commands<'a>(registry: &Registry<'a>) -> Vec<Command<'a>> {
    let plain = plain_commands(registry);
    let robust: Vec<_> = robust_forms(&plain).map(|(form, _)| form).collect();
    plain.into_iter().chain(robust).collect()
}

/// Each command of `ANGLE_robust_client_memory`, with the one that it repeats.
fn robust_forms<'a, 'c>(plain: &'c [Command<'a>]) -> impl Iterator<Item = (Command<'a>, &'c Command<'a>)> {
    let forms = plain.iter().rev().filter_map(|it| Some((robust::form(it, without_vendor(it.prototype.name))?, it)));
    forms.map(|pair| (pair.0.prototype.name, pair)).collect::<BTreeMap<_, _>>().into_values()
}

fn plain_commands<'a>(registry: &Registry<'a>) -> Vec<Command<'a>> {
    let mut commands = registry.commands(FEATURES);
    commands.retain(|command| !DESKTOP_ONLY.iter().any(|prefix| command.prototype.name.starts_with(prefix)));
    commands
}

/// The entry point of a command, or of its `robust` form.
fn entry_point(
    command: &Command,
    robust: Option<&Command>,
    providers: &BTreeMap<String, Vec<&str>>,
    all: &HashMap<&str, Command>,
) -> String {
    let (declared, method) = (robust.unwrap_or(command), method_name(command.prototype.name));
    let name = declared.prototype.name;
    let parameters: Vec<_> =
        declared.parameters.iter().map(|p| format!("{}: {}", variable(p.name), c_type(p))).collect();
    let (result, failure) = (c_type(&command.prototype), failure_value(&command.prototype));
    let providers = Some(&providers[&method]).filter(|list| !list.contains(&providers::OLDEST_VERSION));
    let providers = providers.into_iter().flatten().map(|name| providers::path(name)).collect::<Vec<_>>().join(", ");
    let works_when_lost = WORK_WHEN_LOST.contains(&method.as_str());

    let mut arguments = arguments(command);
    let last = command.parameters.last().map_or("", |parameter| parameter.name);
    for (name, expression) in arguments.iter_mut().filter(|_| robust.is_some()) {
        if *name == last {
            *expression = "bounded.lend()".to_owned();
        } else if robust::is_replaced(name) {
            *expression = "usize::MAX".to_owned();
        }
    }
    let list: Vec<_> = arguments.iter().map(|(_, expression)| expression.as_str()).collect();
    let call = format!("gl.{method}({})", list.join(", "));
    // An extension may name its parameters otherwise than the core does, and guards use the core's names.
    let plain = without_vendor(command.prototype.name);
    let core = all.get(plain).filter(|core| core.parameters.len() == command.parameters.len()).unwrap_or(command);
    let guarded = guards::body(&plain[2..], &call, |name| {
        let own = command.parameters[core.parameters.iter().position(|parameter| parameter.name == name)?].name;
        arguments.iter().find(|(other, _)| *other == own).map(|(_, expression)| expression.clone())
    });
    let closure = |body: &str| {
        let body = robust.map_or_else(|| body.to_owned(), |form| robust::wrap(form, &variable(last), body));
        format!("move |gl: &mut Context| unsafe {{ {body}.map(Pack::pack) }}")
    };
    let guarded = guarded.map_or("unguarded()".to_owned(), |body| format!("Some({})", closure(&body)));
    let (parameters, call) = (parameters.join(", "), closure(&call));
    format!(
        "unsafe extern \"system\" fn {name}({parameters}) -> {result} {{
    enter::<{works_when_lost}, _>({name:?}, &[{providers}], {failure}, {call}, {guarded})
}}\n"
    )
}

fn method_name(command: &str) -> String {
    if UNLIKE_CORE.contains(&command) {
        return command.trim_start_matches("gl").to_snake_case();
    }
    let name = without_vendor(command).trim_start_matches("gl").replace("2D", "_2d").replace("3D", "_3d");
    name.replace("IPointer", "_i_pointer").replace("IFormat", "_i_format").to_snake_case()
}

fn variable(parameter: &str) -> String {
    format!("r#{}", parameter.to_snake_case())
}

/// The parameters that the method takes, each with the expression that unpacks it.
fn arguments<'a>(command: &Command<'a>) -> Vec<(&'a str, String)> {
    let has = |name: &str| command.parameters.iter().any(|parameter| parameter.name == name);
    let mut absorbed: Vec<&str> = Vec::new();
    let mut arguments: Vec<(&str, String)> = Vec::new();
    for parameter in &command.parameters {
        let value = variable(parameter.name);
        let is_text = parameter.base == "GLchar" && parameter.is_const;
        let expression = if parameter.base.starts_with("GLDEBUGPROC") {
            absorbed.push("userParam");
            format!("debug_callback({value}, user_param)")
        } else if parameter.base == "GLSETBLOBPROCANGLE" {
            absorbed.extend(["get", "userParam"]);
            format!("blob_callbacks({value}, get, user_param)")
        } else if parameter.pointer_depth == 0 && parameter.name != "fd" {
            format!("unpack({value}, &gl.api)?")
        } else if parameter.name == "varyings" {
            "|| super::strings(count, varyings, ptr::null())".to_owned()
        } else if is_text && parameter.pointer_depth == 2 {
            let count = if has("count") { "count" } else { "uniformCount" };
            let lengths = if has("length") { "length" } else { "ptr::null()" };
            absorbed.extend([count, "length"]);
            format!("&super::strings({}, {value}, {lengths})?", variable(count))
        } else if is_text && !has("length") {
            format!("&text({value})?")
        } else if let Some((count, factor)) = slice_length(command, parameter) {
            absorbed.push(count);
            let count = if has(count) { variable(count) } else { count.to_owned() };
            format!("{}({value}, {count}, {factor})?", if parameter.is_const { "slice" } else { "slice_mut" })
        } else {
            format!("Lent::new({value})")
        };
        arguments.push((parameter.name, expression));
    }
    arguments.retain(|(name, _)| !absorbed.contains(name));
    let name = command.prototype.name;
    if name.contains("Draw") && (name.contains("Arrays") || name.contains("Elements")) {
        arguments.push(("memory", "ClientArrays::new()".to_owned()));
    }
    arguments
}

/// The count and the factor of a pointer that becomes a slice.
fn slice_length<'a>(command: &Command, pointer: &Declaration<'a>) -> Option<(&'a str, &'a str)> {
    let name = command.prototype.name;
    // The registry gives the ids of this command a length under only one of its two names.
    let is_array = (pointer.is_const || name.starts_with("glGen")) && name != "glDebugMessageControl";
    let length = pointer.length.filter(|length| !length.contains("COMPSIZE") && is_array && pointer.base != "void")?;
    Some(length.split_once('*').unwrap_or((length, "1")))
}

fn c_type(declaration: &Declaration) -> String {
    let base = match declaration.base {
        "void" if declaration.pointer_depth == 0 => "()",
        // A pointer behind a pointer is only ever an address to us.
        "void" if declaration.pointer_depth == 2 => "usize",
        "void" | "GLchar" | "GLboolean" | "GLubyte" => "u8",
        "GLenum" | "GLuint" | "GLbitfield" => "u32",
        "GLint" | "GLsizei" => "i32",
        "GLfloat" => "f32",
        "GLint64" => "i64",
        "GLuint64" => "u64",
        "GLintptr" | "GLsizeiptr" => "isize",
        "GLsync" | "GLeglImageOES" => "usize",
        "GLDEBUGPROC" | "GLDEBUGPROCKHR" => "Option<DebugProcedure>",
        "GLSETBLOBPROCANGLE" => "Option<SetBlob>",
        "GLGETBLOBPROCANGLE" => "Option<GetBlob>",
        other => panic!("no Rust type stands for {other}"),
    };
    let depth = if base == "usize" { declaration.pointer_depth.min(1) } else { declaration.pointer_depth };
    (if declaration.is_const { "*const " } else { "*mut " }).repeat(depth) + base
}

/// What a command returns when it fails.
fn failure_value(prototype: &Declaration) -> &'static str {
    match (prototype.name, prototype.base) {
        ("glGetUniformBlockIndex" | "glGetProgramResourceIndex", _) => "gl::INVALID_INDEX",
        ("glClientWaitSync", _) => "gl::WAIT_FAILED",
        (_, "GLint") => "-1",
        _ => "Default::default()",
    }
}

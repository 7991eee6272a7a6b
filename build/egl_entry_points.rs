//! Writes the C entry points of EGL.
//!
//! Each one calls the function of the same name in `crate::egl`, less any vendor suffix. Handles arrive as `usize`,
//! attribute lists as `&[Attribute]`, and pointers to results as `Output`, whose count is left out.

use heck::ToSnakeCase;

use crate::{
    bindings::c_type,
    registry::{Command, Registry},
};

pub const VERSIONS: &[&str] =
    &["EGL_VERSION_1_0", "EGL_VERSION_1_1", "EGL_VERSION_1_2", "EGL_VERSION_1_4", "EGL_VERSION_1_5"];

const EXTENSIONS: &[&str] = &[
    "EGL_ANDROID_blob_cache",
    "EGL_ANDROID_native_fence_sync",
    "EGL_EXT_device_base",
    "EGL_EXT_image_dma_buf_import_modifiers",
    "EGL_EXT_platform_base",
    "EGL_EXT_swap_buffers_with_damage",
    "EGL_KHR_debug",
    "EGL_KHR_image_base",
    "EGL_KHR_partial_update",
    "EGL_KHR_reusable_sync",
    "EGL_KHR_swap_buffers_with_damage",
    "EGL_KHR_wait_sync",
    "EGL_MESA_image_dma_buf_export",
];

/// The parameters that can name a command's primary object (`EGL_KHR_debug`), the most particular first.
const PRIMARY_OBJECTS: &[&str] = &["sync", "image", "ctx", "surface", "dpy"];

pub fn commands<'a>(registry: &Registry<'a>) -> Vec<Command<'a>> {
    registry.commands(&[VERSIONS, EXTENSIONS].concat())
}

/// The entry points, and `ENTRY_POINTS`: their names and addresses, sorted by name.
pub fn generate(registry: &Registry) -> String {
    let commands = commands(registry);
    commands.iter().map(entry_point).collect::<String>() + &table("ENTRY_POINTS", &commands)
}

/// The stubs through which glvnd finds the vendor of an extension's command, and their table, `STUBS`.
pub fn generate_dispatch(registry: &Registry) -> String {
    let mut commands = registry.commands(EXTENSIONS);
    commands.retain(|command| ["EGLDisplay", "EGLDeviceEXT"].contains(&command.parameters[0].base));
    let stubs: String = commands.iter().enumerate().map(|(index, command)| dispatch_stub(index, command)).collect();
    stubs + &table("STUBS", &commands)
}

fn table(name: &str, commands: &[Command]) -> String {
    let row = |command: &Command| format!("    ({0:?}, {0} as *const c_void),\n", command.prototype.name);
    format!("const {name}: &[(&str, *const c_void)] = &[\n{}];\n", commands.iter().map(row).collect::<String>())
}

fn signature(command: &Command) -> String {
    let parameters: Vec<_> = command.parameters.iter().map(|p| format!("r#{}: {}", p.name, c_type(p))).collect();
    format!("({}) -> {}", parameters.join(", "), c_type(&command.prototype))
}

fn entry_point(command: &Command) -> String {
    let name = command.prototype.name;
    let has = |name: &str| command.parameters.iter().any(|parameter| parameter.name == name);
    let function = match name {
        // Its errors differ from those of the core command.
        "eglCreateSyncKHR" => name,
        _ => ["ANDROID", "EXT", "KHR", "MESA"].iter().find_map(|vendor| name.strip_suffix(vendor)).unwrap_or(name),
    };
    let function = function.trim_start_matches("egl").to_snake_case();
    let candidates = if name.starts_with("eglCreate") { &["dpy"] } else { PRIMARY_OBJECTS };
    let object = candidates.iter().find(|name| has(name)).unwrap_or(&"0");
    let arguments: Vec<_> = command.parameters.iter().filter_map(|p| argument(name, p.name, &c_type(p))).collect();
    let (signature, arguments) = (signature(command), arguments.join(", "));
    format!(
        "unsafe extern \"system\" fn {name}{signature} {{
    enter(c{name:?}, {object}, || unsafe {{ egl::{function}({arguments}) }})
}}\n"
    )
}

fn argument(command: &str, name: &str, c_type: &str) -> Option<String> {
    Some(match name {
        "config_size" | "max_devices" | "n_rects" => return None,
        "attrib_list" => "&attributes(attrib_list)".to_owned(),
        "configs" => "Output::new(configs, config_size)".to_owned(),
        "devices" => "Output::new(devices, max_devices)".to_owned(),
        // An image has up to four planes.
        "fds" | "strides" | "offsets" | "modifiers" if command.starts_with("eglExport") => {
            format!("Output::new({name}, 4)")
        }
        "formats" => "Output::new(formats, max_formats)".to_owned(),
        "modifiers" | "external_only" => format!("Output::new({name}, max_modifiers)"),
        "rects" => "rectangles(rects, n_rects)?".to_owned(),
        "procname" => "text(procname.cast())".to_owned(),
        "callback" => "debug_callback(callback)".to_owned(),
        _ if c_type.ends_with("c_void") => format!("{name} as usize"),
        _ if c_type.starts_with("*mut") => format!("Output::new({name}, 1)"),
        _ => format!("r#{name}"),
    })
}

fn dispatch_stub(index: usize, command: &Command) -> String {
    let (name, signature, first) = (command.prototype.name, signature(command), &command.parameters[0]);
    let owner = format!("Owner::{}({})", if first.base == "EGLDisplay" { "Display" } else { "Device" }, first.name);
    let arguments: Vec<_> = command.parameters.iter().map(|parameter| format!("r#{}", parameter.name)).collect();
    format!(
        "unsafe extern \"system\" fn {name}{signature} {{
    let Some(address) = dispatch({index}, {owner}) else {{ return unsafe {{ mem::zeroed() }} }};
    unsafe {{ mem::transmute::<NonNull<c_void>, unsafe extern \"system\" fn{signature}>(address)({}) }}
}}\n",
        arguments.join(", ")
    )
}

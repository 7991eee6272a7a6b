//! Calls the libraries of the window systems, which the tests load as the driver does.

use std::sync::LazyLock;

use libloading::Library;

/// Calls a C function, whose parameters have the types of the arguments.
macro_rules! call {
    ($name:ident($($argument:expr => $type:ty),*) -> $result:ty) => {
        {
            let function = $crate::egl::native::find::<unsafe extern "C" fn($($type),*) -> $result>(stringify!($name));
            unsafe { function($($argument),*) }
        }
    };
}
pub(crate) use call;

/// The address of a function or variable.
pub fn find<Address: Copy>(name: &str) -> Address {
    const FILES: [&str; 5] =
        ["libX11.so.6", "libgbm.so.1", "libX11-xcb.so.1", "libwayland-client.so.0", "libwayland-egl.so.1"];
    static LIBRARIES: LazyLock<Vec<Library>> =
        LazyLock::new(|| FILES.iter().filter_map(|file| unsafe { Library::new(file) }.ok()).collect());
    let found = LIBRARIES.iter().find_map(|library| unsafe { library.get(name.as_bytes()) }.ok());
    *found.unwrap_or_else(|| panic!("none of {FILES:?} is installed and has {name}"))
}

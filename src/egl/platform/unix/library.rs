//! Loads the few functions that we need of a window system's C library, when they are first needed.

/// Declares a table of a library's functions, which `load` fills once.
macro_rules! library {
    ($table:ident, $file:literal, { $(fn $name:ident($($parameter:ty),*) $(-> $result:ty)?;)* }) => {
        #[allow(non_snake_case, reason = "the library's own names")]
        struct $table {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: libloading::Library,
        }

        impl $table {
            fn load() -> $crate::egl::EglResult<&'static Self> {
                static TABLE: std::sync::OnceLock<Option<$table>> = std::sync::OnceLock::new();
                // SAFETY: the types are those of the library's header, and the table keeps it loaded.
                let load = || unsafe {
                    let library = libloading::Library::new($file).ok()?;
                    Some(Self { $($name: *library.get(stringify!($name).as_bytes()).ok()?,)* _library: library })
                };
                let (code, reason) = ($crate::egl::tokens::NOT_INITIALIZED, concat!($file, " is missing"));
                TABLE.get_or_init(load).as_ref().ok_or($crate::egl::EglError::new(code, reason))
            }
        }
    };
}
pub(super) use library;

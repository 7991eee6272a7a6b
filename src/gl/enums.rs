//! Ties Rust enums to GL's constants, so that a command never sees a value that it does not accept.

use super::{Api, GlResult};

pub trait GlEnum: Copy {
    /// Fails with `GL_INVALID_ENUM`. For a value from the program, use [`Api::decode`].
    fn from_gl(value: u32) -> GlResult<Self>;
    fn to_gl(self) -> u32;

    /// Whether every context has some of the constants.
    const HAS_UNIVERSAL: bool = false;

    /// The variant of a constant that every context has. For most calls that is a look-up with no branch.
    #[inline(always)]
    fn from_universal(_: u32) -> Option<Self> {
        None
    }

    /// Whether a context's version or extensions have the constant.
    #[inline]
    fn is_known_to(self, api: &Api) -> bool {
        api.knows(self.to_gl())
    }
}

/// Implements `GlEnum` for an enum: `gl_values!(Filter, "a filter" { Nearest = NEAREST, Linear = LINEAR })`.
macro_rules! gl_values {
    ($name:ty, $what:literal { $($variant:ident = $constant:ident),+ $(,)? }) => {
        impl $crate::gl::GlEnum for $name {
            #[inline(always)]
            fn from_gl(value: u32) -> $crate::gl::GlResult<Self> {
                match value {
                    $($crate::registry::gl::$constant => Ok(Self::$variant),)+
                    _ => Err($crate::gl::invalid_enum(concat!("the value is not ", $what))),
                }
            }

            const HAS_UNIVERSAL: bool = $($crate::registry::providers::of($crate::registry::gl::$constant).is_empty())||+;

            #[inline(always)]
            fn from_universal(value: u32) -> Option<Self> {
                use $crate::registry::{gl, providers};
                match value {
                    $(gl::$constant if const { providers::of(gl::$constant).is_empty() } => Some(Self::$variant),)+
                    _ => None,
                }
            }

            fn to_gl(self) -> u32 {
                match self {
                    $(Self::$variant => $crate::registry::gl::$constant,)+
                }
            }

            #[inline(always)]
            fn is_known_to(self, api: &$crate::gl::Api) -> bool {
                use $crate::registry::{gl, providers};
                match self {
                    $(Self::$variant => api.has_any(const { providers::of(gl::$constant) }),)+
                }
            }
        }
    };
}

/// Declares an enum and implements `GlEnum` for it. It is written as `gl_values!` is.
macro_rules! gl_enum {
    ($(#[$attribute:meta])* $name:ident, $what:literal { $($variant:ident = $constant:ident),+ $(,)? }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($variant),+
        }

        gl_values!($name, $what { $($variant = $constant),+ });
    };
}

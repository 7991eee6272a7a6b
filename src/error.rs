//! The error of the Rust interface.

use std::fmt;

use raw_window_handle::HandleError;

use crate::{egl::EglError, registry::egl::CONTEXT_LOST, vulkan::instance::StartError};

/// Why a context could not be made or used. It displays as one line for the user.
#[derive(Clone, Debug)]
pub struct Error(Cause);

#[derive(Clone, Debug)]
enum Cause {
    Start(StartError),
    Window(HandleError),
    Egl(EglError),
}

impl Error {
    /// Whether the Vulkan device was lost. Drop every [`Context`](crate::Context), and make new ones.
    pub fn is_context_lost(&self) -> bool {
        matches!(self.0, Cause::Egl(error) if error.code == CONTEXT_LOST)
    }

    pub(crate) fn start(error: StartError) -> Self {
        Self(Cause::Start(error))
    }

    pub(crate) fn window(error: HandleError) -> Self {
        Self(Cause::Window(error))
    }

    pub(crate) fn egl(error: EglError) -> Self {
        Self(Cause::Egl(error))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Cause::Start(error) => error.fmt(formatter),
            Cause::Window(error) => error.fmt(formatter),
            Cause::Egl(error) => formatter.write_str(error.reason),
        }
    }
}

impl std::error::Error for Error {}

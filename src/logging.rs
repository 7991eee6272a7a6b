//! Prints the log when `TACHYLITE_LOG` asks for it.
//!
//! A Rust program that has a logger of its own keeps it, and gets our records there.

use std::{
    env,
    io::{self, Write},
};

use log::{LevelFilter, Log, Metadata, Record};

/// Installs the logger if `TACHYLITE_LOG` is set: to a level's name, or to anything else but `0` for `debug`.
pub fn start() {
    let Some(level) = env::var("TACHYLITE_LOG").ok().filter(|level| !["", "0"].contains(&level.as_str())) else {
        return;
    };
    if log::set_logger(&StandardError).is_ok() {
        log::set_max_level(level.parse().unwrap_or(LevelFilter::Debug));
    }
}

/// Prints a line that the user must see whatever the level. A closed standard error is no reason to panic.
pub fn announce(message: impl std::fmt::Display) {
    let _ = io::stderr().write_all(format!("tachylite: {message}\n").as_bytes());
}

struct StandardError;

impl Log for StandardError {
    /// Only our own records: naga's run to thousands of lines for each shader. Validation messages are printed already.
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("tachylite") && metadata.target() != "tachylite::validation"
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            announce(format_args!("{}: {}", record.level().as_str().to_lowercase(), record.args()));
        }
    }

    fn flush(&self) {}
}

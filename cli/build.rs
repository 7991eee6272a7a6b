//! Decides how the command finds the driver library.
//!
//! Cargo builds the library anyway, as one of the outputs of a dependency, so nothing is built twice. A release build
//! carries it inside the executable, because `cargo install` keeps nothing else. A debug build uses it where it lies.
//! A package names the folder that it installs it in, with `TACHYLITE_LIBRARY_DIR`.

use std::{env, error::Error, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=TACHYLITE_LIBRARY_DIR");
    println!("cargo::rustc-check-cfg=cfg(carries_libraries)");

    let folder = match env::var_os("TACHYLITE_LIBRARY_DIR") {
        Some(folder) => PathBuf::from(folder),
        None => {
            if env::var("PROFILE")? == "release" {
                println!("cargo::rustc-cfg=carries_libraries");
            }
            // `OUT_DIR` is `PROFILE/build/PACKAGE/out`.
            PathBuf::from(env::var("OUT_DIR")?).ancestors().nth(3).ok_or("OUT_DIR is too short")?.join("deps")
        }
    };
    println!("cargo::rustc-env=LIBRARY_DIR={}", folder.display());
    Ok(())
}

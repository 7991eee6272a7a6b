//! Decides how the command finds the driver's libraries.
//!
//! Cargo builds them anyway, as outputs of dependencies, so nothing is built twice. A release build carries them inside
//! the executable, because `cargo install` keeps nothing else, and so does any build for Windows, which is often made
//! on another machine. A debug build uses them where they lie. A package names the folder that it installs them in,
//! with `TACHYLITE_LIBRARY_DIR`.

use std::{
    env,
    error::Error,
    path::{MAIN_SEPARATOR, PathBuf},
};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=TACHYLITE_LIBRARY_DIR");
    println!("cargo::rustc-check-cfg=cfg(carries_libraries)");

    let is_windows = env::var_os("CARGO_CFG_WINDOWS").is_some();
    let folder = match env::var_os("TACHYLITE_LIBRARY_DIR") {
        Some(folder) => PathBuf::from(folder),
        None => {
            if is_windows || env::var("PROFILE")? == "release" {
                println!("cargo::rustc-cfg=carries_libraries");
            }
            // `OUT_DIR` is `PROFILE/build/PACKAGE/out`.
            PathBuf::from(env::var("OUT_DIR")?).ancestors().nth(3).ok_or("OUT_DIR is too short")?.join("deps")
        }
    };
    // The assembler would read a backslash as an escape.
    println!("cargo::rustc-env=LIBRARY_DIR={}", folder.display().to_string().replace(MAIN_SEPARATOR, "/"));

    let [driver, drop_in, section] = match is_windows {
        true => ["libGLESv2.dll", "libEGL.dll", r#".rdata, "dr""#],
        false => ["libtachylite.so", "libtachylite_drop_in.so", ".rodata"],
    };
    println!("cargo::rustc-env=DRIVER_FILE={driver}");
    println!("cargo::rustc-env=DROP_IN_FILE={drop_in}");
    println!("cargo::rustc-env=READ_ONLY_SECTION={section}");
    Ok(())
}

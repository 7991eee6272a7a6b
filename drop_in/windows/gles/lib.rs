//! libGLESv2.dll. Like ANGLE's, it holds the whole driver, and also exports each command of EGL and GL under a second
//! name, such as `EGL_Initialize`, for libEGL.dll to call.

#![allow(non_snake_case, reason = "the crate's name is the DLL's")]
#![cfg(windows)]

tachylite_drop_in::export_gl!(tachylite::get_proc_address);
tachylite_drop_in::export_angle_names!(tachylite::get_proc_address);

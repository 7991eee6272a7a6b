//! What happens when memory runs out, the device is lost, the disk cache is damaged, or the process goes away.

mod allocation;
mod cache;
mod cliffs;
mod device_loss;
mod frames;
mod memory;
mod posing;
mod process;
mod waits;
mod workload;

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use libloading::Library;

use crate::support::*;

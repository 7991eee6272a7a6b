//! Writes which files each output was made from, in the form that Make and Ninja read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::ensure;

#[derive(Default)]
pub struct Depfile {
    rules: Vec<u8>,
    included: BTreeSet<PathBuf>,
}

impl Depfile {
    /// Adds an output. Each shader comes with the files that it was read from, its own first.
    pub fn add(&mut self, output: &Path, shaders: impl Iterator<Item = Vec<PathBuf>>) -> anyhow::Result<()> {
        self.write(output)?;
        self.rules.push(b':');
        for (index, path) in shaders.flat_map(|paths| paths.into_iter().enumerate()) {
            self.rules.push(b' ');
            self.write(&path)?;
            self.included.extend((index > 0).then_some(path));
        }
        self.rules.push(b'\n');
        Ok(())
    }

    /// Ends with an empty rule for each included file, so that Make goes on if one is deleted.
    pub fn finish(mut self) -> anyhow::Result<Vec<u8>> {
        for path in std::mem::take(&mut self.included) {
            self.write(&path)?;
            self.rules.extend(b":\n");
        }
        Ok(self.rules)
    }

    fn write(&mut self, path: &Path) -> anyhow::Result<()> {
        for &byte in path.as_os_str().as_encoded_bytes() {
            ensure!(!byte.is_ascii_control(), "a depfile cannot name {path:?}");
            match byte {
                b' ' | b'#' => self.rules.push(b'\\'),
                b':' if cfg!(unix) => self.rules.push(b'\\'),
                b'$' => self.rules.push(b'$'),
                _ => {}
            }
            self.rules.push(byte);
        }
        Ok(())
    }
}

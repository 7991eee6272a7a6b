//! `TACHYLITE_DUMP_SHADERS=DIR`: writes the source, SPIR-V and log of each link, and of each compile that fails.
//!
//! The files of one link share the stem `PID-NUMBER`. Each appears whole, so a tool may watch the folder.

use std::{
    env, fs,
    path::PathBuf,
    process,
    sync::{
        LazyLock,
        atomic::{AtomicU32, Ordering},
    },
};

use tachylite_glsl::Stage;

use super::compiler::Source;

/// By stage.
const SUFFIXES: [&str; 6] = ["vert", "tesc", "tese", "geom", "frag", "comp"];

static FOLDER: LazyLock<Option<PathBuf>> =
    LazyLock::new(|| env::var_os("TACHYLITE_DUMP_SHADERS").filter(|folder| !folder.is_empty()).map(PathBuf::from));

#[derive(Clone)]
pub struct Dump {
    folder: &'static PathBuf,
    stem: String,
}

impl Dump {
    /// Writes the sources, if dumps are asked for.
    pub fn begin<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Option<Self> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let folder = FOLDER.as_ref()?;
        let dump = Self { folder, stem: format!("{}-{:04}", process::id(), COUNT.fetch_add(1, Ordering::Relaxed)) };
        let mut seen = [0; SUFFIXES.len()];
        for source in sources {
            // Desktop GLSL may have several shaders in a stage.
            let (suffix, count) = (SUFFIXES[source.kind as usize], &mut seen[source.kind as usize]);
            dump.write(&if *count == 0 { suffix.to_owned() } else { format!("{count}.{suffix}") }, &source.text);
            *count += 1;
        }
        Some(dump)
    }

    pub fn log(&self, log: &str) {
        self.write("log", log.as_bytes());
    }

    pub fn spirv(&self, stage: Stage, words: &[u32], is_capturing: bool) {
        let variant = if is_capturing { "capture." } else { "" };
        self.write(&format!("{variant}{}.spv", SUFFIXES[stage as usize]), bytemuck::cast_slice(words));
    }

    fn write(&self, extension: &str, contents: &[u8]) {
        let [partial, path] = [".partial", ""].map(|end| self.folder.join(format!("{}.{extension}{end}", self.stem)));
        let written = fs::create_dir_all(self.folder).and_then(|()| fs::write(&partial, contents));
        if let Err(error) = written.and_then(|()| fs::rename(&partial, &path)) {
            log::warn!("cannot write {}: {error}", path.display());
        }
    }
}

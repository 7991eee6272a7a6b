//! The names that shaders and programs share, and how long each object outlives its deletion (ES 3.0 §D.1.3).

use std::sync::{
    Arc, Weak,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use parking_lot::{Mutex, MutexGuard};

use super::{link::Program, shader::Shader};
use crate::gl::{GlError, GlResult, invalid_operation, invalid_value, objects::Names, views::Deletions};

enum Entry {
    Shader(Shader),
    Program(Box<Program>),
}

#[derive(Default)]
pub struct Shared {
    objects: Mutex<Objects>,
    /// The programs that were deleted or linked again.
    pub(super) deletions: Deletions,
}

impl Shared {
    /// A context leaves a program without taking this lock, so deleted programs go when someone next looks.
    pub fn lock(&self) -> MutexGuard<'_, Objects> {
        let mut objects = self.objects.lock();
        objects.remove_unused_programs();
        objects
    }
}

#[derive(Default)]
pub struct Objects {
    names: Names<Entry>,
    /// Programs that were current somewhere, or in a pipeline, when they were deleted.
    deleted_programs: Vec<u32>,
    /// The name of each context's current program.
    current_names: Vec<Weak<AtomicU32>>,
}

const UNKNOWN_NAME: GlError = invalid_value("the name is not that of a shader or a program");

impl Objects {
    fn add(&mut self, entry: Entry) -> u32 {
        let name = self.names.reserve();
        self.names.get_or_create(name, || entry);
        name
    }

    pub(super) fn add_shader(&mut self, shader: Shader) -> u32 {
        self.add(Entry::Shader(shader))
    }

    pub(super) fn add_program(&mut self) -> u32 {
        self.add(Entry::Program(Box::default()))
    }

    pub fn shader(&mut self, name: u32) -> GlResult<&mut Shader> {
        match self.names.get_mut(name).ok_or(UNKNOWN_NAME)? {
            Entry::Shader(shader) => Ok(shader),
            Entry::Program(_) => Err(invalid_operation("the name is that of a program, not a shader")),
        }
    }

    /// Finishes the program's link, if that was put off.
    pub fn program(&mut self, name: u32) -> GlResult<&mut Program> {
        let program = self.program_as_it_is(name)?;
        program.finish_linking(name);
        Ok(program)
    }

    /// For what does not depend on the last link.
    pub(super) fn program_as_it_is(&mut self, name: u32) -> GlResult<&mut Program> {
        match self.names.get_mut(name).ok_or(UNKNOWN_NAME)? {
            Entry::Program(program) => Ok(program),
            Entry::Shader(_) => Err(invalid_operation("the name is that of a shader, not a program")),
        }
    }

    /// From now on, keeps whichever program `current_name` names.
    pub(super) fn watch(&mut self, current_name: &Arc<AtomicU32>) {
        if Arc::weak_count(current_name) == 0 {
            self.current_names.retain(|name| name.strong_count() > 0);
            self.current_names.push(Arc::downgrade(current_name));
        }
    }

    pub(super) fn delete_shader(&mut self, name: u32) -> GlResult {
        self.update_shader(name, |shader| shader.is_deleted = true)
    }

    /// A program has let go of a shader.
    pub(super) fn release_shader(&mut self, name: u32) -> GlResult {
        self.update_shader(name, |shader| shader.attachments -= 1)
    }

    fn update_shader(&mut self, name: u32, update: impl FnOnce(&mut Shader)) -> GlResult {
        let shader = self.shader(name)?;
        update(shader);
        if shader.is_deleted && shader.attachments == 0 {
            self.names.remove(name);
        }
        Ok(())
    }

    pub(super) fn delete_program(&mut self, name: u32) -> GlResult {
        let program = self.program(name)?;
        if !std::mem::replace(&mut program.is_deleted, true) {
            program.retire_executable();
            self.deleted_programs.push(name);
            self.remove_unused_programs();
        }
        Ok(())
    }

    fn remove_unused_programs(&mut self) {
        let current_names = || self.current_names.iter().filter_map(Weak::upgrade);
        let is_unused = |name: &mut u32| {
            let is_held = matches!(self.names.get(*name), Some(Entry::Program(program)) if program.is_in_pipeline());
            !is_held && current_names().all(|current| current.load(Relaxed) != *name)
        };
        for name in self.deleted_programs.extract_if(.., is_unused).collect::<Vec<_>>() {
            if let Some(Entry::Program(program)) = self.names.remove(name) {
                program.shaders.into_iter().for_each(|shader| _ = self.release_shader(shader));
            }
        }
    }
}

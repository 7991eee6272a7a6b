//! Declarations of variables.

use super::Checker;
use super::layout::{Place, Site};
use super::qualifier::Written;
use super::scope::Meaning;
use crate::Stage;
use crate::language::keywords::{QualifierKeyword, StorageKeyword};
use crate::language::{FRAMEBUFFER_FETCH, feature};
use crate::source::Span;
use crate::syntax::ast;
use crate::tree::{
    ExpressionId, ExpressionKind, ImageFormat, Layout, Memory, Qualifiers, StatementId, StatementKind, Storage,
    Variable, VariableId,
};
use crate::types::{Contents, Type};

impl<'a> Checker<'a> {
    pub(super) fn add_global(&mut self, variable: Variable) -> VariableId {
        let id = self.unit.variables.add(variable);
        self.unit.globals.push(id);
        id
    }

    /// Where the qualifiers put a variable or block, `const` aside.
    pub(super) fn storage(&mut self, written: &Written) -> Storage {
        let (is_global, stage) = (self.scopes.is_global(), self.language.stage);
        let plain = if is_global { Storage::Private } else { Storage::Local };
        let Some((keyword, span)) = written.storage else { return plain };
        let problem = match (keyword, stage) {
            _ if !is_global => "this storage qualifier is allowed only outside functions",
            (StorageKeyword::Attribute, Stage::Vertex) | (StorageKeyword::Varying, Stage::Fragment) => {
                return Storage::Input;
            }
            (StorageKeyword::Varying, Stage::Vertex) => return Storage::Output,
            (StorageKeyword::Uniform, _) => return Storage::Uniform,
            (StorageKeyword::Buffer, _) => return Storage::Buffer,
            (StorageKeyword::Shared, Stage::Compute) => return Storage::Shared,
            (StorageKeyword::In | StorageKeyword::Out, _) => {
                self.require(feature::GLOBAL_IN_OUT, span);
                return if keyword == StorageKeyword::In { Storage::Input } else { Storage::Output };
            }
            (StorageKeyword::InOut, Stage::Fragment) if self.has(FRAMEBUFFER_FETCH) => {
                self.require(feature::GLOBAL_IN_OUT, span);
                return Storage::Output;
            }
            (StorageKeyword::InOut, Stage::Fragment) => {
                let hint = self.language.remedy(FRAMEBUFFER_FETCH);
                return self.fail_with_hint(span, "only a parameter can be 'inout'", hint).unwrap_or(plain);
            }
            (StorageKeyword::Attribute, _) => "only a vertex shader has attributes",
            (StorageKeyword::Varying, _) => "only vertex and fragment shaders can use 'varying'",
            (StorageKeyword::Shared, _) => "only a compute shader has shared variables",
            (StorageKeyword::InOut, _) => "only a parameter can be 'inout'",
        };
        self.error(span, problem);
        plain
    }

    pub(super) fn variables(&mut self, declaration: &'a ast::Variables, statements: &mut Vec<StatementId>) {
        let mut written = self.written(&declaration.qualifiers);
        let storage = self.storage(&written);
        let base = self.type_specifier(&declaration.ty);
        self.check_qualifiers(&written, storage, &base);
        written.qualifiers.fetched =
            storage == Storage::Output && matches!(written.storage, Some((StorageKeyword::InOut, _)));
        if !declaration.declarators.is_empty() || written.qualifiers.precision.is_some() {
            written.qualifiers.precision = self.precision(written.qualifiers.precision, &base, declaration.ty.span);
        }
        if declaration.declarators.is_empty() {
            self.empty_declaration(&written, storage, base.clone(), declaration.ty.span);
        }
        for declarator in &declaration.declarators {
            let ty = self.array_of(base.clone(), &declarator.dimensions);
            if !self.redeclare(declarator, &written, storage, &ty, statements) {
                self.variable(declarator, &written, storage, ty, statements);
            }
        }
    }

    fn empty_declaration(&mut self, written: &Written, storage: Storage, ty: Type, span: Span) {
        let layout = self.layout(written, Site::new(Place::Variable, storage, &ty), Layout::default());
        if let (Type::AtomicCounter, Some(binding), Some(offset)) = (&ty, layout.binding, layout.offset) {
            self.state.counter_offsets.insert(binding, offset);
        } else if ty.is_array() && self.language.is_es() {
            self.complete(ty, span);
        }
    }

    /// Reports the qualifiers that such a variable, block or member cannot have.
    pub(super) fn check_qualifiers(&mut self, written: &Written, storage: Storage, ty: &Type) {
        if written.list.is_empty() {
            return;
        }
        let stage = self.language.stage;
        let is_interpolated = self.is_varying(storage);
        let is_deprecated = matches!(written.storage, Some((StorageKeyword::Varying, _)));
        let can_be_invariant = self.can_be_invariant(storage);
        let subject = match storage {
            Storage::Input | Storage::Output => {
                &format!("this {stage} shader {}", if storage == Storage::Input { "input" } else { "output" })
            }
            Storage::Uniform => "this uniform",
            _ => "this variable",
        };
        self.allow(written, subject, |keyword| match keyword {
            QualifierKeyword::Storage(_)
            | QualifierKeyword::Precision(_)
            | QualifierKeyword::Precise
            | QualifierKeyword::Layout => true,
            QualifierKeyword::Const => {
                written.storage.is_none() && matches!(storage, Storage::Local | Storage::Private)
            }
            QualifierKeyword::Interpolation(_) => is_interpolated && !is_deprecated,
            QualifierKeyword::Sampling(_) => is_interpolated,
            QualifierKeyword::Invariant => can_be_invariant,
            QualifierKeyword::Patch => matches!(
                (stage, storage),
                (Stage::TessellationControl, Storage::Output) | (Stage::TessellationEvaluation, Storage::Input)
            ),
            QualifierKeyword::Memory(_) => {
                storage == Storage::Buffer || matches!(ty.innermost(), Type::Image(_) | Type::Error)
            }
            QualifierKeyword::Subroutine => {
                storage == Storage::Uniform && ty.holds(Contents::SUBROUTINE | Contents::ERROR)
            }
        });
    }

    /// Handles the declaration if it adds to a variable that exists, and returns whether it did.
    fn redeclare(
        &mut self,
        declarator: &ast::Declarator,
        written: &Written,
        storage: Storage,
        ty: &Type,
        statements: &mut Vec<StatementId>,
    ) -> bool {
        let ast::Identifier { symbol, span } = declarator.name;
        if *ty == Type::Error {
            return false;
        }
        if let Some(Meaning::Variable(id)) = symbol.word().and_then(|_| self.builtin(symbol)) {
            self.redeclare_builtin(id, declarator, written, storage, ty.clone());
            return true;
        }
        let Some(&Meaning::Variable(id)) = self.scopes.find_here(symbol) else { return false };
        let old = &self.unit[id];
        let is_sizing =
            old.ty.is_array() && old.ty.length().is_none() && ty.is_array() && ty.element() == old.ty.element();
        if !is_sizing || old.storage != storage || old.block.is_some() {
            return false;
        }
        let initializer = declarator.initializer.and_then(|initializer| self.initializer(initializer, ty));
        let Some(length) = initializer.map_or(ty, |value| &self.unit[value].ty).length() else { return true };
        if self.is_per_vertex(storage, written.qualifiers.patch) {
            self.size_per_vertex(ty.clone(), storage, span);
        }
        self.give_length(id, length, span);
        let Some(value) = initializer else { return true };
        self.check_initialized(storage, value);
        if storage != Storage::Local {
            self.unit.variables[id].initializer = initializer;
        } else if let Some(target) = self.variable_value(id, span) {
            self.unit.variables[id].written = true;
            let assignment = self.add(
                ExpressionKind::Assign { operator: None, target, value },
                self.unit[value].ty.clone(),
                None,
                span,
            );
            statements.push(self.add_statement(StatementKind::Expression(assignment), span));
        }
        true
    }

    fn variable(
        &mut self,
        declarator: &ast::Declarator,
        written: &Written,
        storage: Storage,
        mut ty: Type,
        statements: &mut Vec<StatementId>,
    ) {
        let span = declarator.name.span;
        let initializer = declarator.initializer.and_then(|initializer| self.initializer(initializer, &ty));
        if ty.holds(Contents::UNSIZED_ARRAY) && declarator.initializer.is_some() {
            ty = initializer.map_or(Type::Error, |value| self.unit[value].ty.clone());
        }
        let mut qualifiers = written.qualifiers.clone();
        let inherited = if storage == Storage::Output { self.inherited_layout(storage) } else { Layout::default() };
        let home = if written.is_const && storage == Storage::Private { Storage::Constant } else { storage };
        let site = Site { is_fetched: qualifiers.fetched, ..Site::new(Place::Variable, home, &ty) };
        qualifiers.layout = self.layout(written, site, inherited);
        if qualifiers.fetched {
            self.check_coherence(&qualifiers.layout, span);
        }
        self.check_feedback(&qualifiers.layout, &ty, span);
        if self.is_per_vertex(storage, qualifiers.patch) {
            ty = self.size_per_vertex(ty, storage, span);
        }
        ty = self.variable_type(ty, written, storage, span);
        self.check_opaque(&ty, &mut qualifiers, span);
        self.check_for_vulkan(&ty, storage, &qualifiers.layout, false, span);
        initializer.into_iter().for_each(|value| self.offer_precision(value, qualifiers.precision));
        let mut variable = Variable::new(self.text(declarator.name.symbol).into(), ty, storage, qualifiers, span);
        if written.is_const && matches!(storage, Storage::Local | Storage::Private) {
            if declarator.initializer.is_none() {
                self.error(span, "a const variable needs an initializer");
            }
            if let Some(value) = initializer.filter(|&value| self.specialize(&mut variable, value)) {
                let id = self.add_specialized(variable, value);
                return self.declare(declarator.name, Meaning::Variable(id));
            }
            self.settle_const(&mut variable, initializer);
        } else if let Some(value) = initializer {
            self.check_initialized(storage, value);
        }
        let is_local = variable.storage == Storage::Local;
        variable.initializer = initializer.filter(|_| !is_local);
        let id = if self.scopes.is_global() { self.add_global(variable) } else { self.unit.variables.add(variable) };
        if is_local {
            statements.push(self.add_statement(StatementKind::Declare(id, initializer), span));
        }
        self.declare(declarator.name, Meaning::Variable(id));
    }

    /// Makes a `const` variable a constant or, where its value need not be known, read-only.
    fn settle_const(&mut self, variable: &mut Variable, initializer: Option<ExpressionId>) {
        match initializer {
            Some(value) if self.unit.constant(value).is_some() => variable.storage = Storage::Constant,
            Some(value) if variable.storage == Storage::Private => {
                self.error(self.unit[value].span, "a global const needs a constant expression");
                variable.ty = Type::Error;
            }
            Some(value) if self.require(feature::RUN_TIME_CONST, self.unit[value].span) => {
                variable.qualifiers.read_only = true
            }
            _ => variable.ty = Type::Error,
        }
    }

    /// Checks that a variable with this storage can have this type.
    fn variable_type(&mut self, ty: Type, written: &Written, storage: Storage, span: Span) -> Type {
        let may_lack_size =
            self.has(feature::IMPLICIT_ARRAY_SIZES) || self.is_per_vertex(storage, written.qualifiers.patch);
        let ty = match &ty {
            Type::Array(array) if array.length.is_none() && may_lack_size => {
                match self.complete(array.element.clone(), span) {
                    Type::Error => Type::Error,
                    _ => ty,
                }
            }
            _ => self.complete(ty, span),
        };
        match storage {
            _ if ty == Type::Error => {}
            Storage::Input | Storage::Output => self.check_interface(&ty, storage, &written.qualifiers, false, span),
            Storage::Buffer => self.error(span, "a buffer variable must be declared inside a block"),
            Storage::Uniform if ty.holds(Contents::SUBROUTINE) && written.subroutine.is_none() => {
                self.error(span, "a variable of a subroutine type must be declared 'subroutine uniform'");
            }
            Storage::Uniform => {}
            _ if ty.holds(Contents::OPAQUE) => {
                self.error(span, format!("only a uniform or a parameter can have the type '{ty}'"))
            }
            _ => {}
        }
        ty
    }

    /// Checks the layout that images and atomic counters need, and gives a counter its offset.
    fn check_opaque(&mut self, ty: &Type, qualifiers: &mut Qualifiers, span: Span) {
        let (layout, memory) = (&mut qualifiers.layout, qualifiers.memory);
        match (ty.innermost(), layout.format, layout.binding) {
            (Type::Image(_), None, _) if self.language.is_es() || !memory.contains(Memory::WRITE_ONLY) => {
                self.reporter.error(span, "this image needs a format").hint("add one such as 'layout(rgba8)'");
            }
            (Type::Image(_), Some(format), _) if self.language.is_es() => {
                let is_single_word =
                    matches!(format, ImageFormat::R32Float | ImageFormat::R32Sint | ImageFormat::R32Uint);
                if !is_single_word && !memory.intersects(Memory::READ_ONLY | Memory::WRITE_ONLY) {
                    self.error(span, "an image of this format must be 'readonly' or 'writeonly'");
                }
            }
            (Type::AtomicCounter, _, None) => self.error(span, "an atomic counter needs a 'binding'"),
            (Type::AtomicCounter, _, Some(binding)) => {
                let next = self.state.counter_offsets.entry(binding).or_default();
                *next = layout.offset.get_or_insert(*next).saturating_add(4 * ty.components() as u32);
                let most = self.options.limits.max_atomic_counter_buffer_size;
                if *next > most {
                    self.error(span, format!("this counter lies past the {most} bytes that a counter buffer can have"));
                }
            }
            _ => {}
        }
    }

    fn check_initialized(&mut self, storage: Storage, value: ExpressionId) {
        let (is_constant, span) = (self.unit.constant(value).is_some(), self.unit[value].span);
        match storage {
            Storage::Local => {}
            Storage::Private => {
                if !is_constant && !self.is_specializable(value) && !self.allows_webgl_initializer(value) {
                    self.require(feature::RUN_TIME_GLOBAL_INITIALIZERS, span);
                }
            }
            Storage::Uniform => {
                if self.require(feature::UNIFORM_INITIALIZERS, span) && !is_constant {
                    self.error(span, "a uniform's initializer must be a constant expression");
                }
            }
            _ => self.error(span, "inputs, outputs and shared variables cannot have an initializer"),
        }
    }
}

//! Interface blocks (ES 3.00 §4.3.7).

use rustc_hash::FxHashSet;

use super::Checker;
use super::layout::{Place, Site};
use super::qualifier::Written;
use super::scope::Meaning;
use crate::language::keywords::{QualifierKeyword, StorageKeyword};
use crate::language::vocabulary::Symbol;
use crate::language::{feature, variables};
use crate::source::Span;
use crate::syntax::ast;
use crate::tree::{BlockKind, Layout, Packing, Qualifiers, Storage, Variable};
use crate::types::{Contents, Member, Type};
use crate::{Stage, bounds};

#[derive(Default)]
pub(super) struct Declared {
    /// Each interface has its own block names.
    names: FxHashSet<(Storage, Symbol)>,
    /// The outputs that a redeclaration of `gl_PerVertex` left out.
    pub hidden_builtins: FxHashSet<Symbol>,
    pub has_redeclared_outputs: bool,
}

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, block: &'a ast::Block) {
        let (name, span) = (self.text(block.name.symbol), block.name.span);
        let written = self.written(&block.qualifiers);
        let storage = self.block_storage(&written, span);
        if !self.state.blocks.names.insert((storage, block.name.symbol)) {
            self.error(span, format!("there is already a block named '{name}'"));
        }
        let dimensions = block.instance.as_ref().map_or(&[][..], |instance| &instance.dimensions);
        let shape = self.array_of(Type::INT, dimensions);
        let mut qualifiers = written.qualifiers.clone();
        let mut inherited = self.inherited_layout(storage);
        let site =
            Site { is_push_constant: self.names_push_constant(&written), ..Site::new(Place::Block, storage, &shape) };
        if site.is_push_constant {
            inherited.packing = Some(Packing::Std430);
        }
        qualifiers.layout = self.layout(&written, site, inherited);
        let is_builtin = name == variables::PER_VERTEX && self.is_varying(storage);
        let members = self.block_members(block, storage, &qualifiers, is_builtin);
        if is_builtin {
            self.redeclare_per_vertex(block, storage, members, &shape);
            return;
        }
        if !matches!(self.scopes.find_here(block.name.symbol), Some(Meaning::Block)) {
            self.declare(block.name, Meaning::Block);
        }
        let ty = self.struct_type(name, members, span);
        let ty = self.block_type(reshape(&shape, ty), storage, qualifiers.patch, span);
        self.check_member_offsets(ty.innermost(), qualifiers.layout.packing);
        self.check_feedback(&qualifiers.layout, &ty, span);
        self.check_for_vulkan(&ty, storage, &qualifiers.layout, true, span);
        let Some(instance) = &block.instance else {
            let id = self.add_global(Variable {
                block: Some(BlockKind::Anonymous),
                ..Variable::new(name.into(), ty, storage, qualifiers, span)
            });
            for (index, declarator) in block.members.iter().flat_map(|member| &member.declarators).enumerate() {
                self.declare(declarator.name, Meaning::Member(id, index as u32));
            }
            return;
        };
        self.require(feature::BLOCK_INSTANCE_NAMES, instance.name.span);
        let variable = Variable::new(self.text(instance.name.symbol).into(), ty, storage, qualifiers, span);
        let id = self.add_global(Variable { block: Some(BlockKind::Named), ..variable });
        self.declare(instance.name, Meaning::Variable(id));
    }

    fn block_storage(&mut self, written: &Written, span: Span) -> Storage {
        let storage = self.storage(written);
        match (written.storage.map(|found| found.0), storage) {
            (_, Storage::Local) => {
                self.error(written.storage.map_or(span, |found| found.1), "a block must be declared outside functions")
            }
            (Some(StorageKeyword::Uniform), _) => _ = self.require(feature::UNIFORM_BLOCKS, span),
            (Some(StorageKeyword::Buffer), _) => {}
            (Some(StorageKeyword::In | StorageKeyword::Out), _) => {
                if self.require(feature::VARYING_BLOCKS, span)
                    && (!self.is_varying(storage) || self.language.stage == Stage::Compute)
                {
                    self.error(span, "only what passes between two stages can be an input or output block");
                }
            }
            _ => self.error(span, "a block must be 'uniform', 'buffer', 'in' or 'out'"),
        }
        self.check_qualifiers(written, storage, &Type::Void);
        self.allow(written, "a block", |keyword| {
            use QualifierKeyword::{Interpolation, Invariant, Precision, Sampling};
            !matches!(keyword, Precision(_) | Interpolation(_) | Sampling(_) | Invariant)
        });
        storage
    }

    pub(super) fn inherited_layout(&self, storage: Storage) -> Layout {
        let defaults = match storage {
            Storage::Uniform => &self.state.uniform_defaults,
            Storage::Buffer => &self.state.buffer_defaults,
            Storage::Output => return self.state.output_defaults.clone(),
            _ => return Layout::default(),
        };
        let packing = match storage {
            Storage::Buffer if self.language.vulkan => Packing::Std430,
            _ if self.language.vulkan || self.options.webgl => Packing::Std140,
            _ => Packing::Shared,
        };
        Layout { packing: defaults.packing.or(Some(packing)), ..defaults.clone() }
    }

    fn block_type(&mut self, ty: Type, storage: Storage, is_patch: bool, span: Span) -> Type {
        let bound = if storage == Storage::Buffer { bounds::STORAGE_BLOCK_SIZE } else { bounds::VARIABLE_SIZE };
        let lacks_size = |ty: &Type| ty.is_array() && ty.length().is_none();
        let has_unsized_inner = std::iter::successors(ty.element(), Type::element).any(|inner| lacks_size(&inner));
        let is_per_vertex = self.is_per_vertex(storage, is_patch);
        let may_lack_size = is_per_vertex || self.is_varying(storage) && self.has(feature::IMPLICIT_ARRAY_SIZES);
        let dimensions = ty.depth() - ty.innermost().depth();
        match () {
            () if self.language.is_es() && dimensions > 1 + u32::from(is_per_vertex) => {
                self.fail(span, "GLSL ES does not allow arrays of arrays of blocks")
            }
            () if ty.components() > bound.most as u64 => self.exceed(span, bound),
            () if has_unsized_inner || lacks_size(&ty) && !may_lack_size => {
                self.fail(span, "this array of blocks needs a size")
            }
            () if is_per_vertex => Some(self.size_per_vertex(ty, storage, span)),
            () => Some(ty),
        }
        .unwrap_or(Type::Error)
    }

    fn block_members(
        &mut self,
        block: &'a ast::Block,
        storage: Storage,
        outer: &Qualifiers,
        is_builtin: bool,
    ) -> Vec<Member> {
        let mut members = Vec::new();
        let mut seen = FxHashSet::default();
        let count: usize = block.members.iter().map(|declaration| declaration.declarators.len()).sum();
        for declaration in &block.members {
            self.reject_definition(&declaration.ty, "inside a block");
            let base = self.type_specifier(&declaration.ty);
            let qualifiers = self.member_qualifiers(declaration, &base, storage, outer);
            for declarator in &declaration.declarators {
                let (name, span) = (self.text(declarator.name.symbol), declarator.name.span);
                let ty = self.array_of(base.clone(), &declarator.dimensions);
                let ty = self.member_type(ty, storage, members.len() + 1 == count, is_builtin, span);
                if !is_builtin {
                    self.check_spelling(declarator.name);
                }
                if !seen.insert(declarator.name.symbol) {
                    self.error(span, format!("the block already has a member named '{name}'"));
                } else if matches!(storage, Storage::Input | Storage::Output) && ty != Type::Error {
                    self.check_interface(&ty, storage, &qualifiers, true, span);
                }
                self.check_feedback(&qualifiers.layout, &ty, span);
                members.push(Member { name: name.into(), ty, qualifiers: qualifiers.clone(), span });
            }
        }
        if let Some(start) = outer.layout.xfb_offset {
            super::offsets::place_captured_members(&mut members, start);
        }
        let located = members.iter().filter(|member| member.qualifiers.layout.location.is_some()).count();
        let dimensions = block.instance.as_ref().map_or(0, |instance| instance.dimensions.len());
        if located > 0 && dimensions > self.is_per_vertex(storage, outer.patch).into() {
            self.error(block.name.span, "in an array of blocks, only the block can have a 'location'");
        } else if outer.layout.location.is_none() && located > 0 && located < count {
            self.error(
                block.name.span,
                "either the block or all of its members need a 'location', if any member has one",
            );
        }
        members
    }

    fn member_qualifiers(
        &mut self,
        declaration: &'a ast::Variables,
        ty: &Type,
        storage: Storage,
        outer: &Qualifiers,
    ) -> Qualifiers {
        let written = self.written(&declaration.qualifiers);
        self.check_qualifiers(&written, storage, ty);
        if let Some((keyword, span)) = written.storage {
            use StorageKeyword::{Buffer, In, Out, Uniform};
            if !matches!(
                (keyword, storage),
                (In, Storage::Input) | (Out, Storage::Output) | (Uniform, Storage::Uniform) | (Buffer, Storage::Buffer)
            ) {
                self.error(span, "a member's storage qualifier must be that of its block");
            }
        }
        let Layout { packing, row_major, align, stream, xfb_buffer, .. } = outer.layout;
        let inherited = Layout { packing, row_major, align, stream, xfb_buffer, ..Layout::default() };
        let layout = self.layout(&written, Site::new(Place::Member, storage, ty), inherited);
        let differs = |own: Option<u32>, outer: Option<u32>| own.unwrap_or(0) != outer.unwrap_or(0);
        if differs(layout.stream, stream) || differs(layout.xfb_buffer, xfb_buffer) {
            self.error(declaration.ty.span, "a member's 'stream' and 'xfb_buffer' must be those of its block");
        }
        let own = written.qualifiers;
        let precision = self.precision(own.precision, ty, declaration.ty.span);
        Qualifiers { precision, layout, memory: own.memory | outer.memory, patch: own.patch || outer.patch, ..own }
    }

    fn member_type(&mut self, ty: Type, storage: Storage, is_last: bool, is_builtin: bool, span: Span) -> Type {
        let may_lack_size = if storage == Storage::Buffer {
            is_last || !self.language.is_es()
        } else {
            is_builtin || self.has(feature::IMPLICIT_ARRAY_SIZES)
        };
        let stored = match &ty {
            Type::Array(array)
                if may_lack_size && array.length.is_none() || storage == Storage::Buffer && array.length.is_some() =>
            {
                array.element.clone()
            }
            _ => ty.clone(),
        };
        match self.complete(stored, span) {
            Type::Error => Type::Error,
            _ if ty.holds(Contents::OPAQUE) => {
                self.fail(span, format!("a block cannot hold '{ty}'")).unwrap_or(Type::Error)
            }
            _ => ty,
        }
    }

    /// A shader may declare the part of `gl_PerVertex` that it uses.
    fn redeclare_per_vertex(
        &mut self,
        block: &ast::Block,
        storage: Storage,
        members: Vec<Member>,
        shape: &Type,
    ) -> Option<()> {
        let span = block.name.span;
        let Type::Struct(original) = variables::structure(variables::PER_VERTEX, &self.language, &self.options.limits)?
        else {
            return None;
        };
        for member in &members {
            let is_resized =
                |old: &Type| old.is_array() && member.ty.is_array() && old.element() == member.ty.element();
            if !original
                .members
                .iter()
                .any(|old| old.name == member.name && (old.ty == member.ty || is_resized(&old.ty)))
            {
                return self.fail(member.span, format!("'gl_PerVertex' has no member '{} {}'", member.ty, member.name));
            }
            if let Some(length) = member.ty.length().filter(|_| member.ty.is_array()) {
                self.check_length(&member.name, &member.ty, length, member.span)?;
            }
        }
        let expected =
            self.is_per_vertex(storage, false).then_some(if storage == Storage::Input { "gl_in" } else { "gl_out" });
        if block.instance.as_ref().map(|instance| self.text(instance.name.symbol)) != expected
            || self.language.stage == Stage::Fragment
            || shape.depth() > 1
        {
            return self.fail(
                span,
                format!(
                    "here 'gl_PerVertex' must have {}",
                    expected.map_or("no instance name".to_owned(), |name| format!("the instance name '{name}'"))
                ),
            );
        }
        let names =
            expected.map_or_else(|| original.members.iter().map(|member| &*member.name).collect(), |name| vec![name]);
        let symbols: Vec<Symbol> = names.into_iter().filter_map(|name| self.names.find(name)).collect();
        if symbols.iter().any(|symbol| self.state.builtins.contains_key(symbol)) {
            return self.fail(span, "'gl_PerVertex' must be redeclared before any other mention of its members");
        }
        self.state.blocks.has_redeclared_outputs |= expected.is_none();
        for symbol in symbols {
            let member = members.iter().find(|member| *member.name == *self.text(symbol));
            if expected.is_none() && member.is_none() {
                self.state.blocks.hidden_builtins.insert(symbol);
            } else if let Some(Meaning::Variable(id)) = self.builtin(symbol) {
                let (ty, qualifiers) = match member {
                    Some(member) => (member.ty.clone(), member.qualifiers.clone()),
                    None => {
                        let ty = self.struct_type(variables::PER_VERTEX, members.clone(), span);
                        (self.size_per_vertex(reshape(shape, ty), storage, span), Qualifiers::default())
                    }
                };
                (self.unit.variables[id].ty, self.unit.variables[id].qualifiers) = (ty, qualifiers);
            }
        }
        Some(())
    }
}

/// Gives `element` the array dimensions of `shape`.
fn reshape(shape: &Type, element: Type) -> Type {
    match shape {
        _ if element == Type::Error => Type::Error,
        Type::Array(array) => shape.with_element(reshape(&array.element, element)),
        Type::Error => Type::Error,
        _ => element,
    }
}

//! Brings a built-in variable into the tree when the shader first names it, and checks redeclarations of one.

use super::Checker;
use super::layout::{Key, Place, Site};
use super::qualifier::Written;
use super::scope::Meaning;
use crate::extension::Extensions;
use crate::language::vocabulary::Symbol;
use crate::language::{
    Availability, CONSERVATIVE_DEPTH, COORDINATE_CONVENTIONS, EVERYWHERE, NOWHERE, constants, desktop, variables,
};
use crate::source::Span;
use crate::syntax::ast::{self, Identifier};
use crate::tree::{BlockKind, BuiltinVariable, Precision, Qualifiers, Storage, Value, Variable, VariableId};
use crate::types::{Scalar, Type};

impl Checker<'_> {
    pub(super) fn builtin(&mut self, symbol: Symbol) -> Option<Meaning> {
        if let Some(meaning) = self.state.builtins.get(&symbol) {
            return Some(meaning.clone());
        }
        let name = self.text(symbol);
        if !name.starts_with("gl_") || self.state.blocks.hidden_builtins.contains(&symbol) {
            return None;
        }
        let meaning = if let Some(entry) = variables::variable(name, &self.language) {
            Meaning::Variable(self.builtin_variable(name, entry))
        } else if !variables::availabilities(name).any(|place| self.has(place)) {
            return None;
        } else if let Some(ty) = variables::structure(name, &self.language, &self.options.limits) {
            Meaning::Type(ty)
        } else {
            Meaning::Variable(self.builtin_constant(name)?)
        };
        self.state.builtins.insert(symbol, meaning.clone());
        Some(meaning)
    }

    fn builtin_variable(&mut self, name: &str, entry: &variables::VariableEntry) -> VariableId {
        let limits = &self.options.limits;
        let (mut ty, precision) =
            entry.ty(limits, |structure| match self.names.find(structure).and_then(|symbol| self.builtin(symbol)) {
                Some(Meaning::Type(ty)) => Some(ty),
                _ => variables::structure(structure, &self.language, limits),
            });
        let is_struct = matches!(ty.innermost(), Type::Struct(_));
        let block = (is_struct && entry.storage != Storage::Uniform).then_some(BlockKind::Named);
        if block.is_some() {
            ty = self.size_per_vertex(ty, entry.storage, Span::default());
        }
        let precision = self.builtin_precision(precision).filter(|_| !is_struct && ty != Type::BOOL);
        let patch = matches!(
            entry.builtin,
            Some(BuiltinVariable::TessLevelOuter | BuiltinVariable::TessLevelInner | BuiltinVariable::BoundingBox)
        );
        let qualifiers = Qualifiers { precision, patch, ..Qualifiers::default() };
        let variable = Variable::new(name.into(), ty, entry.storage, qualifiers, Span::default());
        self.add_global(Variable { builtin: entry.builtin, block, ..variable })
    }

    /// What becomes of the precision that something has in GLSL ES.
    fn builtin_precision(&self, in_es: Precision) -> Option<Precision> {
        self.language.has_precisions().then_some(if self.language.is_es() { in_es } else { Precision::High })
    }

    fn builtin_constant(&mut self, name: &str) -> Option<VariableId> {
        // In WebGL it follows the context's extension, whether or not the shader enables that.
        let has_one_buffer =
            self.is_webgl_1() && !self.options.offered_extensions().contains(Extensions::EXT_DRAW_BUFFERS);
        let (scalar, values): (Scalar, Vec<Value>) = match name {
            variables::WORK_GROUP_SIZE if self.unit.layout.local_size_ids != [None; 3] => {
                return self.specialized_work_group_size(name);
            }
            variables::WORK_GROUP_SIZE => (Scalar::Uint, self.unit.layout.local_size?.map(Value::Uint).to_vec()),
            "gl_MaxDrawBuffers" if has_one_buffer => (Scalar::Int, vec![Value::Int(1)]),
            _ => (Scalar::Int, constants::constant(name, &self.options.limits)?.into_iter().map(Value::Int).collect()),
        };
        let ty = Type::vector(scalar, values.len() as u8);
        let is_small = matches!(values[..], [Value::Int(..=0x7FFF)]);
        let precision = self.builtin_precision(if is_small { Precision::Medium } else { Precision::High });
        let initializer = self.add_constant(&values, ty.clone(), precision, Span::default());
        let variable = Variable::new(
            name.into(),
            ty,
            Storage::Constant,
            Qualifiers { precision, ..Qualifiers::default() },
            Span::default(),
        );
        Some(self.unit.variables.add(Variable { initializer, ..variable }))
    }

    /// Handles a declaration of a variable that is built in, which may add a size, a layout or an interpolation.
    pub(super) fn redeclare_builtin(
        &mut self,
        id: VariableId,
        declarator: &ast::Declarator,
        written: &Written,
        storage: Storage,
        ty: Type,
    ) -> Option<()> {
        let Identifier { symbol, span } = declarator.name;
        let (name, old) = (self.text(symbol), self.unit[id].clone());
        let is_resized = old.ty.is_array() && old.ty.length().is_none();
        if !self.has(redeclarable(name)) || !self.scopes.is_global() || declarator.initializer.is_some() {
            return self.fail(span, format!("the built-in variable '{name}' cannot be redeclared"));
        }
        let is_same_type =
            ty == old.ty || ty.is_array() && ty.element() == old.ty.element() && (is_resized || ty.length().is_none());
        // `gl_LastFragData` is redeclared with no storage qualifier.
        let is_fetched = old.builtin == Some(BuiltinVariable::LastFragData);
        if !is_same_type || storage != if is_fetched { Storage::Private } else { old.storage } {
            return self
                .fail(span, format!("a redeclaration of '{name}' must keep its type, '{}', and its storage", old.ty));
        }
        if storage == Storage::Output && self.state.blocks.has_redeclared_outputs {
            return self
                .fail(span, format!("'{name}' cannot be redeclared outside 'gl_PerVertex', once that has been"));
        }
        let is_first = self.state.redeclared.insert(id);
        let items = self.layout_items(
            written,
            Site { builtin: old.builtin, is_fetched, ..Site::new(Place::Variable, storage, &ty) },
        );
        let sets_stage_layout = matches!(old.builtin, Some(BuiltinVariable::FragCoord | BuiltinVariable::FragDepth));
        if (sets_stage_layout || is_fetched) && is_first && old.used {
            self.error(span, format!("'{name}' must be redeclared before it is used"));
        }
        if is_fetched {
            let qualifiers = &mut self.unit.variables[id].qualifiers;
            qualifiers.precision = written.qualifiers.precision;
            qualifiers.layout.noncoherent = items.iter().any(|item| item.key == Key::Noncoherent);
            self.check_coherence(&self.unit[id].qualifiers.layout.clone(), span);
        } else if sets_stage_layout {
            let before = self.unit.layout.clone();
            let has = |key: Key| items.iter().any(|item| item.key == key);
            let layout = &mut self.unit.layout;
            if old.builtin == Some(BuiltinVariable::FragCoord) {
                (layout.origin_upper_left, layout.pixel_center_integer) =
                    (has(Key::OriginUpperLeft), has(Key::PixelCenterInteger));
            } else {
                layout.depth = items
                    .iter()
                    .rev()
                    .find_map(|item| if let Key::Depth(depth) = item.key { Some(depth) } else { None });
            }
            if !is_first && before != *layout {
                self.error(span, format!("every redeclaration of '{name}' must have the same layout"));
            }
        }
        if let Some(length) = ty.length().filter(|_| is_resized) {
            self.give_length(id, length, span);
        }
        let qualifiers = &mut self.unit.variables[id].qualifiers;
        qualifiers.interpolation = written.qualifiers.interpolation;
        qualifiers.sampling = written.qualifiers.sampling;
        qualifiers.invariant |= written.qualifiers.invariant;
        Some(())
    }
}

fn redeclarable(name: &str) -> Availability {
    match name {
        "gl_TexCoord" | "gl_ClipDistance" | "gl_CullDistance" | "gl_SampleMask" | "gl_SampleMaskIn"
        | "gl_LastFragData" => EVERYWHERE,
        "gl_FrontColor"
        | "gl_BackColor"
        | "gl_FrontSecondaryColor"
        | "gl_BackSecondaryColor"
        | "gl_Color"
        | "gl_SecondaryColor" => desktop(130),
        "gl_FragCoord" => COORDINATE_CONVENTIONS,
        "gl_FragDepth" => CONSERVATIVE_DEPTH,
        _ => NOWHERE,
    }
}

//! The types that may pass into and out of a stage (ES 3.00 §4.3.4 and §4.3.6).

use super::Checker;
use crate::Stage;
use crate::language::feature;
use crate::source::Span;
use crate::tree::{BuiltinVariable, Interpolation, Qualifiers, Storage, VariableId};
use crate::types::{Contents, Type};

impl Checker<'_> {
    /// Whether such a variable passes between two stages, rather than between a stage and the API.
    pub(super) fn is_varying(&self, storage: Storage) -> bool {
        match storage {
            Storage::Input => self.language.stage != Stage::Vertex,
            Storage::Output => self.language.stage != Stage::Fragment,
            _ => false,
        }
    }

    pub(super) fn check_interface(&mut self, ty: &Type, storage: Storage, qualifiers: &Qualifiers, span: Span) {
        let stage = self.language.stage;
        if stage == Stage::Compute {
            return self.error(span, "a compute shader cannot declare inputs or outputs");
        }
        if ty.holds(Contents::BOOL | Contents::OPAQUE) || !self.suits_interface(ty, storage) {
            let side = if storage == Storage::Input { "input" } else { "output" };
            return self.error(span, format!("a {stage} shader {side} cannot have the type '{ty}'"));
        }
        let is_attribute = (stage, storage) == (Stage::Vertex, Storage::Input);
        let needs = [
            (ty.holds(Contents::INTEGER), feature::INTEGER_INTERFACE),
            (ty.holds(Contents::STRUCT), feature::VARYING_STRUCTS),
            (is_attribute && ty.is_array(), feature::VERTEX_INPUT_ARRAYS),
            (is_attribute && ty.holds(Contents::DOUBLE), feature::DOUBLE_VERTEX_INPUTS),
        ];
        for (_, feature) in needs.into_iter().filter(|need| need.0) {
            self.require(feature, span);
        }
        let is_rasterized = self.is_varying(storage) && (stage == Stage::Fragment || self.language.is_es());
        if is_rasterized
            && ty.holds(Contents::INTEGER | Contents::DOUBLE)
            && qualifiers.interpolation != Some(Interpolation::Flat)
        {
            self.reporter.error(span, format!("'{ty}' cannot be interpolated")).hint("declare it 'flat'");
        }
    }

    fn suits_interface(&self, ty: &Type, storage: Storage) -> bool {
        let is_nested = self.language.is_es() && ty.depth() > 1;
        match (self.language.stage, storage) {
            (Stage::Vertex, Storage::Input) => !ty.holds(Contents::STRUCT),
            (Stage::Fragment, Storage::Output) => {
                !is_nested && !ty.holds(Contents::STRUCT | Contents::MATRIX | Contents::DOUBLE)
            }
            _ => !is_nested,
        }
    }

    /// Reports a write that mixes `gl_FragColor`, `gl_FragData` and declared outputs.
    pub(super) fn check_output_kinds(&mut self, id: VariableId, span: Span) {
        let builtin = self.unit[id].builtin;
        let is_color = matches!(builtin, None | Some(BuiltinVariable::FragColor | BuiltinVariable::FragData));
        if self.language.stage != Stage::Fragment || !is_color {
            return;
        }
        let first = &self.unit[*self.state.first_color_output.get_or_insert(id)];
        if first.builtin != builtin {
            self.error(span, format!("a shader cannot write both '{}' and '{}'", first.name, self.unit[id].name));
        }
    }
}

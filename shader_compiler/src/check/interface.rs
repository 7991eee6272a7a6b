//! The types that may pass into and out of a stage (ES 3.00 §4.3.4 and §4.3.6).

use super::Checker;
use crate::Stage;
use crate::extension::Extension;
use crate::language::feature;
use crate::source::Span;
use crate::tree::{BuiltinVariable, Interpolation, Layout, Qualifiers, Storage, VariableId};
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

    pub(super) fn check_interface(
        &mut self,
        ty: &Type,
        storage: Storage,
        qualifiers: &Qualifiers,
        is_member: bool,
        span: Span,
    ) {
        let stage = self.language.stage;
        if stage == Stage::Compute {
            return self.error(span, "a compute shader cannot declare inputs or outputs");
        }
        // GLSL ES allows one level of arrays or structs, not counting the vertices. A block's members may nest freely.
        let most_levels = 1 + u32::from(self.is_per_vertex(storage, qualifiers.patch));
        let is_nested = self.language.is_es() && !is_member && ty.depth() > most_levels;
        if ty.holds(Contents::BOOL | Contents::OPAQUE) || is_nested || !self.suits_interface(ty, storage) {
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
        let is_rasterized = match (stage, storage) {
            (Stage::Vertex, Storage::Output) => {
                self.has(feature::FLAT_VERTEX_OUTPUTS) && !self.has(feature::VARYING_BLOCKS.availability)
            }
            other => other == (Stage::Fragment, Storage::Input),
        };
        if is_rasterized
            && ty.holds(Contents::INTEGER | Contents::DOUBLE)
            && qualifiers.interpolation != Some(Interpolation::Flat)
        {
            self.reporter.error(span, format!("'{ty}' cannot be interpolated")).hint("declare it 'flat'");
        }
    }

    fn suits_interface(&self, ty: &Type, storage: Storage) -> bool {
        match (self.language.stage, storage) {
            (Stage::Vertex, Storage::Input) => !ty.holds(Contents::STRUCT),
            (Stage::Fragment, Storage::Output) => !ty.holds(Contents::STRUCT | Contents::MATRIX | Contents::DOUBLE),
            _ => true,
        }
    }

    /// Checks that the shader has enabled the kind of framebuffer fetch that a variable asks for.
    pub(super) fn check_coherence(&mut self, layout: &Layout, span: Span) {
        if !layout.noncoherent && !self.language.extensions.contains(Extension::EXT_SHADER_FRAMEBUFFER_FETCH) {
            self.reporter
                .error(span, "only the non-coherent framebuffer fetch is enabled")
                .hint("declare this with 'layout(noncoherent)'");
        }
    }

    /// Reports a write that mixes `gl_FragColor`, `gl_FragData` and declared outputs.
    pub(super) fn check_output_kinds(&mut self, id: VariableId, span: Span) {
        let kind = |builtin| match builtin {
            Some(BuiltinVariable::SecondaryFragColor) => Some(BuiltinVariable::FragColor),
            Some(BuiltinVariable::SecondaryFragData) => Some(BuiltinVariable::FragData),
            other => other,
        };
        let builtin = kind(self.unit[id].builtin);
        let is_color = matches!(builtin, None | Some(BuiltinVariable::FragColor | BuiltinVariable::FragData));
        if self.language.stage != Stage::Fragment || !is_color {
            return;
        }
        let first = &self.unit[*self.state.first_color_output.get_or_insert(id)];
        if kind(first.builtin) != builtin {
            self.error(span, format!("a shader cannot write both '{}' and '{}'", first.name, self.unit[id].name));
        }
    }
}

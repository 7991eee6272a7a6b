//! Pairs the inputs of a stage with the outputs of the stage before it (ES 3.2 §7.4.1, ES 3.20 §9.2).

use rustc_hash::FxHashMap;

use super::Linker;
use super::matching::{self, Key};
use super::stage::{Global, LinkedStage};
use crate::tree::{BuiltinVariable, Interpolation, Qualifiers, Storage, Variable};
use crate::types::{Member, Type};
use crate::{Stage, Version};

/// Each fixed-function colour as an input, a front output and a back output. As by default in GL, the front one is used.
const COLOURS: [[&str; 3]; 2] = [
    ["gl_Color", "gl_FrontColor", "gl_BackColor"],
    ["gl_SecondaryColor", "gl_FrontSecondaryColor", "gl_BackSecondaryColor"],
];

/// Each declared input of a stage, with the output that feeds it. Both are indices of globals.
pub(super) type Pairs = Vec<(usize, Option<usize>)>;

fn name(global: &Global) -> &str {
    Key::of(&global.variable).name
}

/// The location and the component that a varying names. A block may leave that to its members.
fn place(global: &Global) -> Option<(u32, u32)> {
    let layout = match global.variable.ty.innermost() {
        Type::Struct(block) if global.variable.qualifiers.layout.location.is_none() => {
            &block.members.first()?.qualifiers.layout
        }
        _ => &global.variable.qualifiers.layout,
    };
    Some((layout.location?, layout.component.unwrap_or(0)))
}

impl Linker<'_> {
    /// Separately linked stages of GLSL ES must match exactly: in precision too, and with nothing left over on either side.
    pub(super) fn pair_varyings(&mut self, earlier: &LinkedStage, later: &LinkedStage, is_exact: bool) -> Pairs {
        let outputs = || earlier.declared(Storage::Output);
        let by_name: FxHashMap<_, _> = outputs().map(|output| (name(output.1), output)).collect();
        let by_place: FxHashMap<_, _> = outputs().filter_map(|output| Some((place(output.1)?, output))).collect();
        let (producer, consumer, mut pairs) = (earlier.stage, later.stage, Pairs::new());
        for (target, input) in later.declared(Storage::Input) {
            let wanted = COLOURS.iter().find(|names| names[0] == name(input)).map_or(name(input), |names| names[1]);
            let goes_by_name = |output: &Global| match [place(output), place(input)] {
                [None, None] => true,
                [None, _] | [_, None] => !is_exact,
                _ => false,
            };
            let named = || by_name.get(wanted).filter(|(_, output)| goes_by_name(output));
            let source = place(input).and_then(|place| by_place.get(&place)).or_else(named);
            let fault = match source {
                _ if wanted.starts_with("gl_") => None,
                Some((_, output)) => mismatch((earlier, &output.variable), (later, &input.variable), is_exact),
                None if input.variable.used || is_exact => Some(format!(
                    "the {consumer} shader reads '{wanted}', which the {producer} shader does not declare"
                )),
                None => None,
            };
            fault.into_iter().for_each(|message| self.log.push(later.error_at(input, message)));
            pairs.push((target, source.map(|&(index, _)| index)));
        }
        let is_left_over =
            |(index, _): &(usize, _)| is_exact && pairs.iter().all(|&(_, source)| source != Some(*index));
        for (_, output) in outputs().filter(is_left_over) {
            let message = format!("the {consumer} shader has no input for the {producer} shader's '{}'", name(output));
            self.log.push(earlier.error_at(output, message));
        }
        if (producer, consumer) == (Stage::Vertex, Stage::Fragment) {
            self.check_builtin_invariance(earlier, later);
            self.check_colour_interpolation(earlier, later);
            self.check_position(earlier);
        }
        pairs
    }

    fn check_position(&mut self, vertex: &LinkedStage) {
        let is_written =
            vertex.builtin(BuiltinVariable::Position).is_some_and(|index| vertex.globals[index].variable.written);
        if !is_written && !vertex.version().is_es() && vertex.units().all(|unit| unit.version.number() < 140) {
            self.error("before GLSL 1.40, a vertex shader must write 'gl_Position'".into());
        }
    }

    /// Gives `gl_ClipDistance` one length on both sides of the rasterizer, and `gl_CullDistance` too.
    pub(super) fn match_distances(&mut self, last: &mut LinkedStage, fragment: &mut LinkedStage) {
        for builtin in [BuiltinVariable::ClipDistance, BuiltinVariable::CullDistance] {
            let Some((output, input)) = last.builtin(builtin).zip(fragment.builtin(builtin)) else { continue };
            let (output, declared) = (&mut last.globals[output].variable, &fragment.globals[input]);
            match matching::common_type(output, &declared.variable) {
                Ok(ty) => (output.ty, fragment.globals[input].variable.ty) = (ty.clone(), ty),
                Err(message) if declared.variable.used => self.log.push(fragment.error_at(declared, message)),
                Err(_) => {}
            }
        }
    }

    /// GLSL 1.30 §4.3.7.
    fn check_colour_interpolation(&mut self, vertex: &LinkedStage, fragment: &LinkedStage) {
        for names in COLOURS {
            let varyings = vertex
                .declared(Storage::Output)
                .chain(fragment.declared(Storage::Input))
                .map(|(_, global)| &global.variable);
            let mut colours = varyings.filter(|variable| variable.used && names.contains(&&*variable.name));
            let Some(first) = colours.next() else { continue };
            if let Some(other) = colours.find(|other| other.qualifiers.interpolation != first.qualifiers.interpolation)
            {
                self.error(format!("'{}' and '{}' must have the same interpolation qualifier", first.name, other.name));
            }
        }
    }

    /// ES 1.00 §4.6.4.
    fn check_builtin_invariance(&mut self, vertex: &LinkedStage, fragment: &LinkedStage) {
        use BuiltinVariable::*;
        let invariant = |stage: &LinkedStage, builtin| {
            stage.builtin(builtin).filter(|&index| stage.globals[index].variable.qualifiers.invariant)
        };
        for (input, output, output_name) in
            [(FragCoord, Position, "gl_Position"), (PointCoord, PointSize, "gl_PointSize")]
        {
            let Some(input) = invariant(fragment, input).map(|index| &fragment.globals[index]) else { continue };
            if vertex.version() == Version::ES_100
                && invariant(vertex, output).is_none()
                && !vertex.unit(0).all_invariant
            {
                let message = format!("'{}' can be invariant only if '{output_name}' is", input.variable.name);
                self.log.push(fragment.error_at(input, message));
            }
        }
    }
}

/// A varying as it is for one vertex.
fn for_one_vertex(stage: &LinkedStage, variable: &Variable) -> Variable {
    let implicitly_sized = variable.implicitly_sized && !stage.is_per_vertex(variable);
    Variable { ty: stage.vertex_type(variable).clone(), implicitly_sized, ..variable.clone() }
}

/// Why an output cannot feed an input, if it cannot.
fn mismatch(
    (earlier, output): (&LinkedStage, &Variable),
    (later, input): (&LinkedStage, &Variable),
    is_exact: bool,
) -> Option<String> {
    let (output, input, version) = (for_one_vertex(earlier, output), for_one_vertex(later, input), earlier.version());
    let name = Key::of(&input).name;
    let differs = |what: &str| Some(format!("the {what} of '{name}' differs from one shader to another"));
    // Vulkan asks only that the values line up.
    if earlier.unit(0).vulkan {
        return (!matching::feeds(&output.ty, &input.ty)).then(|| differs("type")).flatten();
    }
    if output.block.is_some() != input.block.is_some() {
        return Some(format!("'{name}' is a block in one shader but not in another"));
    }
    if let Err(message) = matching::common_type(&output, &input) {
        return Some(message);
    }
    if input.used && !output.written && !version.is_es() && version.number() < 130 {
        return Some(format!(
            "the fragment shader reads '{name}', which {version} requires the vertex shader to write"
        ));
    }
    let [first, second] = [&output, &input].map(|variable| &variable.qualifiers);
    let everywhere = |agree: &dyn Fn(&Qualifiers, &Qualifiers) -> bool| {
        let members = |first: &Member, second: &Member| agree(&first.qualifiers, &second.qualifiers);
        agree(first, second) && matching::same_with(output.ty.innermost(), input.ty.innermost(), &members)
    };
    let interpolation = |qualifiers: &Qualifiers| qualifiers.interpolation.unwrap_or(Interpolation::Smooth);
    let must_match_invariance = if version.is_es() { version == Version::ES_100 } else { version.number() < 420 };
    let locations = |first: &Qualifiers, second: &Qualifiers| {
        first.layout.location.zip(second.layout.location).is_none_or(|(first, second)| first == second)
    };
    // Only WebGL demands that an input be invariant because of the other stage's pragma.
    let differs_in_invariance = match earlier.unit(0) {
        unit if unit.all_invariant => unit.webgl && !second.invariant,
        _ => first.invariant != second.invariant,
    };
    if !everywhere(&|first, second| first.patch == second.patch) {
        differs("'patch' qualifier")
    } else if version.number() < 430 && !everywhere(&|first, second| interpolation(first) == interpolation(second)) {
        differs("interpolation")
    } else if differs_in_invariance && must_match_invariance {
        differs("invariance")
    } else if !everywhere(&locations) {
        differs("location")
    } else if is_exact && !everywhere(&|first, second| first.precision == second.precision) {
        differs("precision")
    } else {
        None
    }
}

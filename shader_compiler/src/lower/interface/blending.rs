//! The advanced blend equations (ES 3.2 §15.1.5), which the fragment shader works out itself.

use super::Interface;
use crate::Fetch;
use crate::lower::ir::{Builder, Term, Value};
use crate::tree::BLEND_EQUATIONS;
use crate::types::{Scalar, Type};

impl Interface<'_> {
    /// What the first colour attachment is to get, if the shader gives it `source`.
    pub(super) fn blend(&mut self, ir: &mut Builder, source: Value) -> Value {
        let Fetch { blend_equation, clamps_source, .. } = self.options.fetch;
        let equation = blend_equation.and_then(|index| BLEND_EQUATIONS.get(usize::from(index)));
        let Some(equation) = equation.filter(|_| ir.scalar_of(source) == Scalar::Float) else { return source };
        let (mut components, one) = (ir.parts(source), ir.number(1.0, &Type::FLOAT));
        components.resize(4, one);
        let source = ir.vector(&components);
        let colours = [if clamps_source { ir.clamp(source, 0, 1) } else { source }, self.fetch(ir, 0, Scalar::Float)];
        let [(source, source_alpha), (target, target_alpha)] = colours.map(|colour| unmultiply(ir, colour));
        let rgb = ir.formula([source, target, source_alpha, target_alpha], |[cs, cd, sa, da]| {
            mix(equation, cs, cd) * (sa * da) + cs * (sa * (1.0 - da)) + cd * (da * (1.0 - sa))
        });
        let alpha = ir.formula([source_alpha, target_alpha], |[sa, da]| sa + da - sa * da);
        ir.compose(&Type::Vector(Scalar::Float, 4), &[rgb, alpha])
    }
}

/// The base colour and the alpha of a premultiplied colour.
fn unmultiply(ir: &mut Builder, colour: Value) -> (Value, Value) {
    let (rgb, alpha) = (ir.truncate(colour, 3), ir.part(colour, 3));
    let base = ir.formula([rgb, alpha], |[rgb, alpha]| {
        // A GPU divides by multiplying with a reciprocal, which can miss the 1 that dodging and burning turn on.
        let quotient = (rgb - alpha).abs().is_above(0.0).choose(rgb / alpha, 1.0);
        alpha.abs().is_above(0.0).choose(quotient, 0.0)
    });
    (base, alpha)
}

/// The specification's f(Cs, Cd).
fn mix<'a, 'b>(equation: &str, cs: Term<'a, 'b>, cd: Term<'a, 'b>) -> Term<'a, 'b> {
    let hard_light =
        |judge: Term<'a, 'b>| judge.is_above(0.5).choose(1.0 - 2.0 * (1.0 - cs) * (1.0 - cd), 2.0 * cs * cd);
    match equation {
        "multiply" => cs * cd,
        "screen" => cs + cd - cs * cd,
        "overlay" => hard_light(cd),
        "darken" => cs.min(cd),
        "lighten" => cs.max(cd),
        "colordodge" => cd.is_above(0.0).choose(cs.is_below(1.0).choose((cd / (1.0 - cs)).min(1.0), 1.0), 0.0),
        "colorburn" => cd.is_below(1.0).choose(cs.is_above(0.0).choose(1.0 - ((1.0 - cd) / cs).min(1.0), 0.0), 1.0),
        "hardlight" => hard_light(cs),
        "softlight" => {
            let lightened = cd.is_above(0.25).choose(cd.sqrt() - cd, cd * ((16.0 * cd - 12.0) * cd + 3.0));
            cd + (2.0 * cs - 1.0) * cs.is_above(0.5).choose(lightened, cd * (1.0 - cd))
        }
        "difference" => (cd - cs).abs(),
        "exclusion" => cs + cd - 2.0 * cs * cd,
        "hsl_hue" => with_luminosity(with_saturation(cs, cd), cd),
        "hsl_saturation" => with_luminosity(with_saturation(cd, cs), cd),
        "hsl_color" => with_luminosity(cs, cd),
        _ => with_luminosity(cd, cs),
    }
}

/// The least and the greatest component.
fn extremes<'a, 'b>(colour: Term<'a, 'b>) -> [Term<'a, 'b>; 2] {
    let [red, green, blue] = colour.components();
    [red.min(green).min(blue), red.max(green).max(blue)]
}

fn luminosity<'a, 'b>(colour: Term<'a, 'b>) -> Term<'a, 'b> {
    let [red, green, blue] = colour.components();
    0.30 * red + 0.59 * green + 0.11 * blue
}

fn with_luminosity<'a, 'b>(base: Term<'a, 'b>, model: Term<'a, 'b>) -> Term<'a, 'b> {
    let wanted = luminosity(model);
    let colour = base + (wanted - luminosity(base));
    let [least, greatest] = extremes(colour);
    let colour = least.is_below(0.0).choose(wanted + (colour - wanted) * wanted / (wanted - least), colour);
    // Rounding can put a white just past 1, where the divisor is zero.
    let is_too_bright = greatest.is_above(wanted.max(1.0));
    is_too_bright.choose(wanted + (colour - wanted) * (1.0 - wanted) / (greatest - wanted), colour)
}

fn with_saturation<'a, 'b>(base: Term<'a, 'b>, model: Term<'a, 'b>) -> Term<'a, 'b> {
    let ([least, greatest], [model_least, model_greatest]) = (extremes(base), extremes(model));
    greatest.is_above(least).choose((base - least) * (model_greatest - model_least) / (greatest - least), 0.0)
}

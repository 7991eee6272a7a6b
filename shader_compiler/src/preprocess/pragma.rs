//! The few pragmas that mean something. Every other is a hint that we may ignore.

use super::{Preprocessed, Preprocessor, Token};
use crate::Stage;
use crate::language::feature;
use crate::report::Reporter;
use crate::source::Span;

const STAGES: [(&str, Stage); 6] = [
    ("vertex", Stage::Vertex),
    ("tesscontrol", Stage::TessellationControl),
    ("tesseval", Stage::TessellationEvaluation),
    ("geometry", Stage::Geometry),
    ("fragment", Stage::Fragment),
    ("compute", Stage::Compute),
];

impl Preprocessor<'_, '_> {
    pub(super) fn pragma(&mut self, span: Span, line: &[Token]) {
        let spellings: Vec<String> =
            line[..line.len() - 1].iter().map(|token| token.spelling(&self.output.names)).collect();
        match spellings.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["once"] => return self.include_once(span),
            ["STDGL", "invariant", "(", "all", ")"] => {
                let language = self.output.language;
                if language.stage == Stage::Fragment && language.has(feature::NO_INVARIANT_INPUTS) {
                    self.error(span, "a fragment shader cannot use '#pragma STDGL invariant(all)'");
                }
                self.output.all_invariant = true;
            }
            ["shader_stage", ref rest @ ..] => {
                let stage = STAGES.iter().find(|(name, _)| rest == ["(", name, ")"]).map(|row| row.1);
                self.output.stage_pragmas.push((span.to(line[0].span), stage));
            }
            _ => {}
        }
        self.keep_directive("pragma", line);
    }
}

impl Preprocessed<'_> {
    pub fn declared_stage(&self, reporter: &mut Reporter) -> Option<Stage> {
        let first = self.stage_pragmas.iter().find_map(|pragma| pragma.1);
        for &(span, stage) in &self.stage_pragmas {
            match stage.zip(first) {
                None => {
                    let hint =
                        format!("write 'shader_stage(NAME)', with one of {}", STAGES.map(|row| row.0).join(", "));
                    reporter.error(span, "this pragma names no stage").hint(hint);
                }
                Some((stage, first)) if stage != first => {
                    reporter.error(span, format!("an earlier pragma made this a {first} shader"));
                }
                Some(_) => {}
            }
        }
        first
    }
}

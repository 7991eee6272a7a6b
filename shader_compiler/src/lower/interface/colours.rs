//! Writes the fragment shader's colours.

use spirv::{Decoration, StorageClass};

use super::{Interface, numbers, write};
use crate::lower::ir::{Builder, Values};
use crate::tree::{BuiltinVariable, Storage};

impl Interface<'_> {
    pub(super) fn write_colours(&mut self, ir: &mut Builder) {
        for (index, global) in self.active(Storage::Output) {
            let (Some(first), declared) = (global.location, &global.variable) else { continue };
            let (value, mut vectors) = (self.load(ir, index), Values::new());
            ir.vectors(value, &mut vectors);
            let layout = &declared.qualifiers.layout;
            let is_secondary = matches!(
                declared.builtin,
                Some(BuiltinVariable::SecondaryFragColor | BuiltinVariable::SecondaryFragData)
            );
            // `gl_FragColor` has more locations than vectors, and `gl_FragData` fewer.
            for (location, &vector) in (first..first + global.location_count).zip(vectors.iter().cycle()) {
                let source = layout.index.or(is_secondary.then_some(1));
                let is_blended = location == 0 && source.unwrap_or(0) == 0 && layout.component.is_none();
                let vector = if is_blended { self.blend(ir, vector) } else { vector };
                let mut decorations = self.precision(declared);
                decorations.extend(numbers([
                    (Decoration::Location, Some(location)),
                    (Decoration::Component, layout.component),
                    (Decoration::Index, source),
                ]));
                let ty = ir.naga_type(&ir.type_of(vector));
                let output = ir.global(&declared.name, ty, StorageClass::Output, decorations);
                write(ir, output, vector);
            }
        }
    }
}

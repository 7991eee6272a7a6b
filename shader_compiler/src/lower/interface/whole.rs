//! Declares the inputs and outputs that keep their own types: those of tessellation and geometry shaders, which are
//! indexed in place, and all those of GLSL for Vulkan.

use spirv::{Capability, Decoration, StorageClass};

use super::{Interface, declaration_of, flags, numbers};
use crate::Stage;
use crate::link::layout::location_count;
use crate::lower::ir::{Builder, Detail, TypeHandle};
use crate::spirv::{Decorations, RealType};
use crate::tree::{BlockKind, Interpolation, Qualifiers, Sampling, Storage};
use crate::types::{StructType, Type};

impl Interface<'_> {
    pub(super) fn declare_whole_variables(&mut self, ir: &mut Builder) {
        let (inputs, outputs) = (self.program.inputs(self.stage.stage), self.program.outputs(self.stage.stage));
        let mut places = vec![None; self.stage.globals.len()];
        for (varyings, is_input) in [(inputs, true), (outputs, false)].into_iter().filter(|side| side.0.is_whole) {
            for (&(source, target), &place) in varyings.connections.iter().zip(&varyings.places) {
                if let Some(global) = if is_input { target } else { source } {
                    places[global] = places[global].or(place);
                }
            }
        }
        for ((index, global), place) in self.stage.globals.iter().enumerate().zip(places) {
            let (declared, layout) = (&global.variable, &global.variable.qualifiers.layout);
            if !matches!(declared.storage, Storage::Input | Storage::Output) {
                continue;
            }
            ir.origin = declaration_of(global);
            let written = || (layout.location.or(global.location).unwrap_or(0), layout.component.unwrap_or(0));
            let place = if self.resources.is_vulkan() { place.or_else(|| Some(written())) } else { place };
            if let Some(place) = place.filter(|_| declared.builtin.is_none()) {
                self.declare_whole(ir, index, place);
            }
        }
    }

    fn declare_whole(&mut self, ir: &mut Builder, global: usize, (location, component): (u32, u32)) {
        let declared = &self.stage.globals[global].variable;
        let class = if declared.storage == Storage::Input { StorageClass::Input } else { StorageClass::Output };
        let (ty, mut decorations, has_location) = match declared.ty.innermost() {
            Type::Struct(block) if declared.block.is_some() => {
                let places_members = block.members.iter().any(|member| member.qualifiers.layout.location.is_some());
                let first = declared.qualifiers.layout.location.unwrap_or(location);
                let block = self.block_type(ir, block, class, places_members.then_some(first));
                let decorations = flags([(declared.qualifiers.patch, Decoration::Patch)]).collect();
                (ir.arrays_of(block, &declared.ty), decorations, !places_members)
            }
            _ => (ir.naga_type(&declared.ty), self.qualifier_decorations(ir, &declared.qualifiers, class), true),
        };
        decorations.extend(numbers([
            (Decoration::Location, has_location.then_some(location)),
            (Decoration::Component, Some(component).filter(|&component| component > 0 && declared.block.is_none())),
            (Decoration::Index, declared.qualifiers.layout.index),
            (Decoration::Stream, declared.qualifiers.layout.stream.filter(|&stream| stream > 0)),
        ]));
        decorations.extend(self.feedback_decorations(declared));
        if declared.qualifiers.layout.stream > Some(0) {
            ir.plan.require(Capability::GeometryStreams);
        }
        let name = if declared.block == Some(BlockKind::Anonymous) { "" } else { &declared.name };
        self.homes[global] = Some(ir.global(name, ty, class, decorations));
    }

    /// If any member has a location then all must: `next` is that of a first member which has none.
    fn block_type(
        &self,
        ir: &mut Builder,
        block: &StructType,
        class: StorageClass,
        mut next: Option<u32>,
    ) -> TypeHandle {
        let decorations = Decorations::from_slice(&[(Decoration::Block, None)]);
        let mut real = RealType { name: ir.name(&block.name, Detail::Interface), decorations, ..RealType::default() };
        let mut members = Vec::with_capacity(block.members.len());
        for (member, index) in block.members.iter().zip(0..) {
            let (layout, mut decorations) =
                (&member.qualifiers.layout, self.qualifier_decorations(ir, &member.qualifiers, class));
            let location = layout.location.or(next);
            next = location.map(|location| location.saturating_add(location_count(&member.ty)));
            let offset = layout.xfb_offset.filter(|_| class == StorageClass::Output && self.is_captured_stage());
            decorations.extend(numbers([
                (Decoration::Location, location),
                (Decoration::Component, layout.component),
                (Decoration::Offset, offset),
            ]));
            real.member_decorations.extend(decorations.into_iter().map(|decoration| (index, decoration)));
            members.push((&*member.name, ir.naga_type(&member.ty)));
        }
        ir.decorated_struct(members.into_iter(), real)
    }

    /// Where an input of the fragment shader is interpolated.
    pub(super) fn input_sampling(&self, declared: Option<Sampling>) -> Option<Sampling> {
        if self.options.interpolate_at_samples { Some(Sampling::Sample) } else { declared }
    }

    fn qualifier_decorations(&self, ir: &mut Builder, qualifiers: &Qualifiers, class: StorageClass) -> Decorations {
        let (stage, is_output) = (self.stage.stage, class == StorageClass::Output);
        // Only the fragment shader's inputs decide how anything is interpolated.
        let (interpolation, sampling) = match stage == Stage::Fragment && !is_output {
            true => (qualifiers.interpolation, self.input_sampling(qualifiers.sampling)),
            false => (None, None),
        };
        if sampling == Some(Sampling::Sample) {
            ir.plan.require(Capability::SampleRateShading);
        }
        let is_invariant = qualifiers.invariant || self.stage.units().any(|unit| unit.all_invariant);
        let decorations = flags([
            (interpolation == Some(Interpolation::Flat), Decoration::Flat),
            (interpolation == Some(Interpolation::NoPerspective), Decoration::NoPerspective),
            (sampling == Some(Sampling::Centroid), Decoration::Centroid),
            (sampling == Some(Sampling::Sample), Decoration::Sample),
            (qualifiers.patch, Decoration::Patch),
            (is_invariant && is_output, Decoration::Invariant),
            // Drivers take it from one side alone, and the earlier stages are given no chance to agree.
            (stage == Stage::Fragment && self.resources.relaxes(qualifiers.precision), Decoration::RelaxedPrecision),
        ]);
        decorations.collect()
    }
}

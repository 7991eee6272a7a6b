//! The built-in functions that reach outside the invocation: to textures, images, shared memory or the next stage.

use spirv::{Capability, GlslStd450Op, MemorySemantics, Op, Scope};

use super::Lowerer;
use super::place::{Place, Root};
use crate::Stage;
use crate::lower::ir::{Operand, Value};
use crate::lower::resources::{Lookup, Sampled, update_atomically};
use crate::tree::{AtomicOperation, BuiltinFunction, ExpressionId, ExpressionKind, TextureFunction};
use crate::types::Type;

impl Lowerer<'_> {
    /// Refuses a sampler, an image or a counter whose descriptor is not known.
    fn opaque<'p>(&mut self, place: &'p Place) -> Option<Sampled<'p>> {
        if place.path.is_none() {
            self.ir.refuse("a sampler or an image that is not part of a uniform");
        }
        Some(Sampled { ty: &place.ty, path: place.path.as_ref()?, state: place.state.as_deref() })
    }

    pub(super) fn texture(&mut self, id: ExpressionId, function: TextureFunction, arguments: &[ExpressionId]) -> Value {
        let (tree, ty) = (self.tree(), &self.tree()[id].ty);
        let Some(shape) = tree[arguments[0]].ty.texture() else { return self.ir.zero(ty) };
        let operands = function.operands(shape, arguments);
        let (sampler, coordinate) = (self.place(operands.sampler), self.expression(operands.coordinate));
        let [reference, level] =
            [operands.reference, operands.level].map(|operand| operand.map(|operand| self.expression(operand)));
        let gradients = operands.gradients.map(|gradients| gradients.map(|gradient| self.expression(gradient)));
        let [offset, bias] =
            [operands.offset, operands.bias].map(|operand| operand.map(|operand| self.expression(operand)));
        let component = operands.component.and_then(|component| tree.constant(component));
        let (component, relaxed) = (component.map_or(0, |value| value[0].to_i64() as u32 % 4), self.is_relaxed(id));
        let lookup = Lookup { function, coordinate, reference, level, gradients, offset, bias, component, relaxed };
        match self.opaque(&sampler) {
            Some(sampled) => self.interface.resources.read_texture(&mut self.ir, sampled, lookup, ty),
            None => self.ir.zero(ty),
        }
    }

    /// Any other function whose first argument is a sampler, an image or an atomic counter.
    pub(super) fn use_opaque(
        &mut self,
        id: ExpressionId,
        function: BuiltinFunction,
        arguments: &[ExpressionId],
    ) -> Value {
        let (ty, relaxed) = (&self.tree()[id].ty, self.is_relaxed(id));
        let (place, operands) = (self.place(arguments[0]), self.expressions(&arguments[1..]));
        let Some(opaque) = self.opaque(&place) else { return self.ir.zero(ty) };
        let (resources, ir) = (&mut self.interface.resources, &mut self.ir);
        match place.ty {
            Type::AtomicCounter => resources.use_counter(ir, function, opaque.path, &operands),
            Type::Image(_) | Type::SubpassInput(_) => {
                resources.use_image(ir, function, (opaque.path, opaque.ty), &operands, (ty, relaxed))
            }
            _ => resources.query_texture(ir, function, opaque, operands.first().copied(), ty),
        }
    }

    pub(super) fn atomic(&mut self, operation: AtomicOperation, arguments: &[ExpressionId], ty: &Type) -> Value {
        let (place, operands) = (self.place(arguments[0]), self.expressions(&arguments[1..]));
        match (place.root, place.resource()) {
            (_, Some(path)) => self.interface.resources.update(&mut self.ir, operation, path, &operands, ty),
            (Root::Pointer(pointer), _) => {
                let pointer = self.ir.pointer_operand(pointer);
                update_atomically(&mut self.ir, operation, pointer, &operands, ty)
            }
            _ => self.load(&place, false),
        }
    }

    pub(super) fn barrier(&mut self, function: BuiltinFunction) -> Value {
        use MemorySemantics as Memory;
        let is_compute = self.stage.stage == Stage::Compute;
        let shared = if is_compute { Memory::WORKGROUP_MEMORY } else { Memory::empty() };
        let all = Memory::UNIFORM_MEMORY | Memory::IMAGE_MEMORY | shared;
        let (scope, memory) = match function {
            BuiltinFunction::Barrier if is_compute => (Scope::Workgroup, shared),
            // In a tessellation control shader it orders the outputs without being told to.
            BuiltinFunction::Barrier => (Scope::Invocation, Memory::empty()),
            BuiltinFunction::MemoryBarrierAtomicCounter | BuiltinFunction::MemoryBarrierBuffer => {
                (Scope::Device, Memory::UNIFORM_MEMORY)
            }
            BuiltinFunction::MemoryBarrierImage => (Scope::Device, Memory::IMAGE_MEMORY),
            BuiltinFunction::MemoryBarrierShared => (Scope::Device, Memory::WORKGROUP_MEMORY),
            BuiltinFunction::GroupMemoryBarrier => (Scope::Workgroup, all),
            _ => (Scope::Device, all),
        };
        let semantics = if memory.is_empty() { memory } else { memory | Memory::ACQUIRE_RELEASE };
        let operands = [Scope::Workgroup as u32, scope as u32, semantics.bits()].map(|operand| self.ir.uint(operand));
        match function {
            BuiltinFunction::Barrier => self.ir.operation(Op::ControlBarrier, &operands, &Type::Void),
            _ => self.ir.operation(Op::MemoryBarrier, &operands[1..], &Type::Void),
        }
    }

    /// `EmitVertex` or `EndPrimitive`, perhaps with a stream.
    pub(super) fn emit(&mut self, function: BuiltinFunction, arguments: &[ExpressionId]) -> Value {
        let (plain, streamed) = if function == BuiltinFunction::EmitVertex {
            self.interface.write_vertex(&mut self.ir);
            (Op::EmitVertex, Op::EmitStreamVertex)
        } else {
            (Op::EndPrimitive, Op::EndStreamPrimitive)
        };
        match arguments.first().and_then(|&stream| self.tree().constant(stream)) {
            Some(&[stream]) if stream.to_i64() != 0 => {
                self.ir.plan.require(Capability::GeometryStreams);
                let stream = self.ir.literal(stream);
                self.ir.operation(streamed, &[stream], &Type::Void)
            }
            _ => self.ir.operation(plain, &[], &Type::Void),
        }
    }

    pub(super) fn interpolate(&mut self, function: BuiltinFunction, arguments: &[ExpressionId]) -> Value {
        let (tree, mut root) = (self.tree(), arguments[0]);
        while let ExpressionKind::Index { base, .. }
        | ExpressionKind::Field { base, .. }
        | ExpressionKind::Swizzle { base, .. } = tree[root].kind
        {
            root = base;
        }
        let ExpressionKind::Variable(variable) = tree[root].kind else { return self.expression(arguments[0]) };
        let (op, operand) = self.interpolation(function, arguments.get(1).copied());
        let global = self.stage.global_index(self.ir.origin.unit, variable);
        // A varying that lies in slots is interpolated whole, and the argument is then taken from that.
        if let Some(value) =
            global.and_then(|global| self.interface.interpolate_slots(&mut self.ir, global, op, operand))
        {
            self.scope.variables.insert(variable, Place::new(&self.ir.type_of(value), Root::Value(value)));
            let result = self.expression(arguments[0]);
            self.scope.variables.remove(&variable);
            return result;
        }
        let place = self.place(arguments[0]);
        let (Root::Pointer(pointer), true) = (place.root, self.interface.resources.is_vulkan()) else {
            self.ir.refuse("interpolating what is not a varying");
            return self.load(&place, false);
        };
        let operands = [self.ir.pointer_operand(pointer)].into_iter().chain(operand.map(Operand::Value));
        let root = Root::Value(self.ir.extended(op, operands, &place.ty));
        self.load(&Place { root, ..place }, false)
    }

    /// The instruction for one of the `interpolateAt` functions, with its sample or its offset.
    fn interpolation(
        &mut self,
        function: BuiltinFunction,
        place: Option<ExpressionId>,
    ) -> (GlslStd450Op, Option<Value>) {
        self.ir.plan.require(Capability::InterpolationFunction);
        match (function, place.map(|place| self.expression(place))) {
            (BuiltinFunction::InterpolateAtOffset, Some(offset)) => {
                let mut components = self.ir.parts(offset);
                components[1] = self.interface.resources.flip(&mut self.ir, components[1]);
                (GlslStd450Op::InterpolateAtOffset, Some(self.ir.vector(&components)))
            }
            (_, Some(sample)) => (
                GlslStd450Op::InterpolateAtSample,
                Some(self.interface.resources.existing_sample(&mut self.ir, sample)),
            ),
            (_, None) => (GlslStd450Op::InterpolateAtCentroid, None),
        }
    }
}

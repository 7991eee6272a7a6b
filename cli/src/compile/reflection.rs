//! A program's interface as JSON, with the descriptor set of each binding written out.

use serde_json::{Value, json};
use tachylite_glsl::{
    Attribute, Block, Descriptor, InputAttachment, Output, Program, Reflection, SpecializationConstant, Stages,
    Subroutine, TextureBinding, Uniform, ValueType, Varying,
};

use super::input::stage_words;

pub fn to_json(program: &Program) -> Value {
    let reflection = program.reflection();
    let blocks = |blocks: &[Block], members: &[Uniform]| list(blocks, |found| block(found, members));
    json!({
        "stages": stages(program.stages()),
        "attributes": list(&reflection.attributes, attribute),
        "varyings": list(&reflection.varyings, varying),
        "outputs": list(&reflection.outputs, output),
        "default_block": default_block(reflection),
        "samplers": textures(reflection, &reflection.samplers, |ty| matches!(ty, ValueType::Sampler(_))),
        "uniform_blocks": blocks(&reflection.uniform_blocks, &reflection.uniforms),
        "storage_blocks": blocks(&reflection.storage_blocks, &reflection.buffer_variables),
        "images": textures(reflection, &reflection.images, |ty| matches!(ty, ValueType::Image(_))),
        "counter_buffers": blocks(&reflection.counter_buffers, &reflection.uniforms),
        "subroutines": list(&reflection.subroutines, subroutine),
        "work_group_size": reflection.work_group_size,
        "descriptors": list(&reflection.descriptors, |found| descriptor(found, reflection)),
        "push_constants": (reflection.push_constant_size > 0).then(|| json!({
            "size": reflection.push_constant_size,
            "members": list(&reflection.push_constants, member),
        })),
        "specialization_constants": list(&reflection.specialization_constants, specialization_constant),
        "input_attachments": list(&reflection.input_attachments, input_attachment),
    })
}

/// One binding of a descriptor set layout, with the name of its block or uniform.
fn descriptor(
    &Descriptor { set, binding, count, kind, stages: users, .. }: &Descriptor,
    reflection: &Reflection,
) -> Value {
    let blocks = reflection.uniform_blocks.iter().chain(&reflection.storage_blocks);
    let blocks = blocks.map(|block| (&block.name, Some((block.set, block.binding))));
    let mut names = blocks.chain(reflection.uniforms.iter().map(|uniform| (&uniform.name, uniform.descriptor)));
    let name = names.find(|found| found.1 == Some((set, binding))).map(|found| found.0);
    json!({ "name": name, "set": set, "binding": binding, "count": count, "kind": format!("{kind:?}"), "stages": stages(users) })
}

fn specialization_constant(
    SpecializationConstant { name, id, ty, default_bits, stage, .. }: &SpecializationConstant,
) -> Value {
    json!({ "name": name, "id": id, "type": ty.to_string(), "default_bits": default_bits, "stage": stage_words(*stage).0 })
}

fn input_attachment(InputAttachment { index, set, binding, .. }: &InputAttachment) -> Value {
    json!({ "index": index, "set": set, "binding": binding })
}

fn list<T>(items: impl IntoIterator<Item = T>, convert: impl FnMut(T) -> Value) -> Value {
    items.into_iter().map(convert).collect()
}

fn stages(stages: Stages) -> Value {
    list(stages.iter(), |stage| stage_words(stage).0.into())
}

fn attribute(Attribute { name, ty, array_length, location, .. }: &Attribute) -> Value {
    json!({ "name": name, "type": ty.to_string(), "array_length": array_length, "location": location })
}

fn varying(Varying { name, location, component, .. }: &Varying) -> Value {
    json!({ "name": name, "location": location, "component": component })
}

fn output(Output { name, ty, array_length, location, index, .. }: &Output) -> Value {
    json!({ "name": name, "type": ty.to_string(), "array_length": array_length, "location": location, "index": index })
}

fn subroutine(Subroutine { name, stage, index, .. }: &Subroutine) -> Value {
    json!({ "name": name, "stage": stage_words(*stage).0, "index": index })
}

fn member(uniform: &Uniform) -> Value {
    json!({
        "name": uniform.name,
        "type": uniform.ty.to_string(),
        "array_length": uniform.array_length,
        "offset": uniform.offset,
        "array_stride": uniform.array_stride,
        "top_level_array_stride": uniform.top_level_array_stride,
        "matrix_stride": uniform.matrix_stride,
        "row_major": uniform.row_major,
    })
}

fn default_block(reflection: &Reflection) -> Value {
    let members = reflection
        .uniforms
        .iter()
        .filter(|uniform| uniform.block.is_none() && matches!(uniform.ty, ValueType::Numeric { .. }));
    match reflection.default_block_size {
        0 => Value::Null,
        size => json!({
            "set": 0,
            "binding": 0,
            "size": size,
            "members": list(members, member),
            "initial_bytes": Some(&reflection.default_block_data).filter(|bytes| !bytes.is_empty()),
        }),
    }
}

fn block(block: &Block, members: &[Uniform]) -> Value {
    json!({
        "name": block.name,
        "set": block.set,
        "binding": block.binding,
        "gl_binding": block.initial_binding_point,
        "size": block.size,
        "stages": stages(block.stages),
        "members": list(&block.members, |&index| member(&members[index])),
    })
}

/// One entry for each descriptor, so an array of samplers has one for each element.
fn textures(reflection: &Reflection, bindings: &[TextureBinding], is_of_kind: fn(ValueType) -> bool) -> Value {
    let uniforms = reflection.uniforms.iter().filter(|uniform| is_of_kind(uniform.ty));
    let elements = uniforms
        .flat_map(|uniform| (0..uniform.array_length.unwrap_or(1) as usize).map(move |element| (uniform, element)));
    let entry = |(uniform, element): (&Uniform, usize)| {
        let binding = bindings.get(uniform.resource? + element)?;
        let array = uniform.name.strip_suffix("[0]").filter(|_| uniform.array_length.is_some());
        Some(json!({
            "name": array.map_or_else(|| uniform.name.clone(), |array| format!("{array}[{element}]")),
            "type": uniform.ty.to_string(),
            "set": binding.set,
            "binding": binding.binding,
            "gl_binding": binding.initial_unit,
            "stages": stages(binding.stages),
        }))
    };
    elements.filter_map(entry).collect()
}

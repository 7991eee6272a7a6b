//! Which stages and versions can make a program (ES 3.2 §7.3).

use crate::{Shader, Stage, Stages};

/// The stages that the shaders make, if they may be linked together.
pub(super) fn check_shaders(shaders: &[&Shader], separable: bool) -> Result<Stages, String> {
    let first = shaders.first().ok_or("the program has no shaders")?;
    let (version, stages) = (first.version(), shaders.iter().map(|shader| shader.stage()).collect::<Stages>());
    if shaders.iter().any(|shader| shader.unit().vulkan != first.unit().vulkan) {
        return Err("a shader for Vulkan cannot be linked with one for GL".into());
    }
    let is_for_gl = !first.unit().vulkan;
    let mut versions = shaders.iter().map(|shader| shader.version());
    if let Some(other) = versions.find(|other| is_for_gl && *other != version && (other.is_es() || version.is_es())) {
        return Err(format!("a {version} shader cannot be linked with a {other} shader"));
    }
    if stages.contains(Stage::Compute) && stages.iter().count() > 1 {
        return Err("a compute shader cannot be linked with another stage".into());
    }
    if version.is_es() && shaders.len() > stages.iter().count() {
        return Err(format!("{version} allows one shader for each stage"));
    }
    if is_for_gl && !separable {
        check_complete(stages, version.is_es())?;
        if version.is_es() && !stages.contains(Stage::Compute) {
            let missing = [Stage::Vertex, Stage::Fragment].into_iter().find(|&stage| !stages.contains(stage));
            missing.map_or(Ok(()), |stage| Err(format!("the program has no {stage} shader")))?;
        }
    }
    Ok(stages)
}

/// Whether each stage between the vertex shader and the rasterizer has the others that it needs.
pub(super) fn check_complete(stages: Stages, is_es: bool) -> Result<(), String> {
    use Stage::{Geometry, TessellationControl, TessellationEvaluation, Vertex};
    let needs = [
        (TessellationControl, Vertex, true),
        (TessellationEvaluation, Vertex, true),
        (Geometry, Vertex, true),
        (TessellationControl, TessellationEvaluation, true),
        (TessellationEvaluation, TessellationControl, is_es),
    ];
    let unmet = |&(stage, needed, applies): &_| applies && stages.contains(stage) && !stages.contains(needed);
    let unmet = needs.into_iter().find(unmet);
    unmet.map_or(Ok(()), |(stage, needed, _)| Err(format!("there is a {stage} shader, but no {needed} shader")))
}

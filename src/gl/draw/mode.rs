//! The types of primitive, and which of them a program can draw (ES 3.2 §10.1, §11.2, §11.3.1).

use tachylite_glsl::{Primitive, Reflection};

use crate::{
    gl::{GlResult, ensure, invalid_operation, program::Executable},
    vulkan::{Capabilities, Features, Stages, Topology},
};

gl_enum!(Mode, "a primitive type" {
    Points = POINTS,
    Lines = LINES,
    LineLoop = LINE_LOOP,
    LineStrip = LINE_STRIP,
    Triangles = TRIANGLES,
    TriangleStrip = TRIANGLE_STRIP,
    TriangleFan = TRIANGLE_FAN,
    LinesAdjacency = LINES_ADJACENCY,
    LineStripAdjacency = LINE_STRIP_ADJACENCY,
    TrianglesAdjacency = TRIANGLES_ADJACENCY,
    TriangleStripAdjacency = TRIANGLE_STRIP_ADJACENCY,
    Patches = PATCHES,
});

impl Mode {
    /// By mode. A line loop has none of its own, and is always rewritten.
    const TOPOLOGIES: [Topology; 12] = {
        use Topology::*;
        [
            Points,
            Lines,
            Lines,
            LineStrip,
            Triangles,
            TriangleStrip,
            TriangleFan,
            LinesAdjacency,
            LineStripAdjacency,
            TrianglesAdjacency,
            TriangleStripAdjacency,
            Patches,
        ]
    };

    #[inline(always)]
    pub(super) fn topology(self) -> Topology {
        Self::TOPOLOGIES[self as usize]
    }

    #[inline]
    pub(super) fn is_list(self) -> bool {
        self != Self::LineLoop && self.topology() == self.topology().list()
    }

    const fn bit(self) -> u16 {
        1 << self as u8
    }
}

/// The list that a shader's layout names.
fn list_of(primitive: Primitive) -> Topology {
    match primitive {
        Primitive::Points => Topology::Points,
        Primitive::Lines | Primitive::LineStrip | Primitive::Isolines => Topology::Lines,
        Primitive::LinesAdjacency => Topology::LinesAdjacency,
        Primitive::TrianglesAdjacency => Topology::TrianglesAdjacency,
        _ => Topology::Triangles,
    }
}

/// What comes out of tessellation, if there is any.
fn tessellated(program: &Reflection) -> Option<Topology> {
    program.tessellation.map(|layout| if layout.point_mode { Topology::Points } else { list_of(layout.primitive) })
}

/// Checks that each stage gets the primitives that it takes, and returns the list that the last one makes.
pub(super) fn check_primitives(program: &Reflection, given: Topology) -> GlResult<Topology> {
    let made = tessellated(program);
    let is_paired = made.is_some() == (given == Topology::Patches);
    ensure(is_paired, invalid_operation("tessellation shaders draw GL_PATCHES, and nothing else does"))?;
    let made = made.unwrap_or(given.list());
    let Some(geometry) = program.geometry else { return Ok(made) };
    let is_taken = list_of(geometry.input) == made;
    ensure(is_taken, invalid_operation("the geometry shader takes another type of primitive"))?;
    Ok(list_of(geometry.output))
}

/// One bit for each mode that is legal for a program, and that Vulkan can draw as it stands.
pub fn native_modes(program: &Executable, capabilities: &Capabilities) -> u16 {
    let legal = match program.stages.intersects(Stages::GEOMETRY | Stages::TESSELLATION_EVALUATION) {
        _ if program.is_split => 0,
        true => legal_modes(program.reflection()),
        false => !Mode::Patches.bit(),
    };
    legal & if must_move_provoking_vertex(program, capabilities) { Mode::Points.bit() } else { !Mode::LineLoop.bit() }
}

/// GL takes flat values from a primitive's last vertex, and plain Vulkan from its first.
#[inline]
pub(super) fn must_move_provoking_vertex(program: &Executable, capabilities: &Capabilities) -> bool {
    program.has_flat_varyings && !capabilities.has(Features::PROVOKING_VERTEX)
}

fn legal_modes(program: &Reflection) -> u16 {
    Mode::TOPOLOGIES.iter().rfold(0, |bits, &given| bits << 1 | u16::from(check_primitives(program, given).is_ok()))
}

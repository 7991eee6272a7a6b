//! The constants that stand for the types of GLSL (ES 3.2 table 7.3).

use tachylite_glsl::{ScalarKind, TextureDimension::*, TextureKind, ValueType};

use crate::registry::gl;

/// Linking refuses every type that has no name here.
pub fn gl_type(ty: ValueType) -> u32 {
    const MATRICES: [[u32; 3]; 3] = [
        [gl::FLOAT_MAT2, gl::FLOAT_MAT2x3, gl::FLOAT_MAT2x4],
        [gl::FLOAT_MAT3x2, gl::FLOAT_MAT3, gl::FLOAT_MAT3x4],
        [gl::FLOAT_MAT4x2, gl::FLOAT_MAT4x3, gl::FLOAT_MAT4],
    ];
    match ty {
        ValueType::Numeric { scalar, columns: 1, rows } => {
            (match scalar {
                ScalarKind::Bool => [gl::BOOL, gl::BOOL_VEC2, gl::BOOL_VEC3, gl::BOOL_VEC4],
                ScalarKind::Int => [gl::INT, gl::INT_VEC2, gl::INT_VEC3, gl::INT_VEC4],
                ScalarKind::Uint => {
                    [gl::UNSIGNED_INT, gl::UNSIGNED_INT_VEC2, gl::UNSIGNED_INT_VEC3, gl::UNSIGNED_INT_VEC4]
                }
                _ => [gl::FLOAT, gl::FLOAT_VEC2, gl::FLOAT_VEC3, gl::FLOAT_VEC4],
            })[usize::from(rows) - 1]
        }
        ValueType::Numeric { columns, rows, .. } => MATRICES[usize::from(columns) - 2][usize::from(rows) - 2],
        ValueType::Sampler(kind) => sampler_type(kind),
        ValueType::Image(kind) => image_type(kind),
        ValueType::AtomicCounter => gl::UNSIGNED_INT_ATOMIC_COUNTER,
        _ => gl::NONE,
    }
}

fn sampler_type(kind: TextureKind) -> u32 {
    let by_scalar = match (kind.dimension, kind.arrayed) {
        (D2, false) if kind.shadow => return gl::SAMPLER_2D_SHADOW,
        (D2, true) if kind.shadow => return gl::SAMPLER_2D_ARRAY_SHADOW,
        (Cube, false) if kind.shadow => return gl::SAMPLER_CUBE_SHADOW,
        (Cube, true) if kind.shadow => return gl::SAMPLER_CUBE_MAP_ARRAY_SHADOW,
        (D2, false) if kind.multisampled => {
            [gl::SAMPLER_2D_MULTISAMPLE, gl::INT_SAMPLER_2D_MULTISAMPLE, gl::UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE]
        }
        (D2, true) if kind.multisampled => [
            gl::SAMPLER_2D_MULTISAMPLE_ARRAY,
            gl::INT_SAMPLER_2D_MULTISAMPLE_ARRAY,
            gl::UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE_ARRAY,
        ],
        (D2, false) => [gl::SAMPLER_2D, gl::INT_SAMPLER_2D, gl::UNSIGNED_INT_SAMPLER_2D],
        (D2, true) => [gl::SAMPLER_2D_ARRAY, gl::INT_SAMPLER_2D_ARRAY, gl::UNSIGNED_INT_SAMPLER_2D_ARRAY],
        (D3, _) => [gl::SAMPLER_3D, gl::INT_SAMPLER_3D, gl::UNSIGNED_INT_SAMPLER_3D],
        (Cube, false) => [gl::SAMPLER_CUBE, gl::INT_SAMPLER_CUBE, gl::UNSIGNED_INT_SAMPLER_CUBE],
        (Cube, true) => {
            [gl::SAMPLER_CUBE_MAP_ARRAY, gl::INT_SAMPLER_CUBE_MAP_ARRAY, gl::UNSIGNED_INT_SAMPLER_CUBE_MAP_ARRAY]
        }
        (Buffer, _) => [gl::SAMPLER_BUFFER, gl::INT_SAMPLER_BUFFER, gl::UNSIGNED_INT_SAMPLER_BUFFER],
        _ => return gl::SAMPLER_EXTERNAL_OES,
    };
    choose(by_scalar, kind.scalar)
}

fn image_type(kind: TextureKind) -> u32 {
    let by_scalar = match (kind.dimension, kind.arrayed) {
        (D2, false) => [gl::IMAGE_2D, gl::INT_IMAGE_2D, gl::UNSIGNED_INT_IMAGE_2D],
        (D2, true) => [gl::IMAGE_2D_ARRAY, gl::INT_IMAGE_2D_ARRAY, gl::UNSIGNED_INT_IMAGE_2D_ARRAY],
        (D3, _) => [gl::IMAGE_3D, gl::INT_IMAGE_3D, gl::UNSIGNED_INT_IMAGE_3D],
        (Cube, false) => [gl::IMAGE_CUBE, gl::INT_IMAGE_CUBE, gl::UNSIGNED_INT_IMAGE_CUBE],
        (Cube, true) => [gl::IMAGE_CUBE_MAP_ARRAY, gl::INT_IMAGE_CUBE_MAP_ARRAY, gl::UNSIGNED_INT_IMAGE_CUBE_MAP_ARRAY],
        _ => [gl::IMAGE_BUFFER, gl::INT_IMAGE_BUFFER, gl::UNSIGNED_INT_IMAGE_BUFFER],
    };
    choose(by_scalar, kind.scalar)
}

fn choose([float, int, uint]: [u32; 3], scalar: ScalarKind) -> u32 {
    match scalar {
        ScalarKind::Int => int,
        ScalarKind::Uint => uint,
        _ => float,
    }
}

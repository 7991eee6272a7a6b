//! Constant expressions have the values that the specifications' formulas give.

use crate::verdict::Setting;

/// Each claim must be a constant expression that is true, or the array's size is an error.
#[track_caller]
fn hold(version: &str, claims: &[&str]) {
    let preamble = "#define NEAR(a, b) (distance(a, b) < 1e-5)\nstruct S { int a; vec2 b[2]; };\n";
    for claim in claims {
        Setting::vertex(version).accepts(&[&format!("{preamble}float proof[({claim}) ? 1 : 0];")]);
    }
}

#[test]
fn a_false_claim_is_noticed() {
    Setting::vertex("300 es").rejects(&[("float proof[(1 == 2) ? 1 : 0];", "greater than zero")]);
}

#[test]
fn integers_wrap_and_floats_round_to_single_precision() {
    hold(
        "300 es",
        &[
            "2147483647 + 1 == -2147483648",
            "0u - 1u == 0xFFFFFFFFu",
            "65536u * 65537u == 65536u",
            "0xFFFFFFFFu * 0xFFFFFFFFu == 1u",
            "-7 / 2 == -3",
            "7 % 4 == 3",
            "-8 >> 1 == -4",
            "0x80000000u >> 31 == 1u",
            "1 << 31 == -2147483648",
            "~0 == -1",
            "017 == 15",
            "uint(-1) == 4294967295u",
            "int(4294967295u) == -1",
            "int(-1.9) == -1",
            "-1u > 0u",
            "16777216.0 + 1.0 == 16777216.0",
            "isinf(1e39)",
            "isnan(0.0 / 0.0)",
            "floatBitsToUint(-0.0) == 0x80000000u",
            "1 + 2 * 3 == 7 && (1 | 2 ^ 3 & 4) == 3",
            "true ^^ false",
            "bvec2(0.5, 0) == bvec2(true, false)",
        ],
    );
}

#[test]
fn matrices_are_column_major() {
    hold(
        "300 es",
        &[
            "mat2(1, 2, 3, 4) * vec2(5, 6) == vec2(23, 34)",
            "vec2(5, 6) * mat2(1, 2, 3, 4) == vec2(17, 39)",
            "mat2x3(1, 2, 3, 4, 5, 6) * mat3x2(1, 0, 0, 1, 1, 1) == mat3(1, 2, 3, 4, 5, 6, 5, 7, 9)",
            "mat3(mat2(1, 2, 3, 4)) == mat3(1, 2, 0, 3, 4, 0, 0, 0, 1)",
            "mat3x2(2) == mat3x2(2, 0, 0, 2, 0, 0)",
            "transpose(mat2x3(1, 2, 3, 4, 5, 6)) == mat3x2(1, 4, 2, 5, 3, 6)",
            "outerProduct(vec3(1, 2, 3), vec2(1, 10)) == mat2x3(1, 2, 3, 10, 20, 30)",
            "determinant(mat3(2, 0, 1, 1, 3, 2, 1, 1, 4)) == 18.0",
            "inverse(mat2(1, 2, 3, 4)) == mat2(-2, 1, 1.5, -0.5)",
        ],
    );
}

#[test]
fn parts_of_constants_are_constants() {
    hold(
        "300 es",
        &[
            "S(1, vec2[](vec2(2, 3), vec2(4, 5))).b[1].yx[0] == 5.0",
            "int[](1, 2, 3).length() == 3",
            "int[](1, 2) != int[](1, 3)",
            "vec3(vec2(1, 2), vec2(3, 4)) == vec3(1, 2, 3)",
        ],
    );
}

#[test]
fn built_in_functions_fold() {
    hold(
        "300 es",
        &[
            "NEAR(sin(radians(30.0)), 0.5)",
            "NEAR(degrees(atan(1.0, -1.0)), 135.0)",
            "pow(2.0, 10.0) == 1024.0",
            "mod(-1.0, 3.0) == 2.0",
            "fract(-0.25) == 0.75",
            "roundEven(2.5) == 2.0",
            "sign(ivec3(-5, 0, 5)) == ivec3(-1, 0, 1)",
            "clamp(uvec2(1, 9), 2u, 8u) == uvec2(2, 8)",
            "step(1.0, vec2(0.5, 1)) == vec2(0, 1)",
            "smoothstep(0.0, 2.0, 0.5) == 0.15625",
            "mix(vec2(1), vec2(3), bvec2(true, false)) == vec2(3, 1)",
            "mix(1.0, 3.0, 0.25) == 1.5",
            "cross(vec3(1, 0, 0), vec3(0, 1, 0)) == vec3(0, 0, 1)",
            "reflect(vec2(1, -1), vec2(0, 1)) == vec2(1)",
            "refract(vec2(1, 0), vec2(0, 1), 2.0) == vec2(0)",
            "NEAR(refract(vec2(0.6, -0.8), vec2(0, 1), 4.0 / 3.0), vec2(0.8, -0.6))",
            "faceforward(1.0, 1.0, 1.0) == -1.0",
            "NEAR(normalize(vec2(3, 4)), vec2(0.6, 0.8))",
            "any(bvec2(0, 1)) && !all(bvec2(0, 1))",
            "packHalf2x16(vec2(1, -2)) == 0xC0003C00u",
            "packSnorm2x16(vec2(-1, 2)) == 0x7FFF8001u",
            "unpackSnorm2x16(0x7FFF8000u) == vec2(-1, 1)",
        ],
    );
    hold(
        "400",
        &[
            "bitfieldExtract(0xF0, 4, 4) == -1",
            "bitfieldExtract(0xF0u, 4, 4) == 15u",
            "bitfieldInsert(0, -1, 4, 8) == 0xFF0",
            "findMSB(ivec3(0, -1, -9)) == ivec3(-1, -1, 3)",
            "findLSB(8u) == 3",
            "bitCount(-1) == 32",
            "ldexp(1.5, 3) == 12",
            "packUnorm4x8(vec4(0, 1, 0, 0.2)) == 0x3300FF00u",
            "unpackDouble2x32(1.0lf) == uvec2(0, 0x3FF00000)",
            "16777216.0lf + 1 != 16777216",
        ],
    );
}

#[test]
fn packing_multiplies_in_single_precision() {
    // 0.9 times 65535 is just under 58981.5, and is exactly that as a float, which rounds to even.
    hold("300 es", &["packUnorm2x16(vec2(0.9, 0.0)) == 58982u"]);
}

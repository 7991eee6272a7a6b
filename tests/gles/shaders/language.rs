//! The expressions and statements whose meaning differs from that of their nearest kin in naga's IR.

use super::run_checks;
use crate::support::*;

#[test]
fn cases_fall_through_even_when_empty() {
    run_checks(
        "int visit(int selector) {
            int visited = 0;
            switch (selector) {
                case 0: case 1: visited |= 1;
                case 2: visited |= 2;
                default: case 3: visited |= 4; break;
                case 4: int late = 8; visited |= late;
                case 5: late = 16; visited |= late;
            }
            switch (uint(selector)) { case 5u: visited |= 32; }
            return visited;
        }
        void test() {
            check(visit(zero) == 7 && visit(zero + 1) == 7 && visit(zero + 2) == 6);
            check(visit(zero + 3) == 4 && visit(zero - 1) == 4);
            check(visit(zero + 4) == 24 && visit(zero + 5) == 48);
        }",
    );
}

#[test]
fn a_switch_whose_cases_exclude_each_other_takes_just_one() {
    run_checks(
        "int pick(int selector) {
            int picked = 0;
            switch (selector++) {
                case -1: case 1: int late = 1; picked += late; break;
                case 2: default: picked += 2; break;
                case 3: return 3;
                case 4: late = 4; picked += late;
            }
            switch (selector) { default: picked += 10; break; }
            switch (selector) { case 1: if (zero == 0) break; picked = 0; break; case 2: picked += 100; }
            return picked;
        }
        void test() {
            check(pick(zero - 1) == 11 && pick(zero + 1) == 111 && pick(zero) == 12 && pick(zero + 2) == 12);
            check(pick(zero + 3) == 3 && pick(zero + 4) == 14);
        }",
    );
}

#[test]
fn continue_runs_the_step_and_the_test_of_its_loop() {
    run_checks(
        "void test() {
            int sum = 0, i = zero;
            for (int j = zero; j < 5; j++) { switch (j) { case 1: continue; case 2: break; } sum += j; }
            check(sum == 9);
            do { if (i < 10) continue; sum = 0; } while (++i < 3);
            check(i == 3 && sum == 9);
            while (bool more = i-- > 0) { int fresh = 1; fresh += int(more); sum += fresh; }
            check(sum == 15);
        }",
    );
}

#[test]
fn a_variable_is_zero_each_time_it_is_declared() {
    run_checks(
        "int global;
        void test() {
            for (int i = zero; i < 3; i++) { int local[2]; check(local[1] == 0 && global == 0); local[zero + 1] = 7; }
        }",
    );
}

#[test]
fn a_nan_differs_from_itself() {
    run_checks(
        "void test() {
            float nan = intBitsToFloat(0x7FC00000 + zero);
            check(nan != nan);
            check(notEqual(vec2(nan, 1), vec2(nan, 1)) == bvec2(true, false));
            check(isinf(nought + 1.0 / 0.0) && isnan(nought + intBitsToFloat(0x7FC00000)));
        }",
    );
}

#[test]
fn mod_takes_the_sign_of_the_divisor() {
    run_checks(
        "void test() {
            check(mod(vec2(nought - 1.0, 5), 4.0) == vec2(3, 1));
            check(mod(nought + 1.0, -4.0) == -3.0);
            check((zero + 17) % 4 == 1 && (ivec3(-17, -16, -1) + zero) % 4 == ivec3(-1, 0, -1) && (zero - 3) % 1 == 0);
            check((zero + 17) % 5 == 2 && uvec2(zero + 17, 4) % 5u == uvec2(2, 4));
            vec2 whole;
            check(modf(vec2(nought - 2.25, 1.5), whole.yx) == vec2(-0.25, 0.5) && whole == vec2(1, -2));
        }",
    );
}

#[test]
fn matrices_work_by_component_except_in_products() {
    run_checks(
        "void test() {
            mat2x3 m = mat2x3(1, 2, 3, 4, 5, 6) + nought;
            check(-m == mat2x3(-1, -2, -3, -4, -5, -6));
            check(7.0 - m == mat2x3(6, 5, 4, 3, 2, 1));
            check(matrixCompMult(m, m) == mat2x3(1, 4, 9, 16, 25, 36));
            check(m / 2.0 * vec2(2, 0) == vec3(1, 2, 3) && vec3(1, 0, 1) * m == vec2(4, 10));
            check(outerProduct(m[0], vec2(1, 10)) == mat2x3(1, 2, 3, 10, 20, 30));
            check(mat3x2(m) == mat3x2(1, 2, 4, 5, 0, 0) && mat3(m)[2] == vec3(0, 0, 1));
            check(mat2(m[0], m[1]) == mat2(1, 2, 3, 4) && ivec4(m) == ivec4(1, 2, 3, 4));
            m++;
            check(m[1][2] == 7.0);
        }",
    );
}

#[test]
fn integers_wrap_and_shift_by_either_kind_of_count() {
    run_checks(
        "void test() {
            check(-uvec2(zero + 1, 0) == uvec2(0xFFFFFFFFu, 0));
            check(ivec2(zero - 8, 8) >> 1u == ivec2(-4, 4) && uvec2(zero + 1) << ivec2(31, 1) == uvec2(0x80000000u, 2));
        }",
    );
}

#[test]
fn vectors_are_built_from_constant_vectors_and_variables() {
    run_checks(
        "void test() {
            vec2 pair = vec2(1, 2);
            vec3 triple = vec3(pair, 3);
            float four = 4.0;
            check(vec4(triple, four) + nought == vec4(1, 2, 3, 4) && vec4(vec2(four), pair) == vec4(4, 4, 1, 2));
        }",
    );
}

#[test]
fn only_the_operands_that_are_needed_are_evaluated_from_left_to_right() {
    run_checks(
        "int trace = 0;
        bool note(int digit, bool result) { trace = trace * 10 + digit; return result; }
        void mark(int digit) { note(digit, true); }
        int first(int a, int b) { return a; }
        void test() {
            bool no = zero == 1;
            note(1, no) && note(2, true) || note(3, !no) || note(4, true);
            note(5, no) ? note(6, true) : note(7, true) ^^ note(8, true);
            check(trace == 13578);
            int i = zero;
            check(first(i, i = 5) == 0 && i++ + i == 11);
            check(ivec3(i, i++, i) == ivec3(6, 6, 7));
        }",
    );
}

#[test]
fn structs_and_arrays_compare_by_every_member() {
    run_checks(
        "struct Inner { bool flag; mat2 m; };
        struct Outer { Inner inner[2]; ivec2 v; };
        void test() {
            Outer a = Outer(Inner[](Inner(true, mat2(1)), Inner(false, mat2(nought))), ivec2(3)), b = a;
            check(a == b);
            b.inner[zero + 1].m[zero][1] = 1.0;
            check(a != b && (zero == 0 ? b : a).inner[1].m[0].y == 1.0);
        }",
    );
}

#[test]
fn arguments_are_copied_in_and_out() {
    run_checks(
        "void later(inout vec2 v, out float f, float changed);
        float global = 1.0;
        void alias(out float result) { result = 2.0; result += global; }
        void test() {
            vec4 v[2] = vec4[](vec4(0), vec4(1, 2, 3, 4));
            float kept = 5.0;
            int i = zero + 1;
            later(v[i--].wx, v[i].zyx[zero + 2], kept);
            check(v[1] == vec4(10, 2, 3, 40) && v[0] == vec4(6, 0, 0, 0) && kept == 5.0 && i == 0);
            alias(global);
            check(global == 3.0);
        }
        void later(inout vec2 v, out float f, float changed) { v *= 10.0; f = ++changed; }",
    );
}

#[test]
fn indices_are_clamped() {
    run_checks(
        "const int table[3] = int[](10, 20, 30);
        int[3] copy() { return table; }
        void test() {
            check(table[zero + 1] == 20 && table[zero - 1] == 10 && copy()[zero + 1000000] == 30);
            vec2 v = vec2(0);
            v[zero + 7] = 1.0;
            check(v == vec2(0, 1) && mat2(v, v.yx)[uint(zero - 1)] == vec2(1, 0));
        }",
    );
}

#[test]
fn a_long_chain_of_else_ifs_takes_one_branch() {
    let branches: String = (0..200).map(|value| format!("if (zero + 150 <= {value}) found = {value}; else ")).collect();
    run_checks(&format!("void test() {{ int found; {branches} found = -1; check(found == 150); }}"));
}

#[test]
fn derivatives_survive_the_discarding_of_a_neighbour() {
    let gl = TestContext::es3();
    gl.clear(BLUE);
    gl.draw_fullscreen(
        "void main() {
            if ((int(gl_FragCoord.x) & 1) == 0) discard;
            float doubled = gl_FragCoord.x * 2.0;
            color = vec4(0, dFdx(doubled) == 2.0, 0, 1);
        }",
    );
    gl.assert_pixels(|x, _| if x % 2 == 0 { BLUE } else { GREEN });
}

#[test]
fn discard_ends_a_loop_that_nothing_else_does() {
    let gl = TestContext::es3();
    gl.clear(BLUE);
    gl.draw_fullscreen(
        "void main() {
            color = vec4(0, dFdx(gl_FragCoord.x), 0, 1);
            while (gl_FragCoord.x < 8.0) discard;
        }",
    );
    gl.assert_pixels(|x, _| if x < 8 { BLUE } else { GREEN });
}

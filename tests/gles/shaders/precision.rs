//! `mediump` reaches the Vulkan driver, unless it is turned off.

use crate::support::*;

/// What the context reports of `mediump float`, and whether its SPIR-V lets a GPU use 16 bits.
fn medium_precision() -> ([i32; 2], i32, bool) {
    const DECORATE: u32 = 3 << 16 | 71;
    const RELAXED_PRECISION: u32 = 0;
    let gl = TestContext::es3();
    gl.draw_fullscreen("void main() { mediump vec2 m = uv; color = vec4(0, step(-1.0, m.x * m.y), 0, 1); }");
    gl.assert_pixels(|_, _| GREEN);
    let is_relaxed =
        dumped_modules().iter().any(|words| words.windows(3).any(|w| w[0] == DECORATE && w[2] == RELAXED_PRECISION));
    let (mut range, mut bits) = ([0; 2], 0);
    unsafe { glGetShaderPrecisionFormat(GL_FRAGMENT_SHADER, GL_MEDIUM_FLOAT, range.as_mut_ptr(), &mut bits) };
    (range, bits, is_relaxed)
}

#[test]
fn mediump_may_have_16_bits_unless_that_is_turned_off() {
    in_own_process(&[("TACHYLITE_HIGHP", "0")], || std::assert_eq!(medium_precision(), ([15, 15], 10, true)));
    in_own_process(&[("TACHYLITE_HIGHP", "1")], || std::assert_eq!(medium_precision(), ([127, 127], 23, false)));
}

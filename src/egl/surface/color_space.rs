//! The values of `EGL_GL_COLORSPACE`.

use crate::{egl::tokens::*, vulkan::present::ColorSpace};

#[derive(Clone, Copy)]
pub struct Choice {
    pub value: i32,
    /// What the window system is told.
    pub shown_as: ColorSpace,
    /// Whether GL encodes what it writes as sRGB. In the other spaces the program's values are kept as they are.
    pub is_encoded: bool,
}

const fn choice(value: i32, shown_as: ColorSpace, is_encoded: bool) -> Choice {
    Choice { value, shown_as, is_encoded }
}

pub const DEFAULT: Choice = choice(GL_COLORSPACE_LINEAR, ColorSpace::Srgb, false);
pub const SRGB: Choice = choice(GL_COLORSPACE_SRGB, ColorSpace::Srgb, true);

/// Those that need `VK_EXT_swapchain_colorspace`, with their extensions.
pub const WIDE: [(&str, Choice); 8] = [
    ("EGL_EXT_gl_colorspace_bt2020_hlg", choice(GL_COLORSPACE_BT2020_HLG_EXT, ColorSpace::Bt2020Hlg, false)),
    ("EGL_EXT_gl_colorspace_bt2020_linear", choice(GL_COLORSPACE_BT2020_LINEAR_EXT, ColorSpace::Bt2020Linear, false)),
    ("EGL_EXT_gl_colorspace_bt2020_pq", choice(GL_COLORSPACE_BT2020_PQ_EXT, ColorSpace::Bt2020Pq, false)),
    ("EGL_EXT_gl_colorspace_display_p3", choice(GL_COLORSPACE_DISPLAY_P3_EXT, ColorSpace::DisplayP3, true)),
    (
        "EGL_EXT_gl_colorspace_display_p3_linear",
        choice(GL_COLORSPACE_DISPLAY_P3_LINEAR_EXT, ColorSpace::DisplayP3Linear, false),
    ),
    (
        "EGL_EXT_gl_colorspace_display_p3_passthrough",
        choice(GL_COLORSPACE_DISPLAY_P3_PASSTHROUGH_EXT, ColorSpace::DisplayP3, false),
    ),
    ("EGL_EXT_gl_colorspace_scrgb", choice(GL_COLORSPACE_SCRGB_EXT, ColorSpace::ExtendedSrgb, false)),
    (
        "EGL_EXT_gl_colorspace_scrgb_linear",
        choice(GL_COLORSPACE_SCRGB_LINEAR_EXT, ColorSpace::ExtendedSrgbLinear, false),
    ),
];

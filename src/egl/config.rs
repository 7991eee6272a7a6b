//! Configs, and how a program chooses among them (§3.4).

use std::cmp::Reverse;

use super::{
    Attribute, EglError, EglResult, Handle, Output, context,
    display::Session,
    error::{ensure, fail},
    observe,
    platform::{Visual, WindowSystem},
    tokens::*,
};
use crate::{format::Format, vulkan::Device};

/// The bits of red, green, blue and alpha.
const COLORS: [[i32; 4]; 3] = [[8, 8, 8, 8], [8, 8, 8, 0], [5, 6, 5, 0]];
/// These sort after all others, or a program that asks for 8 bits would get them. 16 bits are floating point.
const DEEP_COLORS: [[i32; 4]; 2] = [[10, 10, 10, 2], [16; 4]];
/// The bits of depth and stencil.
const DEPTH_STENCILS: [[i32; 2]; 4] = [[0, 0], [16, 0], [24, 0], [24, 8]];
/// Vulkan promises four samples for all of these formats.
const SAMPLE_COUNTS: [i32; 2] = [0, 4];

const COLOR_SIZES: [i32; 4] = [RED_SIZE, GREEN_SIZE, BLUE_SIZE, ALPHA_SIZE];

#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// Also its handle.
    pub id: i32,
    color: [i32; 4],
    depth_stencil: [i32; 2],
    pub samples: i32,
    /// What its windows are created with. Without one it has none.
    pub visual: Option<Visual>,
    pub has_pixmaps: bool,
    pub max_size: u32,
}

impl Config {
    /// The configs of a display. Those of an opaque visual come first, so that a program that asks for alpha does not
    /// get a see-through window by accident.
    pub fn all(device: &Device, window_system: Option<&dyn WindowSystem>, max_size: u32) -> Vec<Self> {
        let visuals = window_system.map(WindowSystem::visuals).unwrap_or_default();
        let mut pixmap_formats = window_system.map(WindowSystem::pixmap_formats).unwrap_or_default();
        pixmap_formats.retain(|&format| device.unconverted(format).is_some());
        let mut colors: Vec<_> = COLORS.iter().map(|&color| (color, visuals.first().copied())).collect();
        colors.extend(visuals.iter().skip(1).map(|&visual| (COLORS[0], Some(visual))));
        colors.extend(DEEP_COLORS.iter().map(|&color| (color, visuals.first().copied())));
        let mut configs = Vec::new();
        for (color, visual) in colors {
            for samples in SAMPLE_COUNTS {
                for depth_stencil in DEPTH_STENCILS {
                    let id = configs.len() as i32 + 1;
                    let config = Self { id, color, depth_stencil, samples, visual, has_pixmaps: false, max_size };
                    configs.push(Self {
                        has_pixmaps: pixmap_formats.iter().any(|&format| config.suits_pixmap(format)),
                        ..config
                    });
                }
            }
        }
        configs
    }

    /// As with a window, alpha need not agree.
    pub fn suits_pixmap(&self, format: Format) -> bool {
        self.samples == 0 && self.color[..3] == format.color_bits().map(i32::from)[..3]
    }

    fn is_deep(&self) -> bool {
        DEEP_COLORS.contains(&self.color)
    }

    pub fn has_alpha(&self) -> bool {
        self.color[3] > 0
    }

    /// `None` if the config has no sRGB form.
    pub fn color_format(&self, is_srgb: bool) -> Option<Format> {
        match (self.color, is_srgb) {
            ([8, .., 8], false) => Some(Format::Rgba8),
            ([8, .., 8], true) => Some(Format::Srgb8Alpha8),
            ([8, ..], false) => Some(Format::Rgbx8),
            ([8, ..], true) => Some(Format::Srgbx8),
            ([10, ..], false) => Some(Format::Rgb10A2),
            ([16, ..], false) => Some(Format::Rgba16F),
            (_, false) => Some(Format::Rgb565),
            (_, true) => None,
        }
    }

    pub fn depth_stencil_format(&self) -> Option<Format> {
        match self.depth_stencil {
            [0, _] => None,
            [16, _] => Some(Format::Depth16),
            [_, 0] => Some(Format::Depth24),
            _ => Some(Format::Depth24Stencil8),
        }
    }

    /// Whether a context of one config may draw to a surface of the other (§2.2).
    pub fn is_compatible_with(&self, other: &Self) -> bool {
        (self.color, self.depth_stencil, self.samples) == (other.color, other.depth_stencil, other.samples)
    }

    /// The value of an attribute of table 3.1.
    pub fn get(&self, attribute: i32) -> Option<i32> {
        let max_size = self.max_size as i32;
        Some(match attribute {
            BUFFER_SIZE => self.color.iter().sum(),
            RED_SIZE => self.color[0],
            GREEN_SIZE => self.color[1],
            BLUE_SIZE => self.color[2],
            ALPHA_SIZE => self.color[3],
            DEPTH_SIZE => self.depth_stencil[0],
            STENCIL_SIZE => self.depth_stencil[1],
            SAMPLES => self.samples,
            SAMPLE_BUFFERS => (self.samples > 0).into(),
            BIND_TO_TEXTURE_RGB => (self.samples == 0 && !self.is_deep()).into(),
            BIND_TO_TEXTURE_RGBA => (self.samples == 0 && self.has_alpha()).into(),
            COLOR_BUFFER_TYPE => RGB_BUFFER,
            COLOR_COMPONENT_TYPE_EXT if self.color[0] == 16 => COLOR_COMPONENT_TYPE_FLOAT_EXT,
            COLOR_COMPONENT_TYPE_EXT => COLOR_COMPONENT_TYPE_FIXED_EXT,
            CONFIG_ID => self.id,
            CONFIG_SELECT_GROUP_EXT => self.is_deep().into(),
            CONFORMANT | RENDERABLE_TYPE => OPENGL_ES2_BIT | OPENGL_ES3_BIT,
            MAX_PBUFFER_WIDTH | MAX_PBUFFER_HEIGHT => max_size,
            MAX_PBUFFER_PIXELS => max_size.saturating_mul(max_size),
            MAX_SWAP_INTERVAL => 1,
            NATIVE_VISUAL_ID => self.visual.map_or(0, |visual| visual.id),
            NATIVE_VISUAL_TYPE => self.visual.map_or(NONE, |visual| visual.class),
            NATIVE_RENDERABLE => self.has_pixmaps.into(),
            SURFACE_TYPE => {
                let native = self.visual.map_or(0, |_| WINDOW_BIT) | if self.has_pixmaps { PIXMAP_BIT } else { 0 };
                PBUFFER_BIT | SWAP_BEHAVIOR_PRESERVED_BIT | native
            }
            CONFIG_CAVEAT | TRANSPARENT_TYPE => NONE,
            ALPHA_MASK_SIZE | LEVEL | LUMINANCE_SIZE | MIN_SWAP_INTERVAL => 0,
            TRANSPARENT_RED_VALUE | TRANSPARENT_GREEN_VALUE | TRANSPARENT_BLUE_VALUE => 0,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Selection {
    AtLeast,
    Exact,
    Mask,
    Ignored,
}

const BOOLEANS: &[i32] = &[FALSE, TRUE];
const COMPONENT_TYPES: &[i32] = &[COLOR_COMPONENT_TYPE_FIXED_EXT, COLOR_COMPONENT_TYPE_FLOAT_EXT];

/// Table 3.4: each attribute, its default, how it selects, and its legal values if they are few.
const CRITERIA: &[(i32, i32, Selection, &[i32])] = {
    use Selection::*;
    &[
        (ALPHA_MASK_SIZE, 0, AtLeast, &[]),
        (ALPHA_SIZE, 0, AtLeast, &[]),
        (BIND_TO_TEXTURE_RGB, DONT_CARE, Exact, BOOLEANS),
        (BIND_TO_TEXTURE_RGBA, DONT_CARE, Exact, BOOLEANS),
        (BLUE_SIZE, 0, AtLeast, &[]),
        (BUFFER_SIZE, 0, AtLeast, &[]),
        (COLOR_BUFFER_TYPE, RGB_BUFFER, Exact, &[RGB_BUFFER, LUMINANCE_BUFFER]),
        (COLOR_COMPONENT_TYPE_EXT, COMPONENT_TYPES[0], Exact, COMPONENT_TYPES),
        (CONFIG_CAVEAT, DONT_CARE, Exact, &[NONE, SLOW_CONFIG, NON_CONFORMANT_CONFIG]),
        (CONFIG_ID, DONT_CARE, Exact, &[]),
        (CONFORMANT, 0, Mask, &[]),
        (DEPTH_SIZE, 0, AtLeast, &[]),
        (GREEN_SIZE, 0, AtLeast, &[]),
        (LEVEL, 0, Exact, &[]),
        (LUMINANCE_SIZE, 0, AtLeast, &[]),
        // The pixmap's format is what selects.
        (MATCH_NATIVE_PIXMAP, NONE, Ignored, &[]),
        (MAX_PBUFFER_HEIGHT, 0, Ignored, &[]),
        (MAX_PBUFFER_PIXELS, 0, Ignored, &[]),
        (MAX_PBUFFER_WIDTH, 0, Ignored, &[]),
        (MAX_SWAP_INTERVAL, DONT_CARE, Exact, &[]),
        (MIN_SWAP_INTERVAL, DONT_CARE, Exact, &[]),
        (NATIVE_RENDERABLE, DONT_CARE, Exact, BOOLEANS),
        (NATIVE_VISUAL_ID, 0, Ignored, &[]),
        (NATIVE_VISUAL_TYPE, DONT_CARE, Exact, &[]),
        (RED_SIZE, 0, AtLeast, &[]),
        // The table's default is ES 1, which would match nothing. Programs that leave it out, such as GTK 4.8, go on to
        // ask for ES 2, and get away with it on drivers that have both.
        (RENDERABLE_TYPE, 0, Mask, &[]),
        (SAMPLES, 0, AtLeast, &[]),
        (SAMPLE_BUFFERS, 0, AtLeast, &[]),
        (STENCIL_SIZE, 0, AtLeast, &[]),
        (SURFACE_TYPE, WINDOW_BIT, Mask, &[]),
        (TRANSPARENT_BLUE_VALUE, DONT_CARE, Exact, &[]),
        (TRANSPARENT_GREEN_VALUE, DONT_CARE, Exact, &[]),
        (TRANSPARENT_RED_VALUE, DONT_CARE, Exact, &[]),
        (TRANSPARENT_TYPE, NONE, Exact, &[NONE, TRANSPARENT_RGB]),
    ]
};

/// The attribute list of `eglChooseConfig`, checked.
struct Request<'a>(&'a [Attribute]);

impl<'a> Request<'a> {
    fn new(attributes: &'a [Attribute]) -> EglResult<Self> {
        for &(name, value) in attributes {
            let value = value as i32;
            let Some(&(.., selection, legal)) = CRITERIA.iter().find(|criterion| criterion.0 == name) else {
                return fail(BAD_ATTRIBUTE, "configs have no such attribute");
            };
            let is_legal = match value {
                DONT_CARE => ![LEVEL, MATCH_NATIVE_PIXMAP].contains(&name),
                _ if selection == Selection::AtLeast => value >= 0,
                _ => legal.is_empty() || legal.contains(&value),
            };
            ensure(is_legal, BAD_ATTRIBUTE, "an attribute's value is out of range")?;
        }
        Ok(Self(attributes))
    }

    fn get(&self, name: i32) -> i32 {
        let given = self.0.iter().rfind(|attribute| attribute.0 == name).map(|attribute| attribute.1 as i32);
        given.or(CRITERIA.iter().find(|criterion| criterion.0 == name).map(|criterion| criterion.1)).unwrap_or(0)
    }

    /// Whether the request for desktop GL is only a default. Qt 6 asks for `EGL_OPENGL_BIT` alone before it binds any
    /// API, and then uses the API that its config has. A program that needs desktop GL binds that, or fails to later.
    fn takes_any_api(&self) -> bool {
        let is_for_drawing = [WINDOW_BIT, PBUFFER_BIT].contains(&self.get(SURFACE_TYPE));
        self.get(RENDERABLE_TYPE) == OPENGL_BIT && is_for_drawing && context::is_es_bound()
    }

    /// §3.4.1.1.
    fn selects(&self, config: &Config) -> bool {
        if self.get(CONFIG_ID) != DONT_CARE {
            return self.get(CONFIG_ID) == config.id;
        }
        CRITERIA.iter().all(|&(name, _, selection, _)| {
            let (wanted, value) = (self.get(name), config.get(name).unwrap_or(NONE));
            match (name, selection) {
                _ if wanted == DONT_CARE => true,
                (RENDERABLE_TYPE, _) if self.takes_any_api() => true,
                (TRANSPARENT_RED_VALUE | TRANSPARENT_GREEN_VALUE | TRANSPARENT_BLUE_VALUE, _) => {
                    self.get(TRANSPARENT_TYPE) == NONE || value == wanted
                }
                (NATIVE_VISUAL_TYPE, _) => self.get(SURFACE_TYPE) & WINDOW_BIT == 0 || value == NONE || value == wanted,
                (_, Selection::AtLeast) => value >= wanted,
                (_, Selection::Exact) => value == wanted,
                (_, Selection::Mask) => value & wanted == wanted,
                (_, Selection::Ignored) => true,
            }
        })
    }

    /// §3.4.1.2, less the attributes that all of our configs share.
    fn rank(&self, config: &Config) -> impl Ord + use<> {
        let wanted_bits: i32 =
            COLOR_SIZES.iter().zip(config.color).filter(|(name, _)| self.get(**name) > 0).map(|(_, bits)| bits).sum();
        let first = [CONFIG_SELECT_GROUP_EXT, COLOR_COMPONENT_TYPE_EXT].map(|name| config.get(name));
        (
            first,
            Reverse(wanted_bits),
            [BUFFER_SIZE, SAMPLES, DEPTH_SIZE, STENCIL_SIZE, CONFIG_ID].map(|name| config.get(name)),
        )
    }
}

/// `eglGetConfigs` (§3.4.1).
pub fn get_configs(display: Handle, configs: impl Output, count: impl Output) -> EglResult {
    configs.set_list(count, Session::find(display)?.configs.iter().map(|config| config.id as Handle))
}

/// `eglChooseConfig` (§3.4.1).
pub fn choose_config(display: Handle, attributes: &[Attribute], configs: impl Output, count: impl Output) -> EglResult {
    let session = Session::find(display)?;
    let request = Request::new(attributes)?;
    if request.get(RENDERABLE_TYPE) == OPENGL_BIT {
        observe::desktop_gl_asked_for();
    }
    let mut chosen: Vec<_> = session.configs.iter().filter(|config| request.selects(config)).collect();
    if request.get(MATCH_NATIVE_PIXMAP) != NONE && request.get(CONFIG_ID) == DONT_CARE {
        let pixmap = session.pixmap(request.get(MATCH_NATIVE_PIXMAP) as u32 as usize)?;
        chosen.retain(|config| config.suits_pixmap(pixmap.format));
    }
    if chosen.is_empty() && request.get(SURFACE_TYPE) & WINDOW_BIT != 0 {
        session.explain_no_windows();
    }
    chosen.sort_by_key(|config| request.rank(config));
    configs.set_list(count, chosen.iter().map(|config| config.id as Handle))
}

/// `eglGetConfigAttrib` (§3.4.3).
pub fn get_config_attrib(display: Handle, config: Handle, attribute: i32, value: impl Output) -> EglResult {
    let found = Session::find(display)?.config(config)?.get(attribute);
    value.set(found.ok_or(EglError::new(BAD_ATTRIBUTE, "configs have no such attribute"))? as isize)
}

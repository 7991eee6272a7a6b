//! Layout qualifiers: which exist, where each may stand, and what values it takes.

use super::Checker;
use super::qualifier::Written;
use crate::Stage;
use crate::extension::Extension;
use crate::language::keywords::QualifierKeyword;
use crate::language::{
    Availability, CONSERVATIVE_DEPTH, COORDINATE_CONVENTIONS, DESKTOP_SHADER_5, ENHANCED_LAYOUTS, EVERYWHERE,
    GEOMETRY_INVOCATIONS, IMAGES, Language, NEVER, VULKAN, desktop, extension, feature, since,
};
use crate::report::did_you_mean;
use crate::source::Span;
use crate::syntax::ast::{self, Identifier};
use crate::tree::{
    BLEND_EQUATIONS, BuiltinVariable, DepthLayout, ImageFormat, Layout, Packing, Primitive, Spacing, Storage, Winding,
};
use crate::types::{Contents, Scalar, Type};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    Location,
    Component,
    Index,
    Binding,
    Set,
    InputAttachmentIndex,
    ConstantId,
    Offset,
    Align,
    Stream,
    XfbBuffer,
    XfbOffset,
    XfbStride,
    LocalSize(usize),
    LocalSizeId(usize),
    Views,
    PushConstant,
    Noncoherent,
    /// As in `StageLayout::blend_support`.
    BlendSupport(u16),
    MaxVertices,
    Invocations,
    Vertices,
    Packing(Packing),
    RowMajor(bool),
    Format(ImageFormat),
    Depth(DepthLayout),
    EarlyFragmentTests,
    OriginUpperLeft,
    PixelCenterInteger,
    PointMode,
    Primitive(Primitive),
    Spacing(Spacing),
    Winding(Winding),
}

const WITH_VALUE: &[(&str, Key)] = &[
    ("location", Key::Location),
    ("component", Key::Component),
    ("index", Key::Index),
    ("binding", Key::Binding),
    ("offset", Key::Offset),
    ("align", Key::Align),
    ("stream", Key::Stream),
    ("xfb_buffer", Key::XfbBuffer),
    ("xfb_offset", Key::XfbOffset),
    ("xfb_stride", Key::XfbStride),
    ("local_size_x", Key::LocalSize(0)),
    ("local_size_y", Key::LocalSize(1)),
    ("local_size_z", Key::LocalSize(2)),
    ("local_size_x_id", Key::LocalSizeId(0)),
    ("local_size_y_id", Key::LocalSizeId(1)),
    ("local_size_z_id", Key::LocalSizeId(2)),
    ("set", Key::Set),
    ("input_attachment_index", Key::InputAttachmentIndex),
    ("constant_id", Key::ConstantId),
    ("num_views", Key::Views),
    ("max_vertices", Key::MaxVertices),
    ("invocations", Key::Invocations),
    ("vertices", Key::Vertices),
];

const WITHOUT_VALUE: &[(&str, Key)] = &[
    ("shared", Key::Packing(Packing::Shared)),
    ("packed", Key::Packing(Packing::Packed)),
    ("std140", Key::Packing(Packing::Std140)),
    ("std430", Key::Packing(Packing::Std430)),
    ("row_major", Key::RowMajor(true)),
    ("column_major", Key::RowMajor(false)),
    ("early_fragment_tests", Key::EarlyFragmentTests),
    ("origin_upper_left", Key::OriginUpperLeft),
    ("pixel_center_integer", Key::PixelCenterInteger),
    ("depth_any", Key::Depth(DepthLayout::Any)),
    ("depth_greater", Key::Depth(DepthLayout::Greater)),
    ("depth_less", Key::Depth(DepthLayout::Less)),
    ("depth_unchanged", Key::Depth(DepthLayout::Unchanged)),
    ("points", Key::Primitive(Primitive::Points)),
    ("lines", Key::Primitive(Primitive::Lines)),
    ("lines_adjacency", Key::Primitive(Primitive::LinesAdjacency)),
    ("triangles", Key::Primitive(Primitive::Triangles)),
    ("triangles_adjacency", Key::Primitive(Primitive::TrianglesAdjacency)),
    ("line_strip", Key::Primitive(Primitive::LineStrip)),
    ("triangle_strip", Key::Primitive(Primitive::TriangleStrip)),
    ("quads", Key::Primitive(Primitive::Quads)),
    ("isolines", Key::Primitive(Primitive::Isolines)),
    ("equal_spacing", Key::Spacing(Spacing::Equal)),
    ("fractional_even_spacing", Key::Spacing(Spacing::FractionalEven)),
    ("fractional_odd_spacing", Key::Spacing(Spacing::FractionalOdd)),
    ("cw", Key::Winding(Winding::Clockwise)),
    ("ccw", Key::Winding(Winding::CounterClockwise)),
    ("push_constant", Key::PushConstant),
    ("noncoherent", Key::Noncoherent),
    ("blend_support_all_equations", Key::BlendSupport((1 << BLEND_EQUATIONS.len()) - 1)),
    ("point_mode", Key::PointMode),
];

fn keys() -> impl Iterator<Item = (&'static str, Key)> {
    WITH_VALUE
        .iter()
        .chain(WITHOUT_VALUE)
        .copied()
        .chain(ImageFormat::ALL.iter().map(|row| (row.1, Key::Format(row.0))))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Variable,
    Block,
    Member,
    /// Qualifiers alone, as in `layout(std140) uniform;`.
    Default,
    Subroutine,
}

/// What a layout qualifier stands on.
#[derive(Clone, Copy)]
pub(super) struct Site<'t> {
    pub place: Place,
    pub storage: Storage,
    pub ty: &'t Type,
    pub builtin: Option<BuiltinVariable>,
    /// Whether the variable reads the framebuffer.
    pub is_fetched: bool,
    pub is_push_constant: bool,
}

impl<'t> Site<'t> {
    pub fn new(place: Place, storage: Storage, ty: &'t Type) -> Self {
        Self { place, storage, ty, builtin: None, is_fetched: false, is_push_constant: false }
    }
}

pub(super) struct Item {
    pub key: Key,
    /// 0 for a qualifier that takes none.
    pub value: u32,
    pub span: Span,
}

/// The versions in which a qualifier may stand at a site, if any.
fn permission(key: Key, site: Site, language: &Language) -> Option<Availability> {
    use Place::{Block, Default, Member, Subroutine, Variable};
    use Storage::{Buffer, Input, Output, Uniform};
    let stage = language.stage;
    let is_api_facing = matches!((stage, site.storage), (Stage::Vertex, Input) | (Stage::Fragment, Output));
    let innermost = site.ty.innermost();
    let is_opaque = innermost.texture().is_some() || matches!(innermost, Type::SamplerState { .. });
    let is_descriptor =
        matches!(site.storage, Uniform | Buffer) && (site.place == Block || site.place == Variable && is_opaque);
    Some(match (key, site.place, site.storage) {
        (Key::OriginUpperLeft, ..) if site.builtin == Some(BuiltinVariable::FragCoord) => COORDINATE_CONVENTIONS,
        (Key::PixelCenterInteger, ..) if site.builtin == Some(BuiltinVariable::FragCoord) => {
            COORDINATE_CONVENTIONS.outside_vulkan()
        }
        (Key::Noncoherent, ..) if site.is_fetched => extension(Extension::EXT_SHADER_FRAMEBUFFER_FETCH_NON_COHERENT),
        (Key::Depth(_), ..) if site.builtin == Some(BuiltinVariable::FragDepth) => CONSERVATIVE_DEPTH,
        _ if site.builtin.is_some() => return None,
        (Key::Location, Variable, _) if is_api_facing => since(300, 330).or(Extension::ARB_EXPLICIT_ATTRIB_LOCATION),
        (Key::Location, Variable, Input | Output) => since(310, 410).or(Extension::ARB_SEPARATE_SHADER_OBJECTS),
        (Key::Location, Variable, Uniform) if *innermost != Type::AtomicCounter => {
            since(310, 430).or(Extension::ARB_EXPLICIT_UNIFORM_LOCATION)
        }
        (Key::Location, Block | Member, Input | Output) if language.vulkan => EVERYWHERE,
        (Key::Location, Block | Member, Input | Output) => {
            ENHANCED_LAYOUTS.or_with(since(320, 440)).or(Extension::OES_SHADER_IO_BLOCKS)
        }
        (Key::Component, Variable | Member, Input | Output) => ENHANCED_LAYOUTS,
        (Key::Index, Variable, Output) if is_api_facing => {
            desktop(330).or(Extension::ARB_EXPLICIT_ATTRIB_LOCATION).or(Extension::EXT_BLEND_FUNC_EXTENDED)
        }
        (Key::Index, Subroutine, _) => desktop(430).or(Extension::ARB_EXPLICIT_UNIFORM_LOCATION),
        (Key::Binding, Block, Buffer) => EVERYWHERE,
        (Key::Binding, Variable, Uniform) if *innermost == Type::AtomicCounter => EVERYWHERE,
        (Key::Binding, ..) if is_descriptor => {
            if language.vulkan {
                EVERYWHERE
            } else {
                BINDINGS
            }
        }
        (Key::Set, ..) if is_descriptor => VULKAN,
        (Key::PushConstant, Block, Uniform) => VULKAN,
        (Key::InputAttachmentIndex, Variable, Uniform) if matches!(innermost, Type::SubpassInput(_)) => VULKAN,
        (Key::ConstantId, Variable, Storage::Constant) if matches!(site.ty, Type::Scalar(_)) => VULKAN,
        (Key::Offset, Variable, Uniform) if *innermost == Type::AtomicCounter => EVERYWHERE,
        (Key::Offset, Member, Uniform | Buffer) | (Key::Align, Block | Member, Uniform | Buffer) => {
            if language.vulkan {
                EVERYWHERE
            } else {
                ENHANCED_LAYOUTS
            }
        }
        (Key::Packing(Packing::Std430), _, Uniform) if !site.is_push_constant => return None,
        (Key::Packing(Packing::Shared | Packing::Packed), Block | Default, Uniform | Buffer) => {
            EVERYWHERE.outside_vulkan()
        }
        (Key::Packing(_), Block | Default, Uniform | Buffer)
        | (Key::RowMajor(_), Block | Member | Default, Uniform | Buffer) => EVERYWHERE,
        (Key::Format(format), Variable, Uniform) if matches!(innermost, Type::Image(_)) => {
            if ImageFormat::ALL[format as usize].3 { EVERYWHERE } else { desktop(110).or(Extension::NV_IMAGE_FORMATS) }
        }
        (Key::Stream, _, Output) if stage == Stage::Geometry => DESKTOP_SHADER_5,
        (Key::XfbOffset, Default, _) => return None,
        (Key::XfbBuffer | Key::XfbOffset | Key::XfbStride, _, Output) if stage != Stage::Fragment => ENHANCED_LAYOUTS,
        (_, Default, storage) => return stage_permission(key, storage, stage),
        _ => return None,
    })
}

const BINDINGS: Availability = since(310, 420).or(Extension::ARB_SHADING_LANGUAGE_420PACK);

fn stage_permission(key: Key, storage: Storage, stage: Stage) -> Option<Availability> {
    use Primitive::*;
    use Storage::{Input, Output};
    match (stage, storage, key) {
        (Stage::Fragment, Input, Key::EarlyFragmentTests) => Some(IMAGES),
        (Stage::Fragment, Output, Key::BlendSupport(_)) => {
            Some(extension(Extension::KHR_BLEND_EQUATION_ADVANCED).or_with(since(320, NEVER)))
        }
        (Stage::Vertex, Input, Key::Views) => Some(extension(Extension::OVR_MULTIVIEW)),
        (Stage::Compute, Input, Key::LocalSizeId(_)) => Some(VULKAN),
        (Stage::Geometry, Input, Key::Invocations) => Some(GEOMETRY_INVOCATIONS),
        (Stage::Compute, Input, Key::LocalSize(_))
        | (Stage::Geometry, Input, Key::Primitive(Points | Lines | LinesAdjacency | Triangles | TrianglesAdjacency))
        | (Stage::Geometry, Output, Key::Primitive(Points | LineStrip | TriangleStrip) | Key::MaxVertices)
        | (Stage::TessellationControl, Output, Key::Vertices)
        | (Stage::TessellationEvaluation, Input, Key::Primitive(Triangles | Quads | Isolines))
        | (Stage::TessellationEvaluation, Input, Key::Spacing(_) | Key::Winding(_) | Key::PointMode) => {
            Some(EVERYWHERE)
        }
        _ => None,
    }
}

impl Checker<'_> {
    /// The layout qualifiers of a list that are valid at this site, in order. Of one that is repeated, the last counts.
    pub(super) fn layout_items(&mut self, written: &Written, site: Site) -> Vec<Item> {
        let lists = written.list.iter().filter(|qualifier| qualifier.keyword == QualifierKeyword::Layout);
        let mut items: Vec<Item> = Vec::new();
        for &(name, value) in lists.flat_map(|list| &list.arguments) {
            let Some(item) = self.layout_item(name, value, site) else { continue };
            items.retain(|earlier| earlier.key != item.key);
            items.push(item);
        }
        items
    }

    /// Desktop GLSL ignores case.
    fn layout_key(&self, text: &str) -> Option<Key> {
        let is_match =
            |known: &str| if self.language.is_es() { known == text } else { known.eq_ignore_ascii_case(text) };
        keys().find(|row| is_match(row.0)).map(|row| row.1).or_else(|| {
            let equation = text.strip_prefix("blend_support_")?;
            BLEND_EQUATIONS.iter().position(|known| *known == equation).map(|index| Key::BlendSupport(1 << index))
        })
    }

    /// Whether a list has `push_constant`, which changes what its other qualifiers may be.
    pub(super) fn names_push_constant(&self, written: &Written) -> bool {
        let mut names = written.list.iter().flat_map(|qualifier| &qualifier.arguments);
        names.any(|(name, _)| self.layout_key(self.text(name.symbol)) == Some(Key::PushConstant))
    }

    fn layout_item(&mut self, name: Identifier, value: Option<ast::ExpressionId>, site: Site) -> Option<Item> {
        let (text, span) = (self.text(name.symbol), name.span);
        let Some(key) = self.layout_key(text) else {
            let hint = did_you_mean(text, keys().map(|row| row.0));
            return self.fail_with_hint(span, format!("'{text}' is not a layout qualifier"), hint);
        };
        let is_for_vulkan = matches!(
            key,
            Key::Set | Key::PushConstant | Key::ConstantId | Key::InputAttachmentIndex | Key::LocalSizeId(_)
        );
        match permission(key, site, &self.language) {
            _ if *site.ty == Type::Error => return None,
            _ if is_for_vulkan && !self.language.vulkan => return self.unavailable(span, format!("'{text}'"), VULKAN),
            None => return self.fail(span, format!("the layout qualifier '{text}' does not apply here")),
            Some(place) if !self.has(place) => return self.unavailable(span, format!("this use of '{text}'"), place),
            Some(_) => {}
        }
        let value = match (value, WITH_VALUE.iter().any(|row| row.1 == key)) {
            (Some(value), true) => self.layout_value(text, value)?,
            (None, false) => 0,
            (None, true) => return self.fail(span, format!("'{text}' needs a value, as in '{text} = 1'")),
            (Some(_), false) => return self.fail(span, format!("'{text}' takes no value")),
        };
        if self.options.webgl && matches!(key, Key::Packing(Packing::Shared | Packing::Packed)) {
            return self.fail(span, "WebGL allows only the 'std140' layout");
        }
        if self.options.webgl && key == Key::Depth(DepthLayout::Unchanged) {
            return self.fail(span, "WebGL does not allow the 'depth_unchanged' layout");
        }
        Some(Item { key, value, span })
    }

    fn layout_value(&mut self, name: &str, value: ast::ExpressionId) -> Option<u32> {
        let ast::Expression { kind, span } = self.ast.expressions[value];
        let number = self.constant_integer(value, "the value of a layout qualifier")?;
        if !(0..=i32::MAX.into()).contains(&number) {
            return self.fail(span, format!("'{name}' cannot be {number}"));
        }
        (matches!(kind, ast::ExpressionKind::Literal(_)) || self.require(feature::LAYOUT_EXPRESSIONS, span))
            .then_some(number as u32)
    }

    /// Applies a list's layout qualifiers over what is inherited.
    pub(super) fn layout(&mut self, written: &Written, site: Site, mut layout: Layout) -> Layout {
        let items = self.layout_items(written, site);
        for item in &items {
            apply(&mut layout, item);
        }
        for item in &items {
            if let Some(problem) = self.layout_problem(item, site, &layout) {
                let is_vulkan_binding = item.key == Key::Binding && self.options.desktop;
                let hint = is_vulkan_binding.then(|| "if the shader is for Vulkan, compile with '--vulkan'".to_owned());
                self.reporter.error(item.span, problem).maybe_hint(hint);
            }
        }
        layout
    }

    fn layout_problem(&self, item: &Item, site: Site, layout: &Layout) -> Option<String> {
        let alignment = if site.ty.holds(Contents::DOUBLE) { 8 } else { 4 };
        let value = item.value;
        let problem = match item.key {
            Key::Set if value >= self.options.limits.max_bound_descriptor_sets => {
                return Some(format!(
                    "set {value} is out of range: there are {}",
                    self.options.limits.max_bound_descriptor_sets
                ));
            }
            Key::Binding if !self.language.vulkan => return self.binding_problem(value, site),
            Key::Component => return component_problem(value, site, layout).map(str::to_owned),
            Key::Index if site.place == Place::Variable && value > 1 => "'index' must be 0 or 1",
            Key::Index if site.place == Place::Variable && layout.location.is_none() => "'index' needs a 'location'",
            Key::Align if !value.is_power_of_two() => "'align' must be a power of two",
            Key::Align | Key::Offset
                if site.place != Place::Variable
                    && !matches!(layout.packing, Some(Packing::Std140 | Packing::Std430)) =>
            {
                "'offset' and 'align' need the layout 'std140' or 'std430'"
            }
            Key::Offset | Key::XfbOffset | Key::XfbStride if !value.is_multiple_of(alignment) => {
                return Some(format!("{value} is not a multiple of {alignment}, the size of a component"));
            }
            Key::Stream | Key::XfbBuffer if value >= 4 => "there are only four streams and transform feedback buffers",
            Key::Format(format) => match site.ty.innermost() {
                Type::Image(image) if image.scalar != ImageFormat::ALL[format as usize].2 => {
                    "this format does not suit the image's type"
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(problem.to_owned())
    }

    fn binding_problem(&self, binding: u32, site: Site) -> Option<String> {
        let limits = &self.options.limits;
        let elements = site.ty.components() / site.ty.innermost().components().max(1);
        let (count, available) = match site.ty.innermost() {
            Type::Sampler(_) => (elements, limits.max_combined_texture_image_units),
            Type::Image(_) => (elements, limits.max_image_units),
            Type::AtomicCounter => (1, limits.max_atomic_counter_buffer_bindings),
            _ if site.storage == Storage::Buffer => (elements, limits.max_shader_storage_buffer_bindings),
            _ => (elements, limits.max_uniform_buffer_bindings),
        };
        let last = u64::from(binding).saturating_add(count.max(1) - 1);
        (last >= available.into())
            .then(|| format!("binding {last} is out of range: there are {available} of this kind"))
    }
}

fn component_problem(component: u32, site: Site, layout: &Layout) -> Option<&'static str> {
    let (scalar, size) = match *site.ty.innermost() {
        Type::Scalar(scalar) => (scalar, 1),
        Type::Vector(scalar, size) => (scalar, u32::from(size)),
        _ => return Some("only scalars, vectors and arrays of them can have a 'component'"),
    };
    let width = if scalar == Scalar::Double { 2 } else { 1 };
    if layout.location.is_none() && site.place == Place::Variable {
        Some("'component' needs a 'location'")
    } else {
        (component + size * width > 4 || !component.is_multiple_of(width))
            .then_some("the type does not fit at this 'component'")
    }
}

pub(super) fn apply(layout: &mut Layout, item: &Item) {
    let value = Some(item.value);
    match item.key {
        Key::Location => layout.location = value,
        Key::Component => layout.component = value,
        Key::Index => layout.index = value,
        Key::Binding => layout.binding = value,
        Key::Set => layout.set = value,
        Key::InputAttachmentIndex => layout.input_attachment_index = value,
        Key::ConstantId => layout.constant_id = value,
        Key::PushConstant => layout.push_constant = true,
        Key::Noncoherent => layout.noncoherent = true,
        Key::Offset => layout.offset = value,
        Key::Align => layout.align = value,
        Key::Stream => layout.stream = value,
        Key::XfbBuffer => layout.xfb_buffer = value,
        Key::XfbOffset => layout.xfb_offset = value,
        Key::XfbStride => layout.xfb_stride = value,
        Key::Packing(packing) => layout.packing = Some(packing),
        Key::RowMajor(row_major) => layout.row_major = row_major,
        Key::Format(format) => layout.format = Some(format),
        _ => {}
    }
}

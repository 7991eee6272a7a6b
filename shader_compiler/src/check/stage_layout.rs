//! Layout qualifiers that stand alone: defaults for later blocks, and the settings of a whole stage.

use super::Checker;
use super::layout::{self, Item, Key, Place, Site};
use crate::Stage;
use crate::language::keywords::QualifierKeyword;
use crate::language::variables;
use crate::source::Span;
use crate::syntax::ast::Qualifier;
use crate::tree::{Primitive, Storage};
use crate::types::Type;

#[derive(Default)]
pub(super) struct Settings {
    /// The length of per-vertex inputs and of outputs, from a layout or else from the first array that has one.
    vertices: [Option<u32>; 2],
    /// Whether each of those comes from a layout.
    is_declared: [bool; 2],
}

/// Records a setting, and returns whether it agrees with any earlier declaration.
fn settle<T: PartialEq + Copy>(setting: &mut Option<T>, value: T) -> bool {
    setting.replace(value).is_none_or(|earlier| earlier == value)
}

impl<'a> Checker<'a> {
    pub(super) fn default_layout(&mut self, list: &'a [Qualifier]) {
        let (written, span) = (self.written(list), list[0].word.span);
        let storage = self.storage(&written);
        if !matches!(storage, Storage::Input | Storage::Output | Storage::Uniform | Storage::Buffer) {
            return self.error(span, "these qualifiers declare nothing");
        }
        self.allow(&written, "a default layout", |keyword| {
            matches!(keyword, QualifierKeyword::Layout | QualifierKeyword::Storage(_))
        });
        let items = self.layout_items(&written, Site::new(Place::Default, storage, &Type::Void));
        for item in &items {
            match storage {
                Storage::Uniform => layout::apply(&mut self.state.uniform_defaults, item),
                Storage::Buffer => layout::apply(&mut self.state.buffer_defaults, item),
                _ => self.stage_setting(item, storage),
            }
        }
        self.local_size(&items, span);
        if storage == Storage::Output {
            items.iter().for_each(|item| layout::apply(&mut self.state.output_defaults, item));
            self.check_feedback(&self.state.output_defaults.clone(), &Type::Void, span);
            self.state.output_defaults.xfb_stride = None;
        }
    }

    fn stage_setting(&mut self, item: &Item, storage: Storage) {
        let (limits, layout, value) = (&self.options.limits, &mut self.unit.layout, item.value);
        let (name, agrees, range) = match item.key {
            Key::EarlyFragmentTests => return layout.early_fragment_tests = true,
            Key::BlendSupport(equations) => return layout.blend_support |= equations,
            Key::Views => ("number of views", settle(&mut layout.views, value), 1..=limits.max_views),
            Key::LocalSizeId(axis) => {
                ("id of the local size", settle(&mut layout.local_size_ids[axis], value), 0..=u32::MAX)
            }
            Key::PointMode => return layout.point_mode = true,
            Key::Primitive(primitive) if storage == Storage::Input => {
                ("input primitive", settle(&mut layout.input_primitive, primitive), 0..=0)
            }
            Key::Primitive(primitive) => ("output primitive", settle(&mut layout.output_primitive, primitive), 0..=0),
            Key::Spacing(spacing) => ("spacing", settle(&mut layout.spacing, spacing), 0..=0),
            Key::Winding(winding) => ("winding", settle(&mut layout.winding, winding), 0..=0),
            Key::MaxVertices => {
                let range = 0..=limits.max_geometry_output_vertices;
                ("greatest number of vertices", settle(&mut layout.max_vertices, value), range)
            }
            Key::Invocations => {
                let range = 1..=limits.max_geometry_shader_invocations;
                ("number of invocations", settle(&mut layout.invocations, value), range)
            }
            Key::Vertices => {
                ("number of vertices", settle(&mut layout.patch_vertices, value), 1..=limits.max_patch_vertices)
            }
            Key::Stream => return self.check_range("stream", item, 0..=3),
            Key::XfbBuffer => return self.check_range("transform feedback buffer", item, 0..=3),
            _ => return,
        };
        self.check_range(name, item, range);
        if !agrees {
            return self.error(item.span, format!("the {name} has already been declared differently"));
        }
        let vertices = match item.key {
            Key::Vertices => value.clamp(1, self.options.limits.max_patch_vertices.max(1)),
            _ if (self.language.stage, storage) != (Stage::Geometry, Storage::Input) => return,
            Key::Primitive(Primitive::Points) => 1,
            Key::Primitive(Primitive::Lines) => 2,
            Key::Primitive(Primitive::Triangles) => 3,
            Key::Primitive(Primitive::LinesAdjacency) => 4,
            Key::Primitive(Primitive::TrianglesAdjacency) => 6,
            _ => return,
        };
        self.declare_vertices(storage, vertices, item.span);
    }

    fn check_range(&mut self, name: &str, item: &Item, range: std::ops::RangeInclusive<u32>) {
        if !range.contains(&item.value) {
            self.error(item.span, format!("the {name} must be from {} to {}", range.start(), range.end()));
        }
    }

    /// A shader that gives its local size only ids has the default of 1.
    pub(super) fn settle_local_size(&mut self) {
        if self.unit.layout.local_size_ids != [None; 3] {
            self.unit.layout.local_size.get_or_insert([1; 3]);
        }
    }

    fn local_size(&mut self, items: &[Item], span: Span) {
        let is_used =
            self.names.find(variables::WORK_GROUP_SIZE).is_some_and(|name| self.state.builtins.contains_key(&name));
        let is_news = |item: &Item| match item.key {
            Key::LocalSize(_) => self.unit.layout.local_size.is_none(),
            key => matches!(key, Key::LocalSizeId(_)),
        };
        if is_used && items.iter().any(is_news) {
            self.error(span, "the local size and its ids must be declared before 'gl_WorkGroupSize' is used");
        }
        let mut size = None;
        for item in items {
            let Key::LocalSize(axis) = item.key else { continue };
            self.check_range("local size", item, 1..=self.options.limits.max_compute_work_group_size[axis]);
            size.get_or_insert([1; 3])[axis] = item.value;
        }
        let Some(size) = size else { return };
        let most = self.options.limits.max_compute_work_group_invocations;
        let is_each_in_range =
            size.iter().zip(self.options.limits.max_compute_work_group_size).all(|(size, most)| *size <= most);
        if self.unit.layout.local_size.replace(size).is_some_and(|earlier| earlier != size) {
            self.error(span, "the local size has already been declared differently");
        } else if is_each_in_range && size.into_iter().map(u128::from).product::<u128>() > most.into() {
            self.error(span, format!("a work group can have at most {most} invocations"));
        }
    }

    /// Whether such a variable has one element for each vertex of a primitive or patch.
    pub(super) fn is_per_vertex(&self, storage: Storage, is_patch: bool) -> bool {
        use Stage::{Geometry, TessellationControl, TessellationEvaluation};
        !is_patch
            && matches!(
                (self.language.stage, storage),
                (Geometry | TessellationEvaluation | TessellationControl, Storage::Input)
                    | (TessellationControl, Storage::Output)
            )
    }

    fn expect_vertices(&mut self, storage: Storage, count: u32, span: Span) {
        let known = *self.state.stage_settings.vertices[usize::from(storage == Storage::Output)].get_or_insert(count);
        if known != count {
            self.error(span, format!("this gives the primitive {count} vertices, but it already has {known}"));
        }
    }

    fn declare_vertices(&mut self, storage: Storage, count: u32, span: Span) {
        self.expect_vertices(storage, count, span);
        if std::mem::replace(&mut self.state.stage_settings.is_declared[usize::from(storage == Storage::Output)], true)
        {
            return;
        }
        for id in self.unit.globals.clone() {
            let variable = &self.unit[id];
            if variable.storage == storage
                && !variable.qualifiers.patch
                && variable.ty.is_array()
                && variable.ty.length().is_none()
            {
                self.give_length(id, count, span);
            }
        }
    }

    /// Checks the type of a per-vertex variable, and gives it its length if that is known.
    pub(super) fn size_per_vertex(&mut self, ty: Type, storage: Storage, span: Span) -> Type {
        let side = usize::from(storage == Storage::Output);
        if self.language.stage != Stage::Geometry && storage == Storage::Input {
            self.state.stage_settings.vertices[side] = Some(self.options.limits.max_patch_vertices);
            self.state.stage_settings.is_declared[side] = true;
        }
        match &ty {
            Type::Array(array) => match array.length {
                Some(length) => self.expect_vertices(storage, length, span),
                None if self.state.stage_settings.is_declared[side] => {
                    return Type::array(array.element.clone(), self.state.stage_settings.vertices[side]);
                }
                None => {}
            },
            Type::Error => {}
            _ => self.error(
                span,
                format!("in a {} shader this must be an array, with an element for each vertex", self.language.stage),
            ),
        }
        ty
    }
}

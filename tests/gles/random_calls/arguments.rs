//! Draws arguments: mostly likely ones, so that sequences get somewhere, and now and then wrong or extreme ones.

use std::{
    cell::Cell,
    env,
    ffi::{c_char, c_void},
    fmt::Debug,
    io::{self, Write},
    ptr,
};

use super::{Handles, snapshot::integer};
use crate::support::*;

/// Room for any box of small sizes under small pixel storage modes, and for any client array that a draw may read.
const MEMORY_WORDS: usize = 1 << 19;

/// An internal format, and a format and type that go with it.
const FORMATS: &[[u32; 3]] = &[
    [GL_RGBA, GL_RGBA, GL_UNSIGNED_BYTE],
    [GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE],
    [GL_RGB8, GL_RGB, GL_UNSIGNED_BYTE],
    [GL_RGB565, GL_RGB, GL_UNSIGNED_SHORT_5_6_5],
    [GL_RGBA4, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4],
    [GL_R8, GL_RED, GL_UNSIGNED_BYTE],
    [GL_SRGB8_ALPHA8, GL_RGBA, GL_UNSIGNED_BYTE],
    [GL_BGRA_EXT, GL_BGRA_EXT, GL_UNSIGNED_BYTE],
    [GL_ALPHA, GL_ALPHA, GL_UNSIGNED_BYTE],
    [GL_LUMINANCE_ALPHA, GL_LUMINANCE_ALPHA, GL_FLOAT],
    [GL_RGB10_A2, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV],
    [GL_RGBA16F, GL_RGBA, GL_HALF_FLOAT],
    [GL_RGBA32F, GL_RGBA, GL_FLOAT],
    [GL_RGB9_E5, GL_RGB, GL_FLOAT],
    [GL_RG8_SNORM, GL_RG, GL_BYTE],
    [GL_RGBA32UI, GL_RGBA_INTEGER, GL_UNSIGNED_INT],
    [GL_RG16I, GL_RG_INTEGER, GL_SHORT],
    [GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT],
    [GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT],
    [GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8],
    [GL_STENCIL_INDEX8, GL_RED, GL_UNSIGNED_BYTE],
];

/// The state of one thread's sequence.
pub struct Dice<'a> {
    state: Cell<u64>,
    pub thread: u64,
    /// Whether no other thread can change shared objects.
    pub is_alone: bool,
    /// Whether attributes may point into memory, in which case draws name only vertices that are in it.
    pub has_client_arrays: bool,
    pub handles: &'a Handles,
    is_traced: bool,
    /// Whether this call has had a large size. A second would make a real image of gigabytes.
    has_large_size: Cell<bool>,
    formats: Cell<[u32; 3]>,
    output: Box<[Cell<u64>]>,
}

/// What calls read. It outlives every context, since client arrays keep their pointers.
fn input() -> &'static [u64] {
    static INPUT: std::sync::LazyLock<Vec<u64>> = std::sync::LazyLock::new(|| {
        // Half is noise. The rest is small floats and small integers, which make visible triangles and near indices.
        let word = |index: u64| match index / 16 % 4 {
            0 => {
                u64::from(((index % 5) as f32 - 2.0).to_bits()) << 32 | u64::from(((index % 3) as f32 - 1.0).to_bits())
            }
            1 => mix(index) & 0x0000_0003_0000_0007,
            _ => mix(index),
        };
        (0..MEMORY_WORDS as u64).map(word).collect()
    });
    &INPUT
}

pub fn is_traced() -> bool {
    env::var_os("TACHYLITE_TEST_TRACE").is_some()
}

/// The output function of the SplitMix64 generator.
fn mix(state: u64) -> u64 {
    let value = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ value >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ value >> 31
}

impl<'a> Dice<'a> {
    pub fn new(seed: u64, thread: u64, is_alone: bool, handles: &'a Handles) -> Self {
        Self {
            state: Cell::new(mix(seed << 8 | thread)),
            thread,
            is_alone,
            has_client_arrays: seed / 2 % 3 == 1,
            handles,
            is_traced: is_traced(),
            has_large_size: Cell::new(false),
            formats: Cell::new(FORMATS[0]),
            output: vec![Cell::new(0); MEMORY_WORDS].into(),
        }
    }

    /// Starts on the arguments of a call.
    pub fn begin(&self, name: &str) {
        self.has_large_size.set(false);
        if self.is_traced {
            _ = write!(io::stderr(), "\n[{}] {name}", self.thread);
        }
    }

    pub fn note<T: Debug>(&self, argument: T) -> T {
        if self.is_traced {
            _ = write!(io::stderr(), " {argument:x?}");
        }
        argument
    }

    pub fn below(&self, limit: u32) -> u32 {
        self.state.set(self.state.get().wrapping_add(0x9E37_79B9_7F4A_7C15));
        (mix(self.state.get()) % u64::from(limit)) as u32
    }

    pub fn one_in(&self, count: u32) -> bool {
        self.below(count) == 0
    }

    pub fn any<T: Copy>(&self, values: &[T]) -> T {
        values[self.below(values.len() as u32) as usize]
    }

    /// One of `likely`, or seldom one of `unlikely`.
    pub fn mostly<T: Copy>(&self, likely: &[T], unlikely: &[T]) -> T {
        self.any(if self.one_in(16) { unlikely } else { likely })
    }

    /// One of `values`, or seldom a number that is probably not.
    pub fn of(&self, values: &[u32]) -> u32 {
        self.mostly(values, &[0, u32::MAX, values[0] + 1, 0x8000 + self.below(0x1200)])
    }

    /// The name of an object, or the index of a slot.
    pub fn name(&self) -> u32 {
        self.mostly(&[0, 1, 1, 2, 2, 3], &[4, 15, 16, 255, 1 << 20, u32::MAX])
    }

    /// The name of a shader or program.
    pub fn program(&self) -> u32 {
        self.mostly(&[self.below(24)], &[u32::MAX])
    }

    pub fn flag(&self) -> u8 {
        self.any(&[0, 1, 1, 255])
    }

    pub fn float(&self) -> f32 {
        self.mostly(
            &[0.0, 0.25, 0.5, 1.0, 2.0, -1.0],
            &[f32::NAN, f32::INFINITY, f32::MIN, f32::MAX, f32::MIN_POSITIVE],
        )
    }

    /// A coordinate, or any other integer that sizes no memory.
    pub fn int(&self) -> i32 {
        self.mostly(&[0, 0, 0, 0, 1, 2, 4, 8, 16], &[-1, -8, 100, 1 << 14, 1 << 20, i32::MIN, i32::MAX])
    }

    pub fn level(&self) -> i32 {
        self.mostly(&[0, 0, 0, 0, 0, 1, 1, 2, 3], &[-1, 13, 14, 15, 31, 32, i32::MAX])
    }

    /// One side of an image.
    pub fn size(&self) -> i32 {
        if !self.one_in(24) {
            return self.any(&[0, 1, 1, 2, 3, 4, 4, 4, 8, 8, 16, 16]);
        }
        let is_first = !self.has_large_size.replace(true);
        self.any(&[-1, i32::MIN, i32::MAX, 1 << 20, if is_first { 2048 } else { -2 }])
    }

    /// How many elements of an array a call uses.
    pub fn count(&self) -> i32 {
        self.mostly(&[1, 1, 1, 2, 3], &[0, 4, 17, 100, -1, i32::MIN])
    }

    /// An offset or length in a buffer.
    pub fn bytes(&self) -> isize {
        self.mostly(&[0, 0, 0, 4, 16, 64, 256, 1024], &[1, 3, 255, -1, 1 << 32, 1 << 45, isize::MIN, isize::MAX])
    }

    /// The size of a buffer's data.
    pub fn data_size(&self) -> isize {
        let size = self.mostly(&[16, 100, 1024, 4096, 70_000], &[0, 1, -1, 1 << 45, isize::MAX]);
        self.has_large_size.set(size > 1 << 20);
        size
    }

    /// Chooses the formats that [`Self::format`] and [`Self::pixel_type`] give.
    pub fn internal_format(&self) -> u32 {
        self.formats.set(if self.one_in(3) { FORMATS[1] } else { self.any(FORMATS) });
        self.of(&[self.formats.get()[0]])
    }

    pub fn format(&self) -> u32 {
        self.of(&[self.formats.get()[1]])
    }

    pub fn pixel_type(&self) -> u32 {
        self.of(&[self.formats.get()[2]])
    }

    /// Memory to read; null if the call's sizes may be too large for it.
    pub fn input<T>(&self) -> *const T {
        if self.has_large_size.get() { ptr::null() } else { input()[self.below(64) as usize..].as_ptr().cast() }
    }

    pub fn output<T>(&self) -> *mut T {
        self.output.as_ptr().cast_mut().cast()
    }

    /// An array of what `element` draws, long enough for any [`Self::count`]. Each call has room for four.
    pub fn list(&self, slot: usize, element: impl Fn() -> u32) -> *const u32 {
        let list = self.output::<u32>().wrapping_add(slot * 128);
        (0..128).for_each(|index| unsafe { list.add(index).write(element()) });
        list
    }

    pub fn names(&self) -> *const u32 {
        self.list(0, || self.name())
    }

    pub fn text(&self) -> *const c_char {
        self.any(&[c"position", c"tint", c"Block", c"image", c"values[1]", c"", c"gl_Position", c"\xFF["]).as_ptr()
    }

    fn are_modes_small(modes: &[u32]) -> bool {
        modes.iter().all(|&mode| integer(mode) <= 16)
    }

    /// The last argument of a command that unpacks.
    pub fn pixels(&self) -> *const c_void {
        let modes = [
            GL_UNPACK_ROW_LENGTH,
            GL_UNPACK_IMAGE_HEIGHT,
            GL_UNPACK_SKIP_PIXELS,
            GL_UNPACK_SKIP_ROWS,
            GL_UNPACK_SKIP_IMAGES,
        ];
        match integer(GL_PIXEL_UNPACK_BUFFER_BINDING) {
            0 if Self::are_modes_small(&modes) && !self.one_in(5) => self.input(),
            0 => ptr::null(),
            _ => ptr::without_provenance(self.bytes() as usize),
        }
    }

    /// The last argument of a command that packs.
    pub fn pixel_room(&self) -> *mut c_void {
        let is_small = Self::are_modes_small(&[GL_PACK_ROW_LENGTH, GL_PACK_SKIP_PIXELS, GL_PACK_SKIP_ROWS]);
        match integer(GL_PIXEL_PACK_BUFFER_BINDING) {
            0 if is_small && !self.has_large_size.get() => self.output(),
            0 => ptr::null_mut(),
            _ => ptr::without_provenance_mut(self.bytes() as usize),
        }
    }

    /// An offset stays in the first page, because it becomes an address if its buffer is deleted.
    pub fn attribute_pointer(&self) -> *const c_void {
        match integer(GL_ARRAY_BUFFER_BINDING) {
            0 if self.has_client_arrays => self.input(),
            _ => ptr::without_provenance(self.mostly(&[0, 0, 4, 16], &[1, 2, 1023, 4095])),
        }
    }

    pub fn indices(&self) -> *const c_void {
        match integer(GL_ELEMENT_ARRAY_BUFFER_BINDING) {
            0 => self.input(),
            _ => ptr::without_provenance(self.bytes() as usize),
        }
    }

    pub fn index_type(&self) -> u32 {
        let all = [GL_UNSIGNED_BYTE, GL_UNSIGNED_SHORT, GL_UNSIGNED_INT];
        self.mostly(if self.has_client_arrays { &all[..1] } else { &all }, &[0, GL_FLOAT])
    }

    /// The first vertex of a draw, or its base vertex.
    pub fn vertex(&self) -> i32 {
        if self.has_client_arrays { self.any(&[0, 0, 1, 5]) } else { self.int() }
    }

    /// How many vertices a draw has. A huge draw is legal, but would run for hours.
    pub fn vertices(&self) -> i32 {
        self.mostly(&[3, 3, 4, 6, 7], &[0, 1, 2, 300, -1, i32::MIN])
    }
}

/// A trace shows the values that were drawn, and not the dice.
impl Debug for Dice<'_> {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        Ok(())
    }
}

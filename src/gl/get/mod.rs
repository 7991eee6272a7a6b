//! State queries, and the conversions between the types that they can be asked in (ES 3.0 §6.1).

mod indexed;
mod strings;
mod table;

use smallvec::SmallVec;

use super::{Context, GlResult, Output};

/// One component of a piece of state, in the type that it is kept in.
#[derive(Clone, Copy)]
enum Scalar {
    /// Also a boolean, an enum or a name.
    Integer(i64),
    /// Its 32 bits come back unchanged as a signed integer, so that a program can save and restore it.
    Bits(u32),
    Float(f32),
    /// A colour or a depth, for which the range of an integer stands for −1…1.
    Normalized(f32),
}

type Value = SmallVec<[Scalar; 4]>;

impl Scalar {
    fn to_boolean(self) -> u8 {
        (self.to_float() != 0.0).into()
    }

    fn to_float(self) -> f32 {
        match self {
            Self::Integer(value) => value as f32,
            Self::Bits(bits) => bits as f32,
            Self::Float(value) | Self::Normalized(value) => value,
        }
    }

    fn to_integer64(self) -> i64 {
        match self {
            Self::Integer(value) => value,
            Self::Bits(bits) => bits.into(),
            Self::Float(value) => value.round() as i64,
            Self::Normalized(value) => (f64::from(value.clamp(-1.0, 1.0)) * f64::from(i32::MAX)).round() as i64,
        }
    }

    fn to_integer(self) -> i32 {
        match self {
            Self::Bits(bits) => bits as i32,
            _ => self.to_integer64().clamp(i32::MIN.into(), i32::MAX.into()) as i32,
        }
    }
}

/// Defines the forms of `glGet*v` and `glGet*i_v`.
macro_rules! queries {
    ($($name:ident $(, $indexed:ident)?: $element:ty, $convert:ident;)+) => {$(
        pub fn $name(&mut self, parameter: u32, mut values: impl Output<$element>) -> GlResult {
            values.write(&self.state(parameter)?.into_iter().map(Scalar::$convert).collect::<SmallVec<[_; 4]>>());
            Ok(())
        }

        $(pub fn $indexed(&mut self, parameter: u32, index: usize, mut values: impl Output<$element>) -> GlResult {
            let state = self.indexed_state(parameter, index)?;
            values.write(&state.into_iter().map(Scalar::$convert).collect::<SmallVec<[_; 4]>>());
            Ok(())
        })?
    )+};
}

impl Context {
    queries! {
        get_booleanv, get_booleani_v: u8, to_boolean;
        get_floatv: f32, to_float;
        get_integerv, get_integeri_v: i32, to_integer;
        get_integer64v, get_integer64i_v: i64, to_integer64;
    }

    /// For `glGetUnsignedByte*vEXT`.
    pub(super) fn state_as_bytes(&mut self, parameter: u32, index: Option<usize>) -> GlResult<Vec<u8>> {
        let value = match index {
            Some(index) => self.indexed_state(parameter, index)?,
            None => self.state(parameter)?,
        };
        Ok(value.into_iter().map(|scalar| scalar.to_integer().clamp(0, u8::MAX.into()) as u8).collect())
    }
}

/// Returns a string as GL does: cut to fit `capacity` with its terminator, and with the length that was written.
pub fn write_text(text: &[u8], capacity: usize, mut length: impl Output<i32>, mut destination: impl Output<u8>) {
    let text = &text[..text.len().min(capacity.saturating_sub(1))];
    if capacity > 0 {
        destination.write(&[text, b"\0"].concat());
    }
    length.write(&[text.len() as i32]);
}

/// The length that GL reports for a string: zero if it is empty.
pub fn length_with_terminator(text: &[u8]) -> i32 {
    if text.is_empty() { 0 } else { i32::try_from(text.len() + 1).unwrap_or(i32::MAX) }
}

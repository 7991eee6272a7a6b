//! Makes a value of one type from values of others, as GLSL's constructors do.

use super::{Builder, Value, Values};
use crate::types::{Scalar, Type};

impl Builder {
    /// ES 3.00 §5.4.
    pub fn construct(&mut self, ty: &Type, arguments: &[Value]) -> Value {
        let first = self.type_of(arguments[0]);
        match (ty, &first, arguments) {
            (Type::Array(_) | Type::Struct(_), ..) => self.compose(ty, arguments),
            (_, _, &[only]) if first.with_scalar(ty.scalar().unwrap_or(Scalar::Float)) == *ty => {
                self.convert(only, ty.scalar())
            }
            (&Type::Vector(scalar, size), Type::Scalar(_), &[only]) => {
                let component = self.convert(only, Some(scalar));
                self.splat(component, size)
            }
            (&Type::Matrix { columns, rows, .. }, Type::Scalar(_) | Type::Matrix { .. }, &[only]) => {
                let only = self.convert(only, ty.scalar());
                let columns: Values = (0..columns).map(|column| self.padded_column(only, column, rows)).collect();
                self.compose(ty, &columns)
            }
            _ => self.construct_from_components(ty, arguments),
        }
    }

    /// A column of the matrix that has a scalar down its diagonal, or that extends another matrix with the identity.
    fn padded_column(&mut self, source: Value, column: u8, rows: u8) -> Value {
        let ty = self.type_of(source);
        let (given, diagonal) = match ty {
            Type::Matrix { columns, .. } => {
                ((column < columns).then(|| self.part(source, column.into())), self.number(1.0, &ty))
            }
            _ => (None, source),
        };
        let kept = given.map_or(0, |given| self.size_of(given).min(rows));
        let mut parts: Values = given.map(|given| self.truncate(given, kept)).into_iter().collect();
        parts.extend((kept..rows).map(|row| if row == column { diagonal } else { self.number(0.0, &ty) }));
        self.compose(&Type::Vector(self.scalar_of(source), rows), &parts)
    }

    /// Fills a scalar, a vector or a matrix from the components of the arguments, in order.
    fn construct_from_components(&mut self, ty: &Type, arguments: &[Value]) -> Value {
        let mut vectors = Values::new();
        arguments.iter().for_each(|&argument| self.vectors(argument, &mut vectors));
        let (mut next, mut taken) = (0, 0);
        self.build(ty, &mut |this, vector_type| {
            let (mut pieces, mut missing) = (Values::new(), vector_type.components() as u8);
            while missing > 0 {
                let (vector, size) = (vectors[next], this.size_of(vectors[next]));
                let count = missing.min(size - taken);
                let piece = this.swizzle(vector, &[0, 1, 2, 3][taken.into()..][..count.into()]);
                pieces.push(this.convert(piece, ty.scalar()));
                missing -= count;
                (next, taken) = if taken + count == size { (next + 1, 0) } else { (next, taken + count) };
            }
            this.compose(vector_type, &pieces)
        })
    }
}

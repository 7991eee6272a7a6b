//! Flat storage for tree nodes.
//!
//! Nodes refer to each other by typed index, so building a tree seldom allocates and dropping one never recurses.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// One item of an [`Arena`].
pub(crate) struct Id<T>(u32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    /// Its position, for side tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Consecutive items of an [`Arena`].
pub(crate) struct List<T>(u32, u32, PhantomData<fn() -> T>);

impl<T> List<T> {
    pub const EMPTY: Self = Self(0, 0, PhantomData);

    pub fn len(self) -> usize {
        self.1 as usize
    }

    /// The `length` items from `offset` on.
    pub fn part(self, offset: usize, length: usize) -> Self {
        debug_assert!(offset + length <= self.len());
        Self(self.0 + offset as u32, length as u32, PhantomData)
    }
}

/// Deriving these would demand them of `T` too.
macro_rules! plain_value {
    ($handle:ident, $($field:tt),+) => {
        impl<T> Clone for $handle<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $handle<T> {}

        impl<T> PartialEq for $handle<T> {
            fn eq(&self, other: &Self) -> bool {
                $(self.$field == other.$field)&&+
            }
        }

        impl<T> Eq for $handle<T> {}

        impl<T> Hash for $handle<T> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                $(self.$field.hash(state);)+
            }
        }

        impl<T> fmt::Debug for $handle<T> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(formatter, "{:?}", [$(self.$field),+])
            }
        }
    };
}

plain_value!(Id, 0);
plain_value!(List, 0, 1);

#[derive(Clone, Debug)]
pub(crate) struct Arena<T>(Vec<T>);

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Arena<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, item: T) -> Id<T> {
        self.0.push(item);
        Id(self.0.len() as u32 - 1, PhantomData)
    }

    pub fn add_all(&mut self, items: impl IntoIterator<Item = T>) -> List<T> {
        let start = self.0.len();
        self.0.extend(items);
        List(start as u32, (self.0.len() - start) as u32, PhantomData)
    }

    /// The handles of the items that are there now, oldest first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id<T>> + use<T> {
        (0..self.0.len() as u32).map(|index| Id(index, PhantomData))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id<T>, &T)> {
        self.ids().zip(&self.0)
    }
}

impl<T> Index<Id<T>> for Arena<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.0[id.index()]
    }
}

impl<T> IndexMut<Id<T>> for Arena<T> {
    fn index_mut(&mut self, id: Id<T>) -> &mut T {
        &mut self.0[id.index()]
    }
}

impl<T> Index<List<T>> for Arena<T> {
    type Output = [T];

    fn index(&self, list: List<T>) -> &[T] {
        &self.0[list.0 as usize..][..list.len()]
    }
}

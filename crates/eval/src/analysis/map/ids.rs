//! Places in the tables of a map, each of its own type so that they cannot be mixed up.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub(super) trait Id: Copy {
    fn at(place: usize) -> Self;
    fn place(self) -> usize;
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(super) struct $name(usize);

        impl Id for $name {
            fn at(place: usize) -> Self {
                Self(place)
            }

            fn place(self) -> usize {
                self.0
            }
        }
    };
}

id! {
    /// A certificate of the pool.
    CertificateId
}
id! {
    /// A name and a key.
    CaId
}
id! {
    /// A list of the certificates for which one is taken as the issuer.
    IssuedId
}
id! {
    /// A path that the search has kept.
    RouteId
}

/// A `Vec` that only one type of id opens.
pub(super) struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Table<I, T> {
    pub fn new() -> Self {
        Self(Vec::new(), PhantomData)
    }

    pub fn filled(count: usize, value: impl FnMut() -> T) -> Self {
        Self(std::iter::repeat_with(value).take(count).collect(), PhantomData)
    }

    pub fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::at(self.0.len() - 1)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.0.iter().enumerate().map(|(place, value)| (I::at(place), value))
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.place()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.place()]
    }
}

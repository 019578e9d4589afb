use std::collections::HashMap;

use polc_finding::Span;
use polc_model::{Oid, Part, Place};

/// A value and the text that gave it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spanned<T> {
    /// The value.
    pub value: T,
    /// Where it is written.
    pub span: Span,
}

/// Where in the source each part of the extensions was written.
#[derive(Clone, Debug, Default)]
pub struct Origins(HashMap<Place, Span>);

impl Origins {
    pub(crate) fn set(&mut self, extension: &Oid, part: Part, span: Span) {
        self.0.entry(Place::new(extension, part)).or_insert(span);
    }

    /// The text of that part or, if it has none of its own, of the extension it belongs to.
    pub fn of(&self, place: &Place) -> Option<Span> {
        let whole = || self.0.get(&Place::new(&place.extension, Part::Whole));
        self.0.get(place).or_else(whole).copied()
    }
}

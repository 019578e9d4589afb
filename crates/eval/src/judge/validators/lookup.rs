//! The tables of one validator model, arranged so that a question needs no search of them.

use polc_model::Side;

use super::{Behaviour, Kind, Quirk, Reading, Spelling};

/// The rows of one [`Kind`] are few, so they stay a list.
#[derive(Debug)]
struct Row {
    spelling: Spelling,
    side: Option<Side>,
    reading: Reading,
}

#[derive(Debug, Default)]
pub(super) struct Lookup {
    /// The doubt that is taken as true.
    pub doubt: Option<&'static Behaviour>,
    /// The validator's place in the list of all.
    pub place: usize,
    /// By [`Quirk::number`].
    plain: Vec<bool>,
    /// By [`Kind`], in the order of the table.
    readings: Vec<Vec<Row>>,
    /// The other quirks, in the order of the table.
    pub with_values: Vec<Quirk>,
}

impl Lookup {
    /// The doubt comes first, so it overrides the behaviours.
    pub fn new(
        place: usize,
        doubt: Option<&'static Behaviour>,
        behaviours: impl Iterator<Item = &'static Behaviour>,
    ) -> Self {
        let mut lookup =
            Self { place, doubt, plain: vec![false; Quirk::PLAIN_COUNT], ..Self::default() };
        for &Behaviour(quirk) in doubt.into_iter().chain(behaviours) {
            match (quirk, quirk.number()) {
                (_, Some(number)) => lookup.plain[number] = true,
                (Quirk::Reads(kind, spelling, side, reading), _) => {
                    let length = lookup.readings.len().max(kind as usize + 1);
                    lookup.readings.resize_with(length, Vec::new);
                    lookup.readings[kind as usize].push(Row { spelling, side, reading });
                }
                _ => lookup.with_values.push(quirk),
            }
        }
        lookup
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        match quirk.number() {
            Some(number) => self.plain[number],
            None => self.with_values.contains(&quirk),
        }
    }

    /// `None` if the validator follows RFC 5280 for such a constraint.
    pub fn reading(&self, kind: Kind, spelling: Spelling, side: Side) -> Option<Reading> {
        let applies = |row: &&Row| {
            (row.spelling == spelling || row.spelling == Spelling::Any)
                && row.side.is_none_or(|own| own == side)
        };
        self.readings.get(kind as usize)?.iter().find(applies).map(|row| row.reading)
    }
}

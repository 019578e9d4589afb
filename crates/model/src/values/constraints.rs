use std::fmt;

use crate::tlv::{self, Element, constructed, primitive};
use crate::{GeneralName, Part};

/// One of the two lists of a name constraints extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// permittedSubtrees.
    Permitted,
    /// excludedSubtrees.
    Excluded,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Permitted => "permitted",
            Self::Excluded => "excluded",
        })
    }
}

/// A GeneralSubtree (RFC 5280 4.2.1.10).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subtree {
    /// The name at the top of the subtree.
    pub base: GeneralName,
    /// RFC 5280 requires zero.
    pub minimum: u64,
    /// RFC 5280 requires that it is absent.
    pub maximum: Option<u64>,
}

impl From<GeneralName> for Subtree {
    fn from(base: GeneralName) -> Self {
        Self { base, minimum: 0, maximum: None }
    }
}

impl Subtree {
    /// Whether it has a minimum or a maximum, which RFC 5280 forbids.
    pub fn is_bounded(&self) -> bool {
        self.minimum != 0 || self.maximum.is_some()
    }

    fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            Ok(Self {
                base: GeneralName::decode(fields.any()?)?,
                minimum: fields.optional_unsigned(primitive(0))?.unwrap_or(0),
                maximum: fields.optional_unsigned(primitive(1))?,
            })
        })
    }

    fn to_der(&self) -> Vec<u8> {
        if !self.is_bounded() {
            return tlv::encode(tlv::SEQUENCE, &self.base.to_der());
        }
        let minimum = (self.minimum != 0).then(|| tlv::unsigned(primitive(0), self.minimum));
        let maximum = self.maximum.map(|maximum| tlv::unsigned(primitive(1), maximum));
        tlv::sequence([Some(self.base.to_der()), minimum, maximum].into_iter().flatten())
    }
}

/// RFC 5280 4.2.1.10.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NameConstraints {
    /// permittedSubtrees.
    pub permitted: Vec<Subtree>,
    /// excludedSubtrees.
    pub excluded: Vec<Subtree>,
}

impl NameConstraints {
    /// The subtrees of one side.
    pub fn side(&self, side: Side) -> &[Subtree] {
        match side {
            Side::Permitted => &self.permitted,
            Side::Excluded => &self.excluded,
        }
    }

    /// The subtrees of one side, to change.
    pub fn side_mut(&mut self, side: Side) -> &mut Vec<Subtree> {
        match side {
            Side::Permitted => &mut self.permitted,
            Side::Excluded => &mut self.excluded,
        }
    }

    /// Every subtree with its side and position, permitted first.
    pub fn subtrees(&self) -> impl Iterator<Item = (Side, usize, &Subtree)> {
        [Side::Permitted, Side::Excluded].into_iter().flat_map(|side| {
            self.side(side).iter().enumerate().map(move |(index, subtree)| (side, index, subtree))
        })
    }

    /// The subtree that `part` points to.
    pub fn get(&self, part: Part) -> Option<&Subtree> {
        match part {
            Part::Subtree(side, index) => self.side(side).get(index),
            _ => None,
        }
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let mut list = |number| match fields.optional(constructed(number))? {
                Some(list) => list.each(Subtree::decode),
                None => Ok(Vec::new()),
            };
            Ok(Self { permitted: list(0)?, excluded: list(1)? })
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let lists = [(0, &self.permitted), (1, &self.excluded)];
        tlv::sequence(
            lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(number, list)| {
                tlv::wrap(constructed(number), list.iter().map(Subtree::to_der))
            }),
        )
    }
}

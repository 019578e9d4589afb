//! How one entry of a name constraint stands to another, when lists are merged.

use polc_model::{Form, GeneralName, Part, Subtree, oids};

use crate::Source;
use crate::judge::names::directory::typed_key;
use crate::judge::names::{KeyIndex, classify, meant_key};
use crate::judge::validators::{Kind, Spelling};

/// No [`Kind`] has this number, so such a key begins no key of a name.
const APART: u8 = u8::MAX;

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub subtree: &'a Subtree,
    pub form: Form,
    pub source: Source,
    key: Vec<u8>,
    /// Java takes `x.com` to cover `.x.com` and `.a.x.com`, although it matches only one host.
    is_uri_host: bool,
}

impl<'a> Entry<'a> {
    pub fn new(subtree: &'a Subtree, position: usize, part: Part) -> Self {
        let (base, (kind, spelling)) = (&subtree.base, classify(&subtree.base));
        let is_uri_host = (kind, spelling) == (Kind::Uri, Spelling::Plain);
        let key = match (base, spelling) {
            (_, Spelling::TrailingDot | Spelling::WithScheme) => None,
            // Java reads `@x.com` as a mailbox that nobody has.
            (_, Spelling::AtHost) => meant_key(base).map(|key| [key, vec![APART]].concat()),
            (GeneralName::Directory(name), _) => Some([vec![kind as u8], typed_key(name)].concat()),
            (GeneralName::Email(_), _) => meant_key(base).map(|key| key.to_ascii_lowercase()),
            // Without its last mark, the key of a host is also that of all below it.
            _ if is_uri_host => meant_key(base).map(|key| key[..key.len() - 1].to_vec()),
            _ => meant_key(base),
        };
        let key = key.unwrap_or_else(|| [&[APART], base.to_string().as_bytes(), &[APART]].concat());
        let source = Source::new(position, &oids::NAME_CONSTRAINTS, part);
        Self { subtree, form: base.form(), source, key, is_uri_host }
    }

    pub fn is_other_name(&self) -> bool {
        matches!(self.form, Form::Upn | Form::Other(_))
    }

    pub fn covers(&self, inner: &Self) -> bool {
        match self.is_uri_host && inner.is_uri_host {
            true => inner.key == self.key,
            false => inner.key.starts_with(&self.key),
        }
    }
}

/// A list with an index, since it may be long.
pub(super) struct Entries<'a> {
    pub list: Vec<Entry<'a>>,
    index: KeyIndex,
}

impl<'a> Entries<'a> {
    pub fn new(list: Vec<Entry<'a>>) -> Self {
        Self { index: list.iter().map(|it| it.key.clone()).zip(0..).collect(), list }
    }

    /// Without the entries that another covers.
    pub fn widest(list: Vec<Entry<'a>>) -> Self {
        let all = Self::new(list);
        let kept =
            all.list.iter().enumerate().filter(|(at, it)| all.covering(it).all(|by| by == *at));
        Self::new(kept.map(|(_, entry)| entry.clone()).collect())
    }

    /// The positions of the entries that cover `inner`.
    pub fn covering<'s>(&'s self, inner: &'s Entry<'a>) -> impl Iterator<Item = usize> {
        let candidates = self.index.covering(&inner.key).map(|it| it.position);
        candidates.filter(|at| self.list[*at].covers(inner))
    }

    /// The first entry that covers `entry`, or that it covers.
    pub fn first_meeting(&self, entry: &Entry<'a>) -> Option<&Entry<'a>> {
        let inside = self.index.under(&entry.key).iter().map(|it| it.position);
        let inside = inside.filter(|at| entry.covers(&self.list[*at]));
        Some(&self.list[self.covering(entry).chain(inside).min()?])
    }

    pub fn first_of(&self, form: &Form) -> Option<&Entry<'a>> {
        self.list.iter().find(|it| it.form == *form)
    }
}

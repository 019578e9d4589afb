/// A set of keys, searched by prefix. Each key stands for the first position that gave it.
#[derive(Debug, Default)]
pub(crate) struct KeyIndex {
    entries: Vec<Entry>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub key: Vec<u8>,
    pub position: usize,
    /// The longest other key that this one begins with.
    parent: Option<usize>,
}

impl FromIterator<(Vec<u8>, usize)> for KeyIndex {
    fn from_iter<I: IntoIterator<Item = (Vec<u8>, usize)>>(keys: I) -> Self {
        let mut keys: Vec<_> = keys.into_iter().collect();
        keys.sort_unstable();
        keys.dedup_by(|later, earlier| later.0 == earlier.0);
        let mut index = Self { entries: Vec::with_capacity(keys.len()) };
        for (key, position) in keys {
            let parent = index.prefixes_from(index.entries.len().checked_sub(1), &key).next();
            index.entries.push(Entry { key, position, parent });
        }
        index
    }
}

impl KeyIndex {
    /// In sorted order, every prefix of a key is its predecessor or one of that one's ancestors.
    fn prefixes_from<'a>(
        &'a self,
        start: Option<usize>,
        key: &'a [u8],
    ) -> impl Iterator<Item = usize> + 'a {
        std::iter::successors(start, |at| self.entries[*at].parent)
            .filter(move |at| key.starts_with(&self.entries[*at].key))
    }

    /// The entries that `key` equals or begins with, longest first.
    pub fn covering<'a>(&'a self, key: &'a [u8]) -> impl Iterator<Item = &'a Entry> + 'a {
        let before = self.entries.partition_point(|entry| *entry.key <= *key).checked_sub(1);
        self.prefixes_from(before, key).map(|at| &self.entries[at])
    }

    /// The entry for each of `count` positions. `None` if it gave no key, or an earlier one's.
    pub fn by_position(&self, count: usize) -> Vec<Option<&Entry>> {
        let mut found = vec![None; count];
        self.entries.iter().for_each(|entry| found[entry.position] = Some(entry));
        found
    }

    /// The longest other entry that `entry` begins with.
    pub fn parent_of(&self, entry: &Entry) -> Option<&Entry> {
        entry.parent.map(|at| &self.entries[at])
    }

    /// The entries that equal or begin with `prefix`.
    pub fn under(&self, prefix: &[u8]) -> &[Entry] {
        let from = &self.entries[self.entries.partition_point(|entry| *entry.key < *prefix)..];
        &from[..from.partition_point(|entry| entry.key.starts_with(prefix))]
    }
}

#[cfg(test)]
mod tests {
    use super::KeyIndex;

    #[test]
    fn a_prefix_is_found_past_its_other_descendants() {
        let index: KeyIndex = ["ab", "a", "abc", "abd", "b", "a"]
            .iter()
            .map(|key| key.as_bytes().to_vec())
            .zip(0..)
            .collect();
        let covering = |key: &str| {
            index.covering(key.as_bytes()).map(|entry| entry.position).collect::<Vec<_>>()
        };
        assert_eq!(covering("abz"), [0, 1]);
        assert_eq!(covering("abd"), [3, 0, 1]);
        assert!(covering("c").is_empty());
        assert_eq!(index.under(b"ab").len(), 3);
    }
}

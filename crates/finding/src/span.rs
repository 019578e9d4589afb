/// A range of bytes in decoded source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: usize,
    /// The offset after the last byte.
    pub end: usize,
}

impl Span {
    /// The bytes from `start` up to, but not including, `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self::new(self.start, last.end)
    }

    /// The part of `text` that this covers.
    pub fn of(self, text: &str) -> &str {
        text.get(self.start..self.end).unwrap_or_default()
    }

    /// Counts the end as inside, as a cursor after the last letter of a word is on that word.
    pub fn touches(self, offset: usize) -> bool {
        (self.start..=self.end).contains(&offset)
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line number.
    pub line: usize,
    /// The place in that line.
    pub column: usize,
}

/// The lines of a text, which may end in LF, CRLF or CR.
#[derive(Debug)]
pub struct LineIndex {
    lines: Vec<Span>,
}

impl LineIndex {
    /// Finds the lines of `text`.
    pub fn new(text: &str) -> Self {
        let mut lines = Vec::new();
        let mut start = 0;
        for (at, _) in text.match_indices(['\r', '\n']) {
            if at >= start {
                lines.push(Span::new(start, at));
                start = at + if text[at..].starts_with("\r\n") { 2 } else { 1 };
            }
        }
        lines.push(Span::new(start, text.len()));
        Self { lines }
    }

    /// The number of the line that holds `offset`.
    pub fn line_of(&self, offset: usize) -> usize {
        self.lines.partition_point(|line| line.start <= offset)
    }

    /// A line without its ending.
    pub fn line(&self, number: usize) -> Option<Span> {
        self.lines.get(number.checked_sub(1)?).copied()
    }

    /// The line and column of a byte offset in the indexed `text`.
    pub fn position(&self, text: &str, offset: usize) -> Position {
        let line = self.line_of(offset);
        let before = Span::new(self.lines[line - 1].start, offset).of(text);
        Position { line, column: before.chars().count() + 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let text = "a\r\nb\rc\néx";
        let index = LineIndex::new(text);
        assert_eq!(index.position(text, text.len() - 1), Position { line: 4, column: 2 });
        assert_eq!(index.line(2).unwrap().of(text), "b");
    }
}

//! JSON whose long list is written while its items are still being judged.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, BufWriter, Write};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::ser::{Error as _, SerializeSeq};
use serde::{Serialize, Serializer};

use super::Document;
use crate::console;
use crate::failure::{Failure, Result};
use crate::output::Destination;

/// Gives a list its items, a batch at a time.
type Producer<'a, T> = Box<dyn FnMut(&mut dyn FnMut(Vec<T>) -> Result<()>) -> Result<()> + 'a>;

/// A list that is produced as it is serialised, with one item to a line.
pub struct Streamed<'a, T> {
    produce: RefCell<Producer<'a, T>>,
    failure: RefCell<Option<Failure>>,
}

impl<'a, T: Serialize> Streamed<'a, T> {
    pub fn new(
        produce: impl FnMut(&mut dyn FnMut(Vec<T>) -> Result<()>) -> Result<()> + 'a,
    ) -> Self {
        Self { produce: RefCell::new(Box::new(produce)), failure: RefCell::new(None) }
    }

    /// Writes `document`, of which this list is a part.
    pub fn write_within(&self, document: Document<'_, '_>, out: &mut Destination) -> Result<()> {
        write_in_pieces(document, out).map_err(|failure| self.failure.take().unwrap_or(failure))
    }
}

/// Writes an answer that is complete, but may be too long to hold as text.
pub fn write_large(document: Document<'_, '_>, out: &mut Destination) -> Result<()> {
    match write_in_pieces(document, out) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

fn write_in_pieces(document: Document<'_, '_>, out: &mut Destination) -> Result<()> {
    let mut writer = BufWriter::with_capacity(1 << 16, Output { out, failure: None });
    let written = serde_json::to_writer_pretty(&mut writer, &document.versioned());
    let (Output { out, failure }, rest) = writer.into_parts();
    failure.map_or(written.map_err(Failure::new), Err)?;
    let rest = String::from_utf8_lossy(&rest.unwrap_or_default()).into_owned();
    out.last_text(&console::escape_json(rest + "\n"))
}

impl<T: Serialize> Serialize for Streamed<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        let produced = (self.produce.borrow_mut())(&mut |batch| {
            batch.iter().try_for_each(|item| {
                let line = serde_json::value::to_raw_value(item).map_err(Failure::new)?;
                list.serialize_element(&line).map_err(Failure::new)
            })
        });
        self.failure.replace(produced.err());
        if self.failure.borrow().is_some() { Err(S::Error::custom("stopped")) } else { list.end() }
    }
}

impl<T: JsonSchema> JsonSchema for Streamed<'_, T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        Vec::<T>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<T>::json_schema(generator)
    }
}

/// A value that is known only once the list before it has been written.
pub struct Later<F>(pub F);

impl<T: Serialize, F: Fn() -> T> Serialize for Later<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.0().serialize(serializer)
    }
}

struct Output<'a> {
    out: &'a mut Destination,
    failure: Option<Failure>,
}

impl Write for Output<'_> {
    /// serde_json writes whole characters, and `BufWriter` does not cut what it is given.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = str::from_utf8(bytes).map_err(io::Error::other)?;
        self.failure = match text.is_ascii() {
            true => self.out.text(text).err(),
            false => self.out.text(&console::escape_json(text.into())).err(),
        };
        if self.failure.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! Walks an ETIM xChange file, a product at a time.

use std::{
    cell::Cell,
    fmt,
    io::{self, BufRead, BufReader, Read},
};

use serde::{
    Deserialize,
    de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use serde_json::Value;

use super::product::Context;
use crate::{
    Error, Problem,
    catalog::CatalogImport,
    input::{Input, LINE_BYTES},
};

/// The way from the top of the file to a product. Each step leads to a list.
const PATH: [&str; 2] = ["Supplier", "Product"];

/// The settings for all products. They may follow the products, so they get a pass of their own.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
struct Header {
    catalogue_type: Option<String>,
    currency_code: Option<String>,
    language: Option<Vec<String>>,
}

/// Whether a file with this start is meant as xChange, even if a comment or a code fence makes it
/// invalid.
pub(crate) fn is_xchange(head: &str) -> bool {
    let has = |name| head.split(name).skip(1).any(|rest| rest.trim_start().starts_with(':'));
    head.starts_with(['{', '`', '/'])
        && ["\"SchemaVersion\"", "\"CatalogueId\"", "\"Supplier\""].into_iter().any(has)
}

pub(crate) fn read(input: &Input, catalog: &mut CatalogImport) -> Result<(), Error> {
    let refusal = |error: serde_json::Error| {
        let message = error.to_string();
        let message = keelhub_model::excerpt(
            message.rsplit_once(" at line ").map_or(&message, |(start, _)| start),
        );
        let place = format!("{} line {}", input.name, error.line().max(1));
        Error::from(Problem::new(place, format!("this is not ETIM xChange JSON: {message}")))
    };
    let header: Header = serde_json::from_reader(unmarked(input)?).map_err(refusal)?;
    if header.catalogue_type.is_some_and(|kind| kind.eq_ignore_ascii_case("CHANGE")) {
        catalog.file.update.get_or_insert_default().merge.keep_groups();
    }
    let default = header.language.iter().flatten().find_map(|code| code.parse().ok());
    let languages = catalog.options.language.iter().cloned().chain(default).collect();
    let context = Context { languages, currency: header.currency_code.unwrap_or_default() };
    catalog.file.currency = catalog.currency(&context.currency);
    let place = Place { line: Cell::new(1), room: Cell::new(usize::MAX) };
    let (mut failure, mut products) = (None, 0_usize);
    let mut each = |product: Value, line| {
        products += 1;
        context.add(&product, line, catalog).map_err(|error| failure = Some(error)).is_ok()
    };
    let mut json = serde_json::Deserializer::from_reader(LimitedReader {
        source: unmarked(input)?,
        place: &place,
    });
    let outcome =
        Walk { path: &PATH, is_list: false, place: &place, each: &mut each }.deserialize(&mut json);
    failure.map_or(outcome.map_err(refusal), Err)?;
    if products == 0 {
        catalog.refuse(1, "this has no Product under a Supplier");
    }
    Ok(())
}

/// The file, after any byte-order mark.
fn unmarked(input: &Input) -> Result<BufReader<Box<dyn Read>>, Error> {
    const MARK: &[u8] = "\u{feff}".as_bytes();
    let mut source = input.decoded()?;
    let head =
        source.fill_buf().map_err(|source| Error::Read { file: input.name.clone(), source })?;
    if head.starts_with(MARK) {
        source.consume(MARK.len());
    }
    Ok(source)
}

struct Place {
    line: Cell<u32>,
    /// How many more bytes the current product may take.
    room: Cell<usize>,
}

struct LimitedReader<'a> {
    source: BufReader<Box<dyn Read>>,
    place: &'a Place,
}

impl Read for LimitedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Place { line, room } = self.place;
        let length = self.source.read(buffer)?;
        let too_large = || io::Error::other(format!("a product is over {} MiB", LINE_BYTES >> 20));
        room.set(room.get().checked_sub(length).ok_or_else(too_large)?);
        for _ in buffer.iter().take(length).filter(|byte| **byte == b'\n') {
            line.set(line.get().saturating_add(1));
        }
        Ok(length)
    }
}

/// Follows a path, and passes each value at its end to `each`, which returns whether to go on.
struct Walk<'a> {
    path: &'a [&'a str],
    is_list: bool,
    place: &'a Place,
    each: &'a mut dyn FnMut(Value, u32) -> bool,
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        if self.is_list {
            return json.deserialize_seq(self);
        } else if !self.path.is_empty() {
            return json.deserialize_map(self);
        }
        let line = self.place.line.get();
        self.place.room.set(LINE_BYTES);
        let product = Value::deserialize(json)?;
        self.place.room.set(usize::MAX);
        if (self.each)(product, line) { Ok(()) } else { Err(de::Error::custom("stopped")) }
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_list { "a list" } else { "an object" })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let Self { path, place, each, .. } = self;
        while list.next_element_seed(Walk { path, is_list: false, place, each })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let Self { path, place, each, .. } = self;
        while let Some(name) = object.next_key::<String>()? {
            match path.split_first() {
                Some((step, path)) if *step == name => {
                    object.next_value_seed(Walk { path, is_list: true, place, each })?;
                }
                _ => drop(object.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }
}

//! ODS, streamed. Calamine would hold the gaps between cells in memory, and gives neither merged
//! cells nor percentages.

use std::{
    collections::HashSet,
    fs::File,
    io::{BufRead, BufReader, Read},
};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{
    error::{PROTECTED, WorkbookError},
    grid::{COLUMNS, GridWriter, Grids, Merge},
    value::{Value, plain},
};
use crate::{input::LINE_BYTES, table::source::row::tidy};

pub(super) fn read(file: BufReader<File>, grids: &mut Grids) -> Result<(), WorkbookError> {
    let mut zip = ZipArchive::new(file).map_err(|error| WorkbookError::damaged(&error))?;
    let mut manifest = String::new();
    if let Ok(part) = zip.by_name("META-INF/manifest.xml") {
        part.take(1 << 20)
            .read_to_string(&mut manifest)
            .map_err(|error| WorkbookError::damaged(&error))?;
    }
    if manifest.contains("encryption-data") {
        return Err(WorkbookError::Refused(PROTECTED.into()));
    }
    let content = zip.by_name("content.xml").map_err(|error| WorkbookError::damaged(&error))?;
    let mut xml = Walker::new(BufReader::new(content));
    let (mut style, mut hidden) = (String::new(), HashSet::new());
    loop {
        match xml.next()? {
            Token::Start(tag) if tag.name == "style" => tag.get("name").clone_into(&mut style),
            Token::Start(tag)
                if tag.name == "table-properties" && tag.get("display") == "false" =>
            {
                hidden.insert(style.clone());
            }
            Token::Start(tag) if tag.name == "table" => {
                let mut grid =
                    grids.start(tag.get("name"), hidden.contains(tag.get("style-name")))?;
                table(&mut xml, &mut grid)?;
                grid.finish()?;
            }
            Token::End if xml.depth == 0 => return Ok(()),
            _ => {}
        }
    }
}

fn table(xml: &mut Walker<impl BufRead>, grid: &mut GridWriter) -> Result<(), WorkbookError> {
    let (depth, mut top) = (xml.depth, 0_u32);
    while xml.depth >= depth {
        let Token::Start(tag) = xml.next()? else { continue };
        if tag.name != "table-row" {
            continue;
        }
        let cells = row(xml, top, grid)?;
        let end = top.saturating_add(tag.times("number-rows-repeated"));
        for number in (top..end).take_while(|_| !cells.is_empty()) {
            cells
                .iter()
                .try_for_each(|(column, value)| grid.put(number, *column, value.clone()))?;
        }
        top = end;
    }
    Ok(())
}

/// The filled cells of a row. Its merges go to the grid.
fn row(
    xml: &mut Walker<impl BufRead>,
    number: u32,
    grid: &mut GridWriter,
) -> Result<Vec<(u32, Value)>, WorkbookError> {
    let (depth, mut left, mut cells, mut bytes) = (xml.depth, 0_u32, Vec::new(), 0);
    while xml.depth >= depth {
        let Token::Start(tag) = xml.next()? else { continue };
        let value = value(&tag, &shown(xml)?);
        let end = left.saturating_add(tag.times("number-columns-repeated"));
        if tag.name == "table-cell" && !value.text().is_empty() {
            for column in left..end {
                bytes += value.text().len();
                if column >= COLUMNS || bytes > LINE_BYTES {
                    return Err(WorkbookError::damaged(&"a row is too long"));
                }
                cells.push((column, value.clone()));
            }
            let more = |name| tag.times(name) - 1;
            let (down, across) = (more("number-rows-spanned"), more("number-columns-spanned"));
            if down > 0 || across > 0 {
                let rows = number..=number.saturating_add(down);
                grid.merge(Merge { rows, columns: left..=left.saturating_add(across) })?;
            }
        }
        left = end;
    }
    Ok(cells)
}

/// The paragraphs of a cell, without its comments and drawings.
fn shown(xml: &mut Walker<impl BufRead>) -> Result<String, WorkbookError> {
    let (depth, mut text, mut in_paragraph) = (xml.depth, String::new(), false);
    while xml.depth >= depth {
        match xml.next()? {
            Token::Start(tag) if xml.depth == depth + 1 => {
                in_paragraph = tag.name == "p";
                text.extend(in_paragraph.then_some('\n'));
            }
            Token::Start(tag) if in_paragraph => match tag.name.as_str() {
                "s" => text.extend((0..tag.times("c").min(1000)).map(|_| ' ')),
                "tab" => text.push('\t'),
                "line-break" => text.push('\n'),
                _ => {}
            },
            Token::Text(more) if in_paragraph && xml.depth > depth => text.push_str(&more),
            _ => {}
        }
        if text.len() > LINE_BYTES {
            return Err(WorkbookError::damaged(&"a cell is too long"));
        }
    }
    Ok(tidy(&text))
}

fn value(cell: &Tag, shown: &str) -> Value {
    let is_padded =
        shown.starts_with('0') && shown.len() > 1 && shown.bytes().all(|it| it.is_ascii_digit());
    let is_figure = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,-'".contains(c);
    match (cell.get("value-type"), cell.get("value").parse::<f64>()) {
        _ if shown.starts_with('#') || is_padded => Value::Text(shown.to_owned()),
        ("percentage", Ok(number)) => Value::number(number, "0%"),
        ("currency", Ok(number)) => Value::labelled(plain(number), cell.get("currency")),
        ("float", Ok(number)) => {
            Value::labelled(plain(number), shown.trim_start_matches(is_figure))
        }
        ("date", _) => Value::moment(cell.get("date-value")),
        ("boolean", _) => Value::truth(cell.get("boolean-value") == "true"),
        _ if shown.is_empty() => Value::Text(tidy(cell.get("string-value"))),
        _ => Value::Text(shown.to_owned()),
    }
}

/// A start tag, by local names.
struct Tag {
    name: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    fn new(start: &BytesStart) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = quick_xml::escape::unescape(&attribute.value)?.into_owned();
            attributes.push((attribute.key.local_name().into_inner().to_owned(), value));
        }
        Ok(Self { name: start.local_name().into_inner().to_owned(), attributes })
    }

    fn get(&self, name: &str) -> &str {
        self.attributes.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    /// A count, which is at least 1.
    fn times(&self, name: &str) -> u32 {
        self.get(name).parse().unwrap_or(1).max(1)
    }
}

enum Token {
    Start(Tag),
    Text(String),
    End,
    Other,
}

/// Gives text and tags in their order, which a cell with mixed styles needs.
struct Walker<R> {
    events: quick_xml::Reader<std::io::Take<R>>,
    buffer: Vec<u8>,
    depth: usize,
}

impl<R: BufRead> Walker<R> {
    fn new(source: R) -> Self {
        let mut events = quick_xml::Reader::from_reader(source.take(0));
        events.config_mut().expand_empty_elements = true;
        Self { events, buffer: Vec::new(), depth: 0 }
    }

    fn next(&mut self) -> Result<Token, WorkbookError> {
        self.buffer.clear();
        self.events.get_mut().set_limit(LINE_BYTES as u64);
        let damaged = |error: quick_xml::Error| WorkbookError::damaged(&error);
        Ok(match self.events.read_event_into(&mut self.buffer).map_err(damaged)? {
            Event::Start(_) if self.depth >= 1000 => {
                return Err(WorkbookError::damaged(&"it nests too deep"));
            }
            Event::Start(start) => {
                self.depth += 1;
                Token::Start(Tag::new(&start).map_err(damaged)?)
            }
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                Token::End
            }
            Event::Text(text) => Token::Text(text.xml10_content().into_owned()),
            Event::CData(text) => Token::Text(text.xml10_content().into_owned()),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", &*name);
                let text = quick_xml::escape::unescape(&reference);
                Token::Text(text.map_err(|error| WorkbookError::damaged(&error))?.into_owned())
            }
            Event::Eof => return Err(WorkbookError::damaged(&"it is cut short")),
            _ => Token::Other,
        })
    }
}

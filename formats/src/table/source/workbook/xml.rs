//! Streams the XML parts of XLSX and ODS files.

use std::{io::BufRead, str::FromStr};

use quick_xml::events::{BytesStart, Event};

use super::error::WorkbookError;
use crate::{input::LINE_BYTES, limits::XML_ATTRIBUTES};

/// A start tag, by local names.
pub(super) struct Tag {
    pub name: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    fn new(start: &BytesStart) -> Result<Self, WorkbookError> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            if attributes.len() >= XML_ATTRIBUTES {
                return Err(WorkbookError::damaged(&format!(
                    "an element has more than {XML_ATTRIBUTES} attributes"
                )));
            }
            let attribute = attribute.map_err(|error| WorkbookError::damaged(&error))?;
            let value = quick_xml::escape::unescape(&attribute.value);
            let value = value.map_err(|error| WorkbookError::damaged(&error))?.into_owned();
            attributes.push((attribute.key.local_name().into_inner().to_owned(), value));
        }
        Ok(Self { name: start.local_name().into_inner().to_owned(), attributes })
    }

    /// Empty if there is no such attribute.
    pub fn get(&self, name: &str) -> &str {
        self.attributes.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    /// Whether an attribute has this value, in any namespace.
    pub fn has(&self, name: &str, value: &str) -> bool {
        self.attributes.iter().any(|(key, own)| key == name && own == value)
    }

    /// The length of its longest value.
    pub fn longest(&self) -> usize {
        self.attributes.iter().map(|(_, value)| value.len()).max().unwrap_or(0)
    }

    pub fn is_true(&self, name: &str) -> bool {
        matches!(self.get(name), "1" | "true")
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Option<T> {
        self.get(name).trim().parse().ok()
    }

    /// A count, which is at least 1.
    pub fn times(&self, name: &str) -> u32 {
        self.number(name).unwrap_or(1).max(1)
    }
}

pub(super) enum Token {
    Start(Tag),
    Text(String),
    End,
    Other,
}

/// Gives text and tags in their order, which a cell with mixed styles needs.
pub(super) struct Walker<R> {
    events: quick_xml::Reader<std::io::Take<R>>,
    buffer: Vec<u8>,
    pub depth: usize,
}

impl<R: BufRead> Walker<R> {
    fn new(source: R) -> Self {
        let mut events = quick_xml::Reader::from_reader(source.take(0));
        events.config_mut().expand_empty_elements = true;
        Self { events, buffer: Vec::new(), depth: 0 }
    }

    /// Steps into the root element.
    pub fn open(source: R) -> Result<Self, WorkbookError> {
        let mut xml = Self::new(source);
        while !matches!(xml.next()?, Token::Start(_)) {}
        Ok(xml)
    }

    /// The next start tag inside the element at `depth`, however deep it lies.
    pub fn next_in(&mut self, depth: usize) -> Result<Option<Tag>, WorkbookError> {
        while self.depth >= depth {
            if let Token::Start(tag) = self.next()? {
                return Ok(Some(tag));
            }
        }
        Ok(None)
    }

    /// The text of the element that was just entered. Steps out of it.
    pub fn text(&mut self) -> Result<String, WorkbookError> {
        let (depth, mut text) = (self.depth, String::new());
        while self.depth >= depth {
            if let Token::Text(more) = self.next()? {
                text.push_str(&more);
            }
            check_length(text.len())?;
        }
        Ok(text)
    }

    pub fn next(&mut self) -> Result<Token, WorkbookError> {
        self.buffer.clear();
        self.events.get_mut().set_limit(LINE_BYTES as u64);
        let damaged = |error: quick_xml::Error| WorkbookError::damaged(&error);
        Ok(match self.events.read_event_into(&mut self.buffer).map_err(damaged)? {
            Event::Start(_) if self.depth >= 1000 => {
                return Err(WorkbookError::damaged(&"it nests too deep"));
            }
            Event::Start(start) => {
                self.depth += 1;
                Token::Start(Tag::new(&start)?)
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

/// Refuses the text of a cell that is too long to hold.
pub(super) fn check_length(bytes: usize) -> Result<(), WorkbookError> {
    if bytes > LINE_BYTES { Err(WorkbookError::damaged(&"a cell is too long")) } else { Ok(()) }
}

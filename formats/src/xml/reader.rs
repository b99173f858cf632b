//! Walks a document of any size, an element at a time.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use super::{Element, entities::Entities};
use crate::{Error, Problem, Reason, input::Input, limits::XML_ATTRIBUTES};

const MAX_DEPTH: usize = 1000;
/// The most of a file that one call reads, and so holds in memory.
const MAX_BYTES: usize = 16 << 20;

/// [`Self::enter`] steps into an element, and [`Self::complete`] takes the rest of it as a tree.
pub(crate) struct Reader<'a> {
    input: &'a Input,
    events: quick_xml::Reader<LimitedReader>,
    entities: Entities,
    buffer: Vec<u8>,
    depth: usize,
    /// Where the last token starts.
    line: u32,
}

enum Token {
    Start(Element),
    Text(String),
    /// The end of an element or, outside the root, of the file.
    End,
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a Input) -> Result<Self, Error> {
        let meter = LimitedReader { source: input.decoded()?, read: 0, limit: 0, line: 1, last: 0 };
        let mut events = quick_xml::Reader::from_reader(meter);
        events.config_mut().expand_empty_elements = true;
        Ok(Self {
            input,
            events,
            entities: Entities::default(),
            buffer: Vec::new(),
            depth: 0,
            line: 1,
        })
    }

    /// Steps into the next child of the current element, and gives it without its content.
    /// If there is none, steps out of the current element.
    pub fn enter(&mut self) -> Result<Option<Element>, Error> {
        self.events.get_mut().renew();
        loop {
            match self.token()? {
                Token::Start(element) => return Ok(Some(element)),
                Token::Text(_) => {}
                Token::End => return Ok(None),
            }
        }
    }

    /// Reads the content of the element that was just entered, and steps out of it.
    pub fn complete(&mut self, mut element: Element) -> Result<Element, Error> {
        self.events.get_mut().renew();
        let mut parents = Vec::new();
        loop {
            match self.token()? {
                Token::Start(child) => parents.push(std::mem::replace(&mut element, child)),
                Token::Text(text) => element.text.push_str(&text),
                Token::End => {
                    let Some(parent) = parents.pop() else { return Ok(element) };
                    let child = std::mem::replace(&mut element, parent);
                    element.children.push(child);
                }
            }
        }
    }

    /// Steps out of the current element, however much of it is left.
    pub fn skip(&mut self) -> Result<(), Error> {
        let depth = self.depth;
        while depth > 0 && self.depth >= depth {
            self.enter()?;
        }
        Ok(())
    }

    /// Checks that no element follows the root.
    pub fn finish(mut self) -> Result<(), Error> {
        match self.enter()? {
            Some(_) => Err(self.refuse("a second document starts here; give it a file of its own")),
            None => Ok(()),
        }
    }

    fn token(&mut self) -> Result<Token, Error> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.clear();
        self.line = self.events.get_ref().line;
        let token = match self.events.read_event_into(&mut buffer) {
            Ok(event) => self.interpret(event),
            Err(quick_xml::Error::Io(error)) => Err(error.to_string().into()),
            Err(quick_xml::Error::Encoding(_)) => Err(self.input.wrong_encoding()),
            Err(error) => Err(malformed(&error).into()),
        };
        self.buffer = buffer;
        token.map_err(|reason| self.refuse(reason))
    }

    fn interpret(&mut self, event: Event) -> Result<Token, Reason> {
        if self.input.is_garbled(&event) {
            return Err(self.input.wrong_encoding());
        }
        Ok(match event {
            Event::Start(start) => Token::Start(self.start(&start)?),
            Event::Text(text) => Token::Text(text.xml10_content().into_owned()),
            Event::CData(text) => Token::Text(text.xml10_content().into_owned()),
            Event::GeneralRef(name) => Token::Text(self.expand(&format!("&{};", &*name))?),
            Event::Eof if self.depth > 0 => {
                return Err("the file ends inside an element; it has been cut short".into());
            }
            Event::End(_) | Event::Eof => {
                self.depth = self.depth.saturating_sub(1);
                Token::End
            }
            Event::DocType(doctype) => {
                self.entities.declare(&doctype);
                Token::Text(String::new())
            }
            _ => Token::Text(String::new()),
        })
    }

    fn start(&mut self, start: &BytesStart) -> Result<Element, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("elements lie more than {MAX_DEPTH} deep"));
        }
        let name = start.local_name().into_inner().to_owned();
        let mut element = Element { name, line: self.line, ..Element::default() };
        for (position, attribute) in start.attributes().enumerate() {
            if position >= XML_ATTRIBUTES {
                return Err(format!("an element has more than {XML_ATTRIBUTES} attributes"));
            }
            let attribute = attribute.map_err(|error| malformed(&error))?;
            if attribute.key.as_namespace_binding().is_none() {
                let value = self.expand(&attribute.value.replace(['\t', '\n', '\r'], " "))?;
                element
                    .attributes
                    .push((attribute.key.local_name().into_inner().to_owned(), value));
            }
        }
        Ok(element)
    }

    fn expand(&mut self, text: &str) -> Result<String, String> {
        self.entities.expand(text, self.events.get_ref().read)
    }

    fn refuse(&self, reason: impl Into<Reason>) -> Error {
        Problem::new(format!("{} line {}", self.input.name, self.line), reason).into()
    }
}

fn malformed(error: &dyn std::error::Error) -> String {
    format!("this is not well-formed XML: {}", keelhub_model::excerpt(&error.to_string()))
}

/// Counts the bytes and lines that pass, and stops at a limit.
struct LimitedReader {
    source: BufReader<Box<dyn Read>>,
    read: usize,
    limit: usize,
    line: u32,
    last: u8,
}

impl LimitedReader {
    fn renew(&mut self) {
        self.limit = self.read.saturating_add(MAX_BYTES);
    }
}

impl Read for LimitedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for LimitedReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.read > self.limit {
            return Err(io::Error::other(format!("an element is over {} MiB", MAX_BYTES >> 20)));
        }
        self.source.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        for &byte in self.source.buffer().iter().take(length) {
            let ends_line = byte == b'\r' || byte == b'\n' && self.last != b'\r';
            self.line = self.line.saturating_add(ends_line.into());
            self.last = byte;
        }
        self.read = self.read.saturating_add(length);
        self.source.consume(length);
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn input(content: &str) -> (tempfile::NamedTempFile, Input) {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(content.as_bytes()).unwrap();
        let input = Input::open(file.path(), None).unwrap();
        (file, input)
    }

    #[test]
    fn a_file_too_large_for_one_tree_streams() {
        let item = format!("<x:item x:n='1'>{}</x:item>", "a".repeat(1 << 20));
        let (_file, input) = input(&format!("<all>{}</all>", item.repeat(17)));
        let mut reader = Reader::new(&input).unwrap();
        let root = reader.enter().unwrap().unwrap();
        assert!(reader.complete(root).unwrap_err().to_string().ends_with("is over 16 MiB"));

        let (mut reader, mut items) = (Reader::new(&input).unwrap(), 0);
        reader.enter().unwrap();
        while let Some(item) = reader.enter().unwrap() {
            let item = reader.complete(item).unwrap();
            assert_eq!(
                (&*item.name, item.attribute("n"), item.text().len()),
                ("item", "1", 1 << 20)
            );
            items += 1;
        }
        assert_eq!(items, 17);
        reader.finish().unwrap();
    }
}

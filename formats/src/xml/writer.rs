//! Writes indented UTF-8 that is well-formed whatever the text.

use std::io::{self, BufWriter, Write};

use super::is_allowed;

/// Names are the program's own, and are written as given.
pub(crate) struct Writer<W: Write> {
    out: BufWriter<W>,
    depth: usize,
    replaced: usize,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let mut out = BufWriter::new(out);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        Ok(Self { out, depth: 0, replaced: 0 })
    }

    /// An element around what `content` writes.
    pub fn element(
        &mut self,
        name: &str,
        attributes: &[(&str, &str)],
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        self.start(name, attributes)?;
        writeln!(self.out)?;
        self.depth += 1;
        content(self)?;
        self.depth -= 1;
        writeln!(self.out, "{:indent$}</{name}>", "", indent = self.depth * 2)
    }

    /// An element that holds text, or nothing if the text is empty.
    pub fn leaf(&mut self, name: &str, attributes: &[(&str, &str)], text: &str) -> io::Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.start(name, attributes)?;
        self.escape(text, false)?;
        writeln!(self.out, "</{name}>")
    }

    /// Returns how many characters that XML forbids were written as U+FFFD.
    pub fn finish(mut self) -> io::Result<usize> {
        self.out.flush()?;
        Ok(self.replaced)
    }

    fn start(&mut self, name: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
        write!(self.out, "{:indent$}<{name}", "", indent = self.depth * 2)?;
        for (key, value) in attributes {
            write!(self.out, " {key}=\"")?;
            self.escape(value, true)?;
            write!(self.out, "\"")?;
        }
        write!(self.out, ">")
    }

    fn escape(&mut self, text: &str, in_attribute: bool) -> io::Result<()> {
        text.chars().try_for_each(|c| match c {
            '<' => write!(self.out, "&lt;"),
            '>' => write!(self.out, "&gt;"),
            '&' => write!(self.out, "&amp;"),
            '\r' => write!(self.out, "&#13;"),
            '"' | '\t' | '\n' if in_attribute => write!(self.out, "&#{};", u32::from(c)),
            _ if is_allowed(c) => write!(self.out, "{c}"),
            _ => {
                self.replaced += 1;
                write!(self.out, "{}", char::REPLACEMENT_CHARACTER)
            }
        })
    }
}

//! Writes indented UTF-8 that is well-formed whatever the text.

use std::io::{self, BufWriter, Write};

use super::is_allowed;

/// Names are the program's own, and are written as given.
pub(crate) struct Writer<W: Write> {
    out: BufWriter<W>,
    depth: usize,
    is_inline: bool,
    replaced: usize,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let mut out = BufWriter::new(out);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        Ok(Self { out, depth: 0, is_inline: false, replaced: 0 })
    }

    /// An element around the output of `content`.
    pub fn element(
        &mut self,
        name: &str,
        attributes: &[(&str, &str)],
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        self.open(name, attributes)?;
        content(self)?;
        self.close(name)
    }

    /// As [`Self::element`], on one line.
    pub fn line(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        self.indent()?;
        let was_inline = std::mem::replace(&mut self.is_inline, true);
        self.element(name, &[], content)?;
        self.is_inline = was_inline;
        self.end_line()
    }

    /// Starts an element that [`Self::close`] ends.
    pub fn open(&mut self, name: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
        self.start(name, attributes)?;
        self.depth += 1;
        write!(self.out, ">")?;
        self.end_line()
    }

    pub fn close(&mut self, name: &str) -> io::Result<()> {
        self.depth = self.depth.saturating_sub(1);
        self.indent()?;
        write!(self.out, "</{name}>")?;
        self.end_line()
    }

    /// An element that holds text, or nothing if the text is empty.
    pub fn leaf(&mut self, name: &str, attributes: &[(&str, &str)], text: &str) -> io::Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.start(name, attributes)?;
        write!(self.out, ">")?;
        self.escape(text, false)?;
        write!(self.out, "</{name}>")?;
        self.end_line()
    }

    /// An element without content.
    pub fn empty(&mut self, name: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
        self.start(name, attributes)?;
        write!(self.out, "/>")?;
        self.end_line()
    }

    /// Returns how many characters that XML forbids were written as U+FFFD.
    pub fn finish(mut self) -> io::Result<usize> {
        self.out.flush()?;
        Ok(self.replaced)
    }

    fn start(&mut self, name: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
        self.indent()?;
        write!(self.out, "<{name}")?;
        for (key, value) in attributes {
            write!(self.out, " {key}=\"")?;
            self.escape(value, true)?;
            write!(self.out, "\"")?;
        }
        Ok(())
    }

    fn indent(&mut self) -> io::Result<()> {
        let width = if self.is_inline { 0 } else { self.depth * 2 };
        write!(self.out, "{:width$}", "")
    }

    fn end_line(&mut self) -> io::Result<()> {
        if self.is_inline { Ok(()) } else { writeln!(self.out) }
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

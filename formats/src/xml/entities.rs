//! The entities that a document declares as plain text.

use std::collections::HashMap;

use quick_xml::{escape::resolve_predefined_entity, events::BytesRef};

use crate::text::quote;

/// How many bytes entities may add to a document, on top of its own size.
const ALLOWANCE: usize = 1 << 20;
const MAX_DEPTH: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Entities {
    declared: HashMap<String, String>,
    /// How many bytes they have added so far.
    added: usize,
}

impl Entities {
    /// Takes the internal entities of a `DOCTYPE`. External ones stay unknown.
    pub fn declare(&mut self, doctype: &str) {
        let mut pieces = doctype.split("<!--");
        let first = pieces.next();
        let after_comments = pieces.filter_map(|piece| Some(piece.split_once("-->")?.1));
        let pieces = first.into_iter().chain(after_comments);
        let declarations = pieces.flat_map(|piece| piece.split("<!ENTITY").skip(1));
        for (name, value) in declarations.filter_map(internal) {
            self.declared.entry(name.to_owned()).or_insert_with(|| value.to_owned());
        }
    }

    /// Text with its references replaced, in a document of which `read` bytes have been read.
    pub fn expand(&mut self, text: &str, read: usize) -> Result<String, String> {
        let (declared, limit) = (&self.declared, read.saturating_add(ALLOWANCE));
        let mut expansion =
            Expansion { declared, added: &mut self.added, limit, out: String::new() };
        expansion.text(text, 0)?;
        Ok(expansion.out)
    }
}

/// The name and value in ` name "value">`.
fn internal(declaration: &str) -> Option<(&str, &str)> {
    let (name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
    let quoted = |mark| Some(rest.trim_start().strip_prefix(mark)?.split_once(mark)?.0);
    Some((name, quoted('"').or_else(|| quoted('\''))?))
}

struct Expansion<'a> {
    declared: &'a HashMap<String, String>,
    added: &'a mut usize,
    limit: usize,
    out: String,
}

impl Expansion<'_> {
    fn text(&mut self, mut text: &str, depth: usize) -> Result<(), String> {
        while let Some((before, after)) = text.split_once('&') {
            let (name, rest) = after.split_once(';').ok_or("a lone & must be written &amp;")?;
            self.out.push_str(before);
            self.reference(name, depth)?;
            text = rest;
        }
        self.out.push_str(text);
        Ok(())
    }

    fn reference(&mut self, name: &str, depth: usize) -> Result<(), String> {
        let refuse = |why: &str| Err(format!("{} {why}", quote(&format!("&{name};"))));
        if name.starts_with('#') {
            match BytesRef::new(name).resolve_char_ref() {
                Ok(Some(c)) => self.out.push(c),
                _ => return refuse("is not a character"),
            }
        } else if let Some(text) = resolve_predefined_entity(name) {
            self.out.push_str(text);
        } else if let Some(value) = self.declared.get(name).filter(|value| !value.contains('<')) {
            *self.added = self.added.saturating_add(value.len() + 1);
            if depth >= MAX_DEPTH || *self.added > self.limit {
                return refuse("expands too far; write the text in its place");
            }
            self.text(value, depth + 1)?;
        } else {
            return refuse(
                "is not declared as plain text in this file; write the text in its place",
            );
        }
        Ok(())
    }
}

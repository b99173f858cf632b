//! The texts of an XLSX file, in runs of one font.

use std::{borrow::Cow, io::BufRead};

use super::styles;
use crate::table::source::workbook::{
    error::WorkbookError,
    markup::Font,
    xml::{Walker, check_length},
};

/// A list of texts, packed so that each costs little more than its characters.
#[derive(Default)]
pub(super) struct Texts {
    characters: String,
    /// Where each run ends in `characters`, and its font if it has one of its own.
    runs: Vec<(usize, Option<Font>)>,
    /// Where each text ends in `runs`.
    ends: Vec<usize>,
}

impl Texts {
    pub fn read_shared(xml: &mut Walker<impl BufRead>) -> Result<Self, WorkbookError> {
        let mut texts = Self::default();
        while let Some(tag) = xml.next_in(1)? {
            if tag.name == "si" {
                texts.read_one(xml)?;
            }
        }
        Ok(texts)
    }

    /// Adds the text in the element that was just entered.
    pub fn read_one(&mut self, xml: &mut Walker<impl BufRead>) -> Result<(), WorkbookError> {
        let (depth, start, mut font) = (xml.depth, self.characters.len(), None);
        while let Some(tag) = xml.next_in(depth)? {
            match tag.name.as_str() {
                "r" => font = None,
                "rPr" => font = Some(Font::default()),
                // A guide to pronunciation is no part of the text.
                "rPh" => _ = xml.text()?,
                "t" => {
                    let text = xml.text()?;
                    self.characters.push_str(&unescape(&text));
                    check_length(self.characters.len() - start)?;
                    self.runs.extend((!text.is_empty()).then_some((self.characters.len(), font)));
                }
                _ => font.iter_mut().for_each(|font| styles::apply(&tag, font)),
            }
        }
        self.ends.push(self.runs.len());
        Ok(())
    }

    /// The runs of a text, if there is one of this number.
    pub fn get(&self, index: usize) -> Option<impl Iterator<Item = (&str, Option<Font>)> + Clone> {
        let first = index.checked_sub(1).and_then(|at| self.ends.get(at)).copied().unwrap_or(0);
        Some((first..*self.ends.get(index)?).filter_map(|run| {
            let start = run.checked_sub(1).and_then(|at| self.runs.get(at)).map_or(0, |it| it.0);
            let &(end, font) = self.runs.get(run)?;
            Some((self.characters.get(start..end)?, font))
        }))
    }
}

/// Undoes the escapes for characters that XML cannot hold, such as `_x000D_`.
pub(super) fn unescape(mut text: &str) -> Cow<'_, str> {
    let mut plain = String::new();
    while let Some((before, after)) = text.split_once("_x") {
        let escape = after.split_at_checked(4).and_then(|(digits, rest)| {
            let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
            Some((char::from_u32(code)?, rest.strip_prefix('_')?))
        });
        plain.push_str(before);
        match escape {
            Some((c, _)) => plain.push(c),
            None => plain.push_str("_x"),
        }
        text = escape.map_or(after, |(_, rest)| rest);
    }
    if plain.is_empty() { text.into() } else { (plain + text).into() }
}

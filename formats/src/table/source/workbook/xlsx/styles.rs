//! The styles part of an XLSX file.

use std::{collections::HashSet, io::BufRead};

use crate::table::source::workbook::{
    error::WorkbookError,
    markup::Font,
    style::{MAX_STYLES, Styles, check_count},
    xml::{Tag, Walker},
};

/// Enough for the most styles, each with its font, fill and borders.
const MAX_ELEMENTS: usize = 10 * MAX_STYLES;

#[derive(Default)]
pub(super) struct StyleSheet {
    pub cells: Styles,
    /// The styles for conditional formatting that set a number format.
    pub conditional: HashSet<usize>,
}

impl StyleSheet {
    pub fn read(xml: &mut Walker<impl BufRead>) -> Result<Self, WorkbookError> {
        let (mut cells, mut conditional) = (Styles::new(), HashSet::new());
        let (mut list, mut elements, mut position) = (String::new(), 0, 0_usize);
        while let Some(tag) = xml.next_in(1)? {
            elements += 1;
            check_count(elements, MAX_ELEMENTS)?;
            let format = || tag.number("numFmtId").unwrap_or(0);
            match (list.as_str(), tag.name.as_str()) {
                _ if xml.depth == 2 => (list, position) = (tag.name, 0),
                ("numFmts", "numFmt") => cells.add_format(format(), tag.get("formatCode"))?,
                ("cellXfs", "xf") => {
                    cells.add_style(format(), tag.number("fontId").unwrap_or(0))?;
                }
                ("fonts", "font") => cells.fonts.push(Font::default()),
                ("fonts", _) => cells.fonts.last_mut().into_iter().for_each(|it| apply(&tag, it)),
                ("dxfs", "dxf") => position += 1,
                ("dxfs", "numFmt") if format() != 0 => conditional.extend(position.checked_sub(1)),
                _ => {}
            }
        }
        Ok(Self { cells, conditional })
    }
}

/// Applies one property of a font.
pub(super) fn apply(property: &Tag, font: &mut Font) {
    match property.name.as_str() {
        "strike" => font.struck = !matches!(property.get("val"), "0" | "false"),
        "vertAlign" => font.raised = property.get("val") == "superscript",
        _ => {}
    }
}

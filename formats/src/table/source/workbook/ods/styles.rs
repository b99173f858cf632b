//! The named styles of an ODS file.

use std::{collections::HashMap, io::BufRead, rc::Rc};

use super::data_style::DataStyle;
use crate::table::source::workbook::{
    error::WorkbookError,
    grid::MIN_HEIGHT,
    markup::Font,
    number_format::NumberFormat,
    style::{MAX_FORMATS, MAX_STYLES, check_count},
    xml::{Tag, Walker},
};

/// How many parents of a style are followed.
const MAX_PARENTS: usize = 16;

/// The properties that one style sets. It inherits the others.
#[derive(Default)]
struct NamedQuantity {
    parent: String,
    data_style: String,
    struck: Option<bool>,
    raised: Option<bool>,
    /// Whether it hides its sheet, row or column.
    hides: bool,
}

#[derive(Default)]
pub(super) struct NamedStyles {
    styles: HashMap<String, NamedQuantity>,
    data_styles: HashMap<String, DataStyle>,
    /// The data styles that cells have used so far.
    formats: HashMap<String, Rc<NumberFormat>>,
    count: usize,
}

impl NamedStyles {
    /// Reads the element that was just entered, if it is a style.
    pub fn note(&mut self, tag: &Tag, xml: &mut Walker<impl BufRead>) -> Result<(), WorkbookError> {
        let name = || tag.get("name").to_owned();
        match tag.name.as_str() {
            "style" => _ = self.styles.insert(name(), NamedQuantity::read(tag, xml)?),
            "number-style" | "currency-style" | "percentage-style" | "text-style" => {
                self.data_styles.insert(name(), DataStyle::read(tag, xml)?);
            }
            _ => return Ok(()),
        }
        self.count += 1;
        check_count(self.count, MAX_STYLES)?;
        check_count(self.data_styles.len(), MAX_FORMATS)
    }

    pub fn hides(&self, name: &str) -> bool {
        self.styles.get(name).is_some_and(|style| style.hides)
    }

    /// The font of a style, inside text that has the font `outer`.
    pub fn font(&self, name: &str, outer: Font) -> Font {
        Font {
            struck: self.lineage(name).find_map(|style| style.struck).unwrap_or(outer.struck),
            raised: self.lineage(name).find_map(|style| style.raised).unwrap_or(outer.raised),
        }
    }

    /// The number format of a cell's style, if it has one.
    pub fn format(&mut self, name: &str) -> Option<Rc<NumberFormat>> {
        let name = &self.lineage(name).find(|style| !style.data_style.is_empty())?.data_style;
        if let Some(format) = self.formats.get(name) {
            return Some(Rc::clone(format));
        }
        let format = Rc::new(self.data_styles.get(name)?.format(&self.data_styles));
        self.formats.insert(name.clone(), Rc::clone(&format));
        Some(format)
    }

    fn lineage(&self, name: &str) -> impl Iterator<Item = &NamedQuantity> + use<'_> {
        std::iter::successors(self.styles.get(name), |style| self.styles.get(&style.parent))
            .take(MAX_PARENTS)
    }
}

impl NamedQuantity {
    fn read(start: &Tag, xml: &mut Walker<impl BufRead>) -> Result<Self, WorkbookError> {
        // Each cell looks these names up, so their length is bounded.
        let name = |attribute| start.get(attribute).chars().take(255).collect();
        let (parent, data_style) = (name("parent-style-name"), name("data-style-name"));
        let (mut style, depth) = (Self { parent, data_style, ..Self::default() }, xml.depth);
        while let Some(tag) = xml.next_in(depth)? {
            let stated = |name| Some(tag.get(name)).filter(|value| !value.is_empty());
            let is_tiny = |name| points(tag.get(name)).is_some_and(|size| size < MIN_HEIGHT);
            match tag.name.as_str() {
                "text-properties" => {
                    let line = ["text-line-through-style", "text-line-through-type"].map(stated);
                    style.struck = line.iter().flatten().map(|it| *it != "none").min();
                    style.raised = stated("text-position").map(is_raised);
                }
                "table-properties" => style.hides = tag.get("display") == "false",
                "table-row-properties" => style.hides = is_tiny("row-height"),
                "table-column-properties" => style.hides = is_tiny("column-width"),
                _ => {}
            }
        }
        Ok(style)
    }
}

/// A position is `super`, `sub` or a percentage, and then a size.
fn is_raised(position: &str) -> bool {
    let height = position.split([' ', '%']).next().unwrap_or_default();
    height == "super" || height.parse::<f64>().is_ok_and(|height| height > 0.0)
}

fn points(length: &str) -> Option<f64> {
    let units = [("pt", 1.0), ("in", 72.0), ("cm", 72.0 / 2.54), ("mm", 7.2 / 2.54)];
    units
        .iter()
        .find_map(|(unit, size)| Some(length.strip_suffix(unit)?.parse::<f64>().ok()? * size))
}

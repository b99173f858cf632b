//! Translates the data styles of an ODS file (ODF 1.3 part 3, 16.29) to format codes.

use std::{collections::HashMap, io::BufRead};

use crate::table::source::workbook::{
    error::WorkbookError,
    number_format::NumberFormat,
    xml::{Tag, Walker},
};

/// No style that can be followed has more characters, or more digits in one place.
const MAX_BYTES: usize = 1024;
const MAX_DIGITS: usize = 40;

/// One section of a format, and the styles that take its place under conditions.
#[derive(Default)]
pub(super) struct DataStyle {
    code: String,
    /// Each condition, such as `>=0`, with the name of its style.
    maps: Vec<(String, String)>,
    is_text: bool,
    is_unknown: bool,
}

impl DataStyle {
    /// Reads the style that was just entered.
    pub fn read(start: &Tag, xml: &mut Walker<impl BufRead>) -> Result<Self, WorkbookError> {
        let mut style = Self { is_text: start.name == "text-style", ..Self::default() };
        let depth = xml.depth;
        while let Some(tag) = xml.next_in(depth)? {
            let part = match tag.name.as_str() {
                "text" if start.name == "percentage-style" => {
                    quoted(&xml.text()?).replacen('%', "\"%\"", 1)
                }
                "text" => quoted(&xml.text()?),
                "currency-symbol" => format!("[${}]", xml.text()?),
                "number" => {
                    let digits = number(&tag, xml)?;
                    style.is_unknown |= digits.is_none();
                    digits.unwrap_or_default()
                }
                "scientific-number" | "fraction" => "General".to_owned(),
                "text-content" => "@".to_owned(),
                "text-properties" if !tag.get("color").is_empty() => "[Red]".to_owned(),
                "map" => {
                    let test = tag.get("condition").replace("value()", "").replace("!=", "<>");
                    style
                        .maps
                        .push((test.replace(' ', ""), tag.get("apply-style-name").to_owned()));
                    String::new()
                }
                _ => String::new(),
            };
            style.code.push_str(&part);
            if style.code.len() > MAX_BYTES || style.maps.len() > 3 {
                style = Self { is_unknown: true, ..Self::default() };
            }
        }
        Ok(style)
    }

    /// The whole format. `all` has the styles that its conditions name.
    pub fn format(&self, all: &HashMap<String, Self>) -> NumberFormat {
        let tests: Vec<_> = self.maps.iter().map(|(test, _)| test.as_str()).collect();
        let is_usual = matches!(tests[..], [">=0"] | [">0" | ">=0", "<0"] | [">0", "<0", "=0"]);
        let mut sections = Vec::new();
        for (test, name) in &self.maps {
            let Some(style) = all.get(name).filter(|style| !style.is_unknown) else {
                return NumberFormat::unknown();
            };
            let code = &style.code;
            sections.push(if is_usual { format!("{code}\"\"") } else { format!("[{test}]{code}") });
        }
        // The text of a cell is saved as it is shown, so only numbers need a section.
        if !self.is_text {
            sections.push(format!("{}\"\"", self.code));
        }
        if self.is_unknown {
            NumberFormat::unknown()
        } else {
            NumberFormat::parse(&sections.join(";"))
        }
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\\\"\""))
}

/// The placeholders for the number element that was just entered. None if it cannot be followed.
fn number(tag: &Tag, xml: &mut Walker<impl BufRead>) -> Result<Option<String>, WorkbookError> {
    let count = |name| tag.number::<usize>(name).map(|count| count.min(MAX_DIGITS));
    let zeros = count("min-integer-digits").unwrap_or(0);
    // From the right, each with the text that follows it.
    let mut places = vec![String::new(); zeros.max(1)];
    let depth = xml.depth;
    while let Some(embedded) = xml.next_in(depth)? {
        let (position, text) = (embedded.number::<usize>("position"), xml.text()?);
        let Some(position) = position.filter(|it| *it < MAX_DIGITS) else { return Ok(None) };
        places.resize(places.len().max(position + 1), String::new());
        if let Some(place) = places.get_mut(position) {
            *place = quoted(&text);
        }
    }
    let mut code = String::from(if tag.is_true("grouping") { "#," } else { "" });
    for (position, text) in places.iter().enumerate().rev() {
        code.extend([if position < zeros { "0" } else { "#" }, text]);
    }
    if let Some(decimals @ 1..) = count("min-decimal-places").or_else(|| count("decimal-places")) {
        code.extend([".", &"0".repeat(decimals)]);
    }
    let commas = match tag.get("display-factor") {
        "" | "1" => "",
        "1000" => ",",
        "1000000" => ",,",
        "1000000000" => ",,,",
        _ => return Ok(None),
    };
    Ok(Some(code + commas))
}

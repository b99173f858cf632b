//! A typed cell as text.

use calamine::{Data, ExcelDateTime};
use serde::{Deserialize, Serialize};

use crate::table::{schema::measure::Measure, source::row::tidy};

/// The digits that a spreadsheet keeps and shows. Those beyond are noise from its arithmetic.
const DIGITS: usize = 15;

/// The text of a cell. A number's decimal mark is a point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Value {
    Text(String),
    /// Perhaps with a unit after it.
    Number(String),
}

impl Value {
    pub fn text(&self) -> &str {
        let (Self::Text(text) | Self::Number(text)) = self;
        text
    }

    /// A cell of Excel, with the code of its number format.
    pub fn of(data: &Data, format: &str) -> Self {
        match data {
            Data::Empty => Self::Text(String::new()),
            Data::Int(number) => Self::number(number.to_string().parse().unwrap_or(0.0), format),
            Data::Float(number) => Self::number(*number, format),
            Data::String(text) | Data::DurationIso(text) => Self::Text(tidy(text)),
            Data::DateTimeIso(text) => Self::moment(text),
            Data::Bool(value) => Self::truth(*value),
            Data::DateTime(moment) => Self::serial(moment),
            Data::Error(error) => Self::Text(error.to_string()),
        }
    }

    pub fn truth(value: bool) -> Self {
        Self::Text(if value { "TRUE" } else { "FALSE" }.to_owned())
    }

    /// An ISO date, perhaps with a time.
    pub fn moment(text: &str) -> Self {
        Self::Text(tidy(text.strip_suffix("T00:00:00").unwrap_or(text)))
    }

    /// A number, with the parts of its format that change its meaning: a percentage, leading zeros,
    /// and a unit or a currency.
    pub fn number(number: f64, format: &str) -> Self {
        let NumberFormat { digits, label } = NumberFormat::parse(format);
        if digits.contains('%') {
            return Self::Number(format!("{}%", plain(number * 100.0)));
        }
        let text = plain(number);
        let is_padded = digits.starts_with("00") && digits.bytes().all(|digit| digit == b'0');
        if is_padded && text.len() < digits.len() && text.bytes().all(|it| it.is_ascii_digit()) {
            return Self::Text(format!("{text:0>width$}", width = digits.len()));
        }
        Self::labelled(text, &label)
    }

    /// A number in a currency or unit, if `label` is one.
    pub fn labelled(number: String, label: &str) -> Self {
        let label = tidy(label);
        let is_unit = label.contains(|c: char| !c.is_ascii_punctuation() || c == '$')
            && Measure::known(&label).or_else(|| Measure::currency(&label)).is_some();
        Self::Number(if is_unit { format!("{number} {label}") } else { number })
    }

    fn serial(moment: &ExcelDateTime) -> Self {
        let days = moment.as_f64();
        if moment.is_duration() || (0.0..1.0).contains(&days) {
            let seconds = (days.abs() * 86_400.0).round();
            let (hours, minutes) = ((seconds / 3600.0).floor(), (seconds / 60.0).floor() % 60.0);
            let sign = if days < 0.0 { "-" } else { "" };
            return Self::Text(format!("{sign}{hours:02}:{minutes:02}:{:02}", seconds % 60.0));
        } else if !(1.0..2_958_466.0).contains(&days) {
            return Self::Number(plain(days));
        }
        let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
        Self::moment(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
    }
}

/// A number to the digits that a spreadsheet keeps.
pub(crate) fn plain(number: f64) -> String {
    let rounded = format!("{number:.*e}", DIGITS - 1).parse().unwrap_or(number) + 0.0;
    if rounded.abs() < 1e15 { rounded.to_string() } else { format!("{rounded:E}") }
}

/// How a format code shows a positive number.
#[derive(Default)]
struct NumberFormat {
    /// The placeholders, as in `#,##0.00`.
    digits: String,
    /// The literal text around them.
    label: String,
}

impl NumberFormat {
    fn parse(code: &str) -> Self {
        let (mut shown, mut rest) = (Self::default(), code.chars().take(255));
        while let Some(c) = rest.next() {
            match c {
                ';' => break,
                '"' => shown.label.extend(rest.by_ref().take_while(|c| *c != '"')),
                '\\' => shown.label.extend(rest.next()),
                '_' | '*' => _ = rest.next(),
                '[' => {
                    let inside: String = rest.by_ref().take_while(|c| *c != ']').collect();
                    shown
                        .label
                        .extend(inside.strip_prefix('$').and_then(|it| it.split('-').next()));
                }
                '€' | '£' | '$' | '¥' => shown.label.push(c),
                ' ' => {}
                _ => shown.digits.push(c),
            }
        }
        shown
    }
}

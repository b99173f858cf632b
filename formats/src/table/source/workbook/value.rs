//! A cell as text, with the reason to doubt that text.

use calamine::{ExcelDateTime, ExcelDateTimeType};
use serde::{Deserialize, Serialize};

use crate::{
    DoubtKind,
    table::source::row::{CellDoubt, tidy},
    text::quote,
};

/// The digits that a spreadsheet keeps and shows. Those beyond are noise from its arithmetic.
const DIGITS: usize = 15;

/// What a cell shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Value {
    #[serde(rename = "t")]
    pub text: String,
    /// Whether the text is a number with a decimal point, perhaps with a unit after it.
    #[serde(rename = "n", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_number: bool,
    #[serde(rename = "c", default, skip_serializing_if = "Option::is_none")]
    pub caveat: Option<Caveat>,
}

/// Why a cell's text may not be the value that its owner means.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Caveat {
    /// A formula has no saved result.
    Unsaved,
    /// A formula's result is 0 or empty, which programs that do not calculate also save.
    Zero,
    /// An error value, such as `#REF!`.
    Error,
    /// The number format cannot be followed, so the text is the stored number.
    Unfollowed,
    /// The number format shows this stored number in thousands, and names no unit.
    Scaled(String),
    /// The number format hides the value.
    Hidden,
    /// The whole cell is struck through.
    Struck,
    /// This is the whole text, of which parts are struck through or raised.
    Marked(String),
}

/// The day from which a workbook counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum DateSystem {
    #[default]
    From1900,
    From1904,
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self { text: tidy(text), ..Self::default() }
    }

    pub fn number(text: String) -> Self {
        Self { text, is_number: true, caveat: None }
    }

    pub fn truth(value: bool) -> Self {
        Self::text(if value { "TRUE" } else { "FALSE" })
    }

    /// An ISO date, perhaps with a time.
    pub fn moment(text: &str) -> Self {
        Self::text(text.strip_suffix("T00:00:00").unwrap_or(text))
    }

    /// A number of days as a length of time.
    pub fn duration(days: f64) -> Self {
        let seconds = (days.abs() * 86_400.0).round();
        let (hours, minutes) = ((seconds / 3600.0).floor(), (seconds / 60.0).floor() % 60.0);
        let sign = if days < 0.0 { "-" } else { "" };
        Self::text(&format!("{sign}{hours:02}:{minutes:02}:{:02}", seconds % 60.0))
    }

    /// A day number as a date, or its fraction alone as a time.
    pub fn date(days: f64, system: DateSystem) -> Self {
        if (0.0..1.0).contains(&days) {
            return Self::duration(days);
        } else if !(1.0..2_958_466.0).contains(&days) {
            return Self::number(plain(days));
        }
        let is_1904 = system == DateSystem::From1904;
        let (year, month, day, hour, minute, second, _) =
            ExcelDateTime::new(days, ExcelDateTimeType::DateTime, is_1904).to_ymd_hms_milli();
        Self::moment(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
    }

    /// A cell that gives no text.
    pub fn missing(caveat: Caveat) -> Self {
        Self::default().with(caveat)
    }

    pub fn with(self, caveat: Caveat) -> Self {
        Self { caveat: Some(caveat), ..self }
    }

    /// Whether there is nothing to tell of the cell.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty() && self.caveat.is_none()
    }

    /// The length of the texts that it holds.
    pub fn bytes(&self) -> usize {
        match &self.caveat {
            Some(Caveat::Marked(text) | Caveat::Scaled(text)) => self.text.len() + text.len(),
            _ => self.text.len(),
        }
    }

    /// Takes the caveat out as a doubt, and clears a text that cannot be relied on.
    pub fn take_doubt(&mut self, index: usize) -> Option<CellDoubt> {
        let empty = || "empty".to_owned();
        let (kind, text, read_as) = match self.caveat.take()? {
            Caveat::Unsaved => (DoubtKind::Formula, String::new(), empty()),
            Caveat::Zero => (DoubtKind::Formula, std::mem::take(self).text, empty()),
            Caveat::Struck => (DoubtKind::Markup, std::mem::take(self).text, empty()),
            Caveat::Hidden => (DoubtKind::Hidden, String::new(), empty()),
            Caveat::Error => (DoubtKind::NotANumber, self.text.clone(), "text".to_owned()),
            Caveat::Unfollowed => {
                (DoubtKind::Format, self.text.clone(), "the number that the cell holds".to_owned())
            }
            Caveat::Scaled(stored) => {
                (DoubtKind::Format, self.text.clone(), format!("shown; the cell holds {stored}"))
            }
            Caveat::Marked(whole) if self.text.is_empty() => (DoubtKind::Markup, whole, empty()),
            Caveat::Marked(whole) => (DoubtKind::Markup, whole, quote(&self.text)),
        };
        Some(CellDoubt { index, kind, text, read_as })
    }
}

/// A number to the digits that a spreadsheet keeps.
pub(crate) fn plain(number: f64) -> String {
    let rounded = format!("{number:.*e}", DIGITS - 1).parse().unwrap_or(number) + 0.0;
    if rounded.abs() < 1e15 { rounded.to_string() } else { format!("{rounded:E}") }
}

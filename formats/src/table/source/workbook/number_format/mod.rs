//! Number formats, such as `[>=1000]0.0," kW";0" W"` (ECMA-376 part 1, 18.8.31).
//!
//! A cell's text is what its format shows, except that a quantity keeps all its digits, has no
//! thousands separators, and has its unit or currency after it. A crate that renders formats gives
//! only the rounded picture, which does not tell a quantity from a code.

mod parse;
mod show;

use std::cmp::Ordering;

use super::value::{Caveat, DateSystem, Value, plain};
use crate::table::schema::measure::Measure;

/// A parsed format code. The default is the general format.
#[derive(Clone, Debug, Default)]
pub(super) struct NumberFormat {
    /// The sections for numbers.
    sections: Vec<Section>,
    /// The section for text.
    text: Option<Section>,
    /// Whether the code could not be understood.
    is_unknown: bool,
}

/// The part of a code between semicolons.
#[derive(Clone, Debug, Default)]
struct Section {
    condition: Option<Condition>,
    shape: Shape,
    /// The literal text before and after the digits.
    prefix: String,
    suffix: String,
    /// The symbol in a code such as `[$€-413]`.
    currency: String,
    /// The placeholders before the decimal point, each with the literal text between it and the
    /// placeholder before.
    whole: Vec<(String, char)>,
    /// How many decimals are shown even if they are zeros.
    decimals: usize,
    is_grouped: bool,
    is_coloured: bool,
    is_percentage: bool,
    /// How many times the number is divided by a thousand.
    thousands: i32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Shape {
    /// Literal text alone.
    #[default]
    Literal,
    /// Placeholders for digits.
    Digits,
    /// The general format, a fraction or an exponent: any of them stands for the number itself.
    Free,
    Date,
    Duration,
    Text,
}

/// A test such as `[>=1000]`.
#[derive(Clone, Copy, Debug)]
struct Condition {
    passes: fn(Ordering) -> bool,
    bound: f64,
}

impl NumberFormat {
    pub fn parse(code: &str) -> Self {
        let Some(mut sections) = parse::sections(code) else { return Self::unknown() };
        let has_four = sections.len() == 4;
        let text = sections.pop_if(|last| has_four || last.shape == Shape::Text);
        Self { sections, text, is_unknown: false }
    }

    /// A format that cannot be followed.
    pub fn unknown() -> Self {
        Self { is_unknown: true, ..Self::default() }
    }

    /// This format with a currency's code in place of its symbol.
    pub fn in_currency(&self, code: &str) -> Self {
        let mut format = self.clone();
        let is_currency = |text: &str| Measure::currency(text.trim()).is_some();
        let names_none = |it: &&mut Section| !is_currency(&it.prefix) && !is_currency(&it.suffix);
        for section in format.sections.iter_mut().filter(names_none) {
            code.clone_into(&mut section.currency);
        }
        format
    }

    pub fn number(&self, number: f64, dates: DateSystem) -> Value {
        let stored = || Value::number(plain(number));
        if self.is_unknown || !number.is_finite() {
            return stored().with(Caveat::Unfollowed);
        }
        let Some(first) = self.sections.first() else { return stored() };
        let Some((at, section)) = self.section_for(number) else {
            return stored().with(Caveat::Unfollowed);
        };
        let value = match section.shape {
            Shape::Date => return Value::date(number, dates),
            Shape::Duration => return Value::duration(number),
            // Accountants write a dash for zero.
            _ if at > 0 && number == 0.0 && section.is_dash() && first.shows_digits() => {
                first.show(0.0)
            }
            Shape::Literal => {
                let words = Value::text(&section.prefix);
                let is_hidden = words.text.is_empty() && number != 0.0;
                return if is_hidden { Value::missing(Caveat::Hidden) } else { words };
            }
            Shape::Digits | Shape::Free | Shape::Text => section.show(number),
        };
        // The section for negative numbers has to show their sign itself.
        let has_no_condition = first.condition.is_none() && section.condition.is_none();
        let hides_sign = at == 1 && has_no_condition && !section.marks_negative();
        if hides_sign { value.with(Caveat::Unfollowed) } else { value }
    }

    /// A text with the literal text that the format puts around it.
    pub fn text(&self, value: Value) -> Value {
        let Some(section) = self.text.as_ref().filter(|_| !value.text.is_empty()) else {
            return value;
        };
        let Section { prefix, suffix, shape, .. } = section;
        let own = if *shape == Shape::Literal { "" } else { &value.text };
        match Value::text(&format!("{prefix}{own}{suffix}")) {
            shown if shown.text.is_empty() => Value::missing(Caveat::Hidden),
            shown => Value { caveat: value.caveat, ..shown },
        }
    }

    /// Without conditions, the sections are for positive numbers, negative numbers and zero.
    fn section_for(&self, number: f64) -> Option<(usize, &Section)> {
        let count = self.sections.len();
        let has_conditions = self.sections.iter().any(|section| section.condition.is_some());
        self.sections.iter().enumerate().find(|(at, section)| {
            match (section.condition, at, count) {
                (Some(Condition { passes, bound }), ..) => {
                    number.partial_cmp(&bound).is_some_and(passes)
                }
                (None, 0, 2) if !has_conditions => number >= 0.0,
                (None, 0, 2 | 3) => number > 0.0,
                (None, 1, 3) => number < 0.0,
                (None, ..) => true,
            }
        })
    }
}

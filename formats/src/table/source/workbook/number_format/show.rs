//! A number under one section of its format: a quantity, a bound or a code.

use super::{Section, Shape};
use crate::table::{
    schema::measure::Measure,
    source::{
        row::tidy,
        workbook::value::{Caveat, Value, plain},
    },
};

const MINUS: [char; 3] = ['-', '−', '–'];

impl Section {
    pub(super) fn shows_digits(&self) -> bool {
        matches!(self.shape, Shape::Digits | Shape::Free)
    }

    /// Whether it shows a dash, perhaps beside a currency.
    pub(super) fn is_dash(&self) -> bool {
        let rest = tidy(&self.prefix.replace(MINUS, ""));
        self.prefix.contains(MINUS) && (rest.is_empty() || Measure::known(&rest).is_some())
    }

    /// Whether it shows a minus, brackets or a colour.
    pub(super) fn marks_negative(&self) -> bool {
        let marks = |text: &str| text.contains(MINUS) || text.contains('(');
        self.is_coloured || marks(&self.prefix) || marks(&self.suffix)
    }

    pub(super) fn show(&self, stored: f64) -> Value {
        let factor = if self.is_percentage { 100.0 } else { 1.0 };
        let size = stored.abs() * factor / 1000_f64.powi(self.thousands);
        let (prefix, suffix, sign) = self.affixes(stored);
        if self.is_mask() {
            let code = Value::text(&format!("{sign}{prefix}{}{suffix}", self.fill(size)));
            let is_exact = self.decimals > 0 || !plain(size).contains(['.', 'E']);
            return if is_exact {
                code
            } else {
                Value::number(plain(stored)).with(Caveat::Unfollowed)
            };
        }
        let (before, after) = (tidy(&prefix), tidy(&suffix));
        let is_padded = self.is_padded(size);
        let is_currency = |text: &str| Measure::currency(text).is_some();
        let currency = match before.as_str() {
            "" => self.currency.as_str(),
            // `R0012` is a code, whereas `R 12.00` is an amount.
            before if is_currency(before) && !is_padded && self.currency.is_empty() => before,
            _ => return self.with_prefix(&prefix, sign, size, &suffix),
        };
        let is_whole_amount = matches!(after.as_str(), ",-" | ".-" | ",--" | ".--" | ",–" | ".–");
        let after = if is_whole_amount { "" } else { &after };
        if let Some(unit) = self.after_multiple(after) {
            return quantity(&plain(stored * factor), &format!("{currency}{unit}"));
        }
        let is_apart = suffix.starts_with(char::is_whitespace) || after.starts_with('%');
        let is_unit = is_apart || !is_padded && Measure::known(after).is_some();
        let value = if !currency.is_empty() || !after.is_empty() && is_unit {
            let gap = if currency.is_empty() || after.starts_with('/') { "" } else { " " };
            quantity(&format!("{sign}{}", plain(size)), format!("{currency}{gap}{after}").trim())
        } else {
            let shown = Value::text(&format!("{sign}{}{after}", self.fill(size)));
            Value { is_number: after.is_empty() && (!is_padded || self.decimals > 0), ..shown }
        };
        let names_scale = !after.is_empty() && !is_currency(after);
        if self.thousands > 0 && !names_scale && stored != 0.0 {
            value.with(Caveat::Scaled(plain(stored)))
        } else {
            value
        }
    }

    /// The text before and after the digits without the marks of a sign, and that sign.
    fn affixes(&self, number: f64) -> (String, String, &'static str) {
        let (mut prefix, mut suffix) = (self.prefix.clone(), self.suffix.clone());
        if number < 0.0 {
            if prefix.contains('(') {
                (prefix, suffix) = (prefix.replacen('(', "", 1), suffix.replacen(')', "", 1));
            } else if prefix.contains(MINUS) {
                prefix = prefix.replacen(MINUS, "", 1);
            } else {
                suffix = suffix.trim_end().trim_end_matches(MINUS).to_owned();
            }
            return (prefix, suffix, "-");
        }
        match prefix.trim() {
            "+" => (String::new(), suffix, ""),
            "-" => (String::new(), suffix, "-"),
            _ => (prefix, suffix, ""),
        }
    }

    /// A bound such as `>= 320`, or a code such as `P-0123`.
    fn with_prefix(&self, prefix: &str, sign: &str, size: f64, suffix: &str) -> Value {
        let word = prefix.trim_start().to_lowercase();
        let is_bound = word.starts_with(['<', '>', '≤', '≥'])
            || ["min", "max"].iter().any(|it| word.starts_with(it));
        let mut digits = if is_bound { plain(size) } else { self.fill(size) };
        // As text, `1.125` could mean 1125, and `1.1250` cannot.
        if is_bound && digits.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) {
            digits.push('0');
        }
        Value::text(&format!("{prefix}{sign}{digits}{suffix} {}", self.currency))
    }

    /// The rest of a suffix such as `k` or `M€`, whose start only undoes the section's scaling.
    fn after_multiple<'a>(&self, suffix: &'a str) -> Option<&'a str> {
        let words: &[&str] = match self.thousands {
            1 => &["k", "K"],
            2 => &["Mio.", "Mio", "mln", "M"],
            _ => &[],
        };
        let rests = words.iter().filter_map(|word| suffix.strip_prefix(word));
        rests.map(str::trim).find(|rest| rest.is_empty() || Measure::currency(rest).is_some())
    }

    /// Whether literal text stands between the digits.
    fn is_mask(&self) -> bool {
        self.shape == Shape::Digits && self.whole.iter().any(|(text, _)| !text.is_empty())
    }

    /// Whether the number is shown with leading zeros.
    fn is_padded(&self, size: f64) -> bool {
        let zeros = self.whole.iter().filter(|(_, placeholder)| *placeholder == '0').count();
        zeros > 1 && !self.is_grouped && plain(size.trunc()).len() < zeros
    }

    /// The digits in their placeholders, with leading and trailing zeros, and never rounded.
    fn fill(&self, size: f64) -> String {
        let text = plain(size);
        if self.shape != Shape::Digits || text.contains('E') {
            return text;
        }
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        let (mut digits, mut reversed) = (whole.chars().rev(), Vec::new());
        for (before, placeholder) in self.whole.iter().rev() {
            let zero = (*placeholder == '0' && !self.is_grouped).then_some('0');
            reversed.extend(digits.next().or(zero));
            reversed.extend(before.chars().rev());
        }
        reversed.extend(digits);
        let whole: String = reversed.into_iter().rev().collect();
        let point = if decimals.is_empty() && self.decimals == 0 { "" } else { "." };
        format!("{whole}{point}{decimals:0<width$}", width = self.decimals)
    }
}

fn quantity(number: &str, unit: &str) -> Value {
    let gap = if unit.is_empty() || unit.starts_with('%') { "" } else { " " };
    Value::number(format!("{number}{gap}{unit}"))
}

//! Conditions on properties, as people type them.

use std::{
    ops::Bound::{self, Excluded, Included, Unbounded},
    str::FromStr,
};

use crate::{
    excerpt,
    property::{self, Measure, Span},
    words::{fold, fold_value},
};

/// A condition on a property, such as `flow rate >= 320 m3/h`, `pressure = 2..4 bar` or `material =
/// bronze | duplex`.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    /// The property's name, as typed.
    pub(super) property: String,
    pub(super) operator: Operator,
    /// The alternatives as folded text. Empty for `<`, `<=`, `>` and `>=`.
    pub(super) texts: Vec<String>,
    /// The alternatives that are numbers or days.
    pub(super) spans: Vec<(Span, Measure)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    /// The value is among the texts, or within a span.
    Is,
    IsNot,
    Contains,
}

/// Text that is not a [`Condition`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot read the condition {text:?}: {problem}")]
pub struct ConditionError {
    text: String,
    problem: String,
}

const OPERATORS: [&str; 11] = [">=", "<=", "!=", "==", "≥", "≤", "≠", "=", ">", "<", "~"];

impl FromStr for Condition {
    type Err = ConditionError;

    fn from_str(text: &str) -> Result<Self, ConditionError> {
        parse(text).map_err(|problem| ConditionError { text: excerpt(text), problem })
    }
}

fn parse(text: &str) -> Result<Condition, String> {
    let split = text.char_indices().find_map(|(at, _)| {
        let (name, rest) = text.split_at_checked(at)?;
        OPERATORS
            .iter()
            .find_map(|sign| Some((name.trim(), *sign, rest.strip_prefix(sign)?.trim())))
    });
    let (name, sign, value) = split
        .filter(|(name, _, value)| !fold(name).is_empty() && !value.is_empty())
        .ok_or("write a property, one of = != > >= < <= ~, and a value, as in \"flow rate >= 320 m3/h\"")?;
    let texts = value.split('|').map(fold_value).collect();
    let ordered = |span: fn(f64) -> (Bound<f64>, Bound<f64>)| {
        let (number, unit) =
            quantity(value)?.ok_or_else(|| format!("{sign} needs a number or a date"))?;
        let (lower, upper) = span(number);
        let measure = unit.unwrap_or_else(|| Measure::parse(""));
        Ok::<_, String>((Operator::Is, Vec::new(), vec![(Span { lower, upper }, measure)]))
    };
    let (operator, texts, spans) = match sign {
        ">=" | "≥" => ordered(|number| (Included(number), Unbounded))?,
        ">" => ordered(|number| (Excluded(number), Unbounded))?,
        "<=" | "≤" => ordered(|number| (Unbounded, Included(number)))?,
        "<" => ordered(|number| (Unbounded, Excluded(number)))?,
        "~" => (Operator::Contains, texts, Vec::new()),
        "!=" | "≠" => (Operator::IsNot, texts, spans(value)?),
        _ => (Operator::Is, texts, spans(value)?),
    };
    Ok(Condition { property: name.to_owned(), operator, texts, spans })
}

/// The numbers and ranges among the alternatives. A number without a unit takes the unit of the
/// next alternative.
fn spans(value: &str) -> Result<Vec<(Span, Measure)>, String> {
    let mut spans = Vec::new();
    let mut measure = Measure::parse("");
    for alternative in value.rsplit('|') {
        let (from, to) =
            alternative.split_once("..").map_or((None, alternative), |(a, b)| (Some(a), b));
        let Some((to, unit)) = quantity(to)? else { continue };
        measure = unit.unwrap_or(measure);
        let span = match from.map(quantity).transpose()? {
            None => Span::around(to),
            Some(None) => continue,
            Some(Some((from, unit))) => {
                let from = unit.map_or(Some(from), |unit| unit.convert(from, &measure));
                let from = from.filter(|from| *from <= to);
                let from = from.ok_or("a range goes from less to more, in units that compare")?;
                Span { lower: Included(from), upper: Included(to) }
            }
        };
        spans.push((span, measure.clone()));
    }
    Ok(spans)
}

/// A date, or a number and the unit after it, if any.
fn quantity(text: &str) -> Result<Option<(f64, Option<Measure>)>, String> {
    let text = text.trim();
    if let Some(day) = property::day(text) {
        return Ok(Some((day, Some(Measure::days().clone()))));
    }
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.,/eE".contains(c);
    let longest = text.find(|c| !is_numeric(c)).unwrap_or(text.len()).min(64);
    for end in (1..=longest).rev() {
        let Some((digits, unit)) = text.split_at_checked(end) else { continue };
        if let Some(number) = number(digits)? {
            let unit = Some(unit.trim()).filter(|unit| !unit.is_empty());
            return Ok(Some((number, unit.map(Measure::parse))));
        }
    }
    Ok(None)
}

fn number(text: &str) -> Result<Option<f64>, String> {
    if let Some((whole, rest)) = text.split_once(',')
        && rest.len() == 3
        && [whole, rest].iter().all(|part| part.parse::<u16>().is_ok())
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
    {
        return Err(format!(
            "{text} could be {whole}.{rest} or {whole}{rest}; write the one that you mean"
        ));
    }
    let plain = |text: &str| text.replacen(',', ".", 1).parse::<f64>().ok();
    let number = match text.split_once('/') {
        Some((above, below)) => plain(above).zip(plain(below)).map(|(above, below)| above / below),
        None => plain(text),
    };
    Ok(number.filter(|number| number.is_finite()))
}

impl Condition {
    /// The name of the property that it is about, as typed.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// Whether a text value that is not among the alternatives fails the condition, rather than
    /// being incomparable. Against `320 m3/h`, the text "on request" is incomparable.
    pub(super) fn compares_text(&self) -> bool {
        let has_unit = |(_, measure): &(Span, Measure)| *measure != Measure::parse("");
        !self.texts.is_empty()
            && (self.spans.len() < self.texts.len() || !self.spans.iter().any(has_unit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans_of(text: &str) -> Vec<(Option<f64>, String)> {
        let spans = text.parse::<Condition>().unwrap().spans;
        spans.iter().map(|(span, measure)| (span.start(), measure.symbol().to_owned())).collect()
    }

    #[test]
    fn numbers_are_read_as_people_type_them() {
        assert_eq!(spans_of("flow rate>=320m3/h"), [(Some(320.0), "m³/h".into())]);
        assert_eq!(spans_of("head > 2,8 bar"), [(Some(2.8), "bar".into())]);
        assert_eq!(spans_of("bore <= 1/2 in"), [(Some(0.5), "in".into())]);
        assert_eq!(spans_of("price < 5000EUR"), [(Some(5000.0), "EUR".into())]);
        assert_eq!(spans_of("p = 200 kPa..4 bar"), [(Some(2.0), "bar".into())]);
        assert_eq!(spans_of("material = bronze"), []);
    }

    #[test]
    fn what_could_be_read_two_ways_or_not_at_all_is_refused() {
        for (text, expected) in [
            ("flow >= 1,250 m3/h", "1.250 or 1250"),
            ("flow >= much", "needs a number"),
            ("flow", "write a property"),
            ("p = 4..2 bar", "from less to more"),
        ] {
            let error = text.parse::<Condition>().unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}

//! Comparing one offered property with one requirement.

use std::{io, ops::Bound, rc::Rc};

use foldhash::HashSet;
use keelhub_proto::v1::{Finding, FindingResult};

use crate::{
    cancel,
    property::{Measure, Property, Scalar, Span, Values},
    words::fold_value,
};

/// The other folded names with the meaning of one name.
pub(super) type Aliases = Rc<HashSet<String>>;

/// The values of a property in comparable form: intervals with their units, and folded texts.
#[derive(Default)]
pub(super) struct Comparable {
    pub spans: Vec<(Span, Measure)>,
    pub texts: HashSet<String>,
    /// The texts that are numbers too, such as 304.
    codes: Vec<f64>,
}

impl Comparable {
    /// `single` turns a single number into an interval, with or without a tolerance.
    pub(super) fn of(property: &Property, single: fn(f64) -> Span) -> Self {
        let mut comparable = Self::default();
        comparable.spans.extend(property.span().map(|(span, measure)| (span, measure.clone())));
        let Values::OneOf(values) = &property.values else { return comparable };
        for value in values {
            match value.into() {
                Scalar::Number(number) => {
                    comparable.spans.push((single(number), property.measure.clone()));
                }
                Scalar::Day(day) => {
                    comparable.spans.push((Span::point(day), Measure::days().clone()));
                }
                Scalar::Text(text) => drop(comparable.texts.insert(fold_value(text))),
            }
        }
        comparable.codes = comparable.texts.iter().filter_map(|text| text.parse().ok()).collect();
        comparable
    }

    pub(super) fn number(value: f64, measure: &Measure) -> Self {
        Self { spans: vec![(Span::point(value), measure.clone())], ..Self::default() }
    }

    /// Whether one of its numbers without a unit is among the codes of `other`.
    fn has_code_of(&self, other: &Self) -> io::Result<bool> {
        for (span, _) in self.spans.iter().filter(|(_, measure)| measure.symbol().is_empty()) {
            cancel::check()?;
            if other.codes.iter().any(|code| span.contains(*code)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The values that a requirement allows.
pub(super) struct Wanted {
    pub values: Comparable,
    pub is_range: bool,
    /// The synonyms of its texts.
    pub aliases: Vec<Aliases>,
}

/// Compares the offered values with a requirement. It is met if any one of them meets it.
pub(super) fn judge(wanted: &Wanted, offered: &Comparable) -> io::Result<Finding> {
    let Wanted { values: wanted, is_range, aliases } = wanted;
    let mut nearest: Option<(f64, Span)> = None;
    for (want, measure) in &wanted.spans {
        cancel::check()?;
        for offer in offered.spans.iter().filter_map(|(span, from)| span.convert(from, measure)) {
            if satisfies(&offer, want, *is_range) {
                return Ok(result(FindingResult::Met));
            }
            // A deviation is from the number that was asked, not from the edge of its tolerance.
            let exact = if *is_range { *want } else { Span::point(want.middle()) };
            let gap = exact.gap_to(&offer);
            if nearest.is_none_or(|(least, _)| gap.abs() < least.abs()) {
                nearest = Some((gap, exact));
            }
        }
    }

    let mut texts = aliases.iter().map(AsRef::as_ref).chain([&wanted.texts]);
    // A code such as 304 may be a number on one side and a text on the other.
    if texts.any(|texts| !texts.is_disjoint(&offered.texts))
        || wanted.has_code_of(offered)?
        || offered.has_code_of(wanted)?
    {
        return Ok(result(FindingResult::Met));
    }
    Ok(match nearest {
        Some((gap, span)) => deviation(gap, &span),
        None if !wanted.texts.is_empty() && !offered.texts.is_empty() => {
            result(FindingResult::Deviates)
        }
        None => not_comparable(&mismatch(wanted, offered)),
    })
}

/// If the requirement is a range with two bounds, an offered range must lie within it or cover it:
/// half of a working range is not enough. Otherwise any overlap is enough.
fn satisfies(offer: &Span, want: &Span, is_range: bool) -> bool {
    let has_two_ends = want.lower != Bound::Unbounded && want.upper != Bound::Unbounded;
    if is_range && has_two_ends {
        want.covers(offer) || offer.covers(want)
    } else {
        want.meets(offer)
    }
}

fn deviation(gap: f64, wanted: &Span) -> Finding {
    let missed = if gap > 0.0 { wanted.end() } else { wanted.start() };
    let rounded = |number: f64| {
        format!("{number:.9e}").parse().ok().filter(|n: &f64| n.is_finite() && *n != 0.0)
    };
    Finding {
        deviation: rounded(gap),
        relative_deviation: missed.and_then(|bound| rounded(gap / bound.abs())),
        ..result(FindingResult::Deviates)
    }
}

fn mismatch(wanted: &Comparable, offered: &Comparable) -> String {
    let sort = |comparable: &Comparable| match comparable.spans.first() {
        Some((_, measure)) if measure == Measure::days() => "a date".to_owned(),
        Some((_, measure)) if measure.symbol().is_empty() => "a number without a unit".to_owned(),
        Some((_, measure)) => measure.symbol().to_owned(),
        None if comparable.texts.is_empty() => "a table or a range of texts".to_owned(),
        None => "text".to_owned(),
    };
    format!("{} cannot be compared with {}", sort(offered), sort(wanted))
}

pub(super) fn result(result: FindingResult) -> Finding {
    Finding { result: result.into(), ..Finding::default() }
}

pub(super) fn not_comparable(why: &str) -> Finding {
    Finding { note: why.to_owned(), ..result(FindingResult::NotComparable) }
}

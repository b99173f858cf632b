//! Comparing one offered property with one requirement.

use std::ops::Bound;

use keelhub_proto::v1::{Finding, FindingResult};

use crate::{
    property::{Measure, Property, Scalar, Span, Values},
    words::{Thesaurus, fold_value},
};

/// The values of a property in comparable form: intervals with their units, and folded texts.
#[derive(Default)]
pub(super) struct Comparable<'a> {
    pub spans: Vec<(Span, &'a Measure)>,
    pub texts: Vec<String>,
}

impl<'a> Comparable<'a> {
    /// `single` turns a single number into an interval, with or without a tolerance.
    pub(super) fn of(property: &'a Property, single: fn(f64) -> Span) -> Self {
        let mut comparable = Self { spans: Vec::from_iter(property.span()), ..Self::default() };
        let Values::OneOf(values) = &property.values else { return comparable };
        for value in values {
            match value.into() {
                Scalar::Number(number) => {
                    comparable.spans.push((single(number), &property.measure));
                }
                Scalar::Day(day) => comparable.spans.push((Span::point(day), Measure::days())),
                Scalar::Text(text) => comparable.texts.push(fold_value(text)),
            }
        }
        comparable
    }
}

/// Compares the offered values with a requirement. It is met if any one of them meets it.
pub(super) fn judge(
    required: &Property,
    offered: &Comparable<'_>,
    thesaurus: &Thesaurus<'_>,
) -> Finding {
    let wanted = Comparable::of(required, Span::around);
    let is_range = matches!(required.values, Values::Range(..));
    let mut nearest: Option<(f64, Span)> = None;
    for (want, measure) in &wanted.spans {
        for offer in offered.spans.iter().filter_map(|(span, from)| span.convert(from, measure)) {
            if satisfies(&offer, want, is_range) {
                return result(FindingResult::Met);
            }
            // A deviation is from the number that was asked, not from the edge of its tolerance.
            let exact = if is_range { *want } else { Span::point(want.middle()) };
            let gap = exact.gap_to(&offer);
            if nearest.is_none_or(|(least, _)| gap.abs() < least.abs()) {
                nearest = Some((gap, exact));
            }
        }
    }

    let mut names = wanted.texts.iter().flat_map(|text| thesaurus.expand(text));
    // A code such as 304 may be a number on one side and a text on the other.
    let is_code = |comparable: &Comparable<'_>, texts: &[String]| {
        let mut plain = comparable.spans.iter().filter(|(_, measure)| measure.symbol().is_empty());
        plain.any(|(span, _)| texts.iter().any(|text| text.parse().is_ok_and(|n| span.contains(n))))
    };
    if names.any(|name| offered.texts.contains(&fold_value(&name)))
        || is_code(&wanted, &offered.texts)
        || is_code(offered, &wanted.texts)
    {
        return result(FindingResult::Met);
    }
    match nearest {
        Some((gap, span)) => deviation(gap, &span),
        None if !wanted.texts.is_empty() && !offered.texts.is_empty() => {
            result(FindingResult::Deviates)
        }
        None => not_comparable(&mismatch(&wanted, offered)),
    }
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

fn mismatch(wanted: &Comparable<'_>, offered: &Comparable<'_>) -> String {
    let sort = |comparable: &Comparable<'_>| match comparable.spans.first() {
        Some((_, measure)) if *measure == Measure::days() => "a date".to_owned(),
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

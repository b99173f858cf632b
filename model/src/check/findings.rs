//! Pairing a specification's requirements with a product's properties.

use std::io;

use foldhash::HashMap;
use keelhub_proto::v1::{Finding, FindingResult, Verdict};

use super::{
    curve::Curve,
    judge::{judge, not_comparable, result},
    offer::{Offer, Offers},
    requirement::{Required, Requirements},
};
use crate::{budget::Budget, cancel};

/// One finding for each requirement.
pub(super) fn findings(requirements: &Requirements, offers: &Offers) -> io::Result<Vec<Finding>> {
    let (budget, mut axes) = (Budget::for_result(), None);
    let mut findings = Vec::with_capacity(requirements.all.len());
    for (position, requirement) in requirements.all.iter().enumerate() {
        cancel::check()?;
        let Some(required) = &requirement.required else {
            findings.push(Finding {
                property: "(withheld)".to_owned(),
                ..not_comparable("the requirement is in a library that is not shared with you")
            });
            continue;
        };
        let outcome = match compare(requirements, required, &offers.paired(required))? {
            Some(outcome) => outcome,
            None => axes
                .get_or_insert_with(|| duty_points(requirements, offers))
                .get(&position)
                .map_or_else(|| result(FindingResult::Missing), DutyPoint::finding),
        };
        let finding = Finding {
            property: required.property.name.clone(),
            required: required.shown.clone(),
            unit: required.property.measure.symbol().to_owned(),
            from_class: requirement.from_class.clone(),
            motivation: requirement.motivation.clone(),
            ..outcome
        };
        budget.charge(prost::Message::encoded_len(&finding))?;
        findings.push(finding);
    }
    Ok(findings)
}

/// The worst outcome among the findings. A missing or incomparable value is never a pass.
pub(super) fn verdict(findings: &[Finding]) -> Verdict {
    let of = |finding: &Finding| match finding.result() {
        FindingResult::Met => Verdict::Meets,
        FindingResult::Deviates => Verdict::Deviates,
        _ => Verdict::Incomplete,
    };
    findings.iter().map(of).max().unwrap_or(Verdict::Meets)
}

/// Judges a requirement by the offers that pair with it, if any do. A curve with a duty point goes
/// before a rated value.
fn compare(
    requirements: &Requirements,
    required: &Required,
    paired: &[&Offer],
) -> io::Result<Option<Finding>> {
    for curve in paired.iter().filter_map(|offer| offer.curve.as_ref()) {
        if let Some(duty) = requirements.duty(required, &curve.axis) {
            return curve.judge(required, duty.at).map(Some);
        }
    }
    let mut best = None::<(_, &Offer, Finding)>;
    for offer in paired {
        let finding = judge(&required.wanted, &offer.values)?;
        // The preferred property wins if it is comparable. Otherwise the best result wins.
        let outcome = finding.result();
        let rank = (outcome == FindingResult::NotComparable, !offer.is_preferred, outcome);
        if best.as_ref().is_none_or(|(least, ..)| rank < *least) {
            best = Some((rank, *offer, finding));
        }
    }
    Ok(best.map(|(_, offer, finding)| Finding { offered: offer.shown.clone(), ..finding }))
}

/// A requirement's place on the axis of a curve: a pump with no flow property, but with a curve of
/// head against flow, works at every flow on that curve.
struct DutyPoint<'a> {
    /// The name of the requirement that the curve answers.
    of: &'a str,
    curve: &'a Curve,
    at: f64,
}

impl DutyPoint<'_> {
    fn finding(&self) -> Finding {
        let finding = match self.curve.value_at(self.at) {
            Some(_) => Finding {
                note: format!("on the curve of {}", self.of),
                ..result(FindingResult::Met)
            },
            None => not_comparable(&format!("it lies beyond the curve of {}", self.of)),
        };
        Finding { offered: self.curve.extent(), ..finding }
    }
}

/// The requirements that are the duty point of a curve, by position.
fn duty_points<'a>(
    requirements: &'a Requirements,
    offers: &'a Offers,
) -> HashMap<usize, DutyPoint<'a>> {
    let mut points = HashMap::default();
    for required in requirements.all.iter().filter_map(|it| it.required.as_ref()) {
        if let Some(curve) = offers.paired(required).iter().find_map(|offer| offer.curve.as_ref())
            && let Some(duty) = requirements.duty(required, &curve.axis)
        {
            let point = DutyPoint { of: &required.property.name, curve, at: duty.at };
            points.entry(duty.position).or_insert(point);
        }
    }
    points
}

//! Pairing a specification's requirements with a product's properties.

use keelhub_proto::v1::{Finding, FindingResult, Verdict};

use super::{
    curve::Curve,
    judge::{Comparable, judge, not_comparable, result},
};
use crate::{
    property::{Property, Span, Values},
    words::{Thesaurus, fold},
};

/// A property that a product must have.
pub(super) struct Requirement {
    /// `None` if the reader may not read it.
    pub property: Option<Property>,
    /// The folded names that the product may know it by.
    pub names: Vec<String>,
    pub from_class: String,
    pub motivation: String,
}

/// A property that a product has.
pub(super) struct Offer {
    pub property: Property,
    name: String,
}

impl Offer {
    pub(super) fn new(property: Property) -> Self {
        Self { name: fold(&property.name), property }
    }
}

pub(super) fn findings(
    requirements: &[Requirement],
    offers: &[Offer],
    thesaurus: &Thesaurus<'_>,
) -> Vec<Finding> {
    let pairing = Pairing { requirements, offers, thesaurus };
    let finding = |requirement: &Requirement| {
        let Some(required) = &requirement.property else {
            return Finding {
                property: "(withheld)".to_owned(),
                ..not_comparable("the requirement is in a library that is not shared with you")
            };
        };
        Finding {
            property: required.name.clone(),
            required: required.to_string(),
            unit: required.measure.symbol().to_owned(),
            from_class: requirement.from_class.clone(),
            motivation: requirement.motivation.clone(),
            ..pairing.find(required, &requirement.names)
        }
    };
    requirements.iter().map(finding).collect()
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

struct Pairing<'a> {
    requirements: &'a [Requirement],
    offers: &'a [Offer],
    thesaurus: &'a Thesaurus<'a>,
}

impl Pairing<'_> {
    fn find(&self, required: &Property, names: &[String]) -> Finding {
        let paired = self.paired(required, names);
        let on_curve = paired.iter().filter_map(|offered| Curve::of(offered)).find_map(|curve| {
            let duty = curve.duty(required, self.required())?;
            Some(curve.judge(required, &duty, self.thesaurus))
        });
        let mut findings: Vec<_> = (paired.iter())
            .map(|offered| {
                let finding =
                    judge(required, &Comparable::of(offered, Span::point), self.thesaurus);
                (offered.is_preferred, Finding { offered: offered.to_string(), ..finding })
            })
            .collect();
        // The preferred property wins if it is comparable. Otherwise the best result wins.
        findings.sort_by_key(|(is_preferred, finding)| {
            (finding.result() == FindingResult::NotComparable, !is_preferred, finding.result())
        });
        let plain = findings.into_iter().next().map(|(_, finding)| finding);
        on_curve
            .or(plain)
            .or_else(|| self.on_axis(required))
            .unwrap_or_else(|| result(FindingResult::Missing))
    }

    /// The offered properties with the required concept, or else its name, or else a synonym of it.
    fn paired(&self, required: &Property, names: &[String]) -> Vec<&Property> {
        let tests: [&dyn Fn(&Offer) -> bool; 3] = [
            &|offer| required.concept.is_some() && offer.property.concept == required.concept,
            &|offer| names.first() == Some(&offer.name),
            &|offer| names.contains(&offer.name),
        ];
        let has_value = |offer: &&Offer| offer.property.values != Values::OneOf(Vec::new());
        let offers = || self.offers.iter().filter(has_value);
        let mut matches =
            tests.iter().map(|test| offers().filter(|o| test(o)).map(|o| &o.property).collect());
        matches.find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default()
    }

    /// Judges a requirement by the axis of a curve: a pump with no flow property, but with a curve
    /// of head against flow, works at every flow on that curve.
    fn on_axis(&self, required: &Property) -> Option<Finding> {
        self.requirements.iter().find_map(|other| {
            let property = other.property.as_ref()?;
            let curve = self.paired(property, &other.names).into_iter().find_map(Curve::of)?;
            let duty =
                curve.duty(property, self.required()).filter(|d| d.requirement == required)?;
            let finding = match curve.value_at(&duty) {
                Some(_) => Finding {
                    note: format!("on the curve of {}", property.name),
                    ..result(FindingResult::Met)
                },
                None => not_comparable(&format!("it lies beyond the curve of {}", property.name)),
            };
            Some(Finding { offered: curve.extent(), ..finding })
        })
    }

    fn required(&self) -> impl Iterator<Item = &Property> {
        self.requirements.iter().filter_map(|requirement| requirement.property.as_ref())
    }
}

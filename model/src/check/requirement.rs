//! The requirements of a specification, prepared once for all the products that it is held against.

use std::{collections::HashMap, hash::BuildHasher, rc::Rc};

use foldhash::fast::FixedState;

use super::judge::{Aliases, Comparable, Wanted};
use crate::property::{Measure, Property, Span, Values};

/// A property that a product must have, and where the demand comes from.
#[derive(Default)]
pub(super) struct Requirement {
    /// `None` if the reader may not read it.
    pub required: Option<Required>,
    pub from_class: String,
    pub motivation: String,
}

/// A required property in the forms that a check needs.
pub(super) struct Required {
    pub property: Property,
    /// Its value, for people.
    pub shown: String,
    /// Its folded name.
    pub name: String,
    pub aliases: Aliases,
    pub wanted: Wanted,
    /// Its first number, or the start of its range.
    pub start: Option<(f64, Measure)>,
    /// The same for equal properties.
    hash: u64,
}

impl Required {
    /// `aliases` gives the synonyms of a folded name or text.
    pub(super) fn new<E>(
        property: Property,
        mut aliases: impl FnMut(&str) -> Result<Aliases, E>,
    ) -> Result<Self, E> {
        let (name, shown) = (crate::words::fold(&property.name), property.to_string());
        let values = Comparable::of(&property, Span::around);
        let mut of_texts =
            values.texts.iter().map(|text| aliases(text)).collect::<Result<Vec<_>, E>>()?;
        of_texts.retain(|aliases| !aliases.is_empty());
        let is_range = matches!(property.values, Values::Range(..));
        let first = Comparable::of(&property, Span::point).spans.into_iter().next();
        Ok(Self {
            hash: FixedState::default().hash_one((&property.name, &property.concept, &shown)),
            aliases: aliases(&name)?,
            wanted: Wanted { values, is_range, aliases: of_texts },
            start: first.and_then(|(span, measure)| Some((span.start()?, measure))),
            property,
            shown,
            name,
        })
    }
}

/// The requirement that says where on a curve's axis the product must work.
#[derive(Clone, Copy)]
pub(super) struct Duty {
    /// Its position among the requirements.
    pub position: usize,
    /// In the unit of the axis.
    pub at: f64,
}

/// The requirements of one specification. Those of a class are shared with its other members.
#[derive(Default)]
pub(super) struct Requirements {
    pub all: Vec<Rc<Requirement>>,
    /// The positions of the requirements with a number, grouped by measures that compare.
    by_measure: Vec<(Measure, Vec<usize>)>,
}

impl Requirements {
    /// Keeps the first of each set of requirements with equal properties.
    pub(super) fn distinct(listed: Vec<Rc<Requirement>>) -> Self {
        fn property(requirement: &Requirement) -> Option<&Property> {
            requirement.required.as_ref().map(|required| &required.property)
        }
        let mut distinct = Self::default();
        let mut by_hash = HashMap::<_, Vec<usize>>::new();
        for requirement in listed {
            let alike = by_hash.entry(requirement.required.as_ref().map(|it| it.hash)).or_default();
            if alike.iter().all(|&known| property(&distinct.all[known]) != property(&requirement)) {
                alike.push(distinct.all.len());
                distinct.push(requirement);
            }
        }
        distinct
    }

    pub(super) fn push(&mut self, requirement: Rc<Requirement>) {
        if let Some((_, measure)) = requirement.required.as_ref().and_then(|it| it.start.as_ref()) {
            match self.by_measure.iter_mut().find(|(known, _)| known.compares_with(measure)) {
                Some((_, positions)) => positions.push(self.all.len()),
                None => self.by_measure.push((measure.clone(), vec![self.all.len()])),
            }
        }
        self.all.push(requirement);
    }

    /// The duty point for `required` on a curve over `axis`: the only requirement of another name
    /// whose unit converts to the axis's.
    pub(super) fn duty(&self, required: &Required, axis: &Measure) -> Option<Duty> {
        let (_, positions) = self.by_measure.iter().find(|(known, _)| known.compares_with(axis))?;
        let mut duties = positions.iter().filter_map(|&position| {
            let other = self.all.get(position)?.required.as_ref()?;
            let is_other = other.property.name != required.property.name;
            let (start, measure) = other.start.as_ref().filter(|_| is_other)?;
            Some(Duty { position, at: measure.convert(*start, axis)? })
        });
        duties.next().filter(|_| duties.next().is_none())
    }
}

//! How the features of one name were read in one file, for its report.

use std::collections::BTreeMap;

use keelhub_model::excerpt;
use keelhub_proto::model::{SingleProperty, value_expression::Value};

use super::{Written, decision::Decision, unit::UnitReading, value::Values};
use crate::{
    ColumnReport, DoubtKind, Meaning, ValueSort,
    table::{Measure, choices::Outcome},
};

/// How many distinct values are shown, and among how many of the first they are sought.
const SAMPLES: usize = 3;
const SAMPLED: usize = 100;
/// The most features in a file's report, apart from those that its library has to remember.
const REPORTED: usize = 500;

#[derive(Debug, Default)]
pub(super) struct ColumnUsage {
    pub filled: usize,
    /// Whether the file states another unit than the one that a user chose.
    pub overrules_unit: bool,
    sorts: BTreeMap<ValueSort, usize>,
    samples: Vec<String>,
    /// The first unit, and whether there was another.
    unit: Option<(Measure, bool)>,
    last_reading: Option<(String, UnitReading)>,
    doubted: Vec<DoubtKind>,
}

impl ColumnUsage {
    pub fn note(&mut self, values: &Values, unit: &Measure) {
        let sort = match values {
            Values::Range(..) => ValueSort::Range,
            Values::List(values) => match values.as_slice() {
                [] => return,
                [Value::Decimal(_)] => ValueSort::Amount,
                [Value::Real(_)] => ValueSort::Number,
                [Value::Date(_)] => ValueSort::Date,
                [_] => ValueSort::Text,
                _ => ValueSort::Choice,
            },
        };
        *self.sorts.entry(sort).or_default() += 1;
        let (first, is_mixed) = self.unit.get_or_insert_with(|| (unit.clone(), false));
        *is_mixed |= first != unit;
        self.sample(|| format!("{} {}", shown(values), unit.symbol()));
    }

    pub fn note_prices(&mut self, prices: &[SingleProperty]) {
        self.filled += 1;
        if let Some(price) = prices.first() {
            let amount = price.single_value.iter().filter_map(|it| it.value.clone()).collect();
            let currency = Measure::from_reference(&price.unit_of_measurement);
            self.note(&Values::List(amount), &currency.unwrap_or(Measure::None));
        }
    }

    pub fn sample(&mut self, text: impl FnOnce() -> String) {
        if self.samples.len() < SAMPLES && self.filled <= SAMPLED {
            let text = excerpt(text().trim());
            if !self.samples.contains(&text) {
                self.samples.push(text);
            }
        }
    }

    /// The meaning of a unit, which is worked out only if the last feature had another.
    pub fn unit_reading(&mut self, text: &str, read: impl FnOnce() -> UnitReading) -> UnitReading {
        self.last_reading.take_if(|(last, _)| last != text);
        self.last_reading.get_or_insert_with(|| (text.to_owned(), read())).1.clone()
    }

    /// Notes a doubt. One answer settles a whole feature, so only the first of a kind is raised.
    pub fn is_first_doubt(&mut self, kind: DoubtKind) -> bool {
        let is_first = !self.doubted.contains(&kind);
        self.doubted.extend(is_first.then_some(kind));
        is_first
    }

    fn report(self, decision: &Decision) -> ColumnReport {
        let Decision { column, choices, commercial, .. } = decision;
        let common = self.unit.filter(|(_, is_mixed)| !is_mixed).map(|(unit, _)| unit);
        let [common, chosen] = [&common, &choices.unit]
            .map(|unit| unit.as_ref().map(Measure::symbol).filter(|symbol| !symbol.is_empty()));
        let property = (!decision.is_left_out()).then_some(column.name.as_str());
        let unit = if choices.unit.is_some() { chosen } else { common };
        let outcome = Outcome { property, role: None, unit, commercial: *commercial };
        ColumnReport {
            index: None,
            header: column.name.clone(),
            meaning: property.map_or(Meaning::LeftOut, |name| Meaning::Property {
                name: name.to_owned(),
                unit: common.map(str::to_owned),
                commercial: *commercial,
            }),
            filled: self.filled,
            values: self.sorts.into_iter().collect(),
            samples: self.samples,
            reading: choices.reading(&decision.name, outcome),
        }
    }
}

/// The reports on a file's first features, and on every one that is commercial, chosen or in doubt.
pub(super) fn reports(
    usages: BTreeMap<usize, ColumnUsage>,
    decisions: &[Decision],
) -> Vec<ColumnReport> {
    let report = |(place, (index, usage)): (usize, (usize, ColumnUsage))| {
        let decision = decisions.get(index)?;
        let is_listed = place < REPORTED || decision.is_notable() || !usage.doubted.is_empty();
        is_listed.then(|| usage.report(decision))
    };
    usages.into_iter().enumerate().filter_map(report).collect()
}

fn shown(values: &Values) -> String {
    let text = |value: &Value| Written::from(value.clone()).text;
    match values {
        Values::List(values) => values.iter().map(text).collect::<Vec<_>>().join(" | "),
        Values::Range(Some(lower), Some(upper)) => format!("{}..{}", text(lower), text(upper)),
        Values::Range(Some(lower), None) => format!(">= {}", text(lower)),
        Values::Range(None, upper) => {
            format!("<= {}", upper.as_ref().map(text).unwrap_or_default())
        }
    }
}

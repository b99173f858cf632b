//! Decides how the features of each name are read, once all files have been surveyed.

use super::{PRICE, survey::Column};
use crate::{
    ColumnOption, ImportOptions, Place, Problem, TableKind,
    reporter::Reporter,
    table::{
        choices::{self, Choices, ColumnName, Memory, Usage},
        commercial::{self, Candidate, StatedAccess, Values, Verdict},
    },
};

/// How the features of one name are read.
#[derive(Debug)]
pub(super) struct Decision {
    pub column: Column,
    pub name: ColumnName,
    pub choices: Choices,
    pub commercial: bool,
    /// Whether an option of this import names it.
    pub is_named: bool,
}

impl Decision {
    pub fn is_left_out(&self) -> bool {
        self.choices.usage == Some(Usage::LeftOut)
    }

    /// Whether its library has to remember it.
    pub fn is_notable(&self) -> bool {
        let Choices { usage, unit, access, .. } = &self.choices;
        self.commercial
            || self.is_named
            || usage.is_some()
            || unit.is_some()
            || access.is_technical()
    }

    fn said(&self) -> StatedAccess {
        match self.choices.access {
            StatedAccess::Technical if self.is_left_out() => StatedAccess::TechnicalBefore,
            StatedAccess::New | StatedAccess::WasTechnical if self.column.is_typed_as_money => {
                StatedAccess::WasCommercial
            }
            StatedAccess::New | StatedAccess::WasTechnical if self.is_vouched() => {
                StatedAccess::TechnicalBefore
            }
            said => said,
        }
    }

    fn is_vouched(&self) -> bool {
        self.column.is_vouched && self.column.hint.is_none()
    }

    /// `may_be_renamed` says that a commercial feature of the library is missing. Another language
    /// or class model may have given it this name.
    fn candidate(&self, may_be_renamed: bool) -> Candidate<'_> {
        let column = &self.column;
        let stated = column.unit.as_ref().filter(|unit| unit.is_money());
        let is_suspect = may_be_renamed && self.choices.access == StatedAccess::New;
        Candidate {
            name: &column.title,
            unit: stated.or(self.choices.unit.as_ref()).or(column.unit.as_ref()),
            values: &column.values,
            said: self.said(),
            hidden: false,
            presumed_technical: column.is_measured
                || !(column.has_free_numbers || column.has_classified_numbers && is_suspect),
        }
    }

    fn conclude(&mut self, verdict: Verdict, reporter: &mut Reporter) {
        let Column { name, origin, values, hint, .. } = &self.column;
        let is_hinted = hint.is_some() && !self.said().is_technical();
        let verdict = match verdict {
            Verdict::Technical | Verdict::PriceInText if is_hinted => Verdict::MaybeMoney,
            verdict => verdict,
        };
        self.commercial = verdict.is_commercial();
        let (origin, text) = hint.as_ref().map_or((origin, name), |(origin, text)| (origin, text));
        let file = reporter.report.files.get(origin.file as usize).map_or("", |file| &file.name);
        let place = Place { header: name.clone(), ..Place::default() };
        let doubt = verdict.doubt(file, place, name, values);
        if let Some(mut doubt) = doubt.filter(|_| !self.is_left_out()) {
            (doubt.place.row, doubt.text) = (Some(origin.row), text.clone());
            reporter.doubt(doubt);
        }
    }
}

/// A decision for each column, in order. Reports doubts, and options that cannot be followed.
pub(super) fn decide(
    columns: Vec<Column>,
    options: &ImportOptions,
    is_update: bool,
    reporter: &mut Reporter,
) -> Vec<Decision> {
    let (memory, named) =
        (Memory::new(TableKind::Catalog, options), choices::named_columns(options));
    let mut decisions = Vec::with_capacity(columns.len());
    for column in columns {
        let name = ColumnName::feature(&column.name);
        let choices = Choices::resolve(&name, &memory);
        let mut choices = choices.unwrap_or_else(|reason| {
            reporter.refuse(reporter.problem(column.origin, reason));
            Choices::default()
        });
        choices.usage.take_if(|usage| matches!(usage, Usage::Role(_)));
        let is_named = named.iter().any(|(_, given)| name.answers_to(given));
        decisions.push(Decision { column, name, choices, commercial: true, is_named });
    }
    let vanished = memory.vanished(decisions.iter().map(|decision| &decision.name));
    let may_be_renamed = !is_update && !vanished.is_empty();
    // A product's prices stand beside none of its features, so an empty column comes between.
    let (prices, features): (Vec<_>, Vec<_>) =
        decisions.iter_mut().partition(|decision| decision.column.name == PRICE);
    let order: Vec<_> =
        prices.into_iter().map(Some).chain([None]).chain(features.into_iter().map(Some)).collect();
    let gap = Candidate {
        name: "",
        unit: None,
        values: &Values::default(),
        said: StatedAccess::TechnicalBefore,
        hidden: false,
        presumed_technical: true,
    };
    let candidates =
        order.iter().map(|it| it.as_ref().map_or(gap, |it| it.candidate(may_be_renamed)));
    match commercial::judge(&candidates.collect::<Vec<_>>(), &vanished) {
        Ok(verdicts) => {
            for (decision, verdict) in order.into_iter().zip(verdicts) {
                let Some(decision) = decision else { continue };
                decision.conclude(verdict, reporter);
            }
        }
        Err(reason) => {
            reporter.refuse(Problem::new(ColumnOption::Technical.to_string(), reason));
        }
    }
    decisions
}

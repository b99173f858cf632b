//! Finds the cells that are unlike their column.

use keelhub_model::units::Quantity;

use super::column::{Column, NumberKind};
use crate::{
    DoubtKind, Role,
    table::{
        cell::{Cell, Numbers, is_error_value, is_figure_list, is_rounded_code},
        schema::measure::Measure,
    },
};

/// The ways of saying that a price is not published, in lower case.
const ON_REQUEST: [&str; 12] = [
    "request",
    "anfrage",
    "aanvraag",
    "demande",
    "richiesta",
    "consult",
    "forespørsel",
    "запрос",
    "poa",
    "p.o.a",
    "a.a.",
    "o.a.",
];

impl Column {
    /// Why a careful clerk would stop at this cell, if at all. Keeping the column as typed settles it.
    pub fn oddity(&self, text: &str, cell: &Cell) -> Option<DoubtKind> {
        if self.header.checked || self.choices.as_typed {
            return None;
        }
        match cell {
            Cell::Text if is_error_value(text) => Some(DoubtKind::NotANumber),
            Cell::Text | Cell::Numeric(_, None) if self.unit.is_none() && is_rounded_code(text) => {
                Some(DoubtKind::Damaged)
            }
            Cell::Text => self.misses_number(text).then_some(DoubtKind::NotANumber),
            Cell::Date(_) => self.expects_numbers().then_some(DoubtKind::OddValue),
            Cell::Numeric(numbers, own) => {
                let is_negative = matches!(numbers, Numbers::One(number) if number.is_negative());
                let is_odd = is_negative && self.is_never_negative(own.as_ref())
                    || own.as_ref().is_some_and(|own| self.is_foreign(own));
                is_odd.then_some(DoubtKind::OddValue)
            }
        }
    }

    fn expects_numbers(&self) -> bool {
        let seen = &self.seen;
        self.figures != NumberKind::Codes
            && (self.unit.as_ref().is_some_and(|unit| *unit != Measure::None)
                || self.is_money() && (seen.numbers * 2 >= seen.others || self.role.is_some())
                || self.role == Some(Role::Quantity)
                || self.named.is_known() && seen.numbers > seen.others
                || seen.numbers >= seen.others * 4)
    }

    fn misses_number(&self, text: &str) -> bool {
        if self.figures == NumberKind::Codes {
            return false;
        }
        // A letter that is typed for a digit: `1O5`.
        let is_slip = || {
            (self.seen.numbers >= self.seen.others || self.is_money())
                && text.starts_with(|c: char| c.is_ascii_digit())
                && text.chars().all(|c| c.is_ascii_digit() || ".,OoIlS".contains(c))
        };
        let is_on_request = || {
            let lower = text.to_lowercase();
            self.commercial && ON_REQUEST.iter().any(|words| lower.contains(words))
        };
        (self.expects_numbers() || is_slip()) && !is_figure_list(text) && !is_on_request()
    }

    /// An estimate has credits, and a discount may be written with a minus.
    fn is_never_negative(&self, own: Option<&Measure>) -> bool {
        let is_mass =
            own.or(self.unit.as_ref()).and_then(Measure::quantity) == Some(Quantity::Mass);
        self.is_money() && !self.is_exact() || is_mass && self.named.is_known() && !self.is_exact()
    }

    /// Whether a cell's own unit is of another quantity than its column.
    fn is_foreign(&self, own: &Measure) -> bool {
        if self.role == Some(Role::Quantity) || self.named.takes(own) {
            return false;
        }
        let is_usual =
            |_: &&Measure| self.seen.units.iter().any(|(_, n)| n * 4 >= self.seen.numbers * 3);
        let usual = self.unit.as_ref().or_else(|| self.seen.usual_unit().filter(is_usual));
        let differs = |usual: &Measure| match (usual.quantity(), own.quantity()) {
            (Some(usual), Some(own)) => usual != own,
            (Some(_), None) => own.is_money(),
            (None, Some(_)) => usual.is_money(),
            (None, None) => false,
        };
        self.named.rejects(own)
            || self.is_money() && own.quantity().is_some()
            || usual.is_some_and(differs)
    }
}

//! Decides which columns technical readers are denied, for tables and for a catalog's features.
//!
//! No list of words knows every language, so the burden of proof is on the other side: a column of
//! bare numbers is technical only if its name or its shape says so. Give each cell to its column's
//! [`Values`], then pass all columns of the table to [`judge`].

mod name;
mod neighbours;
mod stated;
mod text;
mod values;
mod vanished;
mod vocabulary;

use self::{name::Sense, vanished::Vanished};
use crate::{
    Doubt, DoubtKind, Place, Reason, Setting, table::schema::measure::Measure, text::quote,
};

pub(crate) use self::{
    name::{names_commercial, names_money, names_quantity_break, suggests_money, words},
    stated::StatedAccess,
    text::mentions_price,
    values::Values,
};

/// The facts about one column or feature.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate<'a> {
    /// Its header or name, with any remark in brackets.
    pub name: &'a str,
    /// The unit of cells that name none.
    pub unit: Option<&'a Measure>,
    pub values: &'a Values,
    pub said: StatedAccess,
    /// Whether a workbook hides it.
    pub hidden: bool,
    /// Whether its place shows that it is technical, as that of a curve or an id does. Bare numbers
    /// are then held only on evidence of money.
    pub presumed_technical: bool,
}

/// Whether technical readers may see a column, and if not, why.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Verdict {
    #[default]
    Technical,
    /// Money, terms such as a discount, or said to be commercial.
    Commercial,
    /// Held as commercial, because its numbers may be amounts.
    MaybeMoney,
    /// Held as commercial, because a text in it mentions a price.
    PriceInText,
    /// Held as commercial, because a workbook hides it.
    Hidden,
}

impl Verdict {
    pub fn is_commercial(self) -> bool {
        self != Self::Technical
    }

    /// Whether it is commercial only until someone says otherwise.
    pub fn is_held(self) -> bool {
        !matches!(self, Self::Technical | Self::Commercial)
    }

    /// The doubt about a column that is held. `place` is the column, and `label` names it in options.
    pub fn doubt(
        self,
        file: &str,
        mut place: Place,
        label: &str,
        values: &Values,
    ) -> Option<Doubt> {
        let mut text = place.header.clone();
        let mut settle = vec![Setting::Commercial(label.into()), Setting::Technical(label.into())];
        let kind = match self {
            Self::Technical | Self::Commercial => return None,
            Self::MaybeMoney => DoubtKind::MaybeMoney,
            Self::PriceInText => {
                let (row, cell) = values.priced_text.clone()?;
                (place.row, text) = (Some(row), cell);
                DoubtKind::MaybeMoney
            }
            Self::Hidden => {
                settle.insert(1, Setting::LeaveOut(label.into()));
                DoubtKind::Hidden
            }
        };
        Some(Doubt { kind, file: file.into(), place, text, read_as: "commercial".into(), settle })
    }
}

/// The verdict on each column, in order. `vanished` is from [`super::memory::Memory::vanished`].
///
/// Refuses to show amounts that have a currency to technical readers.
pub(crate) fn judge(columns: &[Candidate], vanished: &[&str]) -> Result<Vec<Verdict>, Reason> {
    let senses: Vec<_> = columns.iter().map(|column| Sense::of(column.name)).collect();
    let prices = columns.iter().zip(&senses).map(|(column, sense)| column.is_price(*sense));
    let table = neighbours::Table::new(columns, prices.collect());
    let vanished = &Vanished::new(vanished);
    let verdict = |(index, (column, sense)): (usize, (&Candidate, &Sense))| {
        if column.has_currency() && column.said == StatedAccess::Technical {
            return Err(never_technical(column.name));
        }
        Ok(if column.has_currency() || column.said.is_commercial() {
            Verdict::Commercial
        } else if column.said.is_technical() {
            Verdict::Technical
        } else if column.is_named_commercial(*sense) {
            Verdict::Commercial
        } else if column.hidden {
            Verdict::Hidden
        } else if column.values.priced_text.is_some() {
            Verdict::PriceInText
        } else if column.replaces(*sense, vanished) || column.may_be_money(*sense, index, &table) {
            Verdict::MaybeMoney
        } else {
            Verdict::Technical
        })
    };
    columns.iter().zip(&senses).enumerate().map(verdict).collect()
}

/// The refusal of an option that would show a column of amounts to technical readers.
pub(crate) fn never_technical(name: &str) -> Reason {
    format!(
        "{} holds amounts of money, which technical readers are never shown; keep it commercial, \
         or leave it out",
        quote(name)
    )
    .into()
}

impl Candidate<'_> {
    fn has_currency(&self) -> bool {
        self.values.amounts > 0 || self.unit.is_some_and(Measure::is_money)
    }

    /// Whether some of its numbers have no physical unit, in their cell or from the column.
    fn has_bare_numbers(&self) -> bool {
        self.values.bare > 0 && !self.unit.is_some_and(Measure::is_physical)
    }

    fn is_measured(&self) -> bool {
        self.values.measured > 0 || self.unit.is_some_and(Measure::is_physical)
    }

    fn is_percentage(&self) -> bool {
        self.values.percentages > 0
            || self.values.bare > 0
                && (self.unit.is_some_and(Measure::is_percent) || self.name.contains('%'))
    }

    fn is_price(&self, sense: Sense) -> bool {
        self.has_currency()
            || matches!(sense, Sense::Money | Sense::Abbreviation | Sense::Suggestive)
                && self.has_bare_numbers()
                && !self.is_percentage()
    }

    fn is_named_commercial(&self, sense: Sense) -> bool {
        match sense {
            Sense::Money | Sense::Terms => true,
            Sense::Abbreviation => self.has_bare_numbers() || !self.is_measured(),
            Sense::Margin => self.has_bare_numbers() || self.is_percentage(),
            _ => false,
        }
    }

    /// Whether it may be a commercial column of the library under a new name.
    fn replaces(&self, sense: Sense, vanished: &Vanished) -> bool {
        let is_unexplained = (self.has_bare_numbers() || self.is_percentage())
            && sense != Sense::Technical
            && !self.presumed_technical;
        self.said == StatedAccess::New
            && vanished.has_any
            && (is_unexplained || vanished.is_extended_by(self.name))
    }

    fn may_be_money(&self, sense: Sense, index: usize, table: &neighbours::Table) -> bool {
        if sense == Sense::Technical || self.values.bare + self.values.percentages == 0 {
            return false;
        } else if self.is_percentage() {
            let is_unexplained =
                matches!(sense, Sense::Unknown | Sense::Symbol) && !self.presumed_technical;
            return sense == Sense::Suggestive
                || is_unexplained && self.values.could_be_discounts(0.5)
                || table.is_beside_money(index)
                || table.is_discount(index);
        } else if sense == Sense::Variant && !self.name.ends_with([')', ']']) {
            // In `DN 50 mm`, the unit belongs to the size.
            return !self.presumed_technical || self.values.has_cents();
        } else if !self.has_bare_numbers() {
            // The forint is spelled like the foot.
            if self.name.trim_end_matches([')', ']']).ends_with("Ft") {
                return true;
            }
            // In `Netto / m`, the metre may be what the price is for.
            let is_rate = self.values.bare > 0 && self.name.contains(" / ");
            return sense == Sense::Abbreviation && (is_rate || self.values.has_cents())
                || sense == Sense::Suggestive && is_rate;
        }
        let values = self.values;
        match sense {
            Sense::Suggestive => true,
            // A column for each size, as in a matrix of prices.
            Sense::Count => values.has_cents() && self.name.contains(|c: char| c.is_ascii_digit()),
            _ if table.follows_price(index) || table.is_discount(index) => true,
            _ if self.presumed_technical => values.has_plain_amounts() && index == 0,
            Sense::Unknown if table.is_beside_money(index) && values.could_be_discounts(5.0) => {
                true
            }
            Sense::Symbol => values.has_cents(),
            _ => values.has_cents() || table.is_beside_currency(index) || !values.is_unlike_money(),
        }
    }
}

//! The unit of a feature. BMEcat recommends the codes of UN/ECE Recommendation 20 and allows any
//! text, so `PS` may be the code of psi or the symbol of metric horsepower.

use keelhub_model::units::{Currency, Unit};

use crate::table::{Measure, NamedQuantity};

/// How one file writes the units that have only one meaning.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct UnitStyle {
    has_codes: bool,
    has_symbols: bool,
}

/// The meaning of a unit as written.
#[derive(Clone, Debug)]
pub(super) enum UnitReading {
    /// The only meaning that it has.
    Stated(Measure),
    /// The meaning that the feature's name or the rest of the file gives it, or a unit that is
    /// not a standard one.
    Inferred(Measure),
    /// It could be any of these, or another. The likeliest is first.
    Unclear(Vec<&'static Unit>),
}

/// Whether the code of this unit is also the way in which people type another.
pub(crate) fn has_misleading_code(unit: &Unit) -> bool {
    is_abbreviation(unit.code()) || Unit::parse(unit.code()).is_some_and(|other| other != unit)
}

impl UnitStyle {
    /// Takes note of a unit, and returns a meaning that is enough to tell whether it is money.
    pub fn note(&mut self, text: &str, is_money: bool) -> Measure {
        let (code, symbol) = (Unit::from_code(text), Unit::parse(text));
        self.has_codes |= code.is_some() && symbol.is_none() && !is_abbreviation(text);
        self.has_symbols |= code.is_none() && symbol.is_some() && !matches!(text, "%" | "-");
        currency(text, is_money)
            .or(code.or(symbol).map(Measure::from))
            .unwrap_or_else(|| other(text))
    }

    /// The meaning of a unit of the feature called `name`.
    pub fn read(self, text: &str, name: &str, is_money: bool) -> UnitReading {
        if let Some(currency) = currency(text, is_money) {
            return UnitReading::Stated(currency);
        }
        let is_typed = self.has_symbols && !self.has_codes;
        let suits = |unit: &'static Unit| {
            Some(NamedQuantity::by(name))
                .filter(NamedQuantity::is_known)
                .map(|named| named.takes(&unit.into()))
        };
        match (Unit::from_code(text), Unit::parse(text)) {
            _ if text.is_empty() || text == "-" => UnitReading::Inferred(Measure::None),
            (Some(code), Some(symbol)) if code != symbol => match (suits(code), suits(symbol)) {
                (Some(true), Some(false) | None) => UnitReading::Inferred(code.into()),
                (Some(false) | None, Some(true)) => UnitReading::Inferred(symbol.into()),
                (_, None) if is_typed => UnitReading::Inferred(symbol.into()),
                _ if self.has_codes => UnitReading::Unclear(vec![code, symbol]),
                _ => UnitReading::Unclear(vec![symbol, code]),
            },
            (Some(code), None) if is_abbreviation(text) => match suits(code) {
                Some(true) | None if self.has_codes => UnitReading::Inferred(code.into()),
                // A weight can be in grams as well as in g/m².
                Some(true) if text != "GM" => UnitReading::Inferred(code.into()),
                _ => UnitReading::Unclear(vec![code]),
            },
            (Some(unit), _) | (None, Some(unit)) => UnitReading::Stated(unit.into()),
            (None, None) => match other(text) {
                currency @ Measure::Currency(_) => UnitReading::Stated(currency),
                unit if unit.is_ambiguous() => UnitReading::Unclear(Vec::new()),
                unit => UnitReading::Inferred(unit),
            },
        }
    }
}

/// Whether a code may be someone's abbreviation for another unit, as `GM` is for grams and `MTS`
/// for metres.
fn is_abbreviation(text: &str) -> bool {
    matches!(text, "GM" | "GL" | "KL" | "LH" | "HM" | "FS" | "FR" | "MTS" | "M1")
}

/// Under a name for money, a currency's code goes before a unit that is spelt the same.
fn currency(text: &str, is_money: bool) -> Option<Measure> {
    Currency::from_code(text).filter(|_| is_money).map(Measure::Currency)
}

/// A currency, or a unit that is kept as written.
fn other(text: &str) -> Measure {
    match Measure::currency(text) {
        _ if text.is_empty() => Measure::None,
        Some(currency) => currency.outside_money(),
        None => Measure::Unknown(text.into()),
    }
}

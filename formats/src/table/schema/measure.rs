//! The unit of a value: a standard one, a currency, or one kept as written.

use std::rc::Rc;

use keelhub_model::units::{self, Currency, Unit};
use keelhub_proto::Kind;

use super::key;

/// Currency codes that are read in any case. Others are also words: `all`, `top`, `cup`.
const ANY_CASE: [&str; 9] = ["eur", "euro", "usd", "gbp", "nok", "sek", "dkk", "chf", "jpy"];

#[derive(Clone, Debug)]
pub(crate) enum Measure {
    /// Text, or a plain number.
    None,
    Unit(&'static Unit),
    Currency(&'static Currency),
    Unknown(Rc<str>),
}

impl Measure {
    /// The unit or currency that a text names.
    pub fn known(text: &str) -> Option<Self> {
        if text == "-" {
            return Some(Self::None);
        }
        Unit::parse(text).map(Self::from).or_else(|| Self::currency(text))
    }

    /// The currency that a text names. A sign that several share, such as `$`, is kept as written.
    pub fn currency(text: &str) -> Option<Self> {
        let is_code = text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_uppercase());
        let is_word = text.bytes().all(|byte| byte.is_ascii_alphabetic()) && text != "kr";
        if is_word && !is_code && !ANY_CASE.iter().any(|code| code.eq_ignore_ascii_case(text)) {
            return None;
        }
        let shared = || Currency::candidates(text).next().map(|_| Self::Unknown(text.into()));
        Currency::parse(text).map(Self::Currency).or_else(shared)
    }

    /// A text that could be a unit, kept as written.
    pub fn unknown(text: &str) -> Option<Self> {
        let could_be = text.len() <= 24
            && text.contains(|c: char| !c.is_ascii_digit())
            && !text.starts_with(|c: char| c.is_ascii_digit() || c == '@')
            && !text.contains(|c: char| c.is_control() || matches!(c, '|' | '_' | '[' | ']'));
        could_be.then(|| Self::Unknown(text.into()))
    }

    /// The standard unit or currency behind a reference.
    pub fn from_reference(reference: &str) -> Option<Self> {
        let currency = || Currency::from_reference(reference).map(Self::Currency);
        Unit::from_reference(reference).map(Self::from).or_else(currency)
    }

    /// How a property names this unit.
    pub fn reference(&self) -> String {
        match self {
            Self::None => units::NONE.to_owned(),
            Self::Unit(unit) => unit.reference(),
            Self::Currency(currency) => currency.reference(),
            Self::Unknown(text) => key::shared(Kind::LocalizedUnit, text),
        }
    }

    /// The symbol or code that follows a number.
    pub fn symbol(&self) -> &str {
        match self {
            Self::None => "",
            Self::Unit(unit) => unit.symbol(),
            Self::Currency(currency) => currency.code(),
            Self::Unknown(text) => text,
        }
    }

    /// Whether it is a currency, or a rate such as `EUR/m`.
    pub fn is_money(&self) -> bool {
        match self {
            Self::None | Self::Unit(_) => false,
            Self::Currency(_) => true,
            Self::Unknown(text) => {
                text.split(['/', ' ']).any(|part| Self::currency(part).is_some())
            }
        }
    }

    /// This unit, or the row's `currency` if this is a sign that may stand for it.
    pub fn settled_by(self, currency: Option<&Self>) -> Self {
        match (&self, currency) {
            (Self::Unknown(sign), Some(Self::Currency(currency)))
                if Currency::candidates(sign).any(|candidate| candidate == *currency) =>
            {
                Self::Currency(currency)
            }
            _ => self,
        }
    }
}

impl From<&'static Unit> for Measure {
    fn from(unit: &'static Unit) -> Self {
        if unit.symbol().is_empty() { Self::None } else { Self::Unit(unit) }
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
            && self.symbol() == other.symbol()
    }
}

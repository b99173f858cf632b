//! The unit of a value: a standard one, a currency, or one kept as written.

use std::rc::Rc;

use keelhub_model::units::{self, Currency, Quantity, Unit};
use keelhub_proto::Kind;

use crate::table_schema::key;

/// Currency codes that are read in any case. Others are also words: `all`, `top`, `cup`.
const ANY_CASE: [&str; 9] = ["eur", "euro", "usd", "gbp", "nok", "sek", "dkk", "chf", "jpy"];
/// Currency codes that are also technical abbreviations or words. They are currencies only under a
/// name for money.
const ALSO_WORDS: [&str; 25] = [
    "ALL", "AMD", "ANG", "AWG", "BAM", "BHD", "BOB", "BSD", "COP", "CRC", "CUP", "DOP", "ERN",
    "GEL", "KGS", "LBP", "MOP", "MVR", "PEN", "SCR", "SHP", "SOS", "SVC", "TMT", "TOP",
];
/// Words for currencies that are neither a code nor a sign, in lower case.
const CURRENCY_WORDS: [&str; 32] = [
    "euros", "dollar", "dollars", "kr", "kroner", "kronor", "nkr", "dkr", "skr", "sfr", "franken",
    "francs", "lei", "rmb", "yuan", "yen", "rupees", "zl", "руб", "грн", "лв", "евро", "元", "円",
    "원", "美元", "欧元", "đ", "vnđ", "đồng", "ευρώ", "forint",
];
/// Units that are kept as written because they have two meanings, in lower case.
const AMBIGUOUS: [&str; 9] = ["ton", "tons", "gal", "gallon", "gallons", "lt", "mt", "nm", "kt"];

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
        if is_code {
            return Currency::from_code(text)
                .or_else(|| Currency::parse(text).filter(|_| text == "RMB"))
                .map(Self::Currency);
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
            Self::Unknown(text) => text.split(['/', ' ', ',', '.']).any(Self::names_currency),
        }
    }

    /// Whether a word stands for a currency wherever it is found. It is quick for other words.
    pub fn names_currency(word: &str) -> bool {
        if word.len() == 3 && Currency::from_code(word).is_some() {
            return !ALSO_WORDS.contains(&word);
        }
        let is_among = |words: &[&str]| words.iter().any(|it| it.eq_ignore_ascii_case(word));
        let is_sign = |c: char| matches!(c, '$' | '£' | '¥' | '฿' | '৳' | '\u{20a0}'..='\u{20cf}');
        is_among(&ANY_CASE)
            || is_among(&CURRENCY_WORDS)
            || is_among(&["zł", "Kč"])
            || word.contains(is_sign)
    }

    /// This unit as it is meant where nothing else speaks of money: `AWG` is then a wire gauge.
    pub fn outside_money(self) -> Self {
        match self {
            Self::Currency(it) if ALSO_WORDS.contains(&it.code()) => {
                Self::Unknown(it.code().into())
            }
            other => other,
        }
    }

    /// The physical quantity that a standard unit measures.
    pub fn quantity(&self) -> Option<Quantity> {
        if let Self::Unit(unit) = self { unit.quantity() } else { None }
    }

    pub fn is_percent(&self) -> bool {
        self.symbol() == "%"
    }

    /// Whether a number in this unit cannot be a price. One in `pcs` or `per box` can.
    pub fn is_physical(&self) -> bool {
        match self {
            Self::None | Self::Currency(_) => false,
            Self::Unit(unit) => {
                unit.quantity() != Some(Quantity::Count) && !matches!(unit.code(), "PR" | "SET")
            }
            Self::Unknown(text) => {
                let first = text.split(['/', ' ', '(', '·']).next().unwrap_or_default();
                !self.is_money()
                    && (self.is_ambiguous()
                        || matches!(&**text, "AWG" | "bara" | "psia" | "dBA" | "VAC" | "VDC")
                        || first != "in"
                            && Unit::parse(first).is_some_and(|it| Self::from(it).is_physical()))
            }
        }
    }

    /// Whether it is kept as written because it could be either of two units, as `mw` could.
    pub fn is_ambiguous(&self) -> bool {
        let Self::Unknown(text) = self else { return false };
        let lower = text.to_lowercase();
        AMBIGUOUS.contains(&lower.as_str())
            || lower == "µs"
            || Unit::all().iter().any(|unit| unit.symbol().eq_ignore_ascii_case(text))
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

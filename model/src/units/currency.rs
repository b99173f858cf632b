//! The currencies of `std/currencies@1`.

use std::{fmt, sync::LazyLock};

use keelhub_proto::{model::LocalizedUnit, v1::Record};

use super::{CURRENCIES, Unit, currency_table};

/// Codes that are also words or abbreviations, and so count as currencies in capitals only.
const WORDS: &[&str] = &[
    "ALL", "AMD", "ANG", "AWG", "BAM", "BOB", "COP", "CRC", "CUP", "DOP", "GEL", "MAD", "MOP",
    "PEN", "RON", "RUB", "SCR", "SOS", "SVC", "TOP", "TRY",
];

/// An ISO 4217 currency. It never compares with another.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Currency {
    code: &'static str,
    name: &'static str,
    decimals: u32,
    signs: &'static str,
}

impl Currency {
    /// Every currency, in order of code.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Currency>> = LazyLock::new(|| {
            let rows = currency_table::CURRENCIES.iter();
            rows.map(|&(code, name, decimals, signs)| Currency { code, name, decimals, signs })
                .collect()
        });
        &ALL
    }

    /// The currency as people type it: `EUR`, `eur`, `€`, `US$`.
    ///
    /// `None` also for a sign that several share (`$`, `kr`, `¥`): see [`Self::candidates`].
    /// A few codes are units too (`KGS`, `SHP`), so where either may stand, try the unit first.
    pub fn parse(text: &str) -> Option<&'static Self> {
        let mut candidates = Self::candidates(text);
        candidates.next().filter(|_| candidates.next().is_none())
    }

    /// Every currency that `text` may stand for. If there is any, the text denotes money.
    pub fn candidates(text: &str) -> impl Iterator<Item = &'static Self> {
        let text = text.trim();
        Self::all().iter().filter(move |currency| currency.is_written(text))
    }

    /// The currency with exactly this code, such as `EUR`.
    pub fn from_code(code: &str) -> Option<&'static Self> {
        let all = Self::all();
        all.get(all.binary_search_by_key(&code, |currency| currency.code).ok()?)
    }

    /// The inverse of [`Self::reference`].
    pub fn from_reference(reference: &str) -> Option<&'static Self> {
        Self::from_code(reference.strip_prefix(CURRENCIES)?)
    }

    /// How a record names this currency, such as `//std/currencies@1/EUR`.
    pub fn reference(&self) -> String {
        format!("{CURRENCIES}{}", self.code)
    }

    /// The ISO 4217 code, which is the currency's key, id and presentation.
    pub const fn code(&self) -> &'static str {
        self.code
    }

    /// A sign that no other currency has (`€`, `US$`), or else the code.
    pub fn symbol(&self) -> &'static str {
        self.signs.split_whitespace().next().unwrap_or(self.code)
    }

    /// The name in words, such as "Norwegian krone".
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// How many decimals an amount is usually written with.
    pub const fn decimals(&self) -> u32 {
        self.decimals
    }

    /// The currency's record in `std/currencies@1`.
    pub fn record(&self) -> Record {
        let unit = LocalizedUnit {
            id: Some(self.code.into()),
            presentation: self.code.into(),
            name: self.name.into(),
            ..LocalizedUnit::default()
        };
        Record::new(self.code, unit)
    }

    fn is_written(&self, text: &str) -> bool {
        if text.eq_ignore_ascii_case(self.code) {
            return text == self.code
                || !(WORDS.contains(&self.code) || Unit::parse(text).is_some());
        }
        self.signs.split_whitespace().any(|sign| sign.eq_ignore_ascii_case(text))
    }
}

/// The code.
impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code)
    }
}

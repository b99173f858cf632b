//! The units of `std/units@1`.

use std::{fmt, sync::LazyLock};

use foldhash::HashMap;
use keelhub_proto::{model::LocalizedUnit, v1::Record};

use super::{Formula, Quantity, Scale, UNITS, spelling::Spellings, table};

/// A unit of `std/units@1`.
#[derive(Debug)]
pub struct Unit {
    code: &'static str,
    symbol: &'static str,
    name: &'static str,
    aliases: &'static str,
    /// Its quantity, and its formula to SI both as text and parsed.
    si: Option<(Quantity, &'static str, Formula)>,
}

static ALL: LazyLock<Vec<Unit>> =
    LazyLock::new(|| {
        let measured = table::MEASURED.iter().flat_map(|&(quantity, rows)| {
            rows.iter().map(move |&(code, symbol, name, formula, aliases)| {
                let si = formula.parse().ok().map(|read| (quantity, formula, read));
                Unit { code, symbol, name, aliases, si }
            })
        });
        let unconvertible = table::UNCONVERTIBLE
            .iter()
            .map(|&(code, symbol, name, aliases)| Unit { code, symbol, name, aliases, si: None });
        measured.chain(unconvertible).collect()
    });

impl Unit {
    /// Every standard unit.
    pub fn all() -> &'static [Self] {
        &ALL
    }

    /// The unit as people type it: `m3/h`, `m³/h`, `cbm/hr`, `KW`, `"`, `deg C`, `w_per_m2k`.
    ///
    /// Letter case is ignored, except where it tells two units apart. `None` for empty text, an
    /// unknown unit, and a spelling with two readings (`mw`, `KN`, `ton`).
    pub fn parse(text: &str) -> Option<&'static Self> {
        static SPELLINGS: LazyLock<Spellings<&Unit>> = LazyLock::new(|| {
            let mut spellings = Spellings::new();
            for unit in Unit::all() {
                spellings.add(unit, unit.symbol, unit.name, unit.aliases());
            }
            spellings
        });
        SPELLINGS.find(text)
    }

    /// The unit with this UN/ECE Recommendation 20 code, such as `MQH`.
    pub fn from_code(code: &str) -> Option<&'static Self> {
        static BY_CODE: LazyLock<HashMap<&str, &Unit>> =
            LazyLock::new(|| Unit::all().iter().map(|unit| (unit.code, unit)).collect());
        BY_CODE.get(code).copied()
    }

    /// The inverse of [`Self::reference`].
    pub fn from_reference(reference: &str) -> Option<&'static Self> {
        Self::from_code(reference.strip_prefix(UNITS)?)
    }

    /// How a record names this unit, such as `//std/units@1/BAR`.
    pub fn reference(&self) -> String {
        format!("{UNITS}{}", self.code)
    }

    /// The UN/ECE Recommendation 20 code, which is the unit's key and id.
    pub const fn code(&self) -> &'static str {
        self.code
    }

    /// The symbol after a number, such as `m³/h`. Empty for [`NONE`](super::NONE); any other is
    /// read back by [`Self::parse`].
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// The name in words, such as "cubic metre per hour".
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The unit's quantity. `None` if it compares only with itself, as a set or a decibel does.
    pub fn quantity(&self) -> Option<Quantity> {
        self.si.map(|(quantity, ..)| quantity)
    }

    /// How the unit relates to SI. `None` if it compares only with itself.
    pub fn scale(&self) -> Option<Scale> {
        self.si.map(|(quantity, _, formula)| Scale::new(quantity, formula))
    }

    /// Whether values in the two units can be converted and compared.
    pub fn compares_with(&self, other: &Self) -> bool {
        self == other || (self.quantity().is_some() && self.quantity() == other.quantity())
    }

    /// `value` in the unit `to`. See [`Scale::convert`].
    pub fn convert(&self, value: f64, to: &Self) -> Option<f64> {
        if self == to {
            return value.is_finite().then_some(value);
        }
        self.scale()?.convert(value, &to.scale()?)
    }

    /// The unit's record in `std/units@1`.
    pub fn record(&self) -> Record {
        let unit = LocalizedUnit {
            id: Some(self.code.into()),
            presentation: self.symbol.into(),
            name: self.name.into(),
            unifact: Some(self.code.into()),
            dimensions: self.quantity().map(Quantity::key),
            presentation_translation_formula: self.si.map(|(_, formula, _)| formula.into()),
            ..LocalizedUnit::default()
        };
        Record::new(self.code, unit)
    }

    /// Ways of typing the unit besides its symbol and name.
    pub(super) fn aliases(&self) -> impl Iterator<Item = &'static str> {
        self.aliases.split_whitespace()
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

impl Eq for Unit {}

/// The symbol.
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.symbol)
    }
}

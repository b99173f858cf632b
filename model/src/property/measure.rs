//! The unit or currency of a property's numbers.

use std::{
    fmt, io,
    sync::{Arc, LazyLock},
};

use foldhash::HashMap;
use keelhub_proto::v1::record::Entity;

use crate::{
    RawRecord, Snapshot,
    units::{self, Currency, Scale, Unit},
};

/// A unit or a currency, reduced to its symbol and its conversion. Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    symbol: Arc<str>,
    basis: Basis,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Basis {
    Scaled(Scale),
    /// A unit that compares only with one that has the same symbol.
    Symbol,
    /// A currency, which compares only with itself.
    Currency,
    Days,
}

impl Measure {
    /// A unit or a currency as people type it. The empty text is the measure of plain numbers.
    pub fn parse(text: &str) -> Self {
        match (Unit::parse(text), Currency::parse(text)) {
            (Some(unit), _) => unit.into(),
            (None, Some(currency)) => currency.into(),
            (None, None) => Self { symbol: text.into(), basis: Basis::Symbol },
        }
    }

    /// The measure of dates.
    pub fn days() -> &'static Self {
        static DAYS: LazyLock<Measure> =
            LazyLock::new(|| Measure { symbol: "".into(), basis: Basis::Days });
        &DAYS
    }

    /// How it is written after a number. Empty for a plain number.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// Whether it is a currency.
    pub fn is_currency(&self) -> bool {
        self.basis == Basis::Currency
    }

    /// A value followed by this measure's symbol, such as `350 m³/h`.
    pub fn after(&self, value: &(impl fmt::Display + ?Sized)) -> String {
        if self.symbol.is_empty() { value.to_string() } else { format!("{value} {}", self.symbol) }
    }

    /// Whether values in the two can be compared.
    pub fn compares_with(&self, other: &Self) -> bool {
        match (self.basis, other.basis) {
            (Basis::Scaled(ours), Basis::Scaled(theirs)) => ours.compares_with(&theirs),
            _ => self == other,
        }
    }

    /// `value` in the measure `to`, if the two compare.
    pub fn convert(&self, value: f64, to: &Self) -> Option<f64> {
        match (self.basis, to.basis) {
            (Basis::Scaled(from), Basis::Scaled(to)) => from.convert(value, &to),
            _ => (self == to).then_some(value),
        }
    }

    /// `value` in SI if the measure converts, so that values in different units sort together.
    pub(crate) fn sortable(&self, value: f64) -> f64 {
        if let Basis::Scaled(scale) = self.basis { scale.formula().apply(value) } else { value }
    }
}

impl From<&Unit> for Measure {
    fn from(unit: &Unit) -> Self {
        // A number without a unit is not known to be a count, or a ratio.
        let scale = unit.scale().filter(|_| unit.reference() != units::NONE);
        Self { symbol: unit.symbol().into(), basis: scale.map_or(Basis::Symbol, Basis::Scaled) }
    }
}

impl From<&Currency> for Measure {
    fn from(currency: &Currency) -> Self {
        Self { symbol: currency.code().into(), basis: Basis::Currency }
    }
}

/// Finds the record that a reference names.
pub type Lookup<'a> = Box<dyn FnMut(&str) -> io::Result<Option<RawRecord>> + 'a>;

/// Looks up the units of one version's properties, each once.
pub struct Measures<'a> {
    lookup: Lookup<'a>,
    known: HashMap<String, Measure>,
}

impl<'a> Measures<'a> {
    /// Units that are not built in are looked up with `lookup`. A unit that it does not find
    /// compares only with itself.
    pub fn new(lookup: Lookup<'a>) -> Self {
        Self { lookup, known: HashMap::default() }
    }

    /// Looks up the units that are not built in within `snapshot`.
    pub fn of(snapshot: &'a Snapshot) -> Self {
        Self::new(Box::new(|key| snapshot.get(key)))
    }

    /// The unit that a reference names.
    pub fn get(&mut self, reference: &str) -> io::Result<Measure> {
        if let Some(known) = self.known.get(reference) {
            return Ok(known.clone());
        }
        let measure = match (Unit::from_reference(reference), Currency::from_reference(reference)) {
            (Some(unit), _) => unit.into(),
            (None, Some(currency)) => currency.into(),
            (None, None) => self.own(reference)?,
        };
        self.known.insert(reference.to_owned(), measure.clone());
        Ok(measure)
    }

    fn own(&mut self, reference: &str) -> io::Result<Measure> {
        let mut entity = |reference: &str| {
            (self.lookup)(reference).map(|found| found.and_then(|record| record.decode().entity))
        };
        let Some(Entity::LocalizedUnit(unit)) = entity(reference)? else {
            return Ok(Measure { symbol: reference.into(), basis: Basis::Symbol });
        };
        let exponents = match unit.dimensions.as_deref().map(entity).transpose()?.flatten() {
            Some(Entity::DimensionalExponents(exponents)) => Some(exponents),
            _ => None,
        };
        let basis = Scale::of(&unit, exponents.as_ref()).map_or(Basis::Symbol, Basis::Scaled);
        Ok(Measure { symbol: unit.presentation.into(), basis })
    }
}

impl fmt::Debug for Measures<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Measures").field("known", &self.known).finish_non_exhaustive()
    }
}

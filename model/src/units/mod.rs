//! Units of measurement and currencies: the libraries `std/units@1` and `std/currencies@1`.
//!
//! ```
//! use keelhub_model::units::Unit;
//!
//! let unit = |text| Unit::parse(text).expect("a standard unit");
//! assert_eq!(unit("cbm/hr").reference(), "//std/units@1/MQH");
//! assert_eq!(unit("l/s").convert(100.0, unit("m³/h")), Some(360.0));
//! assert_eq!(unit("rpm").convert(3000.0, unit("Hz")), None);
//! ```

mod currency;
mod currency_table;
mod formula;
mod quantity;
mod scale;
mod spelling;
mod table;
#[cfg(test)]
mod tests;
mod unit;

use keelhub_proto::v1::Record;

pub use self::{
    currency::Currency,
    formula::{Formula, FormulaError},
    quantity::Quantity,
    scale::Scale,
    unit::Unit,
};

/// The prefix of every reference into `std/units@1`.
pub const UNITS: &str = "//std/units@1/";

/// The prefix of every reference into `std/currencies@1`.
pub const CURRENCIES: &str = "//std/currencies@1/";

/// The unit of text and of plain numbers.
pub const NONE: &str = "//std/units@1/C62";

/// The records of `std/units@1`, in order of key: every unit, and the dimension of every quantity.
pub(crate) fn unit_records() -> Vec<Record> {
    let dimensions =
        Quantity::ALL.iter().map(|quantity| Record::new(quantity.key(), quantity.exponents()));
    let mut records: Vec<_> = Unit::all().iter().map(Unit::record).chain(dimensions).collect();
    records.sort_by(|a, b| a.key.cmp(&b.key));
    records
}

/// The records of `std/currencies@1`, in order of key.
pub(crate) fn currency_records() -> Vec<Record> {
    Currency::all().iter().map(Currency::record).collect()
}

//! The two built-in libraries, as records.

use crate::units::{Unit, table};

#[test]
fn every_formula_of_the_table_is_read() {
    let alone = Unit::all().iter().filter(|unit| unit.scale().is_none());
    assert_eq!(alone.count(), table::ALONE.len());
}

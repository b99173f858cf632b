//! The blocks of property values. A column holds the values of all the properties of one name.
//!
//! Each `u32` here is a product's number in its section.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use prost::Message;

use super::{Content, Dictionary, Part, Texts, hash};
use crate::property::Span;

/// The name of a column.
#[derive(Clone, Debug)]
pub(crate) struct ColumnName {
    text: String,
    pub(super) hash: u64,
}

impl ColumnName {
    /// The column of the properties with this folded name.
    pub fn new(text: String) -> Self {
        Self { hash: hash(&text), text }
    }

    /// The column of the properties of this `property_type`. It is named by the reference, since the
    /// type's name lies outside the section and may change. No folded name holds a `#`.
    pub fn of_concept(reference: &str) -> Self {
        Self::new(format!("#{reference}"))
    }

    pub fn part(&self) -> Part {
        Part::of_column(self.hash)
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn into_text(self) -> String {
        self.text
    }
}

/// Columns in the order of their names.
#[derive(Clone, Message)]
pub(crate) struct Columns {
    #[prost(message, repeated, tag = "1")]
    pub columns: Vec<Column>,
}

impl Columns {
    pub fn get(&self, name: &ColumnName) -> Option<&Column> {
        let place = self.columns.binary_search_by(|column| column.name.cmp(&name.text)).ok()?;
        self.columns.get(place)
    }
}

#[derive(Clone, Message)]
pub(crate) struct Column {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(message, repeated, tag = "2")]
    pub series: Vec<Series>,
    /// The text values, folded.
    #[prost(message, required, tag = "3")]
    pub texts: Dictionary,
    /// How each of `texts` was first written.
    #[prost(message, required, tag = "4")]
    pub spellings: Texts,
    /// The products whose value no condition can compare: a curve, or a range of texts.
    #[prost(uint32, repeated, tag = "5")]
    pub opaque: Vec<u32>,
}

/// The numbers of a column that are in one unit.
#[derive(Clone, Message)]
pub(crate) struct Series {
    /// The reference to the unit, or none for dates.
    #[prost(string, optional, tag = "1")]
    pub unit: Option<String>,
    /// In ascending order.
    #[prost(double, repeated, tag = "2")]
    pub numbers: Vec<f64>,
    /// The product that has each number. It is a separate array because a search reads many more
    /// products than numbers.
    #[prost(uint32, repeated, tag = "3")]
    pub products: Vec<u32>,
    #[prost(message, repeated, tag = "4")]
    pub intervals: Vec<Interval>,
}

/// A range that a product has as a value.
#[derive(Clone, Copy, Message)]
pub(crate) struct Interval {
    #[prost(uint32, tag = "1")]
    pub product: u32,
    #[prost(double, optional, tag = "2")]
    lower: Option<f64>,
    #[prost(double, optional, tag = "3")]
    upper: Option<f64>,
    #[prost(bool, tag = "4")]
    excludes_lower: bool,
    #[prost(bool, tag = "5")]
    excludes_upper: bool,
}

impl Interval {
    pub fn new(product: u32, span: Span) -> Self {
        let split = |bound| match bound {
            Included(number) => (Some(number), false),
            Excluded(number) => (Some(number), true),
            Unbounded => (None, false),
        };
        let [(lower, excludes_lower), (upper, excludes_upper)] =
            [span.lower, span.upper].map(split);
        Self { product, lower, upper, excludes_lower, excludes_upper }
    }

    pub fn span(&self) -> Span {
        let bound = |end: Option<f64>, is_excluded| -> Bound<f64> {
            end.map_or(Unbounded, if is_excluded { Excluded } else { Included })
        };
        Span {
            lower: bound(self.lower, self.excludes_lower),
            upper: bound(self.upper, self.excludes_upper),
        }
    }
}

impl Content for Columns {
    fn footprint(&self) -> usize {
        let series = |series: &Series| {
            size_of::<Series>()
                + series.unit.as_ref().map_or(0, String::len)
                + size_of::<f64>() * series.numbers.capacity()
                + size_of::<u32>() * series.products.capacity()
                + size_of::<Interval>() * series.intervals.capacity()
        };
        let column = |column: &Column| {
            size_of::<Column>()
                + column.name.len()
                + column.series.iter().map(series).sum::<usize>()
                + column.texts.footprint()
                + column.spellings.footprint()
                + size_of::<u32>() * column.opaque.capacity()
        };
        self.columns.iter().map(column).sum()
    }
}

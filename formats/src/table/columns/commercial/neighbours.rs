//! The evidence of the columns around one column.

use super::Candidate;
use crate::Role;

/// How many columns of prices another column is compared with.
const PRICES: usize = 8;

/// The columns of one table.
pub(super) struct Table<'a> {
    columns: &'a [Candidate<'a>],
    /// For each column, whether it holds prices, or probably does.
    is_price: Vec<bool>,
    /// The first columns of prices: enough to compare with, whichever is left out.
    first_prices: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn new(columns: &'a [Candidate<'a>], is_price: Vec<bool>) -> Self {
        let prices = is_price.iter().enumerate().filter(|(_, is_price)| **is_price);
        let first_prices = prices.map(|(index, _)| index).take(PRICES + 1).collect();
        Self { columns, is_price, first_prices }
    }

    pub fn is_beside_money(&self, index: usize) -> bool {
        beside(index).any(|other| self.is_price.get(other) == Some(&true))
    }

    /// Whether it stands next to a column of currencies that no known price explains.
    pub fn is_beside_currency(&self, index: usize) -> bool {
        let mut beside = beside(index).filter_map(|other| self.columns.get(other));
        self.first_prices.is_empty() && beside.any(|it| Role::Currency.rank(it.name).is_some())
    }

    /// Whether its numbers are a steady multiple of a price, near enough to be another price.
    pub fn follows_price(&self, index: usize) -> bool {
        self.prices(index).any(|price| {
            let pairs = self.rows([index, price]).filter(|[_, price]| *price > 0.0);
            let (ratios, prices): (Vec<_>, Vec<_>) =
                pairs.map(|[own, price]| (own / price, price)).unzip();
            let (low, high) = bounds(&ratios);
            let (cheapest, dearest) = bounds(&prices);
            ratios.len() >= 3
                && dearest > cheapest * 1.5
                && low >= 0.3
                && high <= (low * 1.05).min(3.0)
        })
    }

    /// Whether it is the percentage by which two prices differ: a discount or a markup.
    pub fn is_discount(&self, index: usize) -> bool {
        let explains = |gross: usize, net: usize| {
            let rows: Vec<_> = self.rows([index, gross, net]).filter(|it| it[0] > 0.0).collect();
            // Among many rows, a percentage shows even if it is rounded to a whole number.
            let tolerance = if rows.len() < 5 { 0.1 } else { 1.0 };
            let is_share_of = |base: fn(f64, f64) -> f64| {
                rows.iter().all(|&[off, gross, net]| {
                    (100.0 * (gross - net) / base(gross, net) - off).abs() < tolerance
                })
            };
            !rows.is_empty() && (is_share_of(f64::max) || is_share_of(f64::min))
        };
        self.prices(index)
            .any(|gross| self.prices(index).any(|net| net != gross && explains(gross, net)))
    }

    fn prices(&self, except: usize) -> impl Iterator<Item = usize> {
        self.first_prices.iter().copied().filter(move |index| *index != except).take(PRICES)
    }

    /// The numbers of the sampled rows that have one in each of these columns.
    fn rows<const N: usize>(&self, indices: [usize; N]) -> impl Iterator<Item = [f64; N]> {
        let samples =
            indices.map(|at| self.columns.get(at).map_or(&[][..], |it| &it.values.sample));
        let first = samples.first().copied().unwrap_or_default();
        first.iter().filter_map(move |(row, _)| {
            let cells = samples.map(|sample| sample.iter().find(|cell| cell.0 == *row));
            cells.iter().all(Option::is_some).then(|| cells.map(|it| it.map_or(0.0, |it| it.1)))
        })
    }
}

fn beside(index: usize) -> impl Iterator<Item = usize> {
    index.checked_sub(1).into_iter().chain([index + 1])
}

fn bounds(numbers: &[f64]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), number: &f64| (low.min(*number), high.max(*number));
    numbers.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

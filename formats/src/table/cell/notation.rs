//! Resolves ambiguous cells such as `1,250` and `01/02/2027`.

use jiff::civil::Date;
use keelhub_proto::model::value_expression::Value as Scalar;
use rust_decimal::Decimal;

use super::{
    Cell, Numbers,
    date::{Day, Order},
    numeral::Numeral,
};
use crate::{DecimalMark, Reason, Remedy, table::schema::item::Value, text::quote};

/// The convention, such as a decimal mark, that the cells seen so far follow.
#[derive(Clone, Copy, Debug, Default)]
enum Convention<T> {
    #[default]
    Unseen,
    Always(T),
    Mixed,
}

impl<T: Copy + PartialEq> Convention<T> {
    fn note(&mut self, seen: Option<T>) {
        match (*self, seen) {
            (Self::Unseen, Some(seen)) => *self = Self::Always(seen),
            (Self::Always(convention), Some(seen)) if convention != seen => *self = Self::Mixed,
            _ => {}
        }
    }

    fn or(self, wider: Self) -> Option<T> {
        match (self, wider) {
            (Self::Always(convention), _) | (Self::Unseen, Self::Always(convention)) => {
                Some(convention)
            }
            _ => None,
        }
    }
}

/// The decimal mark and the date order that the cells of a column or a file prove.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    mark: Convention<DecimalMark>,
    order: Convention<Order>,
    /// How many numbers prove a mark, and how many have a mark that proves nothing.
    proofs: usize,
    doubtful: usize,
    /// Some number surely has three decimals or more.
    is_precise: bool,
    /// Some number proves the mark by its groups of thousands too.
    is_grouped: bool,
    /// Some number has not exactly two decimals.
    lacks_cents: bool,
}

impl Evidence {
    pub fn note(&mut self, cell: &Cell) {
        let mut note = |number: &Numeral| {
            self.mark.note(number.mark());
            self.proofs += usize::from(number.mark().is_some());
            self.doubtful += usize::from(number.doubtful_mark().is_some());
            self.is_precise = self.is_precise || number.is_precise();
            self.is_grouped = self.is_grouped || self.proofs < 2 && number.is_grouped();
            self.lacks_cents = self.lacks_cents || !number.has_cents();
        };
        match cell {
            Cell::Numeric(Numbers::One(number), _) => note(number),
            Cell::Numeric(Numbers::Choice(numbers), _) => numbers.iter().for_each(note),
            Cell::Numeric(Numbers::Range { lower, upper, .. }, _) => {
                lower.iter().chain(upper).for_each(|(number, _)| note(number));
            }
            Cell::Date(Day::Sure(_, order)) => self.order.note(*order),
            Cell::Date(Day::Doubtful { .. }) | Cell::Text => {}
        }
    }

    pub fn shows_mark(self) -> bool {
        self.proofs > 0
    }

    /// Whether the mark rests on more than one number that may be a slip of the finger.
    pub fn is_firm(self) -> bool {
        self.proofs > 1 || self.is_grouped || self.shows_mark() && !self.lacks_cents
    }

    /// The notation of this column: as the user says, else as the column shows, else the file.
    pub fn notation(self, file: Self, given: Option<DecimalMark>) -> Notation {
        let mark = given.or(self.mark.or(file.mark));
        Notation { mark, order: self.order.or(file.order), trust: Trust::Full }
    }

    /// As [`Self::notation`], for a column whose weakly supported readings become doubts.
    pub fn wary_notation(self, file: Self, given: Option<DecimalMark>, is_money: bool) -> Notation {
        let is_usual = self.proofs >= self.doubtful;
        let trust = match file.mark {
            _ if given.is_some() || self.is_precise => Trust::Full,
            Convention::Mixed if self.proofs <= self.doubtful => Trust::None,
            _ if is_usual && !is_money => Trust::Full,
            _ => Trust::Thousands,
        };
        Notation { trust, ..self.notation(file, given) }
    }
}

/// How to read the doubtful cells of a column. Errors are messages that give both readings.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notation {
    mark: Option<DecimalMark>,
    order: Option<Order>,
    trust: Trust,
}

/// Which readings of a number such as `1.250` the evidence makes sure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Trust {
    #[default]
    Full,
    /// Only that as 1250. Three decimals are rare, and a `7.5` elsewhere does not prove them.
    Thousands,
    None,
}

impl Notation {
    /// Makes a doubt of every number that can be read in two ways.
    pub fn distrust(&mut self) {
        self.trust = Trust::None;
    }

    /// The decimal mark that these numbers are read with, if another reading is as likely.
    pub fn doubted_mark(self, numbers: &Numbers) -> Option<DecimalMark> {
        let mark = self.mark.filter(|_| self.trust != Trust::Full)?;
        let is_doubted = |number: &Numeral| {
            number.doubtful_mark().is_some_and(|own| own == mark || self.trust == Trust::None)
        };
        let is_doubted = match numbers {
            Numbers::One(number) => is_doubted(number),
            Numbers::Choice(numbers) => numbers.iter().any(is_doubted),
            Numbers::Range { lower, upper, .. } => {
                lower.iter().chain(upper).any(|it| is_doubted(&it.0))
            }
        };
        is_doubted.then_some(mark)
    }

    pub fn date(self, day: Day, text: &str) -> Result<Date, Reason> {
        match (day, self.order) {
            (Day::Sure(date, _), _)
            | (Day::Doubtful { day_first: date, .. }, Some(Order::DayFirst))
            | (Day::Doubtful { month_first: date, .. }, Some(Order::MonthFirst)) => Ok(date),
            (Day::Doubtful { day_first, month_first }, None) => Err(format!(
                "{} could be {day_first} or {month_first}; write it in one of those ways",
                quote(text)
            )
            .into()),
        }
    }

    /// The value of numbers, exact if they are `money`. None if they turn out to be a code.
    pub fn value(self, numbers: &Numbers, money: bool) -> Result<Option<Value>, Reason> {
        self.value_of(numbers, |number| {
            if money { self.decimal(*number, 2) } else { self.real(*number).map(Scalar::Real) }
        })
    }

    /// As [`Self::value`], for exact numbers that are not money.
    pub fn exact_value(self, numbers: &Numbers) -> Result<Option<Value>, Reason> {
        self.value_of(numbers, |number| self.decimal(*number, 0))
    }

    fn value_of(
        self,
        numbers: &Numbers,
        scalar: impl Fn(&Numeral) -> Result<Scalar, Reason> + Copy,
    ) -> Result<Option<Value>, Reason> {
        Ok(Some(match numbers {
            Numbers::One(number) => Value::One(scalar(number)?),
            Numbers::Choice(numbers) => {
                Value::Choice(numbers.iter().map(scalar).collect::<Result<_, _>>()?)
            }
            Numbers::Range { lower, upper, dashed, worded } => {
                let (mut lower, mut upper) = (lower, upper);
                if let (Some((from, _)), Some((to, _))) = (*lower, *upper) {
                    let (from, to) = (self.real(from)?, self.real(to)?);
                    if from >= to && *dashed && to >= 0.0 {
                        return Ok(None);
                    } else if from > to && !*worded {
                        (lower, upper) = (upper, lower);
                    } else if from > to {
                        return Err(format!(
                            "the range runs from {from} down to {to}; put the lower bound first"
                        )
                        .into());
                    }
                }
                let bound = |bound: &Option<(Numeral, bool)>| {
                    bound
                        .map(|(number, included)| Ok::<_, Reason>((scalar(&number)?, included)))
                        .transpose()
                };
                Value::Range { lower: bound(lower)?, upper: bound(upper)? }
            }
        }))
    }

    fn plain(self, number: Numeral) -> Result<String, Reason> {
        number.plain(self.mark).ok_or_else(|| {
            let read = |mark| Self { mark: Some(mark), ..self }.real(number).unwrap_or_default();
            let (comma, point) = (read(DecimalMark::Comma), read(DecimalMark::Point));
            let message = format!("{} could be {comma} or {point}", quote(number.text));
            Reason::new(message, Remedy::ChooseDecimalMark)
        })
    }

    fn real(self, number: Numeral) -> Result<f64, Reason> {
        let real = self.plain(number)?.parse::<f64>().ok().filter(|real| real.is_finite());
        // Adding zero turns -0 into 0.
        real.map(|real| real + 0.0).ok_or_else(|| too_long(number))
    }

    /// With this many decimals unless it needs more, so that `18450` and `18450.00` are one value.
    fn decimal(self, number: Numeral, decimals: u32) -> Result<Scalar, Reason> {
        let plain = self.plain(number)?;
        let amount = Decimal::from_str_exact(&plain).or_else(|_| Decimal::from_scientific(&plain));
        let mut amount = amount.map_err(|_| too_long(number))?.normalize();
        amount.rescale(amount.scale().max(decimals));
        Ok(Scalar::Decimal(amount.to_string()))
    }
}

fn too_long(number: Numeral) -> Reason {
    format!("{} has too many digits; round it", quote(number.text)).into()
}

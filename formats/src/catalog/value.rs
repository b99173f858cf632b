//! Values as catalog files write them.

use keelhub_model::parse_date;
use keelhub_proto::model::value_expression::Value;
use rust_decimal::Decimal;

use crate::{
    DecimalMark, Reason, Remedy,
    table::Numeral,
    text::{count, quote},
};

/// The values of a feature, as they were read.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Values {
    List(Vec<Value>),
    Range(Option<Value>, Option<Value>),
}

impl Values {
    /// A range if it is meant as one and its bounds are numbers. Otherwise a list.
    pub fn shaped(values: Vec<Option<Value>>, is_range: bool) -> Result<Self, String> {
        let size = |value: &Value| match value {
            Value::Real(number) => Some(*number),
            Value::Decimal(amount) => amount.parse().ok(),
            _ => None,
        };
        if let ([lower, upper], true) = (values.as_slice(), is_range) {
            match [lower, upper].map(|bound| bound.as_ref().map(size)) {
                [Some(Some(from)), Some(Some(to))] if from > to => {
                    return Err(format!(
                        "the range runs from {from} down to {to}; put the lower bound first"
                    ));
                }
                [Some(None), _] | [_, Some(None)] | [None, None] => {}
                _ => return Ok(Self::Range(lower.clone(), upper.clone())),
            }
        }
        Ok(Self::List(values.into_iter().flatten().collect()))
    }
}

/// An amount of money, with two decimals unless it needs more.
pub(super) fn amount(amount: Decimal) -> Value {
    let mut amount = amount.normalize();
    amount.rescale(amount.scale().max(2));
    Value::Decimal(amount.to_string())
}

/// Whether a text is only digits, so that as a number it still reads as typed.
pub(crate) fn is_whole(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads numbers. The standards prescribe a decimal point, and many files have commas.
#[derive(Debug)]
pub(crate) struct Numbers {
    given: Option<DecimalMark>,
    has_commas: bool,
    /// How many ambiguous numbers such as `1.250` were read with a decimal point, as the standards
    /// say.
    assumed: usize,
}

impl Numbers {
    pub fn new(given: Option<DecimalMark>) -> Self {
        Self { given, has_commas: false, assumed: 0 }
    }

    /// The value that a text stands for. Empty text and `-` stand for none.
    pub fn value(&mut self, text: &str) -> Result<Option<Value>, Reason> {
        let real = self.plain(text)?.and_then(|plain| plain.parse::<f64>().ok());
        Ok(Some(match (real.filter(|real| real.is_finite()), text) {
            // Adding zero turns -0 into 0.
            (Some(real), _) => Value::Real(real + 0.0),
            (None, "" | "-") => return Ok(None),
            _ if text.eq_ignore_ascii_case("true") => Value::Boolean(true),
            _ if text.eq_ignore_ascii_case("false") => Value::Boolean(false),
            _ if parse_date(text).is_some() => Value::Date(text.to_owned()),
            _ => Value::Text(text.to_owned()),
        }))
    }

    /// An exact number, without trailing zeros.
    pub fn decimal(&mut self, text: &str) -> Result<Decimal, Reason> {
        let plain = self.plain(text)?.unwrap_or_else(|| text.to_owned());
        let exact = Decimal::from_str_exact(&plain).or_else(|_| Decimal::from_scientific(&plain));
        exact
            .map(|number| number.normalize())
            .map_err(|_| format!("{} is not a number; write it as in 1250.50", quote(text)).into())
    }

    fn plain(&mut self, text: &str) -> Result<Option<String>, Reason> {
        let Some((numeral, "")) = Numeral::split(text) else { return Ok(None) };
        self.has_commas |= numeral.mark() == Some(DecimalMark::Comma);
        match numeral.plain(self.given) {
            Some(plain) => Ok(Some(plain)),
            None if text.contains('.') => {
                self.assumed += 1;
                Ok(numeral.plain(Some(DecimalMark::Point)))
            }
            None => {
                let [comma, point] = [DecimalMark::Comma, DecimalMark::Point]
                    .map(|mark| numeral.plain(Some(mark)).unwrap_or_default());
                let text = quote(text);
                Err(Reason::new(
                    format!("{text} could be {comma} or {point}"),
                    Remedy::ChooseDecimalMark,
                ))
            }
        }
    }

    pub fn warning(&self) -> Option<Reason> {
        (self.has_commas && self.assumed > 0).then(|| {
            let message = format!("it has decimal commas, yet in {} like 1.250 the point was read as the decimal mark", count(self.assumed, "number"));
Reason::new(message, Remedy::CheckDecimalMark)
        })
    }
}

/// Whether an order unit means one piece, which is the default.
pub(crate) fn is_piece(unit: &str) -> bool {
    matches!(unit, "C62" | "PCE" | "H87" | "EA")
}

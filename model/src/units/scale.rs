//! Converting values, in standard units or a partner's own.

use keelhub_proto::model::{DimensionalExponents, LocalizedUnit};

use super::{Formula, Quantity};

/// The significant digits that survive a conversion in floating point.
const DIGITS: f64 = 14.0;

/// A unit's quantity and its conversion to SI, which is enough to compare values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    measurand: Measurand,
    formula: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Measurand {
    Quantity(Quantity),
    /// A dimension that no standard unit has.
    Other(DimensionalExponents),
}

impl Scale {
    /// The scale of a unit of this quantity.
    pub const fn new(quantity: Quantity, formula: Formula) -> Self {
        Self { measurand: Measurand::Quantity(quantity), formula }
    }

    /// The scale of a partner's own unit, or `None` if it compares only with itself.
    ///
    /// `exponents` is the record that `unit.dimensions` names; one in `std/units@1` need not be
    /// given. A unit has no scale without a readable formula, or with exponents of its own that
    /// fit several quantities, as those of torque and energy do.
    pub fn of(unit: &LocalizedUnit, exponents: Option<&DimensionalExponents>) -> Option<Self> {
        let formula = unit.presentation_translation_formula.as_deref()?.parse().ok()?;
        let named = Quantity::from_reference(unit.dimensions.as_deref()?);
        if let Some(quantity) = named.or_else(|| Quantity::from_exponents(exponents?)) {
            return Some(Self::new(quantity, formula));
        }
        let exponents = *exponents?;
        let ambiguous = Quantity::ALL.iter().any(|quantity| quantity.exponents() == exponents);
        (!ambiguous).then_some(Self { measurand: Measurand::Other(exponents), formula })
    }

    /// The formula that converts a value to SI.
    pub(crate) const fn formula(&self) -> Formula {
        self.formula
    }

    /// Whether both measure the same thing.
    pub fn compares_with(&self, other: &Self) -> bool {
        self.measurand == other.measurand
    }

    /// `value` on the scale `to`, without the noise of floating point: 32 °F is exactly 0 °C.
    ///
    /// `None` if the scales do not compare or the result is not finite.
    pub fn convert(&self, value: f64, to: &Self) -> Option<f64> {
        if self == to {
            return value.is_finite().then_some(value);
        }
        let (from, target) = (self.formula, to.formula);
        let converted = (from.apply(value) - target.offset()) / target.factor();
        let size = self.size(value).max(target.offset().abs()) / target.factor();
        (self.compares_with(to) && converted.is_finite()).then(|| denoise(converted, size))
    }

    /// The largest number met in taking `value` to SI, which sets the rounding error.
    fn size(&self, value: f64) -> f64 {
        (self.formula.factor() * value).abs().max(self.formula.offset().abs())
    }
}

/// Rounds `value` at the last digit that can be trusted in a number as large as `size`.
fn denoise(value: f64, size: f64) -> f64 {
    let cancelled = (size.log10().floor() - value.abs().log10().floor()).max(0.0);
    let decimals = DIGITS - 1.0 - cancelled;
    if decimals < 0.0 {
        return 0.0;
    }
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "0 to 13")]
    let decimals = decimals as usize;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

//! The formulas that take a value to SI.

use std::{f64::consts::PI, str::FromStr};

const MAX_DEPTH: u8 = 32;

/// A `presentation_translation_formula`, reduced to `factor * x + offset`.
///
/// It is written with `x`, `pi`, numbers, `+ - * / ^` and brackets.
///
/// ```
/// # use keelhub_model::units::Formula;
/// let bar: Formula = "10^5*x".parse()?;
/// assert_eq!(bar.apply(3.0), 300_000.0);
/// # Ok::<(), keelhub_model::units::FormulaError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Formula {
    factor: f64,
    offset: f64,
}

/// Why a text is not a [`Formula`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormulaError {
    /// It ends too early, or has an unexpected character.
    #[error("cannot read character {position} of the formula; write it like 10^5*x or x+273.15")]
    Syntax {
        /// Where, counted in characters from 1.
        position: usize,
    },
    /// It multiplies `x` by itself, divides by it or has it in a power.
    #[error("the formula is not linear; write it as factor*x+offset")]
    NotLinear,
    /// Its factor is not above zero, or it holds a number that is not finite.
    #[error("the formula must multiply x by a finite number above zero")]
    OutOfRange,
    /// Brackets, signs or powers are nested too deeply.
    #[error("the formula nests more than {MAX_DEPTH} deep; write it as factor*x+offset")]
    TooDeep,
}

impl Formula {
    /// `x`: the formula of an SI unit.
    const IDENTITY: Self = Self { factor: 1.0, offset: 0.0 };

    /// The size of the unit in SI. Always finite and above zero.
    pub const fn factor(self) -> f64 {
        self.factor
    }

    /// Where the unit's zero lies in SI.
    pub const fn offset(self) -> f64 {
        self.offset
    }

    /// The value in SI.
    pub fn apply(self, x: f64) -> f64 {
        self.factor * x + self.offset
    }

    const fn constant(offset: f64) -> Self {
        Self { factor: 0.0, offset }
    }

    fn as_constant(self) -> Result<f64, FormulaError> {
        if self.factor == 0.0 { Ok(self.offset) } else { Err(FormulaError::NotLinear) }
    }

    fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { factor: f(self.factor), offset: f(self.offset) }
    }
}

impl FromStr for Formula {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut parser = Parser { text, rest: text.trim_start() };
        let formula = parser.sum(0)?;
        if !parser.rest.is_empty() {
            return Err(parser.unexpected());
        }
        let usable = formula.factor.is_normal() && formula.factor > 0.0;
        if usable && formula.offset.is_finite() {
            Ok(formula)
        } else {
            Err(FormulaError::OutOfRange)
        }
    }
}

/// Evaluates as it reads. `rest` never starts with white space.
struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl Parser<'_> {
    fn sum(&mut self, depth: u8) -> Result<Formula, FormulaError> {
        let mut sum = self.product(depth)?;
        while self.rest.starts_with(['+', '-']) {
            let term = self.product(depth)?;
            sum = Formula { factor: sum.factor + term.factor, offset: sum.offset + term.offset };
        }
        Ok(sum)
    }

    fn product(&mut self, depth: u8) -> Result<Formula, FormulaError> {
        let mut product = self.power(depth)?;
        loop {
            product = if self.eat("*") {
                let other = self.power(depth)?;
                let (linear, by) = match other.as_constant() {
                    Ok(by) => (product, by),
                    Err(_) => (other, product.as_constant()?),
                };
                linear.map(|part| part * by)
            } else if self.eat("/") {
                let by = self.power(depth)?.as_constant()?;
                product.map(|part| part / by)
            } else {
                return Ok(product);
            };
        }
    }

    fn power(&mut self, depth: u8) -> Result<Formula, FormulaError> {
        if depth > MAX_DEPTH {
            return Err(FormulaError::TooDeep);
        }
        if self.eat("-") {
            return Ok(self.power(depth + 1)?.map(|part| -part));
        }
        if self.eat("+") {
            return self.power(depth + 1);
        }
        let base = self.atom(depth)?;
        if !(self.eat("^") || self.eat("**")) {
            return Ok(base);
        }
        let exponent = self.power(depth + 1)?.as_constant()?;
        Ok(Formula::constant(base.as_constant()?.powf(exponent)))
    }

    fn atom(&mut self, depth: u8) -> Result<Formula, FormulaError> {
        if self.eat("x") || self.eat("X") {
            Ok(Formula::IDENTITY)
        } else if self.eat("pi") {
            Ok(Formula::constant(PI))
        } else if self.eat("(") {
            let inner = self.sum(depth + 1)?;
            if self.eat(")") { Ok(inner) } else { Err(self.unexpected()) }
        } else {
            self.number().map(Formula::constant)
        }
    }

    fn number(&mut self) -> Result<f64, FormulaError> {
        let mut after = self.rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = after.strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let number = self.rest.strip_suffix(after).and_then(|digits| digits.parse().ok());
        let number = number.ok_or_else(|| self.unexpected())?;
        self.rest = after.trim_start();
        Ok(number)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn unexpected(&self) -> FormulaError {
        let read = self.text.strip_suffix(self.rest).unwrap_or_default();
        FormulaError::Syntax { position: read.chars().count() + 1 }
    }
}

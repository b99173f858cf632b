//! Reads the values and the unit of a feature in the way that was decided for its name.

use keelhub_model::units::Unit;
use keelhub_proto::model::value_expression::Value;

use super::{
    CatalogImport, Feature, Written,
    decision::Decision,
    unit::UnitReading,
    usage::ColumnUsage,
    value::{Values, amount},
};
use crate::{
    DecimalMark, Doubt, DoubtKind, Place, Reason, Setting,
    table::{Cell, Measure, Numbers, Numeral},
};

impl CatalogImport<'_> {
    /// None if a value is refused.
    pub(super) fn interpret(
        &mut self,
        feature: &Feature,
        decision: &Decision,
        usage: &mut ColumnUsage,
    ) -> Option<(Values, Measure)> {
        let Decision { column, choices, commercial, .. } = decision;
        let mut unit = self.unit(feature, decision, usage);
        let signed = if *commercial && !choices.as_typed {
            signed(feature, self.options.decimal)
        } else {
            None
        };
        if let Some((_, sign)) = &signed {
            unit = sign.clone().settled_by(Some(&unit));
        }
        let is_code = column.holds_codes && unit == Measure::None;
        let is_money = *commercial && (unit.is_money() || column.is_money && unit == Measure::None);
        let written = signed.as_ref().map_or(&feature.values, |(numbers, _)| numbers);
        let values = written.iter().map(|value| match value {
            _ if value.is_blank() => Ok(None),
            _ if choices.as_typed || is_code && Numeral::split(&value.text).is_some() => {
                Ok(Some(Value::Text(value.text.clone())))
            }
            _ => self.value(value, is_money),
        });
        let values: Result<Vec<_>, _> = values.collect();
        let values = self.accept(feature.line, values)?;
        if values.iter().any(|value| matches!(value, Some(Value::Decimal(_)))) {
            unit = self.currency_of(feature, unit, decision, usage);
        }
        let values = self.accept(feature.line, Values::shaped(values, feature.is_range))?;
        Some((values, unit))
    }

    fn value(&mut self, written: &Written, is_money: bool) -> Result<Option<Value>, Reason> {
        let typed = written.value.as_ref().map(|typed| typed.value.clone());
        let is_typed = typed.is_some();
        Ok(match typed.map_or_else(|| self.file.numbers.value(&written.text), Ok)? {
            Some(Value::Real(_)) if is_money && is_typed => written.text.parse().ok().map(amount),
            Some(Value::Real(_)) if is_money => {
                Some(amount(self.file.numbers.decimal(&written.text)?))
            }
            value => value,
        })
    }

    /// A unit that a user chose serves wherever the file does not state one beyond doubt.
    fn unit(&mut self, feature: &Feature, decision: &Decision, usage: &mut ColumnUsage) -> Measure {
        let (column, text) = (&decision.column, feature.unit.as_str());
        let reading =
            usage.unit_reading(text, || self.file.units.read(text, &column.title, column.is_money));
        match (reading, &decision.choices.unit) {
            (UnitReading::Stated(unit), chosen) => {
                usage.overrules_unit |= chosen.as_ref().is_some_and(|chosen| *chosen != unit);
                unit
            }
            (_, Some(chosen)) => chosen.clone(),
            (UnitReading::Inferred(unit), None) => unit,
            (UnitReading::Unclear(meanings), None) => {
                let symbols = meanings.into_iter().map(Unit::symbol).chain([""]);
                let settle = symbols
                    .map(|unit| Setting::Unit { column: column.name.clone(), unit: unit.into() });
                if !self.file.is_own && usage.is_first_doubt(DoubtKind::Unit) {
                    let read_as = "a unit that is kept as written";
                    self.doubt(DoubtKind::Unit, feature, decision, read_as, settle.collect());
                }
                Measure::Unknown(text.into())
            }
        }
    }

    /// The currency of amounts: their own, the one in the feature's name, or the catalog's.
    fn currency_of(
        &mut self,
        feature: &Feature,
        own: Measure,
        decision: &Decision,
        usage: &mut ColumnUsage,
    ) -> Measure {
        let Decision { column, choices, .. } = decision;
        if own == Measure::None && choices.unit.is_some() {
            return own;
        }
        let named = column.named_unit.clone().filter(Measure::is_money);
        let defaults =
            [self.given_currency, self.file.currency].map(|it| it.map(Measure::Currency));
        let stated = Some(own).filter(|own| *own != Measure::None).or(named);
        let unit = match stated {
            Some(unit) => (choices.unit.iter().chain(defaults.iter().flatten()))
                .fold(unit, |unit, currency| unit.settled_by(Some(currency))),
            None => defaults.into_iter().flatten().next().unwrap_or(Measure::None),
        };
        let is_sign = matches!(&unit, Measure::Unknown(sign) if Measure::currency(sign).is_some());
        let is_unclear = unit == Measure::None || is_sign && self.given_currency.is_none();
        if is_unclear && !self.file.is_own && usage.is_first_doubt(DoubtKind::Currency) {
            let settle = vec![Setting::Currency(String::new())];
            self.doubt(
                DoubtKind::Currency,
                feature,
                decision,
                "an amount of no known currency",
                settle,
            );
        }
        unit
    }

    fn doubt(
        &mut self,
        kind: DoubtKind,
        feature: &Feature,
        decision: &Decision,
        read_as: &str,
        settle: Vec<Setting>,
    ) {
        let value = feature.values.first().map_or("", |value| &value.text);
        self.reporter.doubt(Doubt {
            kind,
            file: self.file.name.clone(),
            place: Place { header: decision.column.name.clone(), ..Place::row(feature.line) },
            text: keelhub_model::excerpt(format!("{value} {}", feature.unit).trim()),
            read_as: read_as.to_owned(),
            settle,
        });
    }
}

/// The numbers and the one currency of values such as `950,00 €`.
fn signed(feature: &Feature, mark: Option<DecimalMark>) -> Option<(Vec<Written>, Measure)> {
    let (mut numbers, mut currency) = (Vec::new(), None);
    for value in &feature.values {
        let Cell::Numeric(Numbers::One(number), Some(sign)) = Cell::parse(&value.text, false)
        else {
            return None;
        };
        if !sign.clone().outside_money().is_money() || *currency.get_or_insert(sign.clone()) != sign
        {
            return None;
        }
        // A number whose decimal mark is in doubt stays text, with its sign.
        let plain = number.plain(mark)?;
        numbers.push(Written {
            text: plain.clone(),
            value: Some(Value::Real(plain.parse().ok()?).into()),
        });
    }
    Some((numbers, currency?))
}

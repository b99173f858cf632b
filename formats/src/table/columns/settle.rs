//! Decides what the surveyed columns of a table hold, from their own cells and from each other.

use std::collections::HashMap;

use keelhub_model::units::Quantity;

use super::{
    choices::{self, Usage},
    column::{Column, NumberKind},
    commercial::{self, Candidate, StatedAccess, Verdict},
    roles,
    set::{Columns, RowContext},
    suits,
};
use crate::{
    Doubt, DoubtKind, ImportOptions, Place, Reason, Role, Setting,
    table::schema::measure::Measure,
    table_schema::{definition::OtherColumns, role::fold},
    text::quote,
};

impl Columns {
    /// Decides each column's notation, unit and confidentiality, once all rows are surveyed.
    pub fn settle(&mut self, options: &ImportOptions) -> Result<(), Reason> {
        self.link_unit_columns();
        let currency = choices::currency(options)?;
        for column in &mut self.all {
            column.notation = column.seen.evidence.wary_notation(
                self.evidence,
                options.decimal,
                column.is_money(),
            );
            column.settle_figures();
            column.settle_name();
        }
        self.leave_out_remarks();
        self.settle_access()?;
        // With no number to apply to, a currency or a unit is a fact like any other.
        let has_money = self.all.iter().any(|it| it.is_money() || it.role == Some(Role::Price));
        let has_quantity = self.with_role(Role::Quantity).is_some();
        for column in &mut self.all {
            column.role.take_if(|role| {
                *role == Role::Currency && !has_money || *role == Role::Unit && !has_quantity
            });
            column.commercial |= column.others == OtherColumns::Costs && column.is_property();
            let is_given = options.units.iter().any(|(name, _)| column.answers_to(name));
            if let Some(currency) = currency.as_ref().filter(|_| !is_given) {
                column.take_currency(currency);
            }
        }
        if options.decimal.is_none() {
            self.doubt_mark_of_prices();
        }
        let mut units = self.all.iter().filter_map(|column| column.unit.as_ref());
        self.context = RowContext {
            currencies: self.with_role(Role::Currency).map(|column| column.index),
            units: self.with_role(Role::Unit).map(|column| column.index),
            likely_currency: units.find(|unit| matches!(unit, Measure::Currency(_))).cloned(),
        };
        Ok(())
    }

    /// Keeps one stray price from deciding in silence what a technical `1.250` is.
    fn doubt_mark_of_prices(&mut self) {
        let is_witness = |column: &Column| {
            let evidence = column.seen.evidence;
            if column.commercial { evidence.is_firm() } else { evidence.shows_mark() }
        };
        if !self.evidence.is_firm() && !self.all.iter().any(is_witness) {
            let technical = self.all.iter_mut().filter(|column| !column.commercial);
            technical.for_each(|column| column.notation.distrust());
        }
    }

    /// Finds the columns that give the unit of another column's number in each row.
    fn link_unit_columns(&mut self) {
        // From the right, so that the first column of each name stays.
        let by_name = self.all.iter().rev().map(|it| (fold(&it.header.name), it.index)).collect();
        let links: Vec<_> = (self.all.iter())
            .filter_map(|units| Some((self.measured_by(units, &by_name)?, units.index)))
            .collect();
        for (measured, units) in links {
            if let Ok([measured, units]) = self.all.get_disjoint_mut([measured, units]) {
                measured.units_in = Some(units.index);
                units.gives_units = true;
            }
        }
    }

    /// The index of the column whose units this one holds.
    fn measured_by(&self, units: &Column, by_name: &HashMap<String, usize>) -> Option<usize> {
        let subject = units.unit_subject.as_deref().filter(|_| units.is_open_to_evidence())?;
        let named: usize = units.seen.units.iter().map(|(_, cells)| cells).sum();
        let unit = units.seen.usual_unit().filter(|_| named * 2 > units.seen.others)?;
        let measured = if subject.is_empty() {
            self.all.get(units.index.checked_sub(1)?).filter(|column| column.named.takes(unit))?
        } else {
            let spellings = [subject, subject.trim_end_matches('s')];
            self.all.get(*spellings.into_iter().filter_map(|name| by_name.get(name)).min()?)?
        };
        let fits = units.role.is_none()
            && measured.is_property()
            && measured.unit.is_none()
            && measured.seen.bare > 0
            && (unit.is_money() || !measured.suggests_money);
        fits.then_some(measured.index)
    }

    /// Leaves out a column of text in a table of curves. If it was taken for the axis, the next is.
    fn leave_out_remarks(&mut self) {
        let mut lacks_axis = false;
        for column in &mut self.all {
            if column.others != OtherColumns::Curves || !column.is_property() {
                continue;
            }
            let is_chosen = column.choices.usage == Some(Usage::Role(Role::Axis));
            if column.seen.numbers < column.seen.others && column.unit.is_none() && !is_chosen {
                lacks_axis |= column.role.take().is_some();
                column.leave_out();
            } else if std::mem::take(&mut lacks_axis) {
                column.role = Some(Role::Axis);
            }
        }
    }

    fn settle_access(&mut self) -> Result<(), Reason> {
        let vanished: Vec<_> = self.vanished.iter().map(String::as_str).collect();
        let candidates: Vec<_> = self.all.iter().map(|column| self.candidate(column)).collect();
        let verdicts = commercial::judge(&candidates, &vanished)?;
        let has_currencies = self.with_role(Role::Currency).is_some();
        for (column, mut verdict) in self.all.iter_mut().zip(verdicts) {
            let is_price = column.role == Some(Role::Price)
                || column.is_money()
                    && has_currencies
                    && commercial::names_commercial(&column.name)
                || column.others == OtherColumns::Costs && column.is_property();
            if is_price && column.choices.access == StatedAccess::Technical {
                return Err(commercial::never_technical(&column.header.text));
            } else if is_price {
                verdict = Verdict::Commercial;
            } else if verdict == Verdict::Technical && column.is_money() {
                column.figures = NumberKind::Quantities;
            }
            let is_id = column.index == self.id;
            match column.role.filter(|role| is_id || role.is_public()) {
                None => column.commercial = verdict.is_commercial(),
                Some(_) if !verdict.is_held() => verdict = Verdict::Technical,
                Some(_) if is_id && self.id_assumed && verdict == Verdict::MaybeMoney => {
                    return Err(roles::not_public(column, Role::Id));
                }
                Some(_) if is_id || matches!(column.choices.usage, Some(Usage::Role(_))) => {}
                // A name or a description that mentions prices becomes a commercial property.
                Some(_) => {
                    (column.role, column.commercial) = (None, true);
                    column.name = column.header.whole.as_str().into();
                }
            }
            column.verdict = verdict;
        }
        Ok(())
    }

    fn candidate<'a>(&'a self, column: &'a Column) -> Candidate<'a> {
        let of_rows = column.units_in.and_then(|at| self.all.get(at)?.seen.usual_unit());
        let currency = of_rows.or(column.header.unit.as_ref()).filter(|unit| unit.is_money());
        let said = column.choices.access;
        let is_vouched = column.header.checked && !column.hidden;
        Candidate {
            name: &column.header.whole,
            unit: currency.or(column.unit.as_ref()),
            values: &column.seen.values,
            said: if is_vouched && matches!(said, StatedAccess::New | StatedAccess::WasTechnical) {
                StatedAccess::TechnicalBefore
            } else {
                said
            },
            hidden: column.hidden,
            presumed_technical: column.others == OtherColumns::Curves
                || column.role.is_some()
                || column.seen.coded + column.seen.lettered + column.seen.materials
                    >= column.seen.filled.div_ceil(2),
        }
    }

    /// The doubts about whole columns, once they are settled. `file` is the table's name.
    pub fn doubts(&self, file: &str) -> Vec<Doubt> {
        let read =
            self.all.iter().filter(|it| it.filled() > 0 && (it.is_property() || it.role.is_some()));
        read.flat_map(|column| column.doubts(file)).collect()
    }
}

impl Column {
    /// Whether nobody has said what its cells are.
    pub(super) fn is_open_to_evidence(&self) -> bool {
        !self.header.checked && !self.choices.as_typed && self.choices.unit.is_none()
    }

    /// Decides whether cells that look like quantities are codes, and whether `1/3` is a fraction.
    fn settle_figures(&mut self) {
        let seen = &self.seen;
        if self.figures != NumberKind::Quantities || !self.is_open_to_evidence() {
            return;
        }
        let quantity = self.unit.as_ref().and_then(Measure::quantity);
        self.has_pairs = suits::names_count(&self.header.name)
            || seen.has_pairs && !matches!(quantity, Some(Quantity::Length | Quantity::Power));
        let is_measured = self.unit.is_some() || self.units_in.is_some();
        if is_measured || self.role.is_some() || self.others != OtherColumns::Properties {
            return;
        }
        let is_sure = match seen.usual_unit() {
            Some(unit) if seen.lettered == seen.numbers - seen.bare => {
                let is_alone = seen.units.len() == 1 && seen.coded == 0;
                let is_plausible = is_alone && matches!(unit.symbol(), "V" | "W");
                if self.named.takes(unit)
                    || is_plausible && !self.named.is_known()
                    || self.named.is_known() && seen.lettered < seen.bare
                {
                    return;
                }
                seen.has_grade || !is_alone || seen.others > 0 || self.named.is_known()
            }
            None if self.named.is_known() || seen.bare == 0 || self.suggests_money => return,
            None if seen.coded * 4 >= seen.bare => true,
            None if seen.materials * 2 >= seen.bare || seen.has_twins() => false,
            _ => return,
        };
        self.figures = NumberKind::Codes;
        self.may_be_numbers = !is_sure;
    }

    /// Decides the name and the unit. A bracketed word is part of the name if no number needs it as
    /// a unit, as in `Seal (shaft)`.
    fn settle_name(&mut self) {
        let is_unit = match &self.header.unit {
            None | Some(Measure::None) => true,
            Some(_) if self.choices.as_typed => false,
            Some(unit) if unit.is_money() || self.choices.unit.is_some() => true,
            Some(Measure::Unknown(_)) => self.seen.bare > 0,
            Some(_) => self.seen.figures,
        };
        if !is_unit {
            self.name = self.header.whole.as_str().into();
            self.unit = None;
        }
        if let Some(role) = self.role.filter(|role| *role != Role::Axis) {
            self.name = self.others.property(role).into();
        }
    }

    /// Gives the currency of the options to amounts that have none, or only a sign for it.
    fn take_currency(&mut self, currency: &Measure) {
        let is_sign = |unit: &Measure| {
            unit != currency && unit.clone().settled_by(Some(currency)) == *currency
        };
        let lacks_one = match &self.header.unit {
            Some(unit) if unit.is_money() => is_sign(unit),
            _ if self.seen.units.iter().any(|(unit, _)| is_sign(unit)) => true,
            _ => {
                self.is_money()
                    && self.seen.bare > 0
                    && (self.unit.is_none() || self.choices.unit.is_some())
            }
        };
        if lacks_one && self.commercial && self.figures != NumberKind::Codes {
            self.unit = Some(currency.clone());
            self.choices.unit = Some(currency.clone());
        }
    }

    fn doubts(&self, file: &str) -> Vec<Doubt> {
        let place = Place::column(self.index, &self.header.text);
        let mut access = self.verdict.doubt(file, place, &self.label, &self.seen.values);
        if let Some(doubt) = access.as_mut().filter(|_| !self.commercial) {
            doubt.read_as = "shown to every reader".into();
            doubt.settle = vec![Setting::Technical(self.label.clone())];
        }
        let code = self.may_be_numbers.then(|| {
            let unit = self.seen.usual_unit().map_or("-", Measure::symbol);
            let settle = vec![Setting::Text(self.label.clone()), self.unit_setting(unit)];
            self.doubt(file, DoubtKind::MaybeCode, "text, as typed".into(), settle)
        });
        let unsuited = self.header.unsuited.as_ref();
        let unsuited = unsuited.filter(|_| self.is_open_to_evidence() && self.seen.bare > 0);
        let unit = unsuited.map(|unit| {
            let settle = vec![self.unit_setting(""), self.unit_setting(unit.symbol())];
            let read_as = format!("numbers without a unit, not {}", quote(unit.symbol()));
            self.doubt(file, DoubtKind::Unit, read_as, settle)
        });
        [access, code, unit].into_iter().flatten().collect()
    }

    /// A doubt about the whole column.
    pub fn doubt(
        &self,
        file: &str,
        kind: DoubtKind,
        read_as: String,
        settle: Vec<Setting>,
    ) -> Doubt {
        let place = Place::column(self.index, &self.header.text);
        Doubt { kind, file: file.into(), place, text: self.header.text.clone(), read_as, settle }
    }

    pub fn unit_setting(&self, unit: &str) -> Setting {
        Setting::Unit { column: self.label.clone(), unit: unit.into() }
    }
}

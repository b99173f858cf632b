//! Decides the role, name, unit and confidentiality of each column.

use std::{collections::BTreeSet, rc::Rc};

use super::{
    header::{self, Header},
    heading::HeaderRows,
    roles,
};
use crate::{
    ColumnReport, Doubt, ImportOptions, Meaning, Place, Reason, Role, TableKind,
    choices::{self, Choices, ColumnName, Outcome, Said, Usage},
    commercial::{self, Candidate, Values, Verdict},
    table::{
        cell::{Cell, Evidence, Notation},
        schema::{definition::OtherColumns, measure::Measure},
        source::row::Row,
    },
};

#[derive(Debug)]
pub(crate) struct Column {
    pub index: usize,
    pub header: Header,
    names: ColumnName,
    /// A name for it in options that no other column of its table answers to.
    pub label: String,
    pub choices: Choices,
    /// Whether a workbook hides it.
    hidden: bool,
    pub role: Option<Role>,
    /// Its use if it has no role.
    others: OtherColumns,
    /// Whether it is a key column, which identifies an item together with its id.
    pub identifies: bool,
    /// The property's name.
    pub name: Rc<str>,
    /// The unit of cells that name none.
    pub unit: Option<Measure>,
    pub commercial: bool,
    verdict: Verdict,
    figures: NumberKind,
    pub notation: Notation,
    seen: Survey,
}

/// The meaning of the numbers in a column's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NumberKind {
    Quantities,
    Money,
    /// Text, whatever they look like.
    Codes,
}

/// The findings of the first pass over a column's cells.
#[derive(Debug, Default)]
struct Survey {
    filled: usize,
    /// Some cell is numeric, or starts so.
    figures: bool,
    /// Some number has no unit of its own.
    bare: bool,
    evidence: Evidence,
    values: Values,
}

impl Column {
    fn new(
        index: usize,
        header: Header,
        names: ColumnName,
        mut choices: Choices,
        others: OtherColumns,
    ) -> Self {
        if header.marked {
            choices.access = Said::Commercial;
        }
        Self {
            index,
            label: names.address(),
            names,
            hidden: false,
            role: None,
            others: if choices.usage == Some(Usage::LeftOut) {
                OtherColumns::LeftOut
            } else {
                others
            },
            identifies: choices.key,
            name: header.name.as_str().into(),
            unit: header.unit.clone(),
            commercial: false,
            verdict: Verdict::default(),
            figures: NumberKind::Quantities,
            notation: Notation::default(),
            seen: Survey::default(),
            choices,
            header,
        }
    }

    /// Whether a user chose to leave it out.
    pub fn is_left_out(&self) -> bool {
        self.choices.usage == Some(Usage::LeftOut)
    }

    pub fn leave_out(&mut self) {
        self.others = OtherColumns::LeftOut;
    }

    /// Whether it only informs, and so is never a requirement.
    pub fn informs(&self) -> bool {
        self.choices.usage == Some(Usage::Information)
    }

    /// Whether its header, an option or the library's reading says that it is commercial.
    pub fn is_said_commercial(&self) -> bool {
        self.choices.access.is_commercial()
    }

    /// Whether there is reason to hold it as commercial before its cells are seen.
    pub fn may_be_commercial(&self) -> bool {
        let is_suspect = self.hidden
            || commercial::suggests_money(&self.header.whole)
            || self.unit.as_ref().is_some_and(Measure::is_money);
        self.is_said_commercial() || is_suspect && !self.choices.access.is_technical()
    }

    /// Whether it may get this role by its header, without anyone's choice. A hidden column may
    /// still be the id, which a table cannot do without.
    pub fn could_be(&self, role: Role) -> bool {
        let is_free = match self.choices.usage {
            None => true,
            Some(usage) => usage == Usage::Text && !role.is_number(),
        };
        let is_held = self.is_said_commercial()
            || self.hidden && role != Role::Id && !self.choices.access.is_technical();
        self.role.is_none() && is_free && !(is_held && roles::is_public(role))
    }

    pub fn has_header(&self) -> bool {
        !self.header.text.is_empty()
    }

    pub fn is_property(&self) -> bool {
        self.has_header()
            && match self.role {
                Some(role) => role.is_property() || role == Role::Axis,
                None => self.others != OtherColumns::LeftOut,
            }
    }

    /// Whether its plain numbers are amounts of money.
    pub fn is_money(&self) -> bool {
        self.figures == NumberKind::Money
    }

    /// Whether its numbers are decimals even where they are no money.
    pub fn is_exact(&self) -> bool {
        self.others == OtherColumns::Costs
    }

    pub fn filled(&self) -> usize {
        self.seen.filled
    }

    /// Whether an option that says `given` means this column.
    pub fn answers_to(&self, given: &str) -> bool {
        self.names.answers_to(given)
    }

    pub fn parse<'a>(&self, text: &'a str) -> Cell<'a> {
        if self.figures == NumberKind::Codes {
            return Cell::Text;
        }
        match Cell::parse(text, self.has_unit()) {
            // Under `Type (mm)`, only a size is more than text.
            Cell::Numeric(_, Some(Measure::Unknown(_))) | Cell::Date(_)
                if header::names_code(&self.header.name) =>
            {
                Cell::Text
            }
            cell => cell,
        }
    }

    fn has_unit(&self) -> bool {
        self.is_money() || self.unit.as_ref().is_some_and(|unit| *unit != Measure::None)
    }

    /// Decides whether its numbers are quantities, money or codes, once its role and unit are
    /// known.
    fn classify(&mut self) {
        let Header { name, .. } = &self.header;
        // Of the meanings of `H`, only the hour is a duration.
        if self.role == Some(Role::Duration)
            && self.unit.as_ref().is_some_and(|it| it.symbol() == "H")
        {
            self.unit = Measure::known("h");
        }
        let measured = matches!(self.unit, Some(Measure::Unit(_) | Measure::Currency(_)));
        self.figures = match self.role {
            Some(Role::Price) => NumberKind::Money,
            Some(Role::Axis | Role::Quantity | Role::Duration) => NumberKind::Quantities,
            Some(role) if role.is_date() => NumberKind::Quantities,
            Some(_) => NumberKind::Codes,
            None if header::names_money(name) => NumberKind::Money,
            None if header::names_code(name) && !measured => NumberKind::Codes,
            None => NumberKind::Quantities,
        };
    }

    /// Takes note of a cell, for [`Self::settle`].
    fn survey(&mut self, row: u32, text: &str, file: &mut Evidence) {
        self.seen.filled += 1;
        if !self.is_property() && !self.role.is_some_and(Role::is_date) {
            return;
        }
        let cell = self.parse(text);
        self.seen.evidence.note(&cell);
        file.note(&cell);
        self.seen.values.note_cell(row, text, &cell);
        self.seen.figures |= text.starts_with(|c: char| c.is_ascii_digit());
        if let Cell::Numeric(_, unit) = &cell {
            self.seen.figures = true;
            self.seen.bare |= unit.is_none();
        }
    }

    /// Decides the notation and the unit, once all cells are surveyed. A bracketed word is part of
    /// the name if no number needs it as a unit, as in `Seal (shaft)`.
    fn settle(&mut self, file: Evidence, options: &ImportOptions) {
        self.notation = self.seen.evidence.notation(file, options.decimal);
        let is_unit = match &self.header.unit {
            None | Some(Measure::None) => true,
            Some(unit) if unit.is_money() => true,
            Some(Measure::Unknown(_)) => self.seen.bare,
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

    pub fn report(&self) -> ColumnReport {
        let (name, commercial) = (self.name.to_string(), self.commercial);
        let unit =
            self.unit.as_ref().map(|unit| unit.symbol().to_owned()).filter(|u| !u.is_empty());
        let property = self.is_property().then_some(&*self.name);
        let outcome = Outcome { property, role: self.role, unit: unit.as_deref(), commercial };
        let reading = self.choices.reading(&self.names, outcome);
        let meaning = match self.role {
            Some(Role::Axis) => Meaning::Axis { name, unit, commercial },
            None if self.is_property() && self.others == OtherColumns::Curves => {
                Meaning::Curve { name, unit, commercial }
            }
            _ if self.is_property() => Meaning::Property { name, unit, commercial },
            Some(role) => Meaning::Role(role),
            None => Meaning::LeftOut,
        };
        ColumnReport {
            index: Some(self.index),
            header: self.header.text.clone(),
            meaning,
            samples: Vec::new(),
            reading,
            filled: self.seen.filled,
            values: Vec::new(),
        }
    }
}

/// The columns of a table, as far as its heading and the options tell.
#[derive(Debug)]
pub(crate) struct Columns {
    pub all: Vec<Column>,
    /// The index of the id column. That column may have another role too.
    pub id: usize,
    /// Whether the first column was taken as the id because no header names one.
    pub id_assumed: bool,
    kind: TableKind,
    /// The notation that the cells of all columns show.
    evidence: Evidence,
}

impl Columns {
    /// `table` and `hidden` are the names and the hidden columns of the table's source.
    pub fn new(
        heading: &HeaderRows,
        table: &[String],
        hidden: &BTreeSet<usize>,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Self, Reason> {
        let mut all = Vec::new();
        for (index, text) in heading.header.cells.iter().enumerate() {
            let names = ColumnName::column(text, table, index);
            let choices = Choices::resolve(&names, kind, options)?;
            let others = kind.definition().others;
            let mut column = Column::new(index, Header::parse(text), names, choices, others);
            column.hidden = hidden.contains(&index);
            column.unit = column.unit.take().or_else(|| heading.unit(index));
            all.push(column);
        }
        let (id, id_assumed) =
            roles::assign(&mut all, Some(heading.likely_id(kind, options)), kind, options)?;
        all.iter_mut().for_each(Column::classify);
        Ok(Self { all, id, id_assumed, kind, evidence: Evidence::default() })
    }

    pub fn with_role(&self, role: Role) -> Option<&Column> {
        self.all.iter().find(|column| column.role == Some(role))
    }

    /// Takes note of a row that is an item, for [`Self::settle`].
    pub fn survey(&mut self, row: &Row) {
        for (column, _) in self.all.iter_mut().zip(&row.cells).filter(|it| !it.1.is_empty()) {
            column.survey(row.number, &row.as_evidence(column.index), &mut self.evidence);
        }
    }

    /// Decides each column's notation, unit and confidentiality, once all rows are surveyed.
    pub fn settle(&mut self, options: &ImportOptions) -> Result<(), Reason> {
        self.all.iter_mut().for_each(|column| column.settle(self.evidence, options));
        let names: Vec<_> = self.all.iter().map(|column| &column.names).collect();
        let vanished = choices::vanished(&names, self.kind, options);
        let candidates = self.all.iter().map(|column| Candidate {
            name: &column.header.whole,
            unit: column.unit.as_ref(),
            values: &column.seen.values,
            said: column.choices.access,
            hidden: column.hidden,
            presumed_technical: column.others == OtherColumns::Curves,
        });
        let verdicts = commercial::judge(&candidates.collect::<Vec<_>>(), &vanished)?;
        // With no number to apply to, a currency or a unit is a fact like any other.
        let has_money = self.all.iter().any(Column::is_money);
        let has_quantity = self.with_role(Role::Quantity).is_some();
        for (column, verdict) in self.all.iter_mut().zip(verdicts) {
            if column
                .role
                .take_if(|role| {
                    *role == Role::Currency && !has_money || *role == Role::Unit && !has_quantity
                })
                .is_some()
            {
                column.figures = NumberKind::Codes;
            }
            let is_cost = column.others == OtherColumns::Costs && column.is_property();
            column.verdict =
                if is_cost || column.is_money() { Verdict::Commercial } else { verdict };
            column.commercial = column.verdict.is_commercial();
        }
        Ok(())
    }

    /// The doubts about whole columns, once they are settled. `file` is the table's name.
    pub fn doubts(&self, file: &str) -> Vec<Doubt> {
        let doubt = |column: &Column| {
            let place = Place::column(column.index, &column.header.text);
            column.verdict.doubt(file, place, &column.label, &column.seen.values)
        };
        self.all.iter().filter(|it| it.is_property() && it.filled() > 0).filter_map(doubt).collect()
    }
}

//! Decides the role, name, unit and confidentiality of each column.

use std::rc::Rc;

use super::{
    header::{self, Header},
    heading::HeaderRows,
};
use crate::{
    ColumnReport, ImportOptions, Meaning, Reason, Remedy, Role, TableKind,
    table::{
        cell::{Cell, Evidence, Notation},
        schema::{
            definition::{OtherColumns, RowKind},
            measure::Measure,
            role::fold,
        },
    },
    text::quote,
};

#[derive(Debug)]
pub(crate) struct Column {
    pub index: usize,
    pub header: Header,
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
}

impl Column {
    fn new(index: usize, header: Header, others: OtherColumns) -> Self {
        Self {
            index,
            role: None,
            others,
            identifies: false,
            name: header.name.as_str().into(),
            unit: header.unit.clone(),
            commercial: header.marked || header::names_commercial(&header.whole),
            figures: NumberKind::Quantities,
            notation: Notation::default(),
            seen: Survey::default(),
            header,
        }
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

    /// Whether a header given in an option names this column, with or without its unit.
    pub fn answers_to(&self, header: &str) -> bool {
        let folded = fold(header);
        self.has_header() && self.header.text == header
            || !folded.is_empty()
                && [&self.header.whole, &self.header.name].iter().any(|own| fold(own) == folded)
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
        self.commercial |= self.is_money();
    }

    /// Takes note of a cell, for [`Self::settle`].
    pub fn survey(&mut self, text: &str, file: &mut Evidence) {
        self.seen.filled += 1;
        if !self.is_property() && !self.role.is_some_and(Role::is_date) {
            return;
        }
        let cell = self.parse(text);
        self.seen.evidence.note(&cell);
        file.note(&cell);
        self.seen.figures |= text.starts_with(|c: char| c.is_ascii_digit());
        if let Cell::Numeric(_, unit) = &cell {
            self.seen.figures = true;
            self.seen.bare |= unit.is_none();
            self.commercial |= unit.as_ref().is_some_and(Measure::is_money);
        }
    }

    /// Decides the notation and the unit, once all cells are surveyed. A bracketed word is part of
    /// the name if no number needs it as a unit, as in `Seal (shaft)`.
    pub fn settle(&mut self, file: Evidence, options: &ImportOptions) {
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
        self.commercial |= self.unit.as_ref().is_some_and(Measure::is_money);
    }

    pub fn report(&self) -> ColumnReport {
        let (name, commercial) = (self.name.to_string(), self.commercial);
        let unit =
            self.unit.as_ref().map(|unit| unit.symbol().to_owned()).filter(|u| !u.is_empty());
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
            reading: keelhub_proto::v1::ColumnReading::default(),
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
}

impl Columns {
    pub fn new(
        heading: &HeaderRows,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Self, Reason> {
        let headers = heading.header.cells.iter().map(|text| Header::parse(text));
        let mut all: Vec<_> = headers
            .enumerate()
            .map(|(index, header)| Column::new(index, header, kind.definition().others))
            .collect();

        for column in &mut all {
            let is_named =
                |headers: &[String]| headers.iter().any(|header| column.answers_to(header));
            let (identifies, commercial) =
                (is_named(&options.keys), is_named(&options.commercial_columns));
            column.identifies = identifies;
            column.header.marked |= commercial;
            column.commercial |= commercial;
            column.unit = column.unit.take().or_else(|| heading.unit(column.index));
        }
        let chosen_id = assign_roles(&mut all, kind, options);
        let with_role = |role| all.iter().position(|column| column.role == Some(role));
        let id_role = kind.roles().first().copied().unwrap_or(Role::Id);
        let by_name =
            || with_role(Role::Name).filter(|_| kind.definition().rows == RowKind::Entries);
        let named_id = chosen_id.or_else(|| with_role(id_role)).or_else(by_name);
        let id = named_id.or_else(|| all.iter().position(Column::has_header)).unwrap_or(0);
        if kind.definition().others == OtherColumns::Curves {
            assign_axis(&mut all, id)?;
        }
        for column in &mut all {
            let is_id = column.index == id;
            let is_public = column.role.is_some_and(|role| {
                !role.is_property() && !matches!(role, Role::Currency | Role::Axis)
            });
            if column.commercial && is_id && named_id.is_none()
                || column.header.marked && (is_id || is_public)
            {
                let role = column.role.filter(|_| !is_id).unwrap_or(Role::Id);
                let header = quote(&column.header.text);
                let message = format!("{header} cannot be both commercial and the {role}");
                return Err(Reason::new(message, Remedy::ChooseColumn { role }));
            }
            column.role = column.role.or(is_id.then_some(id_role));
            column.classify();
        }
        // With no number to apply to, a currency or a unit is a fact like any other.
        let has_money = all.iter().any(Column::is_money);
        let has_quantity = all.iter().any(|column| column.role == Some(Role::Quantity));
        for column in &mut all {
            column.role.take_if(|role| {
                *role == Role::Currency && !has_money || *role == Role::Unit && !has_quantity
            });
            column.commercial |= column.others == OtherColumns::Costs && column.is_property();
        }
        Ok(Self { all, id, id_assumed: named_id.is_none() })
    }

    pub fn with_role(&self, role: Role) -> Option<&Column> {
        self.all.iter().find(|column| column.role == Some(role))
    }
}

/// Leaves out the columns that describe the product. Of the rest, the first is the axis unless
/// another was named.
fn assign_axis(columns: &mut [Column], id: usize) -> Result<(), Reason> {
    let is_named = columns.iter().any(|column| column.role == Some(Role::Axis));
    let mut quantities = Vec::new();
    for column in columns.iter_mut().filter(|column| column.index != id && column.is_property()) {
        let mut words = [Role::Name, Role::Description, Role::Brand].into_iter();
        if column.role.is_none() && words.any(|role| column.header.rank(role).is_some()) {
            column.others = OtherColumns::LeftOut;
        } else {
            quantities.push(column);
        }
    }
    let [first, _, ..] = quantities.as_mut_slice() else {
        let message = "curves need a column of ids, one for the axis and one for each curve";
        return Err(Reason::new(message, Remedy::AddCurveColumns));
    };
    if !is_named {
        first.role = Some(Role::Axis);
    }
    Ok(())
}

/// Gives each role to the column that the user chose, else to the one whose header matches best.
/// Returns the index of the id column that the user chose.
fn assign_roles(columns: &mut [Column], kind: TableKind, options: &ImportOptions) -> Option<usize> {
    let mut settled = Vec::new();
    let mut id = None;
    for choice in options.columns.iter().filter(|choice| kind.roles().contains(&choice.role)) {
        let fitting = columns.iter_mut().filter(|column| column.answers_to(&choice.header));
        match fitting.min_by_key(|column| column.header.text != choice.header) {
            Some(column) if choice.role == Role::Id => {
                id = Some(column.index);
                column.role.get_or_insert(Role::Id);
            }
            Some(column) => column.role = Some(choice.role),
            None if !choice.header.is_empty() => continue,
            None => {}
        }
        settled.push(choice.role);
    }
    for &role in kind.roles().iter().filter(|role| !settled.contains(role)) {
        let free = columns.iter_mut().filter(|column| column.role.is_none());
        let ranked = free.filter_map(|column| Some((column.header.rank_in(kind, role)?, column)));
        if let Some((_, column)) = ranked.min_by_key(|(rank, _)| *rank) {
            column.role = Some(role);
        }
    }
    id
}

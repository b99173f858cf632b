//! One column, as its header, the options and a first pass over its cells show it.

use std::rc::Rc;

use keelhub_model::units::{Quantity, Unit};

use super::{
    choices::{Choices, ColumnName, Outcome, Usage},
    codes,
    commercial::{self, StatedAccess, Verdict},
    header::Header,
    suits::NamedQuantity,
    survey::Survey,
};
use crate::{
    ColumnReport, Meaning, Role,
    table::{
        cell::{Cell, Evidence, Notation, Numbers, is_placeholder},
        schema::measure::Measure,
        source::row::Row,
    },
    table_schema::{definition::OtherColumns, role::fold},
};

/// How many cells of a column of codes are tried as numbers, for evidence of money.
const TRIED_CODES: usize = 256;

/// The folded words that make a header that of another column's units: `Weight unit`.
const UNIT_WORDS: [&str; 8] =
    ["unitofmeasure", "unitof", "units", "unit", "uom", "einheit", "eenheid", "currency"];

#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "independent findings about one column")]
pub(crate) struct Column {
    pub index: usize,
    pub header: Header,
    pub(super) names: ColumnName,
    /// A name for it in options that no other column of its table answers to.
    pub label: String,
    pub choices: Choices,
    /// Whether a workbook hides it.
    pub(super) hidden: bool,
    /// Whether a workbook has doubts about its cells, which may have left them without text.
    pub has_doubts: bool,
    pub role: Option<Role>,
    /// Its use if it has no role.
    pub(super) others: OtherColumns,
    /// Whether it is a key column, which identifies an item together with its id.
    pub identifies: bool,
    /// The property's name.
    pub name: Rc<str>,
    /// The quantities that its name stands for.
    pub(super) named: NamedQuantity,
    names_code: bool,
    pub(super) suggests_money: bool,
    /// The unit of cells that name none.
    pub unit: Option<Measure>,
    /// The index of the column that has the unit of its number in each row.
    pub units_in: Option<usize>,
    /// The folded name that its header would give units to: `weight` for `Weight unit`.
    pub(super) unit_subject: Option<String>,
    /// Whether it holds the units of another column, and so no property.
    pub gives_units: bool,
    pub commercial: bool,
    pub(super) verdict: Verdict,
    pub(super) figures: NumberKind,
    /// Whether its cells were taken for codes on weak evidence.
    pub(super) may_be_numbers: bool,
    /// Whether `1/3` in it is a pair, and no fraction.
    pub(super) has_pairs: bool,
    pub notation: Notation,
    pub(super) seen: Survey,
}

/// The meaning of the numbers in a column's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NumberKind {
    Quantities,
    Money,
    /// Text, whatever they look like.
    Codes,
}

impl Column {
    pub(super) fn new(
        index: usize,
        header: Header,
        names: ColumnName,
        mut choices: Choices,
        others: OtherColumns,
    ) -> Self {
        if header.marked {
            choices.access = StatedAccess::Commercial;
        }
        choices.as_typed |= header.as_typed;
        choices.usage = choices.usage.or(header.informs.then_some(Usage::Information));
        let folded = fold(&header.whole);
        let subject = |word: &&str| folded.strip_suffix(word).or_else(|| folded.strip_prefix(word));
        Self {
            index,
            named: NamedQuantity::by(&header.name),
            names_code: codes::names_code(&header.name),
            suggests_money: commercial::suggests_money(&header.whole),
            units_in: None,
            unit_subject: UNIT_WORDS.iter().find_map(subject).map(str::to_owned),
            gives_units: false,
            may_be_numbers: false,
            has_pairs: false,
            label: names.address(),
            names,
            hidden: false,
            has_doubts: false,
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
        let is_suspect =
            self.hidden || self.suggests_money || self.unit.as_ref().is_some_and(Measure::is_money);
        self.is_said_commercial() || is_suspect && !self.choices.access.is_technical()
    }

    /// Whether it may get this role by its header, without anyone's choice. A hidden column may
    /// still be the id, which a table cannot do without.
    pub fn could_be(&self, role: Role) -> bool {
        let is_free = matches!(self.choices.usage, None | Some(Usage::Text));
        let is_held = self.is_said_commercial()
            || self.hidden && role != Role::Id && !self.choices.access.is_technical();
        self.role.is_none() && is_free && !(is_held && role.is_public())
    }

    pub fn has_header(&self) -> bool {
        !self.header.text.is_empty()
    }

    pub fn is_property(&self) -> bool {
        match self.role {
            Some(role) => role.is_property() || role == Role::Axis,
            None => self.has_header() && self.others != OtherColumns::LeftOut && !self.gives_units,
        }
    }

    /// Whether it is commercial only until someone says otherwise.
    pub fn is_held(&self) -> bool {
        self.verdict.is_held()
    }

    /// Whether some of its cells look like numbers or dates.
    pub fn has_values_besides_text(&self) -> bool {
        self.seen.numbers > 0 || self.seen.has_dates
    }

    /// Whether its cells, and not its header, showed that its numbers are codes.
    pub fn was_found_to_hold_codes(&self) -> bool {
        self.figures == NumberKind::Codes && self.seen.numbers > 0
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

    /// Whether the report lists it.
    pub fn is_listed(&self) -> bool {
        self.filled() > 0 || self.has_doubts
    }

    /// Whether an option that says `given` means this column.
    pub fn answers_to(&self, given: &str) -> bool {
        self.names.answers_to(given)
    }

    pub fn parse<'a>(&self, text: &'a str) -> Cell<'a> {
        if self.figures == NumberKind::Codes {
            return Cell::Text;
        }
        match self.shape(text) {
            // Under `Type (mm)`, only a size is more than text.
            Cell::Numeric(_, Some(Measure::Unknown(_))) | Cell::Date(_) if self.names_code => {
                Cell::Text
            }
            Cell::Numeric(Numbers::One(number), None) if self.has_pairs && number.is_fraction() => {
                Cell::Text
            }
            Cell::Numeric(Numbers::One(number), Some(unit)) if self.is_minimum(&unit) => {
                let lower = Some((number, true));
                Cell::Numeric(
                    Numbers::Range { lower, upper: None, dashed: false, worded: true },
                    None,
                )
            }
            cell => cell,
        }
    }

    fn shape<'a>(&self, text: &'a str) -> Cell<'a> {
        let cell = Cell::parse(text, self.has_unit());
        if self.suggests_money || self.is_money() { cell } else { cell.outside_money() }
    }

    /// Whether a cell's unit is `min`, in a column that holds no times.
    fn is_minimum(&self, unit: &Measure) -> bool {
        let of_column = || self.unit.as_ref().and_then(Measure::quantity);
        unit.symbol() == "min"
            && !self.header.checked
            && of_column().map_or_else(|| self.named.rejects(unit), |it| it != Quantity::Time)
    }

    fn has_unit(&self) -> bool {
        self.is_money() || self.unit.as_ref().is_some_and(|unit| *unit != Measure::None)
    }

    /// Decides whether its numbers are quantities, money or codes, once its role and unit are
    /// known.
    pub(super) fn classify(&mut self) {
        let Header { name, .. } = &self.header;
        // Of the meanings of `H`, only the hour is a duration.
        if self.role == Some(Role::Duration)
            && self.unit.as_ref().is_some_and(|it| it.symbol() == "H")
        {
            self.unit = Measure::known("h");
        }
        let measured = matches!(self.unit, Some(Measure::Unit(_) | Measure::Currency(_)))
            || self.choices.unit.is_some();
        let is_physical = self.unit.as_ref().is_some_and(Measure::is_physical);
        self.figures = match self.role {
            Some(role) if role.is_date() => NumberKind::Quantities,
            _ if self.choices.as_typed => NumberKind::Codes,
            Some(Role::Price) => NumberKind::Money,
            Some(Role::Axis | Role::Quantity | Role::Duration) => NumberKind::Quantities,
            Some(_) => NumberKind::Codes,
            None if commercial::names_money(name) && !is_physical => NumberKind::Money,
            None if self.names_code && !measured => NumberKind::Codes,
            None => NumberKind::Quantities,
        };
    }

    pub(super) fn survey(&mut self, row: &Row, file: &mut Evidence) {
        let text = row.cell(self.index);
        self.seen.filled += 1;
        if is_placeholder(text) || !self.is_property() && self.role.is_none() {
            return;
        }
        if let Some(unit) = self.unit_subject.as_ref().and_then(|_| unit_in_cell(text)) {
            self.seen.note_unit(&unit);
        }
        if self.figures == NumberKind::Codes && !self.choices.as_typed {
            self.seen.others += 1;
            let is_tried = self.role.is_none() || self.index == 0 && self.role == Some(Role::Id);
            if is_tried && self.seen.filled <= TRIED_CODES {
                self.seen.values.note_cell(row.number, text, &self.shape(text));
            } else if self.role != Some(Role::Document) {
                self.seen.values.note_prose(row.number, text);
            }
            return;
        }
        let text = row.spelled(self.index);
        let cell = if self.choices.as_typed { self.shape(&text) } else { self.parse(&text) };
        // A workbook's number is no evidence of how the typed ones are written.
        if !row.flags.numbers.contains(&self.index) && !self.choices.as_typed {
            self.seen.evidence.note(&cell);
            file.note(&cell);
        }
        self.seen.note(&text, &cell);
        self.seen.values.note_cell(row.number, &text, &cell);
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
            None if self.gives_units => Meaning::Role(Role::Unit),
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

/// The unit that a cell in a column of units names, also by its UN/ECE code.
pub(crate) fn unit_in_cell(text: &str) -> Option<Measure> {
    Measure::known(text).or_else(|| Unit::from_code(text).map(Measure::from))
}

//! Which column holds which term.

use std::collections::BTreeMap;

use crate::{
    ColumnOption, ColumnReport, ImportOptions, Meaning, Reason, Remedy, Role,
    reporter::Reporter,
    table::{
        cell::{Cell, Evidence, Notation, is_placeholder},
        columns::header::Header,
        source::row::Row,
    },
    table_schema::role::fold,
    text::{count, list, quote},
};

/// How many rows from the top can hold the header.
const SAMPLE: usize = 50;
/// Each role, and the catalog's role whose headers serve for it in second place.
const ROLES: [(Role, Option<Role>); 11] = [
    (Role::Line, None),
    (Role::Product, Some(Role::Id)),
    (Role::Description, Some(Role::Name)),
    (Role::Quantity, None),
    (Role::Unit, None),
    (Role::Price, None),
    (Role::Currency, None),
    (Role::DeliveryDate, None),
    (Role::Kind, None),
    (Role::Parent, None),
    (Role::Pin, None),
];

pub(super) struct Column {
    pub index: usize,
    pub header: Header,
    pub notation: Notation,
}

pub(super) struct Columns {
    pub header: Row,
    roles: BTreeMap<Role, Column>,
}

impl Columns {
    /// The header is the first of the rows that name most roles.
    pub fn find(rows: &[Row], options: &ImportOptions) -> Result<Self, Reason> {
        let candidates = rows.iter().take(SAMPLE).map(|row| Self::under(row, options));
        let best = candidates.rev().max_by_key(|columns| columns.roles.len());
        let names_lines = |columns: &Self| {
            [Role::Line, Role::Product, Role::Description]
                .iter()
                .any(|role| columns.get(*role).is_some())
        };
        let columns = best
            .filter(names_lines)
            .ok_or_else(|| Reason::new("no row names the columns", Remedy::AddOrderHeader))?;
        columns.check(options).map(|()| columns)
    }

    fn under(row: &Row, options: &ImportOptions) -> Self {
        let headers: Vec<_> = row.cells.iter().map(|cell| Header::parse(cell)).collect();
        let is_chosen =
            |header: &Header| options.columns.iter().any(|it| answers_to(header, &it.header));
        let mut roles = BTreeMap::new();
        for (role, second) in ROLES {
            let mut headers = headers.iter().enumerate();
            let found = match options
                .columns
                .iter()
                .find(|it| it.role == role || Some(it.role) == second)
            {
                Some(choice) => headers.find(|(_, header)| answers_to(header, &choice.header)),
                None => headers
                    .filter(|(_, header)| !is_chosen(header))
                    .filter_map(|(index, header)| {
                        Some((rank(header, role, second)?, (index, header)))
                    })
                    .min_by_key(|(rank, _)| *rank)
                    .map(|(_, found)| found),
            };
            roles.extend(found.map(|(index, header)| {
                (role, Column { index, header: header.clone(), notation: Notation::default() })
            }));
        }
        Self { header: row.clone(), roles }
    }

    fn check(&self, options: &ImportOptions) -> Result<(), Reason> {
        let headers = || self.header.filled();
        for choice in options.columns.iter().filter(|choice| !choice.header.is_empty()) {
            if !ROLES
                .iter()
                .any(|(role, second)| choice.role == *role || Some(choice.role) == *second)
            {
                let message = format!("an order line has no {}", choice.role);
                return Err(Reason::new(message, Remedy::CorrectRole { role: choice.role }));
            } else if !headers().any(|header| answers_to(&Header::parse(header), &choice.header)) {
                let (header, all) = (quote(&choice.header), list(headers().map(quote)));
                let message = format!("there is no column {header}; the columns are {all}");
                let (option, headers) =
                    (ColumnOption::Roles, headers().map(str::to_owned).collect());
                return Err(Reason::new(message, Remedy::CorrectColumn { option, headers }));
            }
        }
        let is_double =
            |text: &&String| headers().filter(|header| fold(header) == fold(text)).count() > 1;
        match self.roles.values().map(|column| &column.header.text).find(is_double) {
            Some(text) => Err(format!("two columns are headed {}; rename one", quote(text)).into()),
            None => Ok(()),
        }
    }

    pub fn get(&self, role: Role) -> Option<&Column> {
        self.roles.get(&role)
    }

    pub fn role_at(&self, index: usize) -> Option<Role> {
        self.roles.iter().find(|(_, column)| column.index == index).map(|(role, _)| *role)
    }

    /// Whether a row lies under the header, and does not repeat it.
    pub fn is_under_header(&self, row: &Row) -> bool {
        row.number > self.header.number && row.cells != self.header.cells
    }

    /// Learns how numbers and dates are written. Ids such as `1.1` prove nothing.
    /// Real numbers and day numbers are spelled out on the way.
    pub fn survey(&mut self, rows: &mut [Row], options: &ImportOptions) {
        let (mut file, mut surveyed) = (Evidence::default(), Vec::new());
        for (role, column) in &mut self.roles {
            if matches!(role, Role::Quantity | Role::Price | Role::DeliveryDate) {
                let mut own = Evidence::default();
                for row in &mut *rows {
                    if *role == Role::DeliveryDate {
                        row.spell_date(column.index);
                    }
                    let text = row.as_evidence(column.index).into_owned();
                    row.spell_number(column.index);
                    let cell = Cell::parse(&text, false);
                    own.note(&cell);
                    file.note(&cell);
                }
                surveyed.push((column, own));
            }
        }
        for (column, own) in surveyed {
            column.notation = own.notation(file, options.decimal);
        }
    }

    /// Reports the columns, and warns of skipped columns and placeholders.
    pub fn report_columns(&self, rows: &[Row], name: &str, reporter: &mut Reporter) {
        let mut reports = Vec::new();
        let mut filled = vec![0; self.header.cells.len()];
        for row in rows {
            for (count, cell) in filled.iter_mut().zip(&row.cells) {
                *count += usize::from(!cell.is_empty());
            }
        }
        for (index, (header, filled)) in self.header.cells.iter().zip(filled).enumerate() {
            let meaning = self.role_at(index).map_or(Meaning::LeftOut, Meaning::Role);
            reports.extend((filled > 0).then(|| ColumnReport {
                index: Some(index),
                values: Vec::new(),
                samples: Vec::new(),
                reading: keelhub_proto::v1::ColumnReading::default(),
                header: header.clone(),
                meaning,
                filled,
            }));
        }
        for column in reports.iter().filter(|column| column.meaning == Meaning::LeftOut) {
            let (header, cells) = (quote(&column.header), count(column.filled, "cell"));
            let remedy = Remedy::ChooseRole { header: column.header.clone() };
            reporter.warn(Reason::new(format!("{name}, {header}: left out {cells}"), remedy));
        }
        let valued =
            self.roles.iter().filter(|(role, _)| !matches!(role, Role::Line | Role::Description));
        let cells = valued.flat_map(|(_, column)| rows.iter().map(|row| row.cell(column.index)));
        if let blanks @ 1.. = cells.filter(|cell| is_placeholder(cell)).count() {
            let cells = count(blanks, "cell");
            reporter
                .warn(format!("{name}: took \"-\", \"N/A\" or the like for no value in {cells}"));
        }
        if let Some(file) = reporter.report.files.last_mut() {
            file.columns = reports;
        }
    }
}

fn answers_to(header: &Header, name: &str) -> bool {
    !name.is_empty() && [&header.text, &header.name].iter().any(|own| fold(own) == fold(name))
}

/// Lower is a better match. A quantity or a price may have its unit in the header.
fn rank(header: &Header, role: Role, second: Option<Role>) -> Option<(bool, usize)> {
    let has_unit = matches!(role, Role::Quantity | Role::Price);
    let own = role.rank(&header.whole).or_else(|| role.rank(&header.name).filter(|_| has_unit));
    own.map(|rank| (false, rank)).or_else(|| Some((true, second?.rank(&header.whole)?)))
}

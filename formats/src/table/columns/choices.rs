//! Resolves what has been said about one column: first the options, then the library's reading.

use keelhub_proto::v1::{ColumnReading, ColumnUse};

use super::{commercial::StatedAccess, header::Header};
use crate::{
    ColumnOption, ImportOptions, Reason, Role, TableKind, column_letter,
    table::{schema::measure::Measure, source::choice::is_among},
    table_schema::role::fold,
    text::quote,
};

/// The ways of naming one column of a table, or one feature of a catalog.
#[derive(Clone, Debug)]
pub(crate) struct ColumnName {
    header: String,
    /// The folded header, with and without its unit.
    whole: String,
    bare: String,
    has_unit: bool,
    /// The names of its table, the most exact first, and its letter there.
    place: Option<(Vec<String>, String)>,
}

impl ColumnName {
    /// A column of the table that goes by these names.
    pub fn column(header: &str, table: &[String], index: usize) -> Self {
        Self { place: Some((table.to_vec(), column_letter(index))), ..Self::feature(header) }
    }

    pub fn feature(name: &str) -> Self {
        let Header { whole, name: bare, unit, .. } = Header::parse(name);
        let (whole, bare, has_unit) = (fold(&whole), fold(&bare), unit.is_some());
        Self { header: name.to_owned(), whole, bare, has_unit, place: None }
    }

    /// Whether an option that says `given` means this column.
    pub fn answers_to(&self, given: &str) -> bool {
        if !given.is_empty() && given == self.header {
            return true;
        }
        if let Some((table, letter)) = address(given) {
            return self.place.as_ref().is_some_and(|(names, own)| {
                own.eq_ignore_ascii_case(letter) && table.is_none_or(|table| is_among(table, names))
            });
        }
        let folded = fold(given);
        !folded.is_empty() && (folded == self.whole || folded == self.bare)
    }

    /// Its name by position, such as `Valves!@D`. A feature has only its own name.
    pub fn address(&self) -> String {
        let Some((names, letter)) = &self.place else { return self.header.clone() };
        names.first().map_or_else(|| format!("@{letter}"), |table| format!("{table}!@{letter}"))
    }

    /// Its header in a reading.
    fn stored(&self) -> String {
        match &self.place {
            Some((_, letter)) if self.header.is_empty() => format!("@{letter}"),
            _ => self.header.clone(),
        }
    }

    /// How closely a remembered column matches this one, if it does: 0 is the same header.
    fn distance(&self, remembered: &ColumnReading) -> Option<u8> {
        if remembered.header == self.stored() {
            return Some(0);
        } else if self.whole.is_empty() || address(&remembered.header).is_some() {
            return None;
        }
        let other = Self::feature(&remembered.header);
        let names = [other.bare, fold(&remembered.property)];
        let shares_name = names.contains(&self.bare) || names.contains(&self.whole);
        (other.whole == self.whole).then_some(1).or(shares_name.then_some(2))
    }
}

/// The table and the letter in `Valves!@D` or `@D`.
fn address(given: &str) -> Option<(Option<&str>, &str)> {
    let (table, letter) = given.rsplit_once('@')?;
    let table = if table.is_empty() { None } else { Some(table.strip_suffix('!')?) };
    let is_letter =
        (1..=3).contains(&letter.len()) && letter.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_letter.then_some((table, letter))
}

/// A use that a user chose for a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// A property, although its header names a role.
    Property,
    Role(Role),
    Text,
    Information,
    LeftOut,
}

/// All that has been said about one column.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub usage: Option<Usage>,
    /// Whether its cells are kept as typed. A column of information may be, too.
    pub as_typed: bool,
    /// The unit of its numbers.
    pub unit: Option<Measure>,
    pub access: StatedAccess,
    /// Whether it identifies an item together with its id.
    pub key: bool,
}

impl Choices {
    /// Refuses options that contradict each other. Features are columns of [`TableKind::Catalog`].
    pub fn resolve(
        name: &ColumnName,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Self, Reason> {
        let is_in = |columns: &[String]| columns.iter().any(|given| name.answers_to(given));
        let mut choices = Self::remembered(name, kind, options);
        if is_in(&options.automatic_columns) {
            choices = Self { access: choices.access, ..Self::default() };
        }
        match (is_in(&options.commercial_columns), is_in(&options.technical_columns)) {
            (true, true) => return Err(contradiction(name, "commercial", "technical")),
            (true, false) => choices.access = StatedAccess::Commercial,
            (false, true) => choices.access = StatedAccess::Technical,
            (false, false) => {}
        }

        let mut roles = (options.columns.iter())
            .filter(|choice| kind.roles().contains(&choice.role) && name.answers_to(&choice.header))
            .map(|choice| choice.role);
        // The id may have a second role.
        let role = roles.clone().find(|role| *role != Role::Id).or_else(|| roles.clone().next());
        let (is_left_out, informs) =
            (is_in(&options.left_out_columns), is_in(&options.info_columns));
        if let Some(role) = role {
            let rival = roles.find(|other| *other != role && *other != Role::Id);
            let rival = (rival.map(|other| format!("the {other}")))
                .or_else(|| is_left_out.then(|| "left out".to_owned()))
                .or_else(|| informs.then(|| "information".to_owned()));
            if let Some(rival) = rival {
                return Err(contradiction(name, &format!("the {role}"), &rival));
            }
        }
        let (is_key, is_text) = (is_in(&options.keys), is_in(&options.text_columns));
        if is_key && is_left_out {
            return Err(contradiction(name, "a key", "left out"));
        }
        let unit = chosen_unit(name, options)?;
        let usage = (role.map(Usage::Role))
            .or(is_left_out.then_some(Usage::LeftOut))
            .or(informs.then_some(Usage::Information))
            .or(is_text.then_some(Usage::Text));
        choices.usage = usage.or(choices.usage);
        choices.as_typed = is_text || choices.usage == Some(Usage::Text);
        choices.unit = unit.or(choices.unit);
        choices.key = is_key || choices.key && options.keys.is_empty() && !is_left_out;
        Ok(choices)
    }

    fn remembered(name: &ColumnName, kind: TableKind, options: &ImportOptions) -> Self {
        let matches = remembered(kind, options).filter_map(|it| Some((name.distance(it)?, it)));
        // Of equally close columns, a commercial one counts.
        let Some((distance, column)) = matches.min_by_key(|(far, it)| (*far, !it.commercial))
        else {
            return Self::default();
        };
        let is_free = |role: &Role| {
            kind.roles().contains(role) && options.columns.iter().all(|it| it.role != *role)
        };
        let usage = match column.usage() {
            _ if !column.usage_chosen => None,
            ColumnUse::Role => column.role.parse().ok().filter(is_free).map(Usage::Role),
            ColumnUse::Text => Some(Usage::Text),
            ColumnUse::Information => Some(Usage::Information),
            ColumnUse::LeftOut => Some(Usage::LeftOut),
            ColumnUse::Property | ColumnUse::Unspecified => Some(Usage::Property),
        };
        // A header that has come to name another unit goes before the remembered one.
        let keeps_unit = column.unit_chosen && (distance == 0 || !name.has_unit);
        Self {
            usage,
            as_typed: false,
            unit: keeps_unit.then(|| unit(&column.unit).unwrap_or(Measure::None)),
            access: match (column.commercial, column.access_chosen) {
                (true, true) => StatedAccess::Commercial,
                (true, false) => StatedAccess::WasCommercial,
                (false, true) => StatedAccess::TechnicalBefore,
                (false, false) => StatedAccess::WasTechnical,
            },
            key: column.key,
        }
    }

    /// How the column was read, for its library to remember.
    pub fn reading(&self, name: &ColumnName, outcome: Outcome) -> ColumnReading {
        let usage = match (self.usage, outcome.role) {
            (Some(Usage::Text), _) => ColumnUse::Text,
            (_, Some(_)) => ColumnUse::Role,
            _ if outcome.property.is_none() => ColumnUse::LeftOut,
            (Some(Usage::Information), _) => ColumnUse::Information,
            _ => ColumnUse::Property,
        };
        let commercial = outcome.commercial || self.access.is_commercial();
        ColumnReading {
            header: name.stored(),
            property: outcome.property.unwrap_or_default().to_owned(),
            usage: usage.into(),
            role: outcome.role.map(Role::name).unwrap_or_default().to_owned(),
            usage_chosen: self.usage.is_some(),
            unit: outcome.unit.unwrap_or_default().to_owned(),
            unit_chosen: self.unit.is_some(),
            commercial,
            access_chosen: self.access == StatedAccess::Commercial
                || self.access.is_technical() && !commercial,
            key: self.key,
            mixed: false,
        }
    }
}

/// How a column came to be read. With neither a property nor a role, it was left out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome<'a> {
    pub property: Option<&'a str>,
    pub role: Option<Role>,
    pub unit: Option<&'a str>,
    pub commercial: bool,
}

fn remembered(kind: TableKind, options: &ImportOptions) -> impl Iterator<Item = &ColumnReading> {
    let tables = options.reading.tables.iter().filter(move |table| table.kind == kind.name());
    tables.flat_map(|table| &table.columns)
}

/// Whether rows of this kind that share an id and differ are separate items.
pub(crate) fn has_variants(kind: TableKind, options: &ImportOptions) -> bool {
    let mut tables = options.reading.tables.iter();
    options.variants || tables.any(|table| table.kind == kind.name() && table.variants)
}

/// Whether some column is said to identify an item of this kind together with its id.
pub(crate) fn has_keys(kind: TableKind, options: &ImportOptions) -> bool {
    !options.keys.is_empty() || remembered(kind, options).any(|column| column.key)
}

/// The headers of the library's commercial columns that are not among those `present`.
pub(crate) fn vanished<'a>(
    present: &[&ColumnName],
    kind: TableKind,
    options: &'a ImportOptions,
) -> Vec<&'a str> {
    let is_gone = |column: &ColumnReading| present.iter().all(|it| it.distance(column).is_none());
    let gone = remembered(kind, options).filter(|column| column.commercial && is_gone(column));
    gone.map(|column| column.header.as_str()).collect()
}

/// Every column that the options name. One that no file has must be refused.
pub(crate) fn named_columns(options: &ImportOptions) -> Vec<(ColumnOption, &str)> {
    let lists = [
        (ColumnOption::Keys, &options.keys),
        (ColumnOption::Commercial, &options.commercial_columns),
        (ColumnOption::Technical, &options.technical_columns),
        (ColumnOption::Text, &options.text_columns),
        (ColumnOption::Information, &options.info_columns),
        (ColumnOption::LeftOut, &options.left_out_columns),
        (ColumnOption::Automatic, &options.automatic_columns),
    ];
    let roles = options.columns.iter().map(|choice| (ColumnOption::Roles, choice.header.as_str()));
    let listed = lists
        .into_iter()
        .flat_map(|(option, columns)| columns.iter().map(move |it| (option, it.as_str())));
    let units = options.units.iter().map(|(column, _)| (ColumnOption::Units, column.as_str()));
    roles.filter(|(_, header)| !header.is_empty()).chain(listed).chain(units).collect()
}

/// The currency that the options give to amounts that name none.
pub(crate) fn currency(options: &ImportOptions) -> Result<Option<Measure>, Reason> {
    let Some(code) = &options.currency else { return Ok(None) };
    match Measure::currency(&code.trim().to_uppercase()) {
        Some(currency @ Measure::Currency(_)) => Ok(Some(currency)),
        _ => Err(format!("{} is not one currency; give its code, such as EUR", quote(code)).into()),
    }
}

fn chosen_unit(name: &ColumnName, options: &ImportOptions) -> Result<Option<Measure>, Reason> {
    let mut chosen: Option<(&str, Measure)> = None;
    for (_, text) in options.units.iter().filter(|(column, _)| name.answers_to(column)) {
        let Some(unit) = unit(text) else {
            return Err(format!("{} is not a unit; give one such as kg, or -", quote(text)).into());
        };
        if let Some((other, _)) = chosen.filter(|(_, other)| *other != unit) {
            let [first, second] = [other, text].map(|unit| format!("in {}", quote(unit)));
            return Err(contradiction(name, &first, &second));
        }
        chosen = Some((text, unit));
    }
    Ok(chosen.map(|(_, unit)| unit))
}

fn unit(text: &str) -> Option<Measure> {
    Measure::known(text.trim()).or_else(|| Measure::unknown(text.trim()))
}

fn contradiction(name: &ColumnName, first: &str, second: &str) -> Reason {
    format!("{} cannot be both {first} and {second}; choose one", quote(&name.stored())).into()
}

//! Resolves what has been said about one column: first the options, then the library's reading.

use keelhub_proto::v1::{ColumnReading, ColumnUse};

use super::{
    commercial::StatedAccess,
    memory::{Match, remembered},
};
pub(crate) use super::{memory::Memory, name::ColumnName};
use crate::{
    ColumnOption, ImportOptions, Reason, Role, TableKind, table::schema::measure::Measure,
    text::quote,
};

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
    pub fn resolve(name: &ColumnName, memory: &Memory<'_>) -> Result<Self, Reason> {
        let Memory { kind, options, .. } = *memory;
        let is_in = |columns: &[String]| columns.iter().any(|given| name.answers_to(given));
        let mut choices = Self::remembered(name, memory);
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

    fn remembered(name: &ColumnName, memory: &Memory<'_>) -> Self {
        let Memory { kind, options, .. } = *memory;
        let Some((fit, column)) = memory.closest(name) else { return Self::default() };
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
        let keeps_unit = column.unit_chosen && (fit == Match::Exact || !name.has_unit);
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

/// Whether rows of this kind that share an id and differ are separate items.
pub(crate) fn has_variants(kind: TableKind, options: &ImportOptions) -> bool {
    let mut tables = options.reading.tables.iter();
    options.variants || tables.any(|table| table.kind == kind.name() && table.variants)
}

/// Whether some column is said to identify an item of this kind together with its id.
pub(crate) fn has_keys(kind: TableKind, options: &ImportOptions) -> bool {
    !options.keys.is_empty() || remembered(kind, options).any(|column| column.key)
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

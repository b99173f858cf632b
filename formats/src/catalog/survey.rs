//! Gathers the evidence on each feature name, as a table's first pass does for each column.

use std::collections::HashMap;

use super::{
    Feature, PRICE, Price, Source, classes::is_standard, unit::UnitStyle, value::is_whole,
    wording::Wording,
};
use crate::{
    Origin,
    table::{
        self, Cell, Header, Measure, Numbers,
        commercial::{self, Values},
    },
    table_schema::key,
};

/// The most feature names in one import, and the most templates and classes that are kept.
pub(super) const NAMES: usize = 100_000;
/// The most bytes of a feature's name, and of a text in a doubt.
pub(super) const NAME_BYTES: usize = 1000;
/// The last words of names whose numbers tell groups apart, and measure nothing.
const GROUPS: [&str; 3] = ["group", "gruppe", "groep"];

/// All features of one name, in all files of an import.
#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "independent findings")]
pub(super) struct Column {
    /// The name as it was first written.
    pub name: String,
    /// The name to judge it by: that of its template, if its own is only a code.
    pub title: String,
    /// Where it first stands.
    pub origin: Origin,
    pub values: Values,
    /// The unit in its name, or a currency that one of its features has as unit.
    pub unit: Option<Measure>,
    pub named_unit: Option<Measure>,
    /// Whether its plain numbers are amounts, if it is commercial.
    pub is_money: bool,
    pub is_typed_as_money: bool,
    /// Whether its name is that of a code, and one of its values would change as a number.
    pub holds_codes: bool,
    /// Whether it has a number that no unit explains, outside or inside a standard classification.
    pub has_free_numbers: bool,
    pub has_classified_numbers: bool,
    /// Whether one of its features has a physical unit, which explains the numbers of the others.
    pub is_measured: bool,
    /// Whether Keelhub wrote all its features as technical.
    pub is_vouched: bool,
    /// The first text that suggests money, in its values or its other names, and where it stands.
    pub hint: Option<(Origin, String)>,
    names_code: bool,
    names_group: bool,
    suggests_money: bool,
    /// The unit that it had last, as written and as understood.
    last_unit: (String, Measure),
}

/// A feature template or a class that a file defines.
#[derive(Debug)]
struct Definition {
    /// The name that speaks of money, or else the first.
    name: String,
    is_money: bool,
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    pub columns: Vec<Column>,
    pub wording: Wording,
    /// The index of each column, by its name without letter case.
    indices: HashMap<String, usize>,
    definitions: HashMap<String, Definition>,
    /// The number of the current product, which serves as its row.
    row: u32,
}

/// Whether a feature of this name holds codes. Catalogs run words together, as in `TariffNo` and
/// `Zolltarifnummer`.
pub(crate) fn names_code(name: &str) -> bool {
    let spaced = commercial::words(name).join(" ");
    table::names_code(name) || table::names_code(&spaced) || spaced.ends_with("nummer")
}

impl Column {
    fn new(name: &str, title: &str, origin: Origin) -> Self {
        let words = commercial::words(title);
        let is_money = commercial::names_money(title);
        let unit = Header::parse(title).unit;
        let unit = if is_money { unit } else { unit.map(Measure::outside_money) };
        Self {
            name: name.to_owned(),
            title: title.to_owned(),
            origin,
            values: Values::default(),
            named_unit: unit.clone(),
            unit,
            is_money,
            is_typed_as_money: false,
            holds_codes: false,
            has_free_numbers: false,
            has_classified_numbers: false,
            is_measured: false,
            is_vouched: true,
            hint: None,
            names_code: names_code(title),
            names_group: words.last().is_some_and(|it| GROUPS.iter().any(|end| it.ends_with(end))),
            suggests_money: commercial::suggests_money(name),
            last_unit: (String::new(), Measure::None),
        }
    }

    /// Takes note of a feature's unit and values. Returns whether it has a number that could be an
    /// amount or a discount.
    fn note(&mut self, row: u32, feature: &Feature, style: &mut UnitStyle) -> bool {
        if self.last_unit.0 != feature.unit {
            self.last_unit = (feature.unit.clone(), style.note(&feature.unit, self.is_money));
        }
        let unit = Some(&self.last_unit.1).filter(|unit| **unit != Measure::None);
        if unit.is_some_and(Measure::is_money) {
            self.unit = unit.cloned();
        }
        self.is_measured |= unit.is_some_and(|unit| unit.is_physical() && !unit.is_percent());
        let is_detail = feature.source() == Source::Detail;
        let is_classified = is_standard(&feature.code) || is_standard(&feature.name);
        // In eCl@ss, a position is several coordinates.
        let is_code = self.names_code && !(is_classified && feature.values.len() > 1);
        let mut has_figures = false;
        for value in feature.values.iter().filter(|_| !is_detail) {
            let Cell::Numeric(numbers, own) = Cell::parse(&value.text, false) else {
                self.values.note_cell(row, &value.text, &Cell::Text);
                continue;
            };
            let unit = own.map(Measure::outside_money).or_else(|| unit.cloned());
            if is_code && !unit.as_ref().is_some_and(Measure::is_money) {
                let is_number = unit.is_none() && matches!(numbers, Numbers::One(_));
                self.holds_codes |= is_number && value.value.is_none() && !is_whole(&value.text);
                continue;
            }
            let is_explained =
                |unit: &Measure| matches!(unit, Measure::Unknown(_)) || unit.is_physical();
            if !self.names_group && !unit.as_ref().is_some_and(is_explained) {
                self.has_classified_numbers |= is_classified;
                self.has_free_numbers |= !is_classified;
            }
            has_figures |= unit.as_ref().is_none_or(|it| it.is_percent() || !it.is_physical());
            self.values.note_cell(row, &value.text, &Cell::Numeric(numbers, unit));
        }
        has_figures
    }
}

impl Survey {
    /// Keeps the name of a feature template or a class, to judge the features that refer to it.
    pub fn define<'a>(&mut self, id: &str, names: impl Iterator<Item = &'a str>, is_money: bool) {
        let name = names.min_by_key(|name| !self.wording.names_money(name)).unwrap_or(id);
        if self.definitions.len() < NAMES && id.len() <= NAME_BYTES {
            self.definitions.insert(id.to_owned(), Definition { name: name.to_owned(), is_money });
        }
    }

    /// Starts a product, and takes note of the price to compare it by. Returns the index of the
    /// column of prices, if it has any.
    pub fn note_prices(&mut self, origin: Origin, prices: &[Price]) -> Option<usize> {
        self.row = self.row.saturating_add(1);
        let price = prices.first()?;
        let index = self.index(PRICE, PRICE, origin);
        let column = self.columns.get_mut(index)?;
        column.unit = Some(Measure::Currency(price.currency));
        column.values.note(self.row, &format!("{:.4} {}", price.amount, price.currency));
        Some(index)
    }

    /// Takes note of a feature of the current product, and returns the index of its column.
    /// `is_own` says that Keelhub wrote the file.
    pub fn note(
        &mut self,
        file: u32,
        feature: &Feature,
        is_own: bool,
        style: &mut UnitStyle,
    ) -> usize {
        let origin = Origin { file, row: feature.line };
        let title = self.definitions.get(&feature.name).map(|it| it.name.clone());
        let index = self.index(&feature.name, title.as_ref().unwrap_or(&feature.name), origin);
        let Some(column) = self.columns.get_mut(index) else { return index };
        let source = feature.source();
        let template = self.definitions.get(&feature.code);
        column.is_typed_as_money |=
            source == Source::Money || template.is_some_and(|it| it.is_money);
        column.is_money |= column.is_typed_as_money;
        column.is_vouched &= source == Source::Detail
            || is_own && (source == Source::Technical || !column.suggests_money);
        let has_figures = column.note(self.row, feature, style);
        if column.hint.is_none() && !is_own {
            let texts =
                feature.values.iter().map(|value| &value.text).chain([&feature.description]);
            let defined = template.into_iter().chain(self.definitions.get(&feature.class));
            let labels = feature.labels.iter().chain(defined.map(|it| &it.name));
            let wording = &mut self.wording;
            let hint = (texts.into_iter().find(|text| wording.mentions_money(text)))
                .or_else(|| labels.filter(|_| has_figures).find(|it| wording.names_money(it)));
            column.hint =
                hint.map(|text| (origin, text[..text.floor_char_boundary(NAME_BYTES)].to_owned()));
        }
        index
    }

    fn index(&mut self, name: &str, title: &str, origin: Origin) -> usize {
        let folded =
            if name.is_ascii() { name.to_ascii_lowercase() } else { key::folded(name).collect() };
        *self.indices.entry(folded).or_insert_with(|| {
            self.columns.push(Column::new(name, title, origin));
            self.columns.len() - 1
        })
    }
}

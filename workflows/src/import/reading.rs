//! A library's reading before files are read, and after.

use std::collections::{BTreeMap, HashMap, HashSet};

use keelhub_formats::{FileReport, ImportOptions, Report, TableKind};
use keelhub_model::{
    Kind,
    reading::{CommercialNames, fold, shrink_to_fit},
    schema,
};
use keelhub_proto::v1::{ColumnReading, Reading, TableReading};

use super::named;

/// The reading as the readers of files need it. A property is commercial for an entity, whichever
/// table or record it came from, so every kind of table with that entity gets a column for it.
pub(crate) fn for_tables(reading: &Reading) -> Reading {
    let names = CommercialNames::of(reading);
    let mut tables = reading.tables.clone();
    tables.retain(|table| !table.kind.is_empty());
    for &kind in TableKind::ALL {
        let mut names = names.iter().filter(|(entity, _)| *entity == kind.entity()).peekable();
        if names.peek().is_none() {
            continue;
        }
        let columns = &mut table_of(&mut tables, kind).columns;
        let settled = columns.iter().filter(|column| column.commercial || column.access_chosen);
        let settled: HashSet<_> = settled.map(|column| fold(&column.property)).collect();
        let mut missing: BTreeMap<_, _> = names.map(|(_, name)| (fold(name), name)).collect();
        missing.retain(|folded, _| !settled.contains(folded));
        for column in &mut *columns {
            column.commercial |= missing.contains_key(&fold(&column.property));
        }
        columns.extend(missing.into_values().map(|name| ColumnReading {
            header: name.to_owned(),
            property: name.to_owned(),
            commercial: true,
            ..ColumnReading::default()
        }));
    }
    Reading { tables }
}

/// The reading after files were read with these options. Columns that the files lack stay.
pub(crate) fn updated(mut reading: Reading, options: &ImportOptions, report: &Report) -> Reading {
    let mut read = Vec::new();
    for file in report.files.iter().filter(|file| !file.columns.is_empty()) {
        let table = table_of(&mut read, file.kind.unwrap_or_default());
        table.columns.extend(file.columns.iter().map(|column| column.reading.clone()));
        if options.kind.is_some() && file.kind.is_some() {
            table.chosen_for.push(short_name(file));
        }
    }
    mark_mixed(&mut read);
    settle_namesakes(&mut reading, &read);
    for table in &mut reading.tables {
        table.chosen_for.retain(|name| read.iter().all(|new| !new.chosen_for.contains(name)));
    }
    for &kind in TableKind::ALL {
        let Some(new) = read.iter_mut().find(|new| new.kind == kind.name()) else { continue };
        let table = table_of(&mut reading.tables, kind);
        table.variants |= options.variants;
        table.chosen_for.append(&mut new.chosen_for);
        table.chosen_for.sort();
        table.chosen_for.dedup();
        replace_columns(&mut table.columns, std::mem::take(&mut new.columns));
    }
    if report.files.iter().any(named::holds_records) {
        show(&mut reading, &options.technical_columns);
    }
    reading.tables.extend(named::hidden(options, report));
    shrink_to_fit(&mut reading);
    reading
}

fn table_of(tables: &mut Vec<TableReading>, kind: TableKind) -> &mut TableReading {
    let at = tables.iter().position(|table| table.kind == kind.name()).unwrap_or_else(|| {
        let (kind, entity) = (kind.name().to_owned(), kind.entity().name().to_owned());
        tables.push(TableReading { kind, entity, ..TableReading::default() });
        tables.len() - 1
    });
    &mut tables[at]
}

/// The name of a file without its folders, followed by its sheet if it has one.
fn short_name(file: &FileReport) -> String {
    let path = file.name.split_once(" sheet \"").map_or(file.name.as_str(), |(path, _)| path);
    let start = path.rfind(['/', '\\']).map_or(0, |slash| slash + 1);
    file.name[start..].to_owned()
}

/// Marks the commercial columns that share their property's name with a technical column of
/// another meaning, as `Freight (EUR)` does with `Freight (kg)`. Without a unit or a choice to tell
/// the two apart, the hub hides both.
fn mark_mixed(tables: &mut [TableReading]) {
    let mut technical = HashMap::<_, Vec<_>>::new();
    for table in &*tables {
        for column in table.columns.iter().filter(|column| !column.commercial) {
            let namesakes = technical.entry((table.entity.clone(), fold(&column.property)));
            namesakes.or_default().push((column.access_chosen, column.unit.clone()));
        }
    }
    for table in tables {
        for column in &mut table.columns {
            let others = technical.get(&(table.entity.clone(), fold(&column.property)));
            let differs = |(is_chosen, unit): &(bool, String)| {
                *is_chosen || !["", &column.unit].contains(&&**unit)
            };
            column.mixed = column.commercial && others.is_some_and(|it| it.iter().any(differs));
        }
    }
}

/// Passes a column's access on to the remembered columns that gave its property under another
/// header or in another table, so that an old entry cannot outvote a new decision.
fn settle_namesakes(reading: &mut Reading, read: &[TableReading]) {
    let mut decided = HashMap::new();
    for table in read {
        let columns = table.columns.iter().filter(|column| !column.property.is_empty());
        for column in columns.filter(|column| column.commercial || column.access_chosen) {
            let entry = decided.entry((table.entity.as_str(), fold(&column.property)));
            let decision = entry.or_insert(column);
            if column.commercial {
                *decision = column;
            }
        }
    }
    for TableReading { entity, columns, .. } in &mut reading.tables {
        for old in columns {
            let Some(new) = decided.get(&(entity.as_str(), fold(&old.property))) else { continue };
            if new.mixed {
                old.mixed = old.commercial;
            } else if old.commercial != new.commercial || old.mixed {
                (old.commercial, old.access_chosen) = (new.commercial, new.access_chosen);
                old.mixed = false;
            }
        }
    }
}

/// Puts each new column in the place of the one with its header, or else at the end.
fn replace_columns(columns: &mut Vec<ColumnReading>, new: Vec<ColumnReading>) {
    let mut places: HashMap<_, _> = columns.iter().map(|it| fold(&it.header)).zip(0..).collect();
    let mut replaced = HashSet::new();
    for mut column in new {
        let at = *places.entry(fold(&column.header)).or_insert(columns.len());
        let is_first = replaced.insert(at);
        let Some(old) = columns.get_mut(at) else {
            columns.push(column);
            continue;
        };
        // Of several tables with this header, the one that hides it counts. A column that gives no
        // property this time, as when it is left out, is still commercial when it next does.
        let is_revealed = is_first && column.access_chosen;
        if old.commercial && !column.commercial && !is_revealed {
            (column.commercial, column.access_chosen) = (true, old.access_chosen);
            column.mixed = old.mixed;
        }
        if column.property.is_empty() {
            column.property = std::mem::take(&mut old.property);
        }
        *old = column;
    }
}

/// Stops hiding the properties with these names, unless their entity is commercial itself. Records
/// that are marked stay marked.
fn show(reading: &mut Reading, names: &[String]) {
    let names: HashSet<_> = names.iter().map(|name| fold(name)).collect();
    let tables = reading.tables.iter_mut().filter(|table| {
        Kind::from_name(&table.entity).is_some_and(|kind| !schema::entity(kind).is_commercial)
    });
    for column in tables.flat_map(|table| &mut table.columns) {
        if names.contains(&fold(&column.property)) {
            (column.commercial, column.mixed, column.access_chosen) = (false, false, true);
        }
    }
}

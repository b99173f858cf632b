//! Checks the columns and rows that the options name against all files of an import.

use std::collections::{HashMap, HashSet};

use super::{rows::table::Table, source::choice};
use crate::{
    ColumnOption, ImportOptions, Problem, Reason, Remedy, Setting,
    reporter::Reporter,
    table::columns::choices::{self, ColumnName},
    text::{list, quote},
};

/// Refuses an option that names no column or row: such a typing error could leave prices visible.
pub(super) fn check(options: &ImportOptions, tables: &[Table], reporter: &mut Reporter) {
    if tables.is_empty() && reporter.is_refused() {
        return;
    }
    check_columns(options, tables, reporter);
    for role in options.columns.iter().map(|choice| choice.role) {
        if !tables.iter().any(|table| table.kind.roles().contains(&role)) {
            let message = format!("no table is of a kind that has the role {role}");
            let reason = Reason::new(message, Remedy::ChooseKind { role });
            reporter.refuse(Problem::new(ColumnOption::Roles.to_string(), reason));
        }
    }
    let lists =
        [("rows to leave out", &options.left_out_rows), ("rows to keep", &options.kept_rows)];
    for (option, rows) in lists {
        for fault in rows.iter().filter_map(|row| row_fault(row, tables)) {
            reporter.refuse(Problem::new(option, fault));
        }
    }
    for table in tables {
        let choices = choice::RowChoices::new(options, &table.names);
        let both = choices.kept.intersection(&choices.left_out);
        if let Some(row) = both.filter(|row| table.has_chosen_row(**row)).min() {
            let message = format!("row {row} cannot be both kept and left out; choose one");
            reporter.refuse(Problem::new(&table.name, message));
        }
    }
}

fn check_columns(options: &ImportOptions, tables: &[Table], reporter: &mut Reporter) {
    let columns = || tables.iter().flat_map(|table| &table.columns.all);
    let all = reporter.report.files.iter().flat_map(|file| &file.columns);
    let features: Vec<_> =
        all.filter(|it| it.index.is_none()).map(|it| it.header.clone()).collect();
    let only_records = reporter.report.files.iter().all(|file| file.format.holds_records());
    for (option, given) in choices::named_columns(options) {
        if only_records && matches!(option, ColumnOption::Commercial | ColumnOption::Technical) {
            // These name properties, which the caller looks for among the records.
            continue;
        }
        // A catalog file says itself which of its parts identify a product.
        let takes_features = !matches!(option, ColumnOption::Roles | ColumnOption::Keys);
        let features = features.iter().filter(|_| takes_features);
        if columns().any(|column| column.answers_to(given))
            || features.clone().any(|name| ColumnName::feature(name).answers_to(given))
        {
            continue;
        }
        let headers = columns().filter(|it| it.has_header()).map(|column| &column.header.text);
        let headers: Vec<_> = headers.chain(features).cloned().collect();
        let hint = if headers.is_empty() {
            "no file is a table".into()
        } else {
            format!("the columns are {}", list(headers.iter().map(|header| quote(header))))
        };
        let message = format!("there is no column {}; {hint}", quote(given));
        let reason = Reason::new(message, Remedy::CorrectColumn { option, headers });
        reporter.refuse(Problem::new(option.to_string(), reason));
    }
}

/// Why an option's text does not name exactly one row.
fn row_fault(row: &str, tables: &[Table]) -> Option<String> {
    let number = |table: &Table| {
        choice::number(row, &table.names).filter(|number| table.has_chosen_row(*number))
    };
    let meant: Vec<_> = tables.iter().filter_map(|table| Some((table, number(table)?))).collect();
    let uses = name_uses(tables);
    let name =
        |(table, number): &(&Table, u32)| quote(&format!("{}!{number}", label(table, &uses)));
    match meant.len() {
        0 => Some(format!(
            "there is no row {} that holds anything; give its number as a spreadsheet shows it, \
             such as 14 or \"Valves!14\"",
            quote(row)
        )),
        1 => None,
        _ => Some(format!(
            "{} could be a row of several tables; give one of {}",
            quote(row),
            list(meant.iter().map(name))
        )),
    }
}

/// How many tables go by each name, in lowercase.
fn name_uses(tables: &[Table]) -> HashMap<String, usize> {
    let mut uses = HashMap::new();
    for table in tables {
        for name in table.names.iter().map(|name| name.to_lowercase()).collect::<HashSet<_>>() {
            *uses.entry(name).or_default() += 1;
        }
    }
    uses
}

/// The first of a table's names that no other table has.
fn label<'a>(table: &'a Table, uses: &HashMap<String, usize>) -> &'a str {
    let is_own = |name: &&String| uses.get(&name.to_lowercase()) == Some(&1);
    table.names.iter().find(is_own).unwrap_or(&table.name)
}

/// Gives the rows in the settings of doubts their shortest names: a number if there is one table.
pub(super) fn shorten_rows(tables: &[Table], reporter: &mut Reporter) {
    let uses = name_uses(tables);
    for table in tables {
        let (long, label) = (format!("{}!", table.name), label(table, &uses));
        let doubts = reporter.report.doubts.iter_mut().filter(|doubt| doubt.file == table.name);
        for setting in doubts.flat_map(|doubt| &mut doubt.settle) {
            if let Setting::KeepRow(row) | Setting::LeaveOutRow(row) = setting
                && let Some(number) = row.strip_prefix(&long)
            {
                *row = if tables.len() > 1 { format!("{label}!{number}") } else { number.into() };
            }
        }
    }
}

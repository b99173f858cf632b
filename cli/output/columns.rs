//! How the columns of tables were understood, as `validate` and `push --dry-run` show it.

use std::io;

use keelhub_formats::{ColumnReport, FileReport, Meaning, Report};
use keelhub_workflows::{import::columns, text};
use serde_json::{Value, json};

use super::{Table, doubts, json::join, line};
use crate::advice;

/// Prints each table with its columns.
pub fn print(report: &Report) -> io::Result<()> {
    for file in &report.files {
        let Some(kind) = file.kind else { continue };
        let article = if kind.name().starts_with('a') { "an" } else { "a" };
        line(format!("{} is read as {article} {kind} table in {}:", file.name, file.encoding))?;
        let mut table = Table::indented().with_numbers(1);
        for column in &file.columns {
            let cells = text::count(column.filled, "cell");
            table.row([
                &column.header,
                &cells,
                &columns::meaning(&column.meaning),
                &columns::sorts(column),
            ]);
        }
        table.print()?;
    }
    Ok(())
}

/// An object with the fields `files`, `warnings` and `doubts` added.
pub fn add_to(object: Value, report: &Report) -> Value {
    let files: Value = report.files.iter().map(file).collect();
    let warnings: Value = report.warnings.iter().map(advice::on_file).collect();
    join(join(object, json!({ "files": files, "warnings": warnings })), doubts::json(report))
}

fn file(file: &FileReport) -> Value {
    json!({
        "name": file.name,
        "format": file.format.name(),
        "encoding": file.encoding.to_string(),
        "kind": file.kind.map(keelhub_formats::TableKind::name),
        "columns": file.columns.iter().map(column).collect::<Value>(),
    })
}

fn column(column: &ColumnReport) -> Value {
    let held = columns::values(&column.meaning);
    let role = if let Meaning::Role(role) = column.meaning { Some(role.name()) } else { None };
    let values = column.values.iter().map(|(sort, cells)| (sort.name(), *cells));
    json!({
        "header": column.header,
        "cells": column.filled,
        "meaning": columns::kind(&column.meaning),
        "role": role,
        "name": held.map(|it| it.name),
        "unit": held.and_then(|it| it.unit),
        "commercial": columns::is_commercial(&column.meaning),
        "samples": column.samples,
        "values": values.collect::<Value>(),
    })
}

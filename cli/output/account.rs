//! How the columns of tables were understood, as `validate` and `push --dry-run` show it.

use std::io;

use keelhub_formats::{ColumnReport, FileReport, Meaning, Report};
use serde_json::{Value, json};

use super::{Table, json::join, line, text};

/// Prints each table with its columns.
pub fn print(report: &Report) -> io::Result<()> {
    for file in &report.files {
        let Some(kind) = file.kind else { continue };
        let article = if kind.name().starts_with('a') { "an" } else { "a" };
        line(format!("{} is read as {article} {kind} table in {}:", file.name, file.encoding))?;
        let mut table = Table::indented().with_numbers(1);
        for column in &file.columns {
            let cells = text::count(column.filled, "cell");
            table.row([&column.header, &cells, &meaning(&column.meaning), &sorts(column)]);
        }
        table.print()?;
    }
    Ok(())
}

/// Such as `property "flow rate" in m³/h`.
pub fn meaning(meaning: &Meaning) -> String {
    let (what, Some((name, unit, commercial))) = parts(meaning) else {
        return if let Meaning::Role(role) = meaning {
            role.to_string()
        } else {
            "left out".into()
        };
    };
    let unit = unit.map(|unit| format!(" in {unit}")).unwrap_or_default();
    format!("{what} \"{name}\"{unit}{}", if commercial { ", commercial" } else { "" })
}

/// `numbers`, or `12 numbers, 1 text` where the cells are of several sorts.
pub fn sorts(column: &ColumnReport) -> String {
    if let [(only, _)] = column.values.as_slice() {
        return format!("{only}s");
    }
    let counts = column.values.iter().map(|(sort, cells)| text::count(*cells, sort.name()));
    counts.collect::<Vec<_>>().join(", ")
}

/// Whether technical readers are denied the column.
pub fn is_commercial(meaning: &Meaning) -> bool {
    parts(meaning).1.is_some_and(|(.., commercial)| commercial)
}

/// A name, a unit, and whether it is commercial.
type Quantity<'a> = (&'a str, Option<&'a str>, bool);

fn parts(meaning: &Meaning) -> (&'static str, Option<Quantity<'_>>) {
    let (what, name, unit, commercial) = match meaning {
        Meaning::Property { name, unit, commercial, .. } => ("property", name, unit, commercial),
        Meaning::Axis { name, unit, commercial, .. } => ("axis", name, unit, commercial),
        Meaning::Curve { name, unit, commercial, .. } => ("curve", name, unit, commercial),
        Meaning::Role(_) => return ("role", None),
        _ => return ("left_out", None),
    };
    (what, Some((name, unit.as_deref(), *commercial)))
}

/// An object with the fields `files` and `warnings` added.
pub fn add_to(object: Value, report: &Report) -> Value {
    let files: Value = report.files.iter().map(file).collect();
    join(object, json!({ "files": files, "warnings": report.warnings }))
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
    let (what, quantity) = parts(&column.meaning);
    let role = if let Meaning::Role(role) = column.meaning { Some(role.name()) } else { None };
    let values = column.values.iter().map(|(sort, cells)| (sort.name(), *cells));
    json!({
        "header": column.header,
        "cells": column.filled,
        "meaning": what,
        "role": role,
        "name": quantity.map(|(name, ..)| name),
        "unit": quantity.and_then(|(_, unit, _)| unit),
        "commercial": is_commercial(&column.meaning),
        "values": values.collect::<Value>(),
    })
}

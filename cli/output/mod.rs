//! Printing. Every line that goes through this module has its control characters escaped.

pub mod check_json;
pub mod columns;
pub mod cost_json;
pub mod doubts;
pub mod file;
pub mod json;
pub mod order_json;
pub mod package_json;
pub mod progress;
pub mod prompt;
pub mod search;
pub mod search_json;
mod stdout;
pub mod structure_json;
mod table;

use std::{
    fmt::Display,
    io::{self, Write},
};

use keelhub_formats::Warning;
use keelhub_model::Printable;
use serde_json::Value;

use crate::advice;

pub use self::{
    stdout::Stdout,
    table::{Table, print_rows},
};

/// Prints a line for people on standard output.
pub fn line(text: impl Display) -> io::Result<()> {
    writeln!(Stdout, "{}", Printable(text))
}

/// Prints a line of JSON on standard output.
pub fn json(value: &Value) -> io::Result<()> {
    let mut line = value.to_string();
    line.push('\n');
    Stdout.write_all(line.as_bytes())
}

/// Prints a line on standard error. Work goes on if nobody is listening.
pub fn note(text: impl Display) {
    let _ = io::stderr().write_all(format!("{}\n", Printable(text)).as_bytes());
}

/// Prints a warning on standard error.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// Prints warnings about files, with the options that settle them.
pub fn warn_of_files(warnings: &[Warning]) {
    warnings.iter().map(advice::on_file).for_each(warn);
}

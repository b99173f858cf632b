//! All that reaches the terminal. Whatever is printed here has its control characters escaped.

pub mod account;
pub mod check_json;
pub mod cost_json;
pub mod file;
pub mod json;
pub mod progress;
pub mod search_json;
mod stdout;
pub mod structure;
mod table;
pub mod text;

use std::{
    fmt::Display,
    io::{self, Write},
};

use serde_json::Value;

use self::text::Printable;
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

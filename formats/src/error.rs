//! Why a file was refused.

use std::{fmt, io};

use crate::text::{Printable, count};

/// Why reading or writing failed. Every message is safe to print on a terminal.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened or read.
    #[error("cannot read {}", Printable(file))]
    Read {
        /// The file, as it was named.
        file: String,
        /// What the system said.
        source: io::Error,
    },
    /// The files are wrong, or can be read in two ways.
    #[error("{0}")]
    Invalid(Problems),
    /// The sink of [`read`](crate::read) failed.
    #[error(transparent)]
    Sink(io::Error),
    /// The version to be written could not be read.
    #[error("cannot read the version")]
    Version(#[source] io::Error),
    /// The output could not be written.
    #[error("cannot write the output")]
    Write(#[source] io::Error),
    /// The version has nothing that could be a row of a table.
    #[error("there is no record that a table could hold; write JSON Lines")]
    NoRows,
    /// The format cannot say what was to be written.
    #[error("{0}")]
    Unwritable(String),
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Invalid(Problems { listed: vec![problem], count: 1, summary: None })
    }
}

/// One thing that is wrong with a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file and its row or line, such as `pumps.csv row 14`.
    pub place: String,
    /// The header of the column, in a table.
    pub column: Option<String>,
    /// What is wrong, and what to do.
    pub message: String,
}

impl Problem {
    pub(crate) fn new(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self { place: place.into(), column: None, message: message.into() }
    }

    pub(crate) fn in_column(self, header: &str) -> Self {
        Self { column: Some(header.to_owned()), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Printable(&self.place))?;
        if let Some(column) = &self.column {
            write!(f, ", {}", crate::text::quote(column))?;
        }
        write!(f, ": {}", Printable(&self.message))
    }
}

/// Everything that is wrong with a set of files. It displays as a line for each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problems {
    /// The first [`Self::LISTED`] problems.
    pub listed: Vec<Problem>,
    /// How many there are in all.
    pub count: usize,
    /// What many of them come down to, and the option that settles those.
    pub summary: Option<String>,
}

impl Problems {
    /// How many problems are kept; the rest are only counted.
    pub const LISTED: usize = 1000;

    pub(crate) fn push(&mut self, problem: Problem) {
        self.count += 1;
        if self.listed.len() < Self::LISTED {
            self.listed.push(problem);
        }
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = self.listed.as_slice() {
            return only.fmt(f);
        }
        if let Some(summary) = &self.summary {
            writeln!(f, "{}", Printable(summary))?;
        }
        write!(f, "{}:", count(self.count, "problem"))?;
        for problem in &self.listed {
            write!(f, "\n  {problem}")?;
        }
        match self.count.saturating_sub(self.listed.len()) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}

/// The value of an option is none of those that it takes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}")]
pub struct UnknownName {
    expected: String,
}

impl UnknownName {
    pub(crate) fn expected(expected: impl Into<String>) -> Self {
        Self { expected: expected.into() }
    }

    pub(crate) fn one_of(names: impl IntoIterator<Item = &'static str>) -> Self {
        Self::expected(format!("one of {}", Vec::from_iter(names).join(", ")))
    }
}

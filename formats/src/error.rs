//! Why a file was refused.

use std::{fmt, io};

use crate::{
    Advise, Reason, Remedy,
    advice::sentence,
    text::{Printable, count, quote},
};

/// Why reading or writing failed. Every message is safe to print on a terminal.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened or read.
    #[error("cannot read {}", Printable(file))]
    Read {
        /// The file, as it was named.
        file: String,
        /// The operating system's error.
        source: io::Error,
    },
    /// The files are wrong, or can be read in two ways.
    #[error("{0}")]
    Invalid(Problems),
    /// The sink of [`read`](crate::read()) failed.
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
    /// The format cannot express the data.
    #[error("{0}")]
    Unwritable(String),
}

impl Advise for Error {
    fn advised(&self, advice: fn(&Remedy) -> String) -> impl fmt::Display {
        match self {
            Self::Invalid(problems) => problems.advised(advice).to_string(),
            other => other.to_string(),
        }
    }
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
    /// The file and its row or line, such as `pumps.csv row 14`, or else the option at fault.
    pub place: String,
    /// The header of the column, in a table.
    pub column: Option<String>,
    /// The fault. If only a change to the file can mend it, this also says which.
    pub message: String,
    /// The change of options that would settle it, if there is one.
    pub remedy: Option<Remedy>,
}

impl Problem {
    pub(crate) fn new(place: impl Into<String>, reason: impl Into<Reason>) -> Self {
        let Reason { message, remedy } = reason.into();
        Self { place: place.into(), column: None, message, remedy }
    }

    pub(crate) fn in_column(self, header: &str) -> Self {
        Self { column: Some(header.to_owned()), ..self }
    }
}

impl Advise for Problem {
    fn advised(&self, advice: fn(&Remedy) -> String) -> impl fmt::Display {
        let column = self.column.as_ref().map(|header| format!(", {}", quote(header)));
        let sentence = sentence(&self.message, self.remedy.as_ref(), advice);
        format!("{}{}: {sentence}", Printable(&self.place), column.unwrap_or_default())
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.advised(Remedy::to_string).fmt(f)
    }
}

/// All problems in a set of files. It displays as a line for each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problems {
    /// The first [`Self::LISTED`] problems.
    pub listed: Vec<Problem>,
    /// How many there are in all.
    pub count: usize,
    /// The cause that many of them share, with the remedy for all of those.
    pub summary: Option<Reason>,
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

impl Advise for Problems {
    fn advised(&self, advice: fn(&Remedy) -> String) -> impl fmt::Display {
        if let [only] = self.listed.as_slice() {
            return only.advised(advice).to_string();
        }
        let summary = self.summary.iter().map(|summary| summary.advised(advice).to_string());
        let mut lines: Vec<_> = summary.collect();
        lines.push(format!("{}:", count(self.count, "problem")));
        lines.extend(self.listed.iter().map(|problem| format!("  {}", problem.advised(advice))));
        if let more @ 1.. = self.count.saturating_sub(self.listed.len()) {
            lines.push(format!("  and {more} more"));
        }
        lines.join("\n")
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.advised(Remedy::to_string).fmt(f)
    }
}

//! Stage 1: files as rows of text. A CSV file and each sheet of a workbook are a
//! [`row::Source`].

pub(super) mod choice;
pub(super) mod delimited;
pub(super) mod formula;
pub(super) mod row;
pub(super) mod workbook;

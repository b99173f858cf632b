//! Workbooks as rows, read as their owners see them.
//!
//! The readers of the three formats, [`xlsx`], [`xls`] and [`ods`], give each cell's content and
//! [`style`]. With its [`number_format`] and [`markup`] that makes a [`value`]. Each sheet is read
//! once into a [`grid`] on disk.

mod error;
mod expand;
mod grid;
mod markup;
mod number_format;
mod ods;
mod style;
mod value;
mod worksheet;
mod xls;
mod xlsx;
mod xml;

pub(crate) use self::{
    value::plain,
    worksheet::{Worksheet, open},
};

//! Workbooks as rows. Each sheet is read once into a grid on disk, whatever its format.

mod choice;
mod error;
mod excel;
mod grid;
mod ods;
mod value;
mod worksheet;
mod xls_formats;

pub(crate) use self::{
    choice::{SheetChoice, order_sheet},
    value::plain,
};

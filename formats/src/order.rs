//! Files about an order: a table of its lines, or a UBL document.

use std::{io::Write, path::Path};

use keelhub_model::order::{on_the_table, standing};
use keelhub_proto::v1::Order;

pub use crate::table::LinesTable;
use crate::{
    Error, Format, ImportOptions, Problem, Report, Role,
    archive::{self, Unpacked},
    input::{Content, Input},
    reporter::Reporter,
    table::{self, Delimited},
    ubl,
    workbook::Workbook,
};

/// The content of a file about an order.
#[derive(Clone, Debug)]
pub enum OrderFile {
    /// A table of lines.
    Lines(LinesTable),
    /// A UBL order, response, change or cancellation.
    Ubl(ubl::Message),
}

/// Reads a table or a UBL document, as its content tells. The report counts lines as records.
///
/// Of the options, `columns`, `sheets`, `decimal` and `encoding` apply.
pub fn read(path: impl AsRef<Path>, options: &ImportOptions) -> Result<(OrderFile, Report), Error> {
    let mut reporter = Reporter::default();
    let input = match archive::unpack_one(path.as_ref(), &mut reporter)? {
        Unpacked::Text(file) => Input::new(file, options.encoding)?,
        Unpacked::Workbook(file, format) => {
            let sheet = table::order_sheet(&file, format, options, &mut reporter)?;
            let lines = LinesTable::read(&sheet, options, &mut reporter)?;
            return Ok((OrderFile::Lines(lines), reporter.finish()?));
        }
    };
    let file = if input.is_xml()? {
        OrderFile::Ubl(ubl::read(&input, &mut reporter)?)
    } else if let Content::Delimited = input.content()? {
        OrderFile::Lines(LinesTable::read(&Delimited::new(input)?, options, &mut reporter)?)
    } else {
        let message = "this is JSON; give a table of order lines, or a UBL document";
        return Err(Problem::new(input.name, message).into());
    };
    Ok((file, reporter.finish()?))
}

/// Writes as CSV, TSV or XLSX the lines that a new proposal starts from, or else the order's last.
pub fn write_table(order: &Order, format: Format, out: impl Write) -> Result<Report, Error> {
    let delimiter = match format {
        Format::Csv | Format::Xlsx => b',',
        Format::Tsv => b'\t',
        _ => {
            return Err(Error::Unwritable(
                "an order is written as CSV, TSV, XLSX or UBL".to_owned(),
            ));
        }
    };
    let lines = Some(on_the_table(order)).filter(|lines| !lines.is_empty());
    let lines = lines.unwrap_or_else(|| standing(order));
    if format == Format::Xlsx {
        let (mut csv, mut workbook) = (Vec::new(), Workbook::new());
        table::write_lines(&lines, delimiter, &mut csv).map_err(Error::Write)?;
        let texts = [Role::Product, Role::Description, Role::Unit, Role::Parent];
        table::sheet_from_csv(&mut workbook, "lines", &texts, csv.as_slice())?;
        workbook.write(out)?;
    } else {
        table::write_lines(&lines, delimiter, out).map_err(Error::Write)?;
    }
    Ok(Report { records: lines.len() as u64, ..Report::default() })
}

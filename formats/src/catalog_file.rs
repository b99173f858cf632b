//! Detects BMEcat and ETIM files, and starts their readers.

use std::io::Read;

use crate::{
    Error, Format, ImportOptions, bmecat,
    catalog::{CatalogImport, Catalogs},
    etim::{ixf, xchange},
    input::Input,
    reporter::Reporter,
    sink::Sink,
    xml::Reader,
};

/// Reads a file if it is BMEcat or ETIM, and says whether it was.
pub(crate) fn read<'a>(
    input: &Input,
    options: &'a ImportOptions,
    catalogs: &'a mut Catalogs,
    reporter: &'a mut Reporter,
    sink: &'a mut Sink<'a>,
) -> Result<bool, Error> {
    let mut head = Vec::new();
    let failed = |source| Error::Read { file: input.name.clone(), source };
    input.decoded()?.take(1 << 16).read_to_end(&mut head).map_err(failed)?;
    let head = String::from_utf8_lossy(&head);
    let head = head.trim_start_matches('\u{feff}').trim_start();
    if xchange::is_xchange(head) {
        let mut catalog =
            CatalogImport::new(input, Format::EtimXchange, options, catalogs, reporter, sink);
        xchange::read(input, &mut catalog)?;
        catalog.finish();
        return Ok(true);
    } else if !head.starts_with('<') || !head.contains("BMECAT") && !head.contains("IXF") {
        return Ok(false);
    }
    let mut reader = Reader::new(input)?;
    let (root, format) = match reader.enter()? {
        Some(root) if root.name == "BMECAT" => (root, Format::Bmecat),
        Some(root) if root.name == "IXF" => (root, Format::EtimIxf),
        _ => return Ok(false),
    };
    let mut catalog = CatalogImport::new(input, format, options, catalogs, reporter, sink);
    match format {
        Format::Bmecat => bmecat::read(&mut reader, &root, &mut catalog)?,
        _ => ixf::read(&mut reader, &mut catalog)?,
    }
    catalog.finish();
    reader.finish().map(|()| true)
}

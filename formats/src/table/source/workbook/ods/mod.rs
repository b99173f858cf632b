//! ODS, streamed. Calamine would hold the gaps between cells in memory, and gives neither merged
//! cells nor styles.

mod data_style;
mod sheet;
mod styles;

use std::{
    fs::File,
    io::{BufReader, Read},
};

use zip::ZipArchive;

use self::{sheet::SheetReader, styles::NamedStyles};
use super::{
    error::{PROTECTED, WorkbookError},
    grid::Grids,
    value::DateSystem,
    xml::Walker,
};

pub(super) fn read(file: BufReader<File>, grids: &mut Grids) -> Result<(), WorkbookError> {
    let mut zip = ZipArchive::new(file)?;
    let mut manifest = String::new();
    if let Ok(part) = zip.by_name("META-INF/manifest.xml") {
        part.take(1 << 20)
            .read_to_string(&mut manifest)
            .map_err(|error| WorkbookError::damaged(&error))?;
    }
    if manifest.contains("encryption-data") {
        return Err(WorkbookError::Refused(PROTECTED.into()));
    }
    let mut styles = NamedStyles::default();
    if let Ok(part) = zip.by_name("styles.xml") {
        let mut xml = Walker::open(BufReader::new(part))?;
        while let Some(tag) = xml.next_in(1)? {
            styles.note(&tag, &mut xml)?;
        }
    }
    let mut xml = Walker::open(BufReader::new(zip.by_name("content.xml")?))?;
    while let Some(tag) = xml.next_in(1)? {
        match tag.name.as_str() {
            "null-date" if tag.get("date-value").starts_with("1904") => {
                grids.dates = DateSystem::From1904;
            }
            "table" => {
                let grid = grids.start(tag.get("name"), styles.hides(tag.get("style-name")))?;
                SheetReader::new(grid, &mut styles).read(&mut xml)?;
            }
            _ => styles.note(&tag, &mut xml)?,
        }
    }
    Ok(())
}

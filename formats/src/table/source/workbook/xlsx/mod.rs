//! XLSX, streamed, so that only the shared texts and the styles are in memory.
//!
//! Calamine gives neither hidden rows nor struck text, and copies a number format for each style.

mod sheet;
mod styles;
mod texts;

use std::{
    collections::HashMap,
    fs::File,
    io::{BufRead, BufReader},
};

use zip::ZipArchive;

use self::{sheet::SheetReader, styles::StyleSheet, texts::Texts};
use super::{
    error::WorkbookError,
    grid::{Calculation, Grids, MAX_SHEETS},
    value::DateSystem,
    xml::Walker,
};

/// Far more than the links of a workbook with the most sheets.
const MAX_LINKS: usize = 20_000;

pub(super) fn read(file: BufReader<File>, grids: &mut Grids) -> Result<(), WorkbookError> {
    let mut parts = Parts::new(file)?;
    let root = parts.links("")?;
    let book = target(&root, "officeDocument").unwrap_or("xl/workbook.xml");
    let links = parts.links(book)?;
    let folder = book.rsplit_once('/').map_or("", |(folder, _)| folder);
    let path =
        |kind| target(&links, kind).map_or_else(|| format!("{folder}/{kind}.xml"), str::to_owned);
    let styles = match parts.open(&path("styles"))? {
        Some(mut xml) => StyleSheet::read(&mut xml)?,
        None => StyleSheet::default(),
    };
    let texts = match parts.open(&path("sharedStrings"))? {
        Some(mut xml) => Texts::read_shared(&mut xml)?,
        None => Texts::default(),
    };
    // Excel writes the order of calculation whenever it has calculated.
    if target(&links, "calcChain").is_some() {
        grids.calculation = Calculation::Done;
    }
    let tabs = tabs(&mut parts.open(book)?.ok_or_else(|| missing(book))?, grids)?;
    for Tab { name, hidden, link } in tabs {
        let link = links.iter().find(|it| it.id == link).ok_or_else(|| missing(&name))?;
        if link.kind == "worksheet" {
            let mut xml = parts.open(&link.target)?.ok_or_else(|| missing(&name))?;
            let grid = grids.start(&name, hidden)?;
            SheetReader { grid, styles: &styles, texts: &texts }.read(&mut xml)?;
            // Tabs that shared a part would multiply the work.
            drop(xml);
            parts.indices.remove(&normal(&link.target));
        }
    }
    Ok(())
}

fn missing(part: &str) -> WorkbookError {
    WorkbookError::damaged(&format!("{part} is missing"))
}

struct Tab {
    name: String,
    hidden: bool,
    link: String,
}

/// Reads the list of sheets, and the settings that hold for all of them.
fn tabs(xml: &mut Walker<impl BufRead>, grids: &mut Grids) -> Result<Vec<Tab>, WorkbookError> {
    let mut tabs = Vec::new();
    while let Some(tag) = xml.next_in(1)? {
        match tag.name.as_str() {
            "workbookPr" if tag.is_true("date1904") => grids.dates = DateSystem::From1904,
            "calcPr" if tag.is_true("fullCalcOnLoad") => grids.calculation = Calculation::Pending,
            // One more than the grids take, so that they refuse the workbook.
            "sheet" if xml.depth == 3 && tabs.len() <= MAX_SHEETS => tabs.push(Tab {
                name: texts::unescape(tag.get("name")).into_owned(),
                hidden: matches!(tag.get("state"), "hidden" | "veryHidden"),
                link: tag.get("id").to_owned(),
            }),
            _ => {}
        }
    }
    Ok(tabs)
}

/// A relationship from one part to another.
struct Link {
    id: String,
    /// The last word of its type, such as `worksheet`.
    kind: String,
    /// A path from the root of the zip.
    target: String,
}

fn target<'a>(links: &'a [Link], kind: &str) -> Option<&'a str> {
    links.iter().find(|link| link.kind == kind).map(|link| link.target.as_str())
}

/// The files in the zip.
struct Parts {
    zip: ZipArchive<BufReader<File>>,
    /// By [`normal`] name.
    indices: HashMap<String, usize>,
}

impl Parts {
    fn new(file: BufReader<File>) -> Result<Self, WorkbookError> {
        let (mut zip, mut indices) = (ZipArchive::new(file)?, HashMap::new());
        for index in 0..zip.len() {
            let name = normal(&String::from_utf8_lossy(zip.by_index(index)?.name_raw()));
            indices.insert(name, index);
        }
        Ok(Self { zip, indices })
    }

    fn open(
        &mut self,
        path: &str,
    ) -> Result<Option<Walker<impl BufRead + use<'_>>>, WorkbookError> {
        let Some(&index) = self.indices.get(&normal(path)) else { return Ok(None) };
        Walker::open(BufReader::new(self.zip.by_index(index)?)).map(Some)
    }

    /// The relationships of a part, or with an empty path those of the file.
    fn links(&mut self, path: &str) -> Result<Vec<Link>, WorkbookError> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let mut links = Vec::new();
        let Some(mut xml) = self.open(&format!("{folder}/_rels/{name}.rels"))? else {
            return Ok(links);
        };
        while let Some(tag) = xml.next_in(1)? {
            if links.len() >= MAX_LINKS || folder.len() > 255 {
                return Err(WorkbookError::damaged(&"its list of parts is too long"));
            }
            let target = tag.get("Target");
            let folder = if target.starts_with('/') { "" } else { folder };
            links.push(Link {
                id: tag.get("Id").to_owned(),
                kind: tag.get("Type").rsplit('/').next().unwrap_or_default().to_owned(),
                target: normal(&format!("{folder}/{target}")),
            });
        }
        Ok(links)
    }
}

/// A part's path in lower case, without `.` and `..`.
fn normal(path: &str) -> String {
    let mut steps = Vec::new();
    for step in path.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/").to_ascii_lowercase()
}

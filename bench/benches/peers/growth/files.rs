//! Scenes with files that are small and costly to read. The command line reads them without a hub.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::{Result, ensure};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::trial::Trial;
use crate::{hub::calls::command, tables::Table};

const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub async fn classes(trial: &mut Trial<'_>) -> Result<()> {
    let classes: Vec<_> = (0..trial.count(5000)).map(|number| format!("kind {number}")).collect();
    let row = format!("P-1,Pump,{}", classes.join("|"));
    let file = Table::new("catalog.csv", "id,name,class", [row]).save(&trial.hub)?;
    trial
        .time("`validate` of 5,000 classes in one cell", async |round| {
            command(&round.hub.supplier, &["validate", file]).await.map(drop)
        })
        .await;
    Ok(())
}

/// Such a workbook may be read or refused, but must not end the program in any other way.
pub async fn styles(trial: &mut Trial<'_>) -> Result<()> {
    let huge = format!("0&quot;{}&quot;", "x".repeat(100_000));
    for (title, format, styles) in [
        ("`validate` of a workbook with one huge format in 5,000 styles", huge.as_str(), 5000),
        ("`validate` of a workbook with 600,000 styles", "0.0", 600_000),
    ] {
        write_workbook(&trial.hub.path("catalog.xlsx"), format, trial.count(styles))?;
        trial
            .time(title, async |round| {
                let output = round.hub.supplier.run(&["validate", "catalog.xlsx"]).await;
                ensure!(matches!(output.code, Some(0 | 1)), "it aborted: {}", output.stderr);
                if round.number == 0 && output.code == Some(1) {
                    eprintln!("  refused: {}", output.stderr.trim());
                }
                Ok(())
            })
            .await;
    }
    Ok(())
}

/// A workbook of one product, with so many styles that all have this number format.
fn write_workbook(path: &Path, format: &str, styles: u32) -> Result<()> {
    let relation = |kind: &str, target: &str| {
        format!(r#"<Relationship Id="{kind}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let relations = |all: String| {
        format!(r#"<Relationships xmlns="{PACKAGE}/relationships">{all}</Relationships>"#)
    };
    let row = |cells: [&str; 2]| {
        let cells = cells.map(|text| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#));
        format!("<row>{}</row>", cells.concat())
    };
    let rows = row(["id", "name"]) + &row(["P-1", "Pump"]);
    let styles = r#"<xf numFmtId="164"/>"#.repeat(styles as usize);
    let parts = [
        ("[Content_Types].xml", format!(r#"<Types xmlns="{PACKAGE}/content-types"/>"#)),
        ("_rels/.rels", relations(relation("officeDocument", "xl/workbook.xml"))),
        (
            "xl/_rels/workbook.xml.rels",
            relations(relation("worksheet", "sheet.xml") + &relation("styles", "styles.xml")),
        ),
        (
            "xl/workbook.xml",
            format!(
                r#"<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><sheets>
                <sheet name="catalog" sheetId="1" r:id="worksheet"/></sheets></workbook>"#
            ),
        ),
        (
            "xl/sheet.xml",
            format!(r#"<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>"#),
        ),
        (
            "xl/styles.xml",
            format!(
                r#"<styleSheet xmlns="{MAIN}"><numFmts><numFmt numFmtId="164" formatCode="{format}"/>
                </numFmts><cellXfs>{styles}</cellXfs></styleSheet>"#
            ),
        ),
    ];
    let mut workbook = ZipWriter::new(BufWriter::new(File::create(path)?));
    for (name, xml) in parts {
        workbook.start_file(name, SimpleFileOptions::default())?;
        workbook.write_all(xml.as_bytes())?;
    }
    Ok(workbook.finish()?.flush()?)
}

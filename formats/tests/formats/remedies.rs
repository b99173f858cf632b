//! Messages carry remedies, and leave their wording to the front end.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{fs, path::Path};

use keelhub_formats::{
    Advise, ColumnOption, Error, Format, ImportOptions, Remedy, Report, Role, TableKind,
    workbook::{Cell, Workbook},
};

use crate::support::{import, import_with, options, read_paths};

fn outcome(content: &[u8], options: &ImportOptions) -> Result<Report, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pumps");
    fs::write(&path, content).unwrap();
    read_paths(&[path], options).map(|(_, report)| report)
}

/// The remedies of a refusal's summary and problems, or else those of the warnings.
fn remedies(content: impl AsRef<[u8]>, set: impl FnOnce(&mut ImportOptions)) -> Vec<Remedy> {
    match outcome(content.as_ref(), &options(set)) {
        Ok(report) => report.warnings.into_iter().filter_map(|warning| warning.remedy).collect(),
        Err(Error::Invalid(problems)) => {
            let listed = problems.listed.into_iter().filter_map(|problem| problem.remedy);
            problems.summary.and_then(|summary| summary.remedy).into_iter().chain(listed).collect()
        }
        Err(_) => Vec::new(),
    }
}

fn texts<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(str::to_owned).into()
}

fn workbook(sheets: &[&str]) -> Vec<u8> {
    let (mut workbook, mut bytes) = (Workbook::new(), Vec::new());
    for name in sheets {
        workbook.add_sheet(name, &["id", "stages"], [vec!["P".into(), Cell::Number(2.0)]]).unwrap();
    }
    workbook.write(&mut bytes).unwrap();
    bytes
}

#[test]
fn cells_and_rows_say_which_option_settles_them() {
    assert_eq!(remedies("id;flow\nP;1,250\n", |_| ()), [Remedy::ChooseDecimalMark]);
    assert_eq!(remedies("id,flow\n,3\n", |_| ()), [Remedy::FillCell { role: Role::Id }]);
    let differ = || Remedy::DistinguishRows { headers: texts(["flow"]) };
    assert_eq!(
        remedies("id,flow\nP,1\nP,2\nQ,1\nQ,2\n", |_| ()),
        [Remedy::DistinguishAllRows, differ(), differ()]
    );
}

#[test]
fn columns_say_which_option_settles_them() {
    assert_eq!(remedies("1,2\n3,4\n", |_| ()), [Remedy::AddHeader]);
    assert_eq!(remedies("size,flow\nP,3\n", |_| ()), [Remedy::CheckIdColumn]);
    assert_eq!(remedies("cost,flow\n5,3\n", |_| ()), [Remedy::ChooseColumn { role: Role::Id }]);
    let table = "id,flow\nP,3\n";
    assert_eq!(
        remedies(table, |o| o.keys = texts(["head"])),
        [Remedy::CorrectColumn { option: ColumnOption::Keys, headers: texts(["id", "flow"]) }]
    );
    assert_eq!(
        remedies(table, |o| o.columns = vec!["axis=flow".parse().unwrap()]),
        [Remedy::ChooseKind { role: Role::Axis }]
    );
    assert_eq!(remedies(table, |o| o.kind = Some(TableKind::Curves)), [Remedy::AddCurveColumns]);
}

#[test]
fn a_workbook_lists_the_sheets_to_choose_from() {
    let (two, sheets) = (workbook(&["Bilge", "Ballast"]), || texts(["Bilge", "Ballast"]));
    assert_eq!(remedies(&two, |_| ()), [Remedy::ChooseSheets { sheets: sheets() }]);
    assert_eq!(
        remedies(&two, |o| o.sheets = texts(["Fire"])),
        [Remedy::CorrectSheet { sheets: sheets() }]
    );
    assert_eq!(
        remedies(workbook(&["Catalog", "Old"]), |_| ()),
        [Remedy::IncludeSheets { sheets: texts(["Old"]) }]
    );
}

#[test]
fn every_text_format_asks_for_its_encoding() {
    let step = b"ISO-10303-21;HEADER;FILE_NAME('\xe4');";
    for content in [&b"id,name\nP,Geh\xe4use\n"[..], b"<BMECAT>\xe4</BMECAT>", step] {
        assert_eq!(
            remedies(content, |o| o.encoding = "utf-8".parse().ok()),
            [Remedy::ChooseEncoding]
        );
    }
    let guessed = remedies(b"id,name\nP,Geh\xe4use\n", |_| ());
    assert!(matches!(&*guessed, [Remedy::CheckEncoding { sample, .. }] if sample == "Gehäuse"));
}

#[test]
fn a_catalog_with_translations_offers_a_language() {
    let catalog = "<BMECAT><T_NEW_CATALOG><PRODUCT><SUPPLIER_PID>P</SUPPLIER_PID><PRODUCT_DETAILS>\
        <DESCRIPTION_SHORT lang='eng'>Pump</DESCRIPTION_SHORT>\
        <DESCRIPTION_SHORT lang='nld'>Pomp</DESCRIPTION_SHORT>\
        </PRODUCT_DETAILS></PRODUCT></T_NEW_CATALOG></BMECAT>";
    assert_eq!(remedies(catalog, |_| ()), [Remedy::ChooseLanguage]);
}

#[test]
fn a_written_table_says_how_to_read_it_back() {
    let kind = TableKind::Specification;
    let version = import_with("id,stages\nP,3\n", &options(|o| o.kind = Some(kind)));
    assert_eq!(version.write(Format::Csv).1.warnings[0].remedy, Some(Remedy::ReadBackAs { kind }));
}

#[test]
fn a_front_end_words_every_remedy_and_cannot_control_a_terminal() {
    let advice = |_: &Remedy| "press\u{1b}here".to_owned();
    let error = outcome(b"id,flow\nP,1\nP,2\nQ,1\nQ,2\n", &ImportOptions::default()).unwrap_err();
    let refusal = error.advised(advice).to_string();
    assert!(refusal.starts_with("2 ids stand in rows that differ; press"), "{refusal}");
    assert_eq!(refusal.matches("; press").count(), 3, "{refusal}");
    let warning = import("size,flow\nP,3\n").report.warnings[0].advised(advice).to_string();
    assert!(warning.contains("as the id; press"), "{warning}");
    assert!(!(refusal + &warning).contains('\u{1b}'));
}

/// Reads the source, since no set of inputs reaches every message.
#[test]
fn no_message_names_an_option_or_a_command() {
    // These are the content of written files: how to load a script, and how to verify a package.
    const CONTENT: [&str; 2] = ["psql --set", "code { \"keelhub verify\" }"];
    let names_option = |line: &str| {
        line.split("--").skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_lowercase()))
    };
    let (mut pending, mut files) = (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")], 0);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files += 1;
            for line in fs::read_to_string(&path).unwrap().lines() {
                let is_content = CONTENT.iter().any(|content| line.contains(content));
                let is_clean = !names_option(line) && !line.contains("keelhub ");
                assert!(is_clean || is_content, "{}: {line}", path.display());
            }
        }
    }
    assert!(files > 0);
}

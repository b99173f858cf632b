//! JSON Lines.

use std::io;

use keelhub_formats::{Error, Format, ImportOptions, read};

use crate::support::{import, refusal};

const PUMP: &str = r#"{"key":"product/P","product":{"id":"P","name":"Pümp"}}"#;
const VALVE: &str = r#"{"key":"product/V","product":{"id":"V","name":"Valve"}}"#;

#[test]
fn records_come_back_however_they_were_saved() {
    let saved = format!("\u{feff}\r\n{VALVE}\r\n  \r\n\u{feff}{PUMP}");
    let utf16: Vec<_> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [saved.into_bytes(), utf16] {
        assert_eq!(import(saved).write(Format::JsonLines).0, format!("{PUMP}\n{VALVE}\n"));
    }
}

#[test]
fn errors_name_their_lines() {
    let refusal = refusal(format!("{PUMP}\n\n{{\"key\":\n{}\n", VALVE.replace("name", "nam")));
    let places = refusal.lines().skip(1).map(|line| line.split(": ").next().unwrap().trim());
    assert_eq!(places.collect::<Vec<_>>(), ["pumps.csv line 3", "pumps.csv line 4"]);
}

#[test]
fn a_comment_does_not_make_it_a_table() {
    assert!(
        refusal(format!("# pumps\n{PUMP}\n")).starts_with("pumps.csv line 1: this is not a record")
    );
    assert_eq!(import(format!("```json\n{PUMP}\n```\n")).digest(), import(PUMP).digest());
}

#[test]
fn a_line_has_a_limit() {
    assert_eq!(
        refusal(format!("{PUMP}\n{}", " ".repeat(17 << 20))),
        "pumps.csv line 2: longer than 16 MiB"
    );
}

#[test]
fn an_origin_is_a_line_and_a_failing_sink_stops_the_reading() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("\n{PUMP}\n")).unwrap();
    let (options, mut last) = (ImportOptions::default(), None);
    let report = read(&[&file], &options, |_, origin| {
        last = Some(origin);
        Ok(())
    });
    assert_eq!(report.unwrap().locate(last.unwrap()), format!("{} line 2", file.path().display()));
    let failed = read(&[&file], &options, |_, _| Err(io::ErrorKind::BrokenPipe.into()));
    assert!(matches!(failed, Err(Error::Sink(_))));
}

//! Commands that need no hub and no profile.

use std::{fs, io, process::Stdio};

use super::{PUMPS, assert_says, object};
use crate::harness::{Output, keelhub, run, within};

struct Desk(tempfile::TempDir);

impl Desk {
    fn with(name: &str, content: &str) -> Self {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join(name), content).unwrap();
        Self(dir)
    }

    async fn run(&self, line: &str) -> Output {
        run(keelhub(self.0.path()).args(line.split_whitespace())).await
    }
}

#[tokio::test]
async fn a_table_keeps_its_digest_through_every_format() {
    let desk = Desk::with("pumps.csv", PUMPS);
    let checked = object(&desk.run("validate pumps.csv --json").await.success().stdout);
    assert_eq!(checked["counts"]["product"], 2);
    for step in
        ["pumps.csv -o a.jsonl", "a.jsonl -o b.txt --format tsv", "b.txt -o b.txt --format csv"]
    {
        let converted = desk.run(&format!("convert {step} --json")).await.success();
        let reread = object(&converted.stdout);
        for field in ["records", "digest", "counts", "unchecked"] {
            assert_eq!(reread[field], checked[field]);
        }
    }
    let explained = desk.run("validate pumps.csv").await.success().stdout;
    assert_says(&explained, &["read as a catalog", "property \"flow rate\" in m³/h", "Valid"]);
}

#[tokio::test]
async fn import_options_settle_what_a_table_leaves_open() {
    let desk = Desk::with("list.csv", "note;Typ;flow (m3/h);hours\nx;A;1,250;3\n");
    assert_says(&desk.run("validate list.csv").await.exits(1).stderr, &["row 2", "--decimal"]);
    let options = "--decimal , --column id=Typ --as specification --commercial-column hours";
    let records = desk.run(&format!("convert list.csv -o - {options}")).await.success().stdout;
    assert_says(
        &records,
        &["\"key\":\"component_specification/A\"", "1.25", "\"commercial\":true"],
    );
}

#[tokio::test]
async fn wrong_usage_exits_with_2() {
    let desk = Desk::with("pumps.csv", PUMPS);
    let lines =
        ["convert pumps.csv -o out.doc", "validate", "push catalog@1 pumps.csv", "show A/B/C"];
    for line in lines {
        assert_says(&desk.run(line).await.exits(2).stderr, &["error: "]);
    }
}

#[tokio::test]
async fn the_schema_is_the_contract() {
    let desk = Desk::with("unrelated", "");
    desk.run("schema --format proto -o contract").await.success();
    let written = fs::read_to_string(desk.0.path().join("contract/keelhub/v1/feed.proto")).unwrap();
    assert_eq!(written, include_str!("../../../proto/keelhub/v1/feed.proto"));
}

#[tokio::test]
async fn a_closed_pipe_ends_a_command_quietly() {
    let desk = Desk::with("pumps.csv", PUMPS);
    for line in
        ["convert pumps.csv -o -", "convert pumps.csv -o - --format csv", "validate pumps.csv"]
    {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let mut command = keelhub(desk.0.path());
        command.args(line.split_whitespace()).stdout(writer).stderr(Stdio::piped());
        let output = within(line, command.spawn().unwrap().wait_with_output()).await.unwrap();
        assert!(output.status.success(), "{output:?}");
        assert!(!String::from_utf8_lossy(&output.stderr).contains("error"), "{output:?}");
    }
}

//! The relational binding, loaded by the shells of SQLite and PostgreSQL.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{
    env,
    fmt::Write as _,
    io::{Seek, Write},
    process::{self, Command},
    sync::atomic::{AtomicU32, Ordering},
};

use keelhub_formats::Format;
use keelhub_proto::Kind;
use serde_json::json;

use crate::{
    step_support::every_entity,
    support::{Imported, WarningLines, import},
};

#[derive(Clone, Copy, Debug)]
enum Engine {
    Sqlite,
    Postgres,
    /// With `standard_conforming_strings` off, so that a backslash escapes.
    OldPostgres,
}

const ENGINES: [Engine; 3] = [Engine::Sqlite, Engine::Postgres, Engine::OldPostgres];

impl Engine {
    /// Runs a script in an empty database, and gives the lines of its output or its error.
    fn run(self, script: &str) -> Result<Vec<String>, String> {
        static RUNS: AtomicU32 = AtomicU32::new(0);
        if let Self::Sqlite = self {
            let arguments = ["-bail", "-cmd", "PRAGMA foreign_keys = ON"];
            return feed(Command::new("sqlite3").args(arguments), script);
        }
        let url = env::var("KEELHUB_TEST_POSTGRES").unwrap();
        let psql = |script: String| {
            let mut psql = Command::new("psql");
            psql.args(["-XqAt", "--set", "ON_ERROR_STOP=1", &url]).env("PGCLIENTENCODING", "UTF8");
            feed(&mut psql, &script)
        };
        let schema = format!("binding_{}_{}", process::id(), RUNS.fetch_add(1, Ordering::Relaxed));
        let outcome = psql(format!(
            "CREATE SCHEMA {schema}; SET search_path = {schema}; SET escape_string_warning = off;
             SET standard_conforming_strings = {};\n{script}",
            matches!(self, Self::Postgres)
        ));
        psql(format!("SET client_min_messages = error; DROP SCHEMA {schema} CASCADE;")).unwrap();
        outcome
    }

    fn hex(self, column: &str) -> String {
        match self {
            Self::Sqlite => format!("lower(hex({column}))"),
            _ => format!("encode(convert_to({column}, 'UTF8'), 'hex')"),
        }
    }
}

/// Any word on standard error is a failure, be it only that a name was truncated.
fn feed(shell: &mut Command, script: &str) -> Result<Vec<String>, String> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    file.rewind().unwrap();
    let output = shell.stdin(file).output().unwrap();
    if !output.status.success() || !output.stderr.is_empty() {
        return Err(String::from_utf8_lossy(&output.stderr).to_lowercase());
    }
    Ok(String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect())
}

fn script(version: &Imported) -> String {
    version.write(Format::Sql).0
}

#[test]
#[ignore = "needs sqlite3 and PostgreSQL"]
fn every_entity_fills_its_table() {
    let version = every_entity();
    let (mut sql, mut expected) = (script(&version), Vec::new());
    for &kind in Kind::ALL {
        writeln!(sql, "SELECT count(*) FROM \"{kind}\" WHERE origin = '';").unwrap();
        expected.push(version.count(kind).to_string());
    }
    sql += "SELECT count(*) FROM enumerated_property_values;";
    let values = version.records().map(|record| record.values("values").count());
    expected.push(values.sum::<usize>().to_string());
    for engine in [Engine::Sqlite, Engine::Postgres] {
        assert_eq!(engine.run(&sql).unwrap(), expected, "{engine:?}");
    }
}

#[test]
#[ignore = "needs sqlite3 and PostgreSQL"]
fn text_stays_text() {
    let long: String = (0..9000_u32).map(|n| (n.pow(2) % 9973).to_string()).collect();
    let texts = [
        "it's \"so\"; -- /* $$ :name :'name'",
        "ends in \\",
        "\\'); SELECT 1; --",
        "a;\n.print shell\n\\echo shell\n\\.\ngo\n/\n",
        "a\r\nb\r",
        "~n ~t ~~b\n\\n",
        " ø 泵 🚢\t\u{1a}\u{1b}",
        "a\0b",
        &"\\\n".repeat(3000),
        &long,
    ];
    let record = |(n, text)| json!({"key": format!("m{n}"), "motivation": {"name": "m", "motivation": text}});
    let lines: Vec<_> = texts.iter().enumerate().map(|it| record(it).to_string()).collect();
    let (sql, report) = import(lines.join("\n")).write(Format::Sql);
    assert_eq!(
        report.warning_lines(),
        ["PostgreSQL cannot store U+0000, so wrote it as ␀ in 1 text"]
    );
    let expected = texts.map(|text| hex::encode(text.replace('\0', "␀")));
    for engine in ENGINES {
        let query =
            format!("SELECT {} FROM motivation ORDER BY instance;", engine.hex("motivation"));
        assert_eq!(engine.run(&format!("{sql}{query}")).unwrap(), expected, "{engine:?}");
    }
}

const PUMP: &str = r#"{"key":"p","product":{"id":"P-1","name":"Pump"}}
{"key":"m","motivation":{"name":"m","motivation":"why"}}
{"key":"p/at","product_compartment_relation":{"located":"p","locator":"//example-yard/ship@1/er"}}
{"key":"head","single_property":{"name":"head","unit_of_measurement":"//std/units@1/BAR","single_value":{"real":2.8}}}"#;

#[test]
#[ignore = "needs sqlite3 and PostgreSQL"]
fn foreign_records_are_carried_and_values_are_numbers() {
    let sql = script(&import(PUMP))
        + "SELECT p.single_value_real * 2, u.origin FROM single_property p
             JOIN localized_unit u ON u.instance = p.unit_of_measurement;
           SELECT key FROM record WHERE is_stub AND entity = 'compartment';";
    for engine in [Engine::Sqlite, Engine::Postgres] {
        assert_eq!(engine.run(&sql).unwrap(), ["5.6|std/units@1", "//example-yard/ship@1/er"]);
    }
}

#[test]
#[ignore = "needs sqlite3 and PostgreSQL"]
fn the_constraints_refuse_what_the_model_does() {
    let sql = script(&import(PUMP));
    let twin = "INSERT INTO motivation (instance, origin, name, motivation)
                SELECT instance, '', 'm', 'why' FROM product";
    let changes = [
        ("UPDATE single_property SET unit_of_measurement = 9999", "foreign key"),
        ("UPDATE single_property SET unit_of_measurement = instance", "foreign key"),
        ("UPDATE product SET name = NULL", "null constraint"),
        ("UPDATE single_property SET single_value_text = 'too'", "check constraint"),
        (twin, "unique constraint"),
    ];
    for engine in [Engine::Sqlite, Engine::Postgres] {
        for (change, expected) in changes {
            let error = engine.run(&sql.replace("COMMIT;", &format!("{change};\nCOMMIT;")));
            assert!(error.unwrap_err().contains(expected), "{engine:?}: {change}");
        }
    }
}

#[test]
fn the_schema_is_an_export_without_rows() {
    let mut schema = Vec::new();
    keelhub_formats::write_sql_schema(&mut schema).unwrap();
    let sql = script(&import(PUMP));
    let tables = sql.split_inclusive('\n').filter(|line| !line.starts_with("INSERT"));
    assert_eq!(tables.collect::<String>().as_bytes(), schema);
}

//! On the data that a release stored, every command answers as it did in that release.

use serde::Deserialize;
use serde_json::Value;

use super::{Release, comparison::differences};
use crate::harness::{Engine, Hub, keelhub, run};

/// A line of `answers.jsonl`.
#[derive(Deserialize)]
struct Answer {
    profile: String,
    arguments: Vec<String>,
    status: i32,
    /// An array of the lines that the command printed.
    prints: Value,
}

async fn gives_the_recorded_answers(release: &Release, hub: &Hub) {
    let mut faults = Vec::new();
    for answer in release.read_lines::<Answer>("answers.jsonl") {
        let profile = match answer.profile.as_str() {
            "operator" => "hub/operator.toml".to_owned(),
            name => format!("{name}.toml"),
        };
        let mut command = keelhub(&hub.path(""));
        command.env("KEELHUB_PROFILE", profile).env("KEELHUB_ADDRESS", hub.process.address());
        let output = run(command.arg("--json").args(&answer.arguments)).await;

        let line = format!("{}: keelhub {}", answer.profile, answer.arguments.join(" "));
        if output.code == Some(answer.status) {
            let parse = |text| serde_json::from_str::<Value>(text).expect(text);
            let prints = output.stdout.lines().map(parse).collect();
            let found = differences("", &answer.prints, &prints);
            faults.extend(found.iter().map(|difference| format!("{line}: {difference}")));
        } else {
            let (was, is) = (answer.status, output.code);
            faults.push(format!("{line}: the status was {was}, and is {is:?}: {}", output.stderr));
        }
    }
    assert!(faults.is_empty(), "answers differ from those of {release}:\n{}", faults.join("\n"));
}

#[tokio::test]
async fn a_released_sqlite_database_gives_the_recorded_answers() {
    for release in Release::all() {
        let hub = release.serve_database(|| Engine::Sqlite).await;
        gives_the_recorded_answers(&release, &hub).await;
    }
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn a_released_postgres_database_gives_the_recorded_answers() {
    for release in Release::all() {
        let hub = release.serve_database(Engine::postgres).await;
        gives_the_recorded_answers(&release, &hub).await;
    }
}

#[tokio::test]
async fn a_released_backup_restored_on_sqlite_gives_the_recorded_answers() {
    for release in Release::all() {
        let hub = release.serve_backup(|| Engine::Sqlite).await;
        gives_the_recorded_answers(&release, &hub).await;
    }
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn a_released_backup_restored_on_postgres_gives_the_recorded_answers() {
    for release in Release::all() {
        let hub = release.serve_backup(Engine::postgres).await;
        gives_the_recorded_answers(&release, &hub).await;
    }
}

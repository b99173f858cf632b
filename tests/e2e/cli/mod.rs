//! Stories told through the command line.

mod audit;
mod backup;
mod bmecat;
mod breakdowns;
mod catalog;
mod certificates;
mod check;
mod completions;
mod cost;
mod demo;
mod documents;
mod doubts;
mod fsck;
mod offline;
mod operator;
mod orders;
mod packages;
mod reading;
mod sdk;
mod search;
mod step;
mod watch;

use std::{fs, path::Path, process::Stdio};

use serde_json::Value;
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, BufReader, Lines},
    process::{Child, ChildStderr, ChildStdout, Command},
};

use crate::harness::{Engine, Hub, Output, Partner, within};

const PUMPS: &str = "id,name,group,flow rate (m3/h),material,price,currency\n\
                     BP-250,Bilge pump 250,mechanical > bilge,250,bronze,13900.00,EUR\n\
                     BP-350,Bilge pump 350,mechanical > bilge,350,bronze,18400.00,EUR\n";

/// A hub on which the supplier has published [`PUMPS`] as `catalog@1`, and shared it with the yard.
pub async fn hub_with_catalog() -> Hub {
    let hub = Hub::start(Engine::Sqlite).await;
    push(&hub, PUMPS, "").await.success();
    ok(&hub.supplier, "share catalog --with example-yard").await;
    hub
}

/// A hub with the examples: the supplier's `catalog`, open to all, and the yard's `ship`.
pub async fn hub_with_ship() -> Hub {
    let hub = Hub::start(Engine::Sqlite).await;
    hub.supplier.run(&["push", "catalog", &example("catalog.csv")]).await.success();
    ok(&hub.supplier, "share catalog --all").await;
    let tables = ["specification", "project", "design", "activities", "cost"];
    let tables = tables.map(|kind| example(&format!("{kind}.csv")));
    let push = [&["push", "ship"][..], &tables.each_ref().map(String::as_str)].concat();
    hub.yard.run(&push).await.success();
    hub
}

/// Has the supplier push a table to its catalog.
async fn push(hub: &Hub, table: &str, options: &str) -> Output {
    fs::write(hub.path("pumps.csv"), table).unwrap();
    run(&hub.supplier, &format!("push catalog pumps.csv {options}")).await
}

/// Runs a command line that needs no quoting.
async fn run(partner: &Partner, line: &str) -> Output {
    partner.run(&line.split_whitespace().collect::<Vec<_>>()).await
}

/// The standard output of a command line that must succeed.
pub async fn ok(partner: &Partner, line: &str) -> String {
    run(partner, line).await.success().stdout
}

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

#[track_caller]
fn object(lines: &str) -> Value {
    let [only] = objects(lines).try_into().expect("one line of JSON");
    only
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

pub fn example(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data").join(name).display().to_string()
}

/// A command that is still running.
struct Running {
    child: Child,
    stdout: Lines<BufReader<ChildStdout>>,
    stderr: Lines<BufReader<ChildStderr>>,
}

impl Running {
    fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap()).lines();
        let stderr = BufReader::new(child.stderr.take().unwrap()).lines();
        Self { child, stdout, stderr }
    }

    /// Starts `watch`, and waits until it is open.
    async fn watch(partner: &Partner, options: &str) -> Self {
        let mut watch =
            Self::start(partner.command().arg("watch").args(options.split_whitespace()));
        assert_says(&next_line(&mut watch.stderr).await, &["Watching"]);
        watch
    }

    async fn line(&mut self) -> String {
        next_line(&mut self.stdout).await
    }

    async fn exit_code(mut self) -> Option<i32> {
        within("the command to end", self.child.wait()).await.unwrap().code()
    }

    #[cfg(unix)]
    async fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id().unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().await.unwrap().success());
    }
}

async fn next_line(lines: &mut Lines<BufReader<impl AsyncRead + Unpin>>) -> String {
    within("a line", lines.next_line()).await.unwrap().expect("the output ended")
}

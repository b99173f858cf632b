//! Every command, option and value of a release is still taken.

use super::Release;
use crate::harness::{keelhub, run};

#[tokio::test]
async fn every_released_command_line_is_taken() {
    let dir = tempfile::tempdir().unwrap();
    for release in Release::all() {
        let mut faults = Vec::new();
        for line in release.read("commands.txt").lines() {
            // The words before `--help` are parsed, and nothing is run.
            let output = run(keelhub(dir.path()).args(line.split(' ')).arg("--help")).await;
            if output.code != Some(0) {
                let error = output.stderr.lines().next().unwrap_or_default();
                faults.push(format!("keelhub {line}: {error}"));
            }
        }
        assert!(faults.is_empty(), "{release} took these command lines:\n{}", faults.join("\n"));
    }
}

//! Runs the commands of the four guides as they are written, on one hub.

use std::{collections::BTreeSet, env, fs, os::unix::fs::symlink, path::Path};

use tokio::process::Command;

use crate::harness::{Process, keelhub, run};

/// The guides' sections, in an order in which the partners' work fits together, with who runs each
/// and something that it must print.
const STORY: &[(&str, &str, &str)] = &[
    ("operating", "Partners", "example-shipping"),
    ("supplier", "Before you start", "example-pumps"),
    ("supplier", "Publishing a catalog", "25 products"),
    ("supplier", "Choosing who sees what", "example-yard"),
    ("yard", "Before you start", "example-yard"),
    ("yard", "Finding products", "BP-350"),
    ("yard", "Publishing a ship", "example-yard/ship@1"),
    ("yard", "Checking and estimating", "meets"),
    ("yard", "Ordering", "issued"),
    ("supplier", "Answering an order", "proposed"),
    ("yard", "Following an order", "confirmed"),
    ("supplier", "Delivering", "PO-1"),
    ("yard", "Receiving", "completed"),
    ("supplier", "Changing prices or products", "360"),
    ("yard", "When a catalog changes", "360"),
    ("owner", "Before you start", "example-yard/ship"),
    ("owner", "Reviewing the ship", "BP-350"),
    ("owner", "Approving", "approved"),
    ("owner", "Taking a package", "Verified"),
    ("operating", "Looking after it", "example-pumps"),
];

#[tokio::test]
async fn every_command_in_the_guides_works() {
    let root = tempfile::tempdir().unwrap();
    let dir = root.path();
    symlink(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), dir.join("examples")).unwrap();
    // The test serves the guide's hub on a free loopback port, and sends every command there.
    let first = script("operating", "The first hub");
    let init = first.strip_suffix("keelhub serve hub\n").expect("the hub is served last");
    run(&mut shell(dir, init)).await.success();
    let hub = Process::serve(&dir.join("hub")).await;

    for (guide, section, expected) in STORY {
        let start = if *guide == "operating" { "Partners" } else { "Before you start" };
        let profile = script(guide, start).lines().next().unwrap().to_owned();
        let mut shell = shell(dir, &format!("{profile}\n{}", script(guide, section)));
        let output = run(shell.env("KEELHUB_ADDRESS", hub.address())).await.success();
        let said = output.stdout + &output.stderr;
        assert!(said.contains(expected), "{guide}, {section}: no {expected:?} in\n{said}");
    }
}

#[test]
fn the_story_leaves_out_no_section_of_a_partners_guide() {
    for guide in ["supplier", "yard", "owner"] {
        let told = STORY.iter().filter(|step| step.0 == guide).map(|step| step.1.to_owned());
        let written = sections(guide).into_iter().map(|(heading, _)| heading);
        assert_eq!(told.collect::<BTreeSet<_>>(), written.collect());
    }
}

/// The headings that have commands under them, with those commands.
fn sections(guide: &str) -> Vec<(String, String)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/{guide}.md"));
    let text = fs::read_to_string(path).unwrap();
    let sections = text.split("\n## ").map(|section| {
        let blocks = section.split("```sh\n").skip(1);
        let script: String = blocks.map(|block| block.split_once("```").unwrap().0).collect();
        (section.lines().next().unwrap().to_owned(), script)
    });
    sections.filter(|(_, script)| !script.is_empty()).collect()
}

fn script(guide: &str, section: &str) -> String {
    sections(guide).into_iter().find(|(heading, _)| heading == section).expect(section).1
}

/// Bash, in the surroundings that the harness gives the binary, and with that on its path.
fn shell(dir: &Path, script: &str) -> Command {
    let binary = keelhub(dir);
    let binary = binary.as_std();
    let folder = Path::new(binary.get_program()).parent().unwrap().to_owned();
    let others = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([folder].into_iter().chain(env::split_paths(&others))).unwrap();
    let mut bash = Command::new("bash");
    for (name, value) in binary.get_envs() {
        match value {
            Some(value) => bash.env(name, value),
            None => bash.env_remove(name),
        };
    }
    bash.current_dir(dir).env("PATH", path).args(["-e", "-c", script]).kill_on_drop(true);
    bash
}

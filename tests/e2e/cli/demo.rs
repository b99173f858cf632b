//! The first thing that a newcomer runs.

use super::{assert_says, objects};
use crate::harness::{keelhub, run};

#[tokio::test]
async fn the_demo_tells_its_story_as_often_as_it_is_run() {
    let dir = tempfile::tempdir().unwrap();
    let demo = ["demo", "--exit", "--dir", "kept"];
    let story = run(keelhub(dir.path()).args(demo)).await.success().stdout;
    assert_says(
        &story,
        &[
            "shared example-pumps/catalog@1",
            "BP-350  Bilge pump 350  350 m³/h   example-pumps/catalog@1",
            "BP-350  flow rate: 350 m³/h -> 360 m³/h",
            "UTC  example-yard/PO-1042 accepted by the seller",
            "UTC  example-yard/PO-1042 line 2: delivery 1 March -> 15 April 2027, proposed by the",
            "Wrote example-yard/ship@1 as-specified",
            "$ keelhub --profile yard.toml check ship",
            "Main bilge pump set",
            "Verified example-yard/ship@1 as-designed",
        ],
    );
    assert!(!story.contains("18400"), "the yard saw the catalog's price:\n{story}");

    let again = run(keelhub(dir.path()).args(demo).arg("--json")).await.success().stdout;
    assert_eq!(objects(&again).pop().unwrap()["view"], "as-designed");
    for package in ["kept/as-specified.zip", "kept/demo-2/as-designed.zip"] {
        assert!(dir.path().join(package).exists());
    }
}

#[cfg(unix)]
#[tokio::test]
async fn the_commands_that_the_demo_suggests_work_and_it_cleans_up() {
    let home = tempfile::tempdir().unwrap();
    let mut demo =
        super::Running::start(keelhub(home.path()).env("TMPDIR", home.path()).arg("demo"));
    let mut dir = std::path::PathBuf::new();
    loop {
        let line = demo.line().await;
        if let Some(path) = line.strip_prefix("  cd ") {
            dir = path.trim_matches('\'').into();
        } else if let Some(command) = line.strip_prefix("  keelhub ") {
            let mut program = keelhub(&dir);
            program.args(command.split_whitespace());
            if command.ends_with(" ui") {
                let mut ui = super::Running::start(program.arg("--no-open"));
                assert_says(&ui.line().await, &["http://127.0.0.1:", "/?token="]);
            } else {
                let limit: &[&str] =
                    if command.contains(" watch ") { &["--count", "2"] } else { &[] };
                run(program.args(limit)).await.success();
            }
            if command.ends_with("owner.toml ui") {
                break;
            }
        }
    }
    demo.signal("INT").await;
    assert_eq!(demo.exit_code().await, Some(0));
    assert!(!dir.exists());
}

//! Completion in a real shell.

use std::fs;

use tokio::process::Command;

use crate::harness::{keelhub, run};

#[cfg(unix)]
#[tokio::test]
async fn bash_completes_commands_and_options() {
    let dir = tempfile::tempdir().unwrap();
    let script = run(keelhub(dir.path()).args(["completions", "bash"])).await.success().stdout;
    fs::write(dir.path().join("script"), script).unwrap();
    let complete = r#"source ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                      _keelhub keelhub "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}"
                      echo "${COMPREPLY[*]}""#;
    for (typed, expected) in [
        ("keelhub appr", "approve approvals"),
        ("keelhub order des", "despatch"),
        ("keelhub share --comm", "--commercial"),
    ] {
        let mut bash = Command::new("bash");
        bash.current_dir(&dir).args(["-c", complete, "bash"]).args(typed.split(' '));
        assert_eq!(run(&mut bash).await.success().stdout.trim(), expected);
    }
}

//! The built binary, as a command and as a serving process.

use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    path::{Path, PathBuf},
    process::Stdio,
    thread,
};

use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

use super::{eventually, within};

/// The binary, working in `dir` and blind to the settings of whoever runs the tests.
pub fn keelhub(dir: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_keelhub"));
    let is_setting = |name: &OsString| {
        let name = name.to_string_lossy();
        name.starts_with("KEELHUB_") || name.starts_with("OTEL_") || name == "RUST_LOG"
    };
    for name in env::vars_os().map(|(name, _)| name).filter(is_setting) {
        command.env_remove(name);
    }
    command.env("HOME", dir).env("XDG_CONFIG_HOME", dir);
    command.current_dir(dir).stdin(Stdio::null()).kill_on_drop(true);
    command
}

/// Runs a command to its end.
pub async fn run(command: &mut Command) -> Output {
    let line = format!("{:?}", command.as_std().get_args().collect::<Vec<_>>());
    let output = within(&line, command.output()).await.unwrap();
    Output {
        line,
        code: output.status.code(),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

/// What a command left behind.
pub struct Output {
    line: String,
    /// The exit status, unless a signal ended it.
    pub code: Option<i32>,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Output {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}{}", self.line, self.stdout, self.stderr);
        self
    }

    /// Asserts that the command succeeded.
    #[track_caller]
    pub fn success(self) -> Self {
        self.exits(0)
    }
}

/// A `serve` process, killed when dropped. Its log is printed if the test has failed.
pub struct Process {
    child: Child,
    dir: PathBuf,
    address: String,
}

impl Process {
    /// Serves `dir` on a free port.
    pub async fn serve(dir: &Path) -> Self {
        Self::serve_with(dir, &[]).await
    }

    /// Serves `dir` on a free port, with these environment variables.
    pub async fn serve_with(dir: &Path, variables: &[(&str, &str)]) -> Self {
        let (child, address) = spawn(dir, "127.0.0.1:0", variables)
            .await
            .unwrap_or_else(|| panic!("the hub did not start:\n{}", log(dir)));
        Self { child, dir: dir.to_owned(), address }
    }

    /// Where it listens, as `host:port`.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// The id of the process, while it runs.
    pub fn id(&self) -> Option<u32> {
        self.child.id()
    }

    /// Ends the process with no warning, as `kill -9` does.
    pub async fn kill(&mut self) {
        if self.id().is_some() {
            self.child.kill().await.unwrap();
        }
    }

    /// Asks the process to stop, as a service manager does, and returns its exit status.
    #[cfg(unix)]
    pub async fn stop(&mut self) -> Option<i32> {
        let terminate = format!("kill -TERM {}", self.id().unwrap());
        run(Command::new("sh").args(["-c", &terminate])).await.success();
        within("the hub to stop", self.child.wait()).await.unwrap().code()
    }

    /// Kills the process if it runs, and serves again on the same port.
    pub async fn restart(&mut self) {
        self.restart_with(&[]).await;
    }

    /// The same, with these environment variables.
    pub async fn restart_with(&mut self, variables: &[(&str, &str)]) {
        self.kill().await;
        // Another test's socket may hold the port for a moment.
        let serve = async || spawn(&self.dir, &self.address, variables).await;
        (self.child, _) = eventually("the hub to start again", serve).await;
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("--- the hub's log ---\n{}", log(&self.dir));
        }
    }
}

async fn spawn(dir: &Path, listen: &str, variables: &[(&str, &str)]) -> Option<(Child, String)> {
    let log = File::options().create(true).append(true).open(log_path(dir)).unwrap();
    let mut serve = keelhub(dir);
    serve.arg("serve").arg(dir).args(["--listen", listen]).envs(variables.iter().copied());
    let mut child = serve.stdout(Stdio::piped()).stderr(log).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    let line = within("the hub to listen", lines.next_line()).await.unwrap()?;
    let address = line.strip_prefix("listening on ").expect(&line).to_owned();
    Some((child, address))
}

fn log_path(dir: &Path) -> PathBuf {
    dir.with_extension("log")
}

fn log(dir: &Path) -> String {
    fs::read_to_string(log_path(dir)).unwrap_or_default()
}

//! The systems under test, each with its program and its version.

use std::{
    fs,
    path::{self, Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::options::{Options, System, or_all};

/// One column of the results.
pub struct Subject {
    pub system: System,
    /// Such as `etcd 3.5.30`.
    pub name: String,
    /// The server's program. For PostgreSQL, and the hub on it, the folder of its programs.
    pub program: PathBuf,
}

impl Subject {
    /// The chosen systems. Each program is asked for its version, so a missing one fails here.
    pub fn all(options: &Options) -> Result<Vec<Self>> {
        let mut subjects = Vec::new();
        for &system in or_all(&options.systems) {
            let programs = match system {
                System::Keelhub | System::Tantivy => vec![PathBuf::new()],
                System::KeelhubOnPostgres => releases(options)?.into_iter().take(1).collect(),
                System::Etcd => vec![options.etcd.clone()],
                System::Jetstream => vec![options.nats.clone()],
                System::Postgres => releases(options)?,
            };
            for program in programs {
                subjects.push(Self::new(system, program)?);
            }
        }
        Ok(subjects)
    }

    fn new(system: System, mut program: PathBuf) -> Result<Self> {
        // Servers run in a folder of their own. A bare name is looked up on the PATH.
        if program.components().count() > 1 {
            program = path::absolute(program)?;
        }
        let postgres = || version(&program.join("postgres"));
        let name = match system {
            System::Keelhub => "Keelhub on SQLite".to_owned(),
            System::KeelhubOnPostgres => format!("Keelhub on PostgreSQL {}", postgres()?),
            System::Etcd => format!("etcd {}", version(&program)?),
            System::Jetstream => format!("JetStream {}", version(&program)?),
            System::Postgres => format!("PostgreSQL {}", postgres()?),
            System::Tantivy => format!("tantivy {}", version_in(tantivy::version_string())?),
        };
        Ok(Self { system, name, program })
    }

    pub fn is_hub(&self) -> bool {
        matches!(self.system, System::Keelhub | System::KeelhubOnPostgres)
    }
}

/// The file that the harness runs as `keelhub`.
pub fn hub_binary() -> Result<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found =
        std::env::split_paths(&folders).map(|dir| dir.join("keelhub")).find(|f| f.is_file());
    Ok(found.context("there is no keelhub on the PATH; use bench/run")?.canonicalize()?)
}

fn releases(options: &Options) -> Result<Vec<PathBuf>> {
    if !options.postgres.is_empty() {
        return Ok(options.postgres.clone());
    }
    let root = Path::new("/usr/lib/postgresql");
    let releases = fs::read_dir(root).into_iter().flatten().flatten();
    let newest = releases.filter_map(|dir| dir.file_name().to_str()?.parse::<u32>().ok()).max();
    let newest = newest.context("install postgresql, or pass --postgres")?;
    Ok(vec![root.join(newest.to_string()).join("bin")])
}

fn version(program: &Path) -> Result<String> {
    let name = program.display();
    let output = Command::new(program).arg("--version").output().with_context(|| {
        format!("cannot run {name}; install it, give its path, or leave it out of --systems")
    })?;
    ensure!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    version_in(&String::from_utf8_lossy(&output.stdout))
}

/// The first number with a point in it.
fn version_in(text: &str) -> Result<String> {
    let mut numbers = text.split(|c: char| c != '.' && !c.is_ascii_digit());
    let version = numbers.find(|number| number.trim_matches('.').contains('.'));
    Ok(version.with_context(|| format!("{text:?} names no version"))?.to_owned())
}

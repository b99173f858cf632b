//! A peer's process, with a folder and ports of its own.

use std::{fs, net::TcpListener, path::Path, process::Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;
use tokio::process::{Child, Command};

use crate::memory::peak_megabytes;

/// Dropping it ends the process and removes its files.
pub struct Server {
    process: Child,
    dir: TempDir,
}

impl Server {
    pub fn spawn(command: &mut Command, dir: TempDir) -> Result<Self> {
        command.current_dir(&dir).stdout(Stdio::null()).stderr(Stdio::null()).kill_on_drop(true);
        let process = command.spawn().with_context(|| {
            format!("cannot start {}", command.as_std().get_program().display())
        })?;
        Ok(Self { process, dir })
    }

    /// The megabytes of the files in one of its folders.
    pub fn disk(&self, folder: &str) -> Result<f64> {
        Ok(size(&self.dir.path().join(folder))? as f64 / 1e6)
    }

    /// The most megabytes that it has held in memory.
    pub fn memory(&self) -> Result<f64> {
        peak_memory(self.process.id())
    }
}

pub fn peak_memory(process: Option<u32>) -> Result<f64> {
    Ok(process.and_then(peak_megabytes).context("the server has ended")? as f64)
}

pub fn free_port() -> Result<u16> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.port())
}

/// The bytes of a file, or of all files in a folder.
fn size(path: &Path) -> Result<u64> {
    if path.is_dir() {
        fs::read_dir(path)?.map(|entry| size(&entry?.path())).sum()
    } else {
        Ok(fs::metadata(path)?.len())
    }
}

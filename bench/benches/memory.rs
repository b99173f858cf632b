//! The time and the peak memory of processes.

use std::{
    fs,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

use crate::e2e::harness::Hub;

/// Runs a command, and prints its time and the last peak memory that Linux showed for it.
pub async fn measure(hub: &Hub, arguments: &[&str]) -> Result<()> {
    let (start, mut peak) = (Instant::now(), None);
    let mut child = hub.supplier.command().args(arguments).spawn()?;
    let status = loop {
        peak = child.id().and_then(peak_megabytes).or(peak);
        if let Ok(status) = tokio::time::timeout(Duration::from_millis(20), child.wait()).await {
            break status?;
        }
    };
    ensure!(status.success(), "{arguments:?} ended with {status}");
    let peak = peak.map_or("unknown".to_owned(), |peak| format!("{peak} MB"));
    println!("{}: {:.1?}, peak memory {peak}", arguments.join(" "), start.elapsed());
    Ok(())
}

/// The most memory that a running process has held, if the system is Linux.
pub fn peak_megabytes(process: u32) -> Option<u64> {
    megabytes(process, "VmHWM:")
}

/// A size from the status that Linux keeps of a process.
pub fn megabytes(process: u32, field: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024 / 1_000_000)
}

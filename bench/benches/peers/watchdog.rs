//! Keeps a server or a command with a fault from taking all of the machine's memory.

use std::{fs, process::Command, thread, time::Duration};

use crate::memory::megabytes;

const INTERVAL: Duration = Duration::from_millis(100);

/// From here on, kills any child of this process that holds more than `cap` megabytes.
pub fn start(cap: u64) {
    thread::spawn(move || {
        loop {
            for child in children() {
                if megabytes(child, "VmRSS:").is_some_and(|held| held > cap) {
                    eprintln!("  killing process {child}, which holds over {cap} MB");
                    // It may have ended already.
                    let _ =
                        Command::new("sh").args(["-c", &format!("kill -KILL {child}")]).status();
                }
            }
            thread::sleep(INTERVAL);
        }
    });
}

/// Linux lists the children of each thread.
fn children() -> Vec<u32> {
    let threads = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let lists =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
    let lists: Vec<_> = lists.collect();
    lists.iter().flat_map(|list| list.split_whitespace()).filter_map(|id| id.parse().ok()).collect()
}

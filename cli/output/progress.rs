//! Progress on standard error, drawn only if that is a terminal, and cleared afterwards.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use keelhub_workflows::progress::{Meter, Progress, Task};

/// Shows the tasks of a job.
pub struct Terminal;

impl Progress for Terminal {
    fn start(&self, task: Task) -> Meter {
        let bar = match task {
            Task::Reading => counter("Reading"),
            Task::Checking => counter("Checking"),
            Task::Pulling(records) => bar("Pulling", records),
            Task::Pushing(records) => bar("Pushing", records),
            Task::Uploading(total) => bytes("Uploading", total),
        };
        Box::new(move |done| bar.set_position(done))
    }
}

/// A bar for a known number of records.
pub fn bar(doing: &'static str, records: u64) -> ProgressBar {
    styled(ProgressBar::new(records), doing, "{msg} [{bar:30}] {human_pos}/{human_len} records")
}

/// A bar for a known number of bytes.
pub fn bytes(doing: &'static str, bytes: u64) -> ProgressBar {
    styled(ProgressBar::new(bytes), doing, "{msg} [{bar:30}] {decimal_bytes}/{decimal_total_bytes}")
}

/// A count of records, where the total is not known.
fn counter(doing: &'static str) -> ProgressBar {
    styled(ProgressBar::no_length(), doing, "{msg} {human_pos} records")
}

/// A count of bytes, where the total is not known.
pub fn byte_counter(doing: &'static str) -> ProgressBar {
    styled(ProgressBar::no_length(), doing, "{msg} {decimal_bytes}")
}

fn styled(bar: ProgressBar, doing: &'static str, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "))
        .with_message(doing)
        .with_finish(ProgressFinish::AndClear)
}

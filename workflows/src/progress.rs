//! How a long job tells its front end how far it has come.

/// A part of a job that may take long.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    /// Reading files. It counts records, of which the total is not known.
    Reading,
    /// Checking the records that were read.
    Checking,
    /// Fetching a version of this many records.
    Pulling(u64),
    /// Sending this many records.
    Pushing(u64),
    /// Sending documents of this many bytes.
    Uploading(u64),
}

/// Takes how much of a task is done. It is dropped when the task ends.
pub type Meter = Box<dyn Fn(u64) + Send + Sync>;

/// Shows the progress of tasks.
pub trait Progress: Sync {
    /// Called as a task begins.
    fn start(&self, task: Task) -> Meter;
}

/// Shows nothing.
#[derive(Debug)]
pub struct Silent;

impl Progress for Silent {
    fn start(&self, _: Task) -> Meter {
        Box::new(|_| ())
    }
}

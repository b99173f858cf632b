//! The jobs that take more than one call: publishing files, exporting a version, making and
//! checking packages, changing orders, and putting items and orders into words.
//!
//! The command line and the pages both call these functions, so a job is done the same way in
//! each. Nothing here parses arguments, prints or makes HTML. A failure is an [`Error`] with its
//! reason and facts, to which each front end adds its own advice.
//!
//! This crate is internal: it may change in any release. The public SDK is `keelhub-client`.

pub mod diff;
pub mod documents;
mod error;
pub mod estimate;
pub mod export;
pub mod fetch;
pub mod import;
pub mod item;
pub mod order;
pub mod package;
pub mod profile;
pub mod progress;
pub mod publish;
pub mod search;
pub mod sharing;
pub mod text;

pub use self::error::{Error, InvalidRecords, RecordProblem, Result};

/// Runs work that reads files or keeps a core busy, without holding up other tasks.
async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    Ok(tokio::task::spawn_blocking(work).await.map_err(std::io::Error::other)?)
}

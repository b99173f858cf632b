//! Holds this build to each release in `tests/releases`. See docs/compatibility.md.

mod answers;
mod commands;
mod comparison;
mod release;

pub use self::release::Release;

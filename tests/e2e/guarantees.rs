//! The conformance suite: a module for each promise of `docs/guarantees.md`, on both databases.

mod agreed;
mod atomic;
mod broadcast;
mod confidential;
mod durable;
mod fair;
mod gapless;
mod idempotent;
mod immutable;
mod ordered;
mod pinned;
mod resumable;
mod unique;
mod upgrade;
mod valid;

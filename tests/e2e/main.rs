//! End-to-end tests of the built binary, over real mTLS and on real databases.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how a test fails")]

mod cli;
mod contract;
#[cfg(unix)]
mod faults;
mod guarantees;
#[cfg(unix)]
mod guides;
mod harness;
mod import_cycles;
mod layers;
#[cfg(unix)]
mod postgres;
mod releases;
#[cfg(unix)]
mod scale_out;
mod support;
mod telemetry;
mod ui;

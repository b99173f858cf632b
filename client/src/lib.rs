//! The Rust SDK for Keelhub.

//! Reads and writes real files through the crate's public API.

mod catalog;
mod cells;
mod corpus;
mod jsonl;
mod package;
mod properties;
mod saving;
mod specification;
mod support;
mod writing;

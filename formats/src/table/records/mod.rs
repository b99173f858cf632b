//! The tools with which every kind of table maps items to records, and records to items.

pub(super) mod base;
pub(super) mod directory;
pub(super) mod entity;
pub(super) mod exporter;
pub(super) mod index;
pub(super) mod link;
pub(super) mod mapper;
mod namesakes;
pub(super) mod shared;
pub(super) mod tree;

//! The items of internal crates that belong to the SDK.
//!
//! Each is listed by name, so that a new item of those crates is not public by accident. A name
//! that has been released stays.

pub mod extension;
pub mod model;
pub mod order;
pub mod v1;

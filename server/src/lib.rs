//! The Keelhub hub: gRPC services behind mandatory mTLS, on SQLite or PostgreSQL.
//!
//! This crate is internal to the `keelhub` binary, and its API may change in any release.
//!
//! [`init`] prepares a hub's folder, and [`Hub`] serves from it. A call passes the gate, which
//! authenticates its certificate, and then a handler in `service`, which gets the data from `store`
//! against a permit.

mod accept;
mod admission;
mod audit;
mod audit_flush;
mod authenticate;
pub mod backup;
mod caller;
mod clock;
mod config;
mod connection;
mod error;
mod feed;
pub mod fsck;
mod gate;
mod health;
mod hub;
mod pki;
mod service;
mod setup;
mod slots;
mod store;
mod sweep;
pub mod telemetry;
mod workers;

pub use self::{
    error::SetupError,
    hub::Hub,
    pki::{folder as certificates, operator::Credentials},
    setup::{InitOptions, init},
};

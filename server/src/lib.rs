//! The Keelhub hub: gRPC services behind mandatory mTLS, on SQLite or PostgreSQL.
//!
//! [`init`] prepares a hub's folder, and [`Hub`] serves from it. A call passes the gate, which
//! knows callers by their certificates, and then a handler, which asks the store for what the
//! caller is permitted to read.

mod caller;
mod clock;
mod config;
mod error;
mod feed;
mod gate;
mod hub;
mod notary;
mod pki;
mod service;
mod setup;
mod store;
pub mod telemetry;
mod tls;

pub use self::{
    error::SetupError,
    hub::Hub,
    setup::{Credentials, InitOptions, init},
};

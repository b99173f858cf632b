//! Certificates: issuing them, and keeping the hub's own in use and up to date.

mod attester;
mod authority;
mod certificate;
pub mod folder;
mod keyring;
mod keys;
pub(crate) mod operator;
mod tls;

pub(crate) use self::{
    authority::{Authority, new_key, requested_key},
    certificate::Certificate,
    keyring::Keyring,
};

/// Further authorities whose client certificates the operator may register.
pub(crate) const TRUSTED: &str = "trusted.pem";
/// The hub's former authorities, under which old packages verify.
pub(crate) const RETIRED_CA: &str = "retired-ca.pem";
/// The key of the authority that a rollover is bringing in.
pub(crate) const NEXT_CA_KEY: &str = "next-ca.key";

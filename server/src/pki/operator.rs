//! The operator's credentials, and the names by which they reach the hub.

use std::{fmt, net::IpAddr};

use keelhub_model::PartnerId;
use rustls::pki_types::ServerName;

use crate::{SetupError, error::Error};

pub(crate) const NAME: &str = "Operator";

/// The contents of a profile. Every field but the address is PEM text.
#[derive(Clone)]
pub struct Credentials {
    /// `host:port`.
    pub address: String,
    /// The certificate of the hub's authority.
    pub ca: String,
    /// The certificates of its former authorities.
    pub retired_ca: String,
    /// The holder's certificate.
    pub certificate: String,
    /// The holder's private key.
    pub key: String,
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("address", &self.address).finish_non_exhaustive()
    }
}

pub(crate) fn id() -> Result<PartnerId, Error> {
    Ok(PartnerId::OPERATOR.parse()?)
}

/// The names for the hub's certificate, with the one that partners should use first.
pub(crate) fn hosts(mut hosts: Vec<String>, listen: IpAddr) -> Result<Vec<String>, SetupError> {
    if let Some(host) = hosts.iter().find(|host| ServerName::try_from(host.as_str()).is_err()) {
        return Err(SetupError::Tls(format!(
            "{host:?} is not a host name or an IP address; give it without scheme or port"
        )));
    }
    let listen = Some(listen).filter(|ip| !ip.is_unspecified()).map(|ip| ip.to_string());
    for host in listen.into_iter().chain(["localhost", "127.0.0.1", "::1"].map(str::to_owned)) {
        if !hosts.contains(&host) {
            hosts.push(host);
        }
    }
    Ok(hosts)
}

/// Where profiles say that the hub is.
pub(crate) fn address(hosts: &[String], port: u16) -> String {
    let host = hosts.first().map_or("localhost", String::as_str);
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

//! The settings in a database's URL and in the `PG*` variables, read as `psql` reads them.
//!
//! sqlx ignores several settings that make a connection safer. Each is honoured here, or refused.

use std::{env, path::PathBuf};

use sqlx::{
    ConnectOptions,
    postgres::{PgConnectOptions, PgSslMode},
};
use url::Url;

use super::tls::{Roots, Verification};

/// The settings that the hub cannot honour: each with its variable, and the values that ask for
/// nothing more than the hub does.
const UNSUPPORTED: &[(&str, &str, &[&str])] = &[
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
];

pub(super) struct Settings {
    pub options: PgConnectOptions,
    /// How to verify the server, unless that is left to sqlx.
    pub verification: Option<Verification>,
}

pub(super) fn from_environment(variable: &str) -> Option<String> {
    env::var(variable).ok()
}

impl Settings {
    pub(super) fn parse(
        url: &str,
        environment: &dyn Fn(&str) -> Option<String>,
    ) -> Result<Self, String> {
        let url: Url = url.parse().map_err(|error| format!("its URL is malformed: {error}"))?;
        let setting = |names: &[&str], variable: &str| {
            let given = url.query_pairs().filter(|(name, _)| names.contains(&&**name)).last();
            let value =
                given.map(|(_, value)| value.into_owned()).or_else(|| environment(variable));
            value.filter(|value| !value.is_empty())
        };
        for &(name, variable, harmless) in UNSUPPORTED {
            if setting(&[name], variable).is_some_and(|value| !harmless.contains(&value.as_str())) {
                return Err(format!(
                    "Keelhub cannot honour {name}; remove it from the URL and unset {variable}, \
                     and use sslmode=verify-full to be sure of the server"
                ));
            }
        }
        let roots = match setting(&["sslrootcert", "ssl-root-cert", "ssl-ca"], "PGSSLROOTCERT") {
            Some(name) if name == "system" => Some(Roots::System),
            Some(file) => Some(Roots::Pem(file)),
            None => (environment("HOME").map(|home| format!("{home}/.postgresql/root.crt")))
                .filter(|file| PathBuf::from(file).exists())
                .map(Roots::Pem),
        };
        let mode = mode(setting(&["sslmode", "ssl-mode"], "PGSSLMODE"), roots.as_ref())?;
        let options = PgConnectOptions::from_url(&url).map_err(|error| error.to_string())?;
        // No mode applies to a Unix socket.
        if options.get_socket().is_some() || options.get_host().starts_with('/') {
            return Ok(Self { options: options.ssl_mode(PgSslMode::Disable), verification: None });
        }
        let roots = roots.filter(|_| !matches!(mode, PgSslMode::Disable | PgSslMode::Prefer));
        let verification = roots.map(|roots| Verification {
            roots,
            checks_name: matches!(mode, PgSslMode::VerifyFull),
            address: setting(&["hostaddr"], "PGHOSTADDR"),
            certificate: setting(&["sslcert", "ssl-cert"], "PGSSLCERT"),
            key: setting(&["sslkey", "ssl-key"], "PGSSLKEY"),
        });
        Ok(Self { options: options.ssl_mode(mode), verification })
    }
}

fn mode(text: Option<String>, roots: Option<&Roots>) -> Result<PgSslMode, String> {
    let parse = |text: String| {
        text.parse().map_err(|_| {
            format!(
                "sslmode is {text:?}, not disable, allow, prefer, require, verify-ca or verify-full"
            )
        })
    };
    match (text.map(parse).transpose()?, roots) {
        (None | Some(PgSslMode::VerifyFull), Some(Roots::System)) => Ok(PgSslMode::VerifyFull),
        (_, Some(Roots::System)) => Err("sslrootcert=system needs sslmode=verify-full".to_owned()),
        // Anyone can get a certificate from a public authority, for a name of their own.
        (Some(PgSslMode::VerifyCa), None) => {
            Err("sslmode=verify-ca needs the authority's file in sslrootcert".to_owned())
        }
        // With `allow`, sqlx would not reach a server that insists on TLS.
        (None | Some(PgSslMode::Allow), _) => Ok(PgSslMode::Prefer),
        (Some(mode), _) => Ok(mode),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the hub verifies the server itself, and if so whether it checks the name.
    fn verifies(query: &str, variables: &[(&str, &str)]) -> Result<Option<bool>, String> {
        let environment = |name: &str| {
            variables.iter().find(|(set, _)| *set == name).map(|(_, value)| (*value).to_owned())
        };
        let url = format!("postgres://keelhub:secret@db.example.com/keelhub?{query}");
        Ok(Settings::parse(&url, &environment)?.verification.map(|it| it.checks_name))
    }

    #[test]
    fn a_root_certificate_is_used_by_every_mode_that_insists_on_tls() {
        for (query, expected) in [
            ("sslmode=require", None),
            ("sslmode=verify-full", None),
            ("sslrootcert=ca.pem", None),
            ("sslrootcert=ca.pem&sslmode=disable", None),
            ("sslrootcert=ca.pem&sslmode=require", Some(false)),
            ("sslrootcert=ca.pem&sslmode=verify-ca", Some(false)),
            ("sslrootcert=ca.pem&sslmode=verify-full&channel_binding=prefer", Some(true)),
            ("sslrootcert=system", Some(true)),
            ("sslrootcert=ca.pem&sslmode=verify-full&host=/run/postgresql", None),
        ] {
            assert_eq!(verifies(query, &[]), Ok(expected), "{query}");
        }
        let variables = [("PGSSLROOTCERT", "ca.pem"), ("PGSSLMODE", "verify-full")];
        assert_eq!(verifies("", &variables), Ok(Some(true)));
        assert_eq!(verifies("sslmode=require", &variables), Ok(Some(false)));
    }

    #[test]
    fn a_setting_that_cannot_be_honoured_is_refused_by_name() {
        for (query, variables, name) in [
            ("channel_binding=require", &[][..], "channel_binding"),
            ("", &[("PGCHANNELBINDING", "require")], "channel_binding"),
            ("sslmode=verify-full&sslcrl=revoked.pem", &[], "sslcrl"),
            ("", &[("PGSSLMODE", "verify")], "sslmode"),
            ("sslmode=verify-ca", &[], "sslrootcert"),
            ("sslmode=require&sslrootcert=system", &[], "verify-full"),
        ] {
            let problem = verifies(query, variables).unwrap_err();
            assert!(problem.contains(name) && !problem.contains("secret"), "{problem}");
        }
    }
}

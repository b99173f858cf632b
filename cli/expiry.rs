//! Warnings of certificates that are running out.

use std::fmt::Display;

use jiff::Timestamp;
use keelhub_client::Profile;
use keelhub_server::certificates::WARNING;

use crate::output;

/// Warns if `what` expires soon, or has.
pub fn warn(what: impl Display, expires: Option<Timestamp>, advice: &str) {
    let now = Timestamp::now();
    if let Some(expires) = expires.filter(|expires| expires.duration_since(now) < WARNING) {
        let verb = if expires < now { "expired" } else { "expires" };
        output::warn(format!("{what} {verb} on {}; {advice}", expires.strftime("%F %R UTC")));
    }
}

/// Warns if the profile's certificate expires soon, or has.
pub fn warn_of_profile(profile: &Profile) {
    if has_expired(profile) {
        warn("your certificate", profile.expires(), "ask the hub's operator for a new profile");
    } else {
        warn("your certificate", profile.expires(), "run `keelhub renew`");
    }
}

/// Warns only if it is too late to renew.
pub fn warn_if_expired(profile: &Profile) {
    if has_expired(profile) {
        warn_of_profile(profile);
    }
}

fn has_expired(profile: &Profile) -> bool {
    profile.expires().is_some_and(|expires| expires < Timestamp::now())
}

//! Renewing a profile in place.

use jiff::Timestamp;
use keelhub_client::{Client, Profile, ProfileUpdate};

use crate::{Error, Result};

/// What to renew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Renewal {
    /// A new key and certificate. The old certificate is retired.
    Replace,
    /// A new key and certificate. The old certificate stays valid.
    KeepOld,
    /// Only the hub's present CAs.
    AuthoritiesOnly,
}

/// A profile that was renewed and stored.
#[derive(Debug)]
pub struct Renewed {
    /// The fingerprint of its certificate.
    pub fingerprint: String,
    /// When that certificate expires.
    pub expires: Option<Timestamp>,
    /// The fingerprints of the certificates that were retired.
    pub retired: Vec<String>,
}

/// Renews the profile in `file`. `addressed` may point a profile at another address of the hub.
///
/// The new profile is tried before it is stored, and stored before the old certificate is retired.
/// Wherever this stops, the file holds a profile that works.
pub async fn renew(
    mut file: ProfileUpdate,
    renewal: Renewal,
    addressed: impl Fn(Profile) -> Profile,
) -> Result<Renewed> {
    let old = file.profile().clone();
    let client = Client::connect(&addressed(old.clone())).await?;
    let new = if renewal == Renewal::AuthoritiesOnly {
        old.with_authorities(client.whoami().await?.authorities)
    } else {
        client.renew().await?.with_address(old.address)
    };

    let trial = async {
        let client = Client::connect(&addressed(new.clone())).await?;
        client.whoami().await.map(|me| (client, me.fingerprint))
    };
    let (client, fingerprint) = trial.await.map_err(|error| Error::RenewalFailed(error.into()))?;
    let expires = new.expires();
    file.replace(new)?;
    let retired = if renewal == Renewal::Replace {
        client.retire_certificates().await.map_err(|error| Error::NotRetired(error.into()))?
    } else {
        Vec::new()
    };
    Ok(Renewed { fingerprint, expires, retired })
}

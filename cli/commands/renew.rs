//! `keelhub renew`

use anyhow::{Context as _, Result};
use keelhub_client::{Client, ProfileUpdate};
use serde_json::json;

use crate::{
    context::Context,
    expiry,
    output::{self, text},
};

/// Put a fresh key, a new certificate and the hub's present CAs into your profile
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Leave the old certificate valid until `certificate retire`, for programs that still use it
    #[arg(long)]
    keep_old: bool,
    /// Keep the key and the certificate, and fetch only the CAs
    #[arg(long, conflicts_with = "keep_old")]
    ca_only: bool,
}

impl Args {
    /// The new profile is tried before it is stored, and stored before the old certificate is
    /// retired. Wherever this stops, the file holds a profile that works.
    pub async fn run(self, context: &Context) -> Result<()> {
        let path = context.profile_path()?;
        let mut file = ProfileUpdate::open(&path)?;
        let old = file.profile().clone();
        expiry::warn_if_expired(&old);
        let client = Client::connect(&context.addressed(old.clone())).await?;
        let new = if self.ca_only {
            old.with_authorities(client.whoami().await?.authorities)
        } else {
            client.renew().await?.with_address(old.address)
        };

        let trial = async {
            let client = Client::connect(&context.addressed(new.clone())).await?;
            client.whoami().await.map(|me| (client, me.fingerprint))
        };
        let (client, fingerprint) =
            trial.await.context("the new profile does not work, so yours is unchanged")?;
        let expires = new.expires();
        file.replace(new)?;
        let retired = if self.keep_old || self.ca_only {
            Vec::new()
        } else {
            client.retire_certificates().await.context(
                "the profile is renewed, but the old certificate may still be valid; run `keelhub \
                 certificate retire`",
            )?
        };

        let path = path.to_string_lossy();
        if context.json {
            return Ok(output::json(&json!({
                "profile": path,
                "fingerprint": fingerprint,
                "expires": expires,
                "retired": retired,
            }))?);
        }
        if self.ca_only {
            return Ok(output::line(format!("{path} has the hub's present CAs."))?);
        }
        let until = expires.map(|time| time.strftime(", valid until %F").to_string());
        output::line(format!("Renewed {path}: {fingerprint}{}.", until.unwrap_or_default()))?;
        Ok(output::line(if self.keep_old {
            "The old certificate works until you run `keelhub certificate retire`.".to_owned()
        } else {
            let retired = text::count(retired.len(), "old certificate");
            format!("Retired {retired}; copies of the old profile are refused.")
        })?)
    }
}

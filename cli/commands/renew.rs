//! `keelhub renew`

use anyhow::Result;
use keelhub_client::ProfileUpdate;
use keelhub_workflows::{
    profile::{Renewal, Renewed, renew},
    text,
};
use serde_json::json;

use crate::{context::Context, expiry, output};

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
    pub async fn run(self, context: &Context) -> Result<()> {
        let path = context.profile_path()?;
        let file = ProfileUpdate::open(&path)?;
        expiry::warn_if_expired(file.profile());
        let renewal = match (self.ca_only, self.keep_old) {
            (true, _) => Renewal::AuthoritiesOnly,
            (false, true) => Renewal::KeepOld,
            (false, false) => Renewal::Replace,
        };
        let Renewed { fingerprint, expires, retired } =
            renew(file, renewal, |profile| context.addressed(profile)).await?;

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

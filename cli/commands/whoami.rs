//! `keelhub whoami`

use anyhow::Result;
use keelhub_workflows::text;

use super::partner::print_certificates;
use crate::{
    context::Context,
    expiry,
    output::{self, json},
};

/// Show who the hub takes you for, and every certificate in your name
#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (client, profile) = context.sign_in().await?;
        let me = client.whoami().await?;
        expiry::warn("the hub's certificate", me.hub_expires, "tell the hub's operator");
        if !me
            .authorities
            .ca
            .split_inclusive("-----END CERTIFICATE-----\n")
            .all(|ca| profile.ca.contains(ca))
        {
            output::warn("the hub's CAs have changed; run `keelhub renew`");
        }
        let (partner, address) = (&me.partner, client.address());
        if context.json {
            let more = serde_json::json!({"fingerprint": me.fingerprint, "address": address});
            return Ok(output::json(&json::join(json::partner(partner), more))?);
        }
        let name =
            if partner.name == partner.id { String::new() } else { format!(" ({})", partner.name) };
        let roles = text::roles(partner).join(" and ");
        output::line(format!("{}{name}, {roles} at {address}", partner.id))?;
        Ok(print_certificates(partner, &me.fingerprint)?)
    }
}

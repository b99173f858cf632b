//! `keelhub partner`

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use anyhow::{Context as _, Result};
use clap::{Subcommand, ValueEnum};
use jiff::Timestamp;
use keelhub_client::{Enrolled, KeySource, ProfileFile};
use keelhub_model::PartnerId;
use keelhub_proto::v1::{self, Certificate, Partner};
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Table, file, json},
};

/// Enrol, list and revoke partners (for the operator)
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Enrol a partner and write its profile
    Add(Add),
    /// Give a partner a further certificate, and write its holder's profile
    Certify(Certify),
    /// List the partners
    List,
    /// Revoke a partner's certificates; what it published stays
    Revoke {
        /// The partner
        id: PartnerId,
        /// Revoke only this certificate
        #[arg(long, value_name = "FINGERPRINT")]
        certificate: Option<String>,
    },
}

#[derive(Debug, clap::Args)]
struct Add {
    /// The partner's id, of a-z, 0-9 and "-". It is never given out again
    id: PartnerId,
    /// What the partner does; give several if it does several
    #[arg(long = "role", value_name = "ROLE", required = true, value_delimiter = ',')]
    roles: Vec<Role>,
    /// The name for people [default: the id]
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// The person or system that holds the key [default: the name]
    #[arg(long, value_name = "TEXT")]
    holder: Option<String>,
    #[command(flatten)]
    handover: Handover,
}

#[derive(Debug, clap::Args)]
struct Certify {
    /// The partner, or "operator"
    id: PartnerId,
    /// The person or system that holds the key
    #[arg(long, value_name = "TEXT")]
    holder: String,
    #[command(flatten)]
    handover: Handover,
}

#[derive(Debug, clap::Args)]
struct Handover {
    /// Register this certificate, in PEM form, from a CA in the hub's trusted.pem
    #[arg(long, value_name = "FILE", conflicts_with = "csr")]
    certificate: Option<PathBuf>,
    /// The partner's own signing request in PEM form, so that its key stays with it
    #[arg(long, value_name = "FILE")]
    csr: Option<PathBuf>,
    /// The profile to write, which must not exist
    #[arg(short, long, value_name = "PROFILE")]
    output: PathBuf,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Role {
    Supplier,
    Yard,
    Owner,
}

impl From<Role> for v1::Role {
    fn from(role: Role) -> Self {
        match role {
            Role::Supplier => Self::Supplier,
            Role::Yard => Self::Yard,
            Role::Owner => Self::Owner,
        }
    }
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        match self.action {
            Action::Add(add) => add.run(context).await,
            Action::Certify(certify) => certify.run(context).await,
            Action::List => list(context).await,
            Action::Revoke { id, certificate } => revoke(context, &id, certificate).await,
        }
    }
}

impl Add {
    async fn run(self, context: &Context) -> Result<()> {
        let request = (context.connect().await?)
            .add_partner(&self.id, self.roles.into_iter().map(Into::into))
            .name(self.name.unwrap_or_default())
            .holder(self.holder.unwrap_or_default())
            .key_source(self.handover.key_source()?);
        let enrolled = self.handover.store(request.send()).await?;
        let roles = text::roles(&enrolled.partner).join(" and ");
        self.handover.report(context, &enrolled, &format!("Enrolled {} as {roles}", self.id))
    }
}

impl Certify {
    async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let request = client.add_certificate(&self.id, &self.holder, self.handover.key_source()?);
        let enrolled = self.handover.store(request).await?;
        let done = format!("{} has a certificate of {}", self.holder, self.id);
        self.handover.report(context, &enrolled, &done)
    }
}

impl Handover {
    fn key_source(&self) -> Result<KeySource> {
        Ok(match (&self.csr, &self.certificate) {
            (Some(path), _) => KeySource::Csr(read(path)?),
            (None, Some(path)) => KeySource::Certificate(read(path)?),
            (None, None) => KeySource::Fresh,
        })
    }

    /// Reserves the file, and only then sends the request.
    async fn store(
        &self,
        request: impl Future<Output = keelhub_client::Result<Enrolled>>,
    ) -> Result<Enrolled> {
        anyhow::ensure!(!file::is_stdout(&self.output), "a profile holds a key; give -o a file");
        let file = ProfileFile::create(&self.output)?;
        let enrolled = request.await?;
        file.write(&enrolled.profile)?;
        Ok(enrolled)
    }

    fn report(&self, context: &Context, enrolled: &Enrolled, done: &str) -> Result<()> {
        let path = self.output.display();
        if context.json {
            let profile = serde_json::json!({"profile": path.to_string()});
            return Ok(output::json(&json::join(json::partner(&enrolled.partner), profile))?);
        }
        let advice = if enrolled.profile.key.is_empty() {
            "to which the partner adds its key with `keelhub certificate complete`"
        } else {
            "which holds its key: hand it over privately"
        };
        Ok(output::line(format!("{done}. Its profile is {path}, {advice}."))?)
    }
}

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

async fn list(context: &Context) -> Result<()> {
    let partners = context.connect().await?.partners().await?;
    if context.json {
        return Ok(partners
            .iter()
            .try_for_each(|partner| output::json(&json::partner(partner)))?);
    }
    let mut table = Table::new(["PARTNER", "NAME", "ROLES", "HOLDER", "CERTIFICATE", "STATE"]);
    for partner in &partners {
        let roles = text::roles(partner).join(", ");
        for certificate in &partner.certificates {
            let state = state(certificate);
            table.row([
                &partner.id,
                &partner.name,
                &roles,
                &certificate.holder,
                &certificate.fingerprint,
                &state,
            ]);
        }
    }
    Ok(table.print()?)
}

async fn revoke(context: &Context, id: &PartnerId, certificate: Option<String>) -> Result<()> {
    let client = context.connect().await?;
    let partner = match certificate {
        Some(fingerprint) => client.revoke_certificate(id, &fingerprint).await?,
        None => client.revoke_partner(id).await?,
    };
    if context.json {
        return Ok(output::json(&json::partner(&partner))?);
    }
    output::line(format!("The certificates of {id}:"))?;
    Ok(print_certificates(&partner, "")?)
}

/// Lists a partner's certificates, and points out the one in use.
pub fn print_certificates(partner: &Partner, in_use: &str) -> io::Result<()> {
    let mut table = Table::indented();
    for certificate in &partner.certificates {
        let mark = if certificate.fingerprint == in_use { "(this profile)" } else { "" };
        table.row([&certificate.fingerprint, &certificate.holder, &state(certificate), &mark]);
    }
    table.print()
}

fn state(certificate: &Certificate) -> String {
    if certificate.revoke_time.is_some() {
        return format!("revoked {}", text::time(certificate.revoke_time));
    }
    let expired = text::timestamp(certificate.expire_time).is_some_and(|t| t < Timestamp::now());
    let state = if expired { "expired" } else { "valid until" };
    format!("{state} {}", text::time(certificate.expire_time))
}

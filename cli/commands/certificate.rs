//! `keelhub certificate`

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context as _, Result};
use clap::Subcommand;
use keelhub_client::{ProfileFile, ProfileUpdate};
use keelhub_server::certificates::{Folder, Rollover};
use keelhub_workflows::text;
use serde_json::{Value, json};

use super::init::{self, CaOptions};
use crate::{
    context::Context,
    expiry,
    output::{self, Table, file},
};

/// Look after your profile's certificate, or a hub's certificate and CA
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Add your own key to a profile that came without one
    Complete {
        /// The private key, in PEM form. It is sent nowhere
        #[arg(long, value_name = "FILE")]
        key: PathBuf,
    },
    /// Revoke the certificates that yours was renewed from
    Retire,
    /// Show and check the certificates in a hub's folder
    Status {
        /// The hub's folder
        dir: PathBuf,
    },
    /// Give a hub a fresh key and a new certificate, without a restart
    Reissue {
        /// The hub's folder
        dir: PathBuf,
        /// A name or address by which partners reach the hub [default: those that it has]
        #[arg(long = "host", value_name = "NAME")]
        hosts: Vec<String>,
        /// How long the certificate lasts [default: 1825]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
        days: Option<u16>,
    },
    /// Replace a hub's CA in three steps, without a restart
    #[command(subcommand)]
    Rollover(Step),
    /// Write a new profile for an operator whose own is lost or has expired
    Recover {
        /// The hub's folder
        dir: PathBuf,
        /// The profile to write, which must not exist
        #[arg(short, long, value_name = "PROFILE")]
        output: PathBuf,
    },
}

#[derive(Debug, Subcommand)]
enum Step {
    /// Trust a new CA beside the old one
    Begin {
        /// The hub's folder
        dir: PathBuf,
        #[command(flatten)]
        ca: CaOptions,
    },
    /// Issue from the new CA; then every holder runs `keelhub renew`
    Switch {
        /// The hub's folder
        dir: PathBuf,
    },
    /// Put the hub under the new CA, and retire the old one
    Finish {
        /// The hub's folder
        dir: PathBuf,
        /// Finish although it locks out holders who have not renewed
        #[arg(long)]
        force: bool,
    },
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let folder = match self.action {
            Action::Complete { key } => return complete(context, &key),
            Action::Retire => return retire(context).await,
            Action::Recover { dir, output } => return recover(context, &dir, &output).await,
            Action::Status { dir } => Folder::open(&dir)?,
            Action::Reissue { dir, hosts, days } => {
                let folder = Folder::open(&dir)?;
                folder.reissue(hosts, days)?;
                output::note("Reissued hub.pem and hub.key. Copy both to any other hub process.");
                folder
            }
            Action::Rollover(step) => step.take().await?,
        };
        status(context, &folder).await
    }
}

impl Step {
    async fn take(self) -> Result<Folder> {
        let (Self::Begin { dir, .. } | Self::Switch { dir } | Self::Finish { dir, .. }) = &self;
        let folder = Folder::open(dir)?;
        match self {
            Self::Begin { ca, .. } => folder.begin_rollover(ca.company().as_ref())?,
            Self::Switch { .. } => folder.switch_rollover()?,
            Self::Finish { force, .. } => finish(&folder, force).await?,
        }
        Ok(folder)
    }
}

async fn finish(folder: &Folder, force: bool) -> Result<()> {
    let stragglers = folder.stragglers().await?;
    for one in &stragglers {
        output::warn(format!(
            "{} ({}) has not renewed {}",
            one.partner, one.holder, one.fingerprint
        ));
    }
    anyhow::ensure!(
        force || stragglers.is_empty(),
        "finishing would lock out {}; have the holders run `keelhub renew`, or pass --force",
        text::count(stragglers.len(), "certificate")
    );
    folder.finish_rollover()?;
    output::note(
        "Finished. Copy hub.pem, hub.key, ca.pem and retired-ca.pem to any other hub process.",
    );
    Ok(())
}

async fn status(context: &Context, folder: &Folder) -> Result<()> {
    let entries = folder.entries()?;
    let rollover = folder.rollover()?;
    let is_switched = rollover == Some(Rollover::Switched);
    let stragglers = if is_switched { folder.stragglers().await? } else { Vec::new() };
    if context.json {
        let certificates = entries.iter().map(|entry| {
            json!({
                "file": entry.file,
                "fingerprint": entry.fingerprint.to_string(),
                "subject": entry.subject,
                "hosts": entry.hosts,
                "expires": entry.expires,
            })
        });
        let waiting = stragglers.iter().map(|one| {
            json!({"partner": one.partner, "holder": one.holder, "fingerprint": one.fingerprint})
        });
        output::json(&json!({
            "certificates": certificates.collect::<Value>(),
            "rollover": rollover.map(|_| if is_switched { "switched" } else { "begun" }),
            "waiting_for": waiting.collect::<Value>(),
        }))?;
    } else {
        let mut table = Table::new(["FILE", "FINGERPRINT", "EXPIRES", "FOR"]);
        for entry in &entries {
            let name =
                if entry.hosts.is_empty() { entry.subject.clone() } else { entry.hosts.join(", ") };
            table.row([&entry.file, &entry.fingerprint, &entry.expires.strftime("%F"), &name]);
        }
        table.print()?;
        if let Some(rollover) = rollover {
            output::line(next_step(rollover))?;
        }
        let mut table = Table::indented();
        for one in &stragglers {
            table.row([&one.partner, &one.holder, &one.fingerprint, &"has not renewed"]);
        }
        table.print()?;
    }
    for entry in entries.iter().filter(|entry| !entry.is_retired) {
        let what = format!("{} in {}", entry.subject, entry.file);
        expiry::warn(what, Some(entry.expires), "replace it");
    }
    Ok(folder.check()?)
}

fn next_step(rollover: Rollover) -> &'static str {
    match rollover {
        Rollover::Begun => {
            "A rollover has begun. Copy ca.pem to any other hub process, then run `keelhub \
             certificate rollover switch`."
        }
        Rollover::Switched => {
            "The new CA issues. Have every holder run `keelhub renew` (with --ca-only for a \
             registered certificate), then run `keelhub certificate rollover finish`."
        }
    }
}

fn complete(context: &Context, key: &Path) -> Result<()> {
    let path = context.profile_path()?;
    let mut file = ProfileUpdate::open(&path)?;
    let pem = fs::read_to_string(key).with_context(|| format!("cannot read {}", key.display()))?;
    let profile = file.profile().clone().with_key(&pem);
    file.replace(profile.with_context(|| format!("cannot use {}", key.display()))?)?;
    written(context, &path, "has its key")
}

async fn retire(context: &Context) -> Result<()> {
    let retired = context.connect().await?.retire_certificates().await?;
    if context.json {
        return Ok(output::json(&json!({"retired": retired}))?);
    }
    Ok(output::line(format!("Retired {}.", text::count(retired.len(), "old certificate")))?)
}

async fn recover(context: &Context, dir: &Path, path: &Path) -> Result<()> {
    anyhow::ensure!(!file::is_stdout(path), "a profile holds a key; give -o a file");
    let folder = Folder::open(dir)?;
    let file = ProfileFile::create(path)?;
    file.write(&init::profile(folder.recover_operator().await?))?;
    written(context, path, "is a new profile of the operator; revoke the certificate of a lost one")
}

fn written(context: &Context, path: &Path, outcome: &str) -> Result<()> {
    let path = path.to_string_lossy();
    if context.json {
        return Ok(output::json(&json!({"profile": path}))?);
    }
    Ok(output::line(format!("{path} {outcome}."))?)
}

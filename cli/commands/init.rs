//! `keelhub init`

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
};

use anyhow::Result;
use keelhub_client::Profile;
use keelhub_server::{Credentials, InitOptions, certificates::CompanyCa};
use serde_json::json;

use crate::{context::Context, output, shell};

/// The operator's profile, in the hub's folder.
pub const OPERATOR: &str = "operator.toml";

/// Set up a hub in a folder: its settings, its CA and the operator's profile
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The hub's folder. Nothing in it is ever overwritten
    dir: PathBuf,
    /// Where the hub listens; for port 0, a free one is chosen and kept [default: 127.0.0.1:7443]
    #[arg(long, value_name = "ADDR")]
    listen: Option<SocketAddr>,
    /// A name or address by which partners reach the hub; the first goes into their profiles
    #[arg(long = "host", value_name = "NAME")]
    hosts: Vec<String>,
    /// Keep the data in PostgreSQL [default: SQLite, in the folder]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    #[command(flatten)]
    ca: CaOptions,
}

#[derive(Debug, clap::Args)]
pub struct CaOptions {
    /// The certificate of your company's CA to issue under, in PEM form [default: a new CA]
    #[arg(long, value_name = "FILE", requires = "ca_key")]
    ca: Option<PathBuf>,
    /// That CA's key, which is copied into the hub's folder
    #[arg(long, value_name = "FILE", requires = "ca")]
    ca_key: Option<PathBuf>,
}

impl CaOptions {
    pub fn company(self) -> Option<CompanyCa> {
        self.ca.zip(self.ca_key).map(|(certificate, key)| CompanyCa { certificate, key })
    }
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let options = InitOptions {
            listen: self.listen,
            hosts: self.hosts,
            database: self.database,
            ca: self.ca.company(),
        };
        let path = self.dir.join(OPERATOR);
        if path.symlink_metadata().is_ok() {
            anyhow::bail!("{} already holds a hub; choose another folder", self.dir.display());
        }
        let profile = set_up(&self.dir, options).await?;
        profile.save(&path)?;

        let (dir, path) = (self.dir.to_string_lossy(), path.to_string_lossy());
        if context.json {
            output::json(&json!({"dir": dir, "address": profile.address, "profile": path}))?;
        } else {
            output::line(format!("Set up a hub for {} in {dir}. Next:", profile.address))?;
            output::line(format!("  keelhub serve {}", shell::word(&dir)))?;
            output::line(format!(
                "  keelhub --profile {} partner add example-yard --role yard -o example-yard.toml",
                shell::word(&path)
            ))?;
        }
        Ok(())
    }
}

/// Sets up a hub, and gives its operator's profile.
pub async fn set_up(dir: &Path, options: InitOptions) -> Result<Profile> {
    Ok(profile(keelhub_server::init(dir, options).await?))
}

/// The operator's credentials as a profile.
pub fn profile(operator: Credentials) -> Profile {
    let mut profile =
        Profile::new(operator.address, operator.ca, operator.certificate, operator.key);
    profile.retired_ca = operator.retired_ca;
    profile
}

//! The options that every command takes.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use keelhub_client::{Client, Profile, ProfileError};

/// Who is calling which hub, and how to answer.
#[derive(Debug, Args)]
#[command(next_help_heading = "Global options", about = None, long_about = None)]
pub struct Context {
    /// Who you are and where the hub is [default: $KEELHUB_PROFILE, else keelhub/profile.toml in
    /// your configuration folder]
    #[expect(clippy::doc_markdown, reason = "shown as help")]
    #[arg(long, global = true, value_name = "FILE")]
    pub profile: Option<PathBuf>,
    /// Reach the hub here, instead of at the profile's address
    #[arg(long, global = true, env = "KEELHUB_ADDRESS", value_name = "HOST:PORT")]
    pub address: Option<String>,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,
}

impl Context {
    /// Reads the profile, with any other address that was given.
    pub fn load_profile(&self) -> Result<Profile, ProfileError> {
        let profile = self.profile.as_ref().map_or_else(Profile::load_default, Profile::load)?;
        Ok(match self.address.as_ref().filter(|address| !address.is_empty()) {
            Some(address) => profile.with_address(address),
            None => profile,
        })
    }

    /// Connects to the hub.
    pub async fn connect(&self) -> Result<Client> {
        Ok(Client::connect(&self.load_profile()?).await?)
    }
}

//! The options that every command takes.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use keelhub_client::{Client, Profile, ProfileError};

use crate::expiry;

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
    /// Where the profile is.
    pub fn profile_path(&self) -> Result<PathBuf, ProfileError> {
        self.profile.clone().map_or_else(Profile::default_path, Ok)
    }

    /// Reads the profile, with any other address that was given.
    pub fn load_profile(&self) -> Result<Profile, ProfileError> {
        Ok(self.addressed(Profile::load(self.profile_path()?)?))
    }

    /// A profile with any other address that was given.
    pub fn addressed(&self, profile: Profile) -> Profile {
        match self.address.as_ref().filter(|address| !address.is_empty()) {
            Some(address) => profile.with_address(address),
            None => profile,
        }
    }

    /// Connects to the hub.
    pub async fn connect(&self) -> Result<Client> {
        Ok(self.sign_in().await?.0)
    }

    /// Connects to the hub, and gives the profile too.
    pub async fn sign_in(&self) -> Result<(Client, Profile)> {
        let profile = self.load_profile()?;
        expiry::warn_of_profile(&profile);
        Ok((Client::connect(&profile).await?, profile))
    }
}

//! `keelhub serve`

use std::{net::SocketAddr, path::PathBuf};

use anyhow::Result;
use keelhub_server::Hub;

use crate::{context::Context, output, signals};

/// Run a hub until SIGTERM or Ctrl-C
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The folder that `init` set up
    dir: PathBuf,
    /// Listen here instead of where hub.toml says; port 0 takes any free port
    #[arg(long, value_name = "ADDR")]
    listen: Option<SocketAddr>,
}

impl Args {
    pub async fn run(self, _: &Context) -> Result<()> {
        let hub = Hub::bind(&self.dir, self.listen).await?;
        let stop = signals::stop()?;
        // The hub serves whether or not anyone reads this.
        let _ = output::line(format!("listening on {}", hub.address()));
        Ok(Box::pin(hub.serve(stop)).await?)
    }
}

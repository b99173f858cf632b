//! `keelhub ui`

use std::net::SocketAddr;

use anyhow::{Context as _, Result, ensure};
use keelhub_web::Workbench;
use serde_json::json;
use tokio::net::TcpListener;

use crate::{context::Context, output, signals};

/// Open the workbench: libraries, products, ships and orders in your browser
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The loopback address to listen on; port 0 is any free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = loopback)]
    listen: SocketAddr,
    /// Print the address, but start no browser
    #[arg(long)]
    no_open: bool,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (client, profile) = context.sign_in().await?;
        let listener = TcpListener::bind(self.listen).await.with_context(|| {
            format!("cannot listen on {}; choose another port with --listen", self.listen)
        })?;
        let workbench = Workbench::new(client, profile, listener).await?;
        let stop = signals::stop()?;
        let (url, partner) = (workbench.url(), workbench.partner());
        if context.json {
            output::json(&json!({"url": url, "partner": partner}))?;
        } else {
            output::line(&url)?;
        }
        output::note(format!(
            "Anyone who opens this address on this machine acts as {partner}. Press Ctrl-C to stop."
        ));
        if !self.no_open && open::that_detached(workbench.single_use_url()).is_err() {
            output::warn("cannot start a browser; open the address yourself");
        }
        Ok(workbench.serve(stop).await?)
    }
}

fn loopback(text: &str) -> Result<SocketAddr> {
    let address: SocketAddr =
        text.parse().ok().context("write an address and a port, such as 127.0.0.1:8080")?;
    ensure!(
        address.ip().is_loopback(),
        "the workbench acts with your certificate, so it listens on loopback only; use 127.0.0.1:{}",
        address.port()
    );
    Ok(address)
}

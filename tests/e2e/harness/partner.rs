//! A partner, with its three ways to the hub: the command line, the SDK and plain gRPC.

use std::path::{Path, PathBuf};

use keelhub_client::{Client, Profile};
use tokio::process::Command;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};

use super::{Output, Process, edit_toml, keelhub, read_toml, run};

/// An enrolled partner.
#[derive(Clone)]
pub struct Partner {
    /// Its id, such as `example-yard`.
    pub id: String,
    /// Its profile.
    pub profile: PathBuf,
    dir: PathBuf,
}

impl Partner {
    pub(super) fn new(id: &str, profile: &Path, dir: &Path) -> Self {
        Self { id: id.to_owned(), profile: profile.to_owned(), dir: dir.to_owned() }
    }

    pub(super) async fn enrol(&self, id: &str, role: &str) -> Self {
        let file = format!("{id}.toml");
        self.run(&["partner", "add", id, "--role", role, "-o", &file]).await.success();
        Self::new(id, &self.dir.join(file), &self.dir)
    }

    pub(super) fn set_address(&self, address: &str) {
        edit_toml(&self.profile, |profile| profile["address"] = address.into());
    }

    /// The same partner, calling another hub process.
    pub fn via(&self, process: &Process) -> Self {
        let profile = self.dir.join(format!("{}-{}.toml", self.id, uuid::Uuid::new_v4()));
        std::fs::copy(&self.profile, &profile).unwrap();
        let partner = Self { profile, ..self.clone() };
        partner.set_address(process.address());
        partner
    }

    /// The binary with this partner's profile, working in the hub's scratch folder.
    pub fn command(&self) -> Command {
        let mut command = keelhub(&self.dir);
        command.env("KEELHUB_PROFILE", &self.profile);
        command
    }

    /// Runs a command as this partner.
    pub async fn run(&self, arguments: &[&str]) -> Output {
        run(self.command().args(arguments)).await
    }

    /// The SDK, connected as this partner.
    pub async fn client(&self) -> Client {
        Client::connect(&Profile::load(&self.profile).unwrap()).await.unwrap()
    }

    /// A connection of its own, made at the first call.
    pub fn channel(&self) -> Channel {
        self.credentials().channel()
    }

    /// What the profile holds.
    pub fn credentials(&self) -> Credentials {
        let profile = read_toml(&self.profile);
        let text = |name: &str| profile[name].as_str().unwrap().to_owned();
        Credentials {
            address: text("address").trim_start_matches("https://").to_owned(),
            ca: text("ca"),
            identity: Some(Identity::from_pem(text("certificate"), text("key"))),
        }
    }
}

/// Where a hub is, and what to show it.
pub struct Credentials {
    /// `host:port`.
    pub address: String,
    /// The hub's CA in PEM form.
    pub ca: String,
    /// The client certificate and its key.
    pub identity: Option<Identity>,
}

impl Credentials {
    /// A connection of its own, made at the first call.
    pub fn channel(self) -> Channel {
        self.endpoint().connect_lazy()
    }

    /// The settings of such a connection.
    pub fn endpoint(self) -> Endpoint {
        let mut tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(self.ca));
        if let Some(identity) = self.identity {
            tls = tls.identity(identity);
        }
        let endpoint = Endpoint::from_shared(format!("https://{}", self.address)).unwrap();
        endpoint.tls_config(tls).unwrap()
    }
}

//! Making a new hub.

use std::{
    fs,
    io::{self, Write},
    net::{SocketAddr, TcpListener},
    path::{Path, PathBuf},
};

use keelhub_model::PartnerId;
use keelhub_proto::v1::{ErrorReason, Role};

use crate::{
    SetupError,
    config::{self, CA_CERTIFICATE, CA_KEY, Config, HUB_CERTIFICATE, HUB_KEY, Location, SETTINGS},
    pki::{
        self, Authority,
        folder::CompanyCa,
        operator::{self, Credentials},
    },
    store::{
        Store,
        partners::{self, NewCertificate},
    },
};

/// Options for a new hub. By default it listens on loopback and uses SQLite.
#[derive(Clone, Debug, Default)]
pub struct InitOptions {
    /// The address to listen on. For port 0, one that is free is chosen and kept.
    pub listen: Option<SocketAddr>,
    /// The names or addresses by which partners reach the hub. The first goes into profiles.
    pub hosts: Vec<String>,
    /// `postgres://...`, or `sqlite:FILE`.
    pub database: Option<String>,
    /// A company's authority to issue under, instead of a new one.
    pub ca: Option<CompanyCa>,
}

/// Writes a hub's settings, authority and certificate into `dir`, and prepares its database.
///
/// It overwrites nothing, and a failure leaves no file behind. It returns the operator's
/// credentials, which are not kept anywhere else.
pub async fn init(dir: &Path, options: InitOptions) -> Result<Credentials, SetupError> {
    let mut config = Config::default();
    config.listen = with_port(options.listen.unwrap_or(config.listen))?;
    config.database = options.database.unwrap_or(config.database);
    let location = config.location(dir)?;
    let hosts = operator::hosts(options.hosts, config.listen.ip())?;
    let address = operator::address(&hosts, config.listen.port());

    let (authority, ca) = Authority::establish(options.ca.as_ref())?;
    let hub = authority.identify_hub(hosts, None)?;
    let key = pki::new_key()?;
    let id = operator::id()?;
    let issued = authority.certify(&key, &id, operator::NAME, config.certificate_days)?;
    let certificate = issued.pem.clone();
    let settings = toml::to_string(&config).map_err(|error| SetupError::file(SETTINGS, &error))?;

    let mut files = NewFiles::default();
    fs::create_dir_all(dir).map_err(|error| SetupError::file(dir, &error))?;
    files.write(dir.join(SETTINGS), &settings)?;
    files.write(dir.join(CA_CERTIFICATE), &ca.certificate)?;
    files.write(dir.join(CA_KEY), &ca.key)?;
    files.write(dir.join(HUB_CERTIFICATE), &hub.certificate)?;
    files.write(dir.join(HUB_KEY), &hub.key)?;
    if let Location::Sqlite(path) = &location {
        files.write(path.clone(), "")?;
    }
    enrol_operator(&location, id, issued).await?;
    files.keep();
    Ok(Credentials {
        address,
        ca: ca.certificate,
        retired_ca: String::new(),
        certificate,
        key: key.serialize_pem(),
    })
}

/// Profiles name the port, so it cannot be left for each start to choose.
fn with_port(address: SocketAddr) -> Result<SocketAddr, SetupError> {
    if address.port() != 0 {
        return Ok(address);
    }
    (TcpListener::bind(address).and_then(|listener| listener.local_addr()))
        .map_err(|error| SetupError::Listen { address, problem: error.to_string() })
}

async fn enrol_operator(
    location: &Location,
    id: PartnerId,
    issued: NewCertificate,
) -> Result<(), SetupError> {
    let store = Store::open(location).await?;
    let enrolled = store.write(move |tx| {
        Box::pin(
            async move { partners::add(tx, &id, operator::NAME, &[Role::Operator], &issued).await },
        )
    });
    let enrolled = enrolled.await;
    store.close().await;
    match enrolled {
        Err(error) if error.has_reason(ErrorReason::AlreadyExists) => {
            Err(SetupError::Occupied("the database".to_owned()))
        }
        outcome => Ok(outcome?),
    }
}

/// Files that are removed again unless they are kept.
#[derive(Default)]
struct NewFiles(Vec<PathBuf>);

impl NewFiles {
    fn write(&mut self, path: PathBuf, text: &str) -> Result<(), SetupError> {
        let mut file = config::create_private(&path).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => SetupError::Occupied(path.display().to_string()),
            _ => SetupError::file(&path, &error),
        })?;
        self.0.push(path.clone());
        let written = file.write_all(text.as_bytes()).and_then(|()| file.sync_all());
        written.map_err(|error| SetupError::file(path, &error))
    }

    fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for NewFiles {
    fn drop(&mut self) {
        for path in &self.0 {
            // A failure here is ignored, so that the error which caused the cleanup is the one
            // reported.
            let _ = fs::remove_file(path);
        }
    }
}

//! Making a new hub.

use std::{
    fmt, fs,
    io::{self, Write},
    net::{IpAddr, SocketAddr, TcpListener},
    path::{Path, PathBuf},
};

use keelhub_model::PartnerId;
use keelhub_proto::v1::Role;
use rustls::pki_types::ServerName;

use crate::{
    SetupError,
    config::{self, CA_CERTIFICATE, CA_KEY, Config, HUB_CERTIFICATE, HUB_KEY, Location, SETTINGS},
    error::Error,
    pki::{self, Authority, Issued, folder::CompanyCa},
    store::{Store, partners},
};

pub(crate) const OPERATOR_NAME: &str = "Operator";

/// What differs from a hub on loopback and SQLite.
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

/// What a profile holds. All but the address is PEM text.
#[derive(Clone)]
pub struct Credentials {
    /// `host:port`.
    pub address: String,
    /// The certificate of the hub's authority.
    pub ca: String,
    /// The certificates of its former authorities.
    pub retired_ca: String,
    /// The holder's certificate.
    pub certificate: String,
    /// The holder's private key.
    pub key: String,
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("address", &self.address).finish_non_exhaustive()
    }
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
    let hosts = hosts(options.hosts, config.listen.ip())?;
    let address = address(&hosts, config.listen.port());

    let (authority, ca) = Authority::establish(options.ca.as_ref())?;
    let hub = authority.identify_hub(hosts, None)?;
    let key = pki::new_key()?;
    let operator = operator()?;
    let issued = authority.certify(&key, &operator, OPERATOR_NAME, config.certificate_days)?;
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
    enrol_operator(&location, operator, issued).await?;
    files.keep();
    Ok(Credentials {
        address,
        ca: ca.certificate,
        retired_ca: String::new(),
        certificate,
        key: key.serialize_pem(),
    })
}

pub(crate) fn operator() -> Result<PartnerId, Error> {
    Ok(PartnerId::OPERATOR.parse()?)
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
    issued: Issued,
) -> Result<(), SetupError> {
    let store = Store::open(location).await?;
    let enrolled = store.write(move |tx| {
        Box::pin(
            async move { partners::add(tx, &id, OPERATOR_NAME, &[Role::Operator], &issued).await },
        )
    });
    let enrolled = enrolled.await;
    store.close().await;
    match enrolled {
        Err(Error::Refused(keelhub_proto::v1::ErrorReason::AlreadyExists, _)) => {
            Err(SetupError::Occupied("the database".to_owned()))
        }
        outcome => Ok(outcome?),
    }
}

/// The names for the hub's certificate, with the one that partners should use first.
pub(crate) fn hosts(mut hosts: Vec<String>, listen: IpAddr) -> Result<Vec<String>, SetupError> {
    if let Some(host) = hosts.iter().find(|host| ServerName::try_from(host.as_str()).is_err()) {
        return Err(SetupError::Tls(format!(
            "{host:?} is not a host name or an IP address; give it without scheme or port"
        )));
    }
    let listen = Some(listen).filter(|ip| !ip.is_unspecified()).map(|ip| ip.to_string());
    for host in listen.into_iter().chain(["localhost", "127.0.0.1", "::1"].map(str::to_owned)) {
        if !hosts.contains(&host) {
            hosts.push(host);
        }
    }
    Ok(hosts)
}

/// Where profiles say that the hub is.
pub(crate) fn address(hosts: &[String], port: u16) -> String {
    let host = hosts.first().map_or("localhost", String::as_str);
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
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
            // The error that brought us here is the one to report.
            let _ = fs::remove_file(path);
        }
    }
}

//! The operator's actions on the certificates in a hub's folder. A running hub reloads the files by
//! itself.
//!
//! Each step writes its files in such an order that, if it is cut short, it can be run again.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use jiff::Timestamp;
use keelhub_model::Digest;
use tempfile::NamedTempFile;

use super::{
    Authority, Certificate, NEXT_CA_KEY, RETIRED_CA, TRUSTED,
    keys::{Files, Keys},
    new_key,
    operator::{self, Credentials},
};
pub use super::{authority::CompanyCa, keyring::WARNING};
use crate::{
    SetupError, clock,
    config::{self, CA_CERTIFICATE, CA_KEY, Config, HUB_CERTIFICATE, HUB_KEY},
    store::{Store, partners},
};

/// How far a rollover has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rollover {
    /// The new authority is trusted, and the old one issues.
    Begun,
    /// The new authority issues, and the old one is still trusted.
    Switched,
}

/// A certificate in the hub's folder.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The name of its file.
    pub file: &'static str,
    /// Its SHA-256.
    pub fingerprint: Digest,
    /// Its distinguished name.
    pub subject: String,
    /// The host names and addresses that it is for.
    pub hosts: Vec<String>,
    /// When it runs out.
    pub expires: Timestamp,
    /// Whether it only serves to verify old packages.
    pub is_retired: bool,
}

/// A partner's certificate that the end of a rollover would lock out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Straggler {
    /// The partner's id.
    pub partner: String,
    /// Who holds the key.
    pub holder: String,
    /// The certificate's SHA-256.
    pub fingerprint: String,
}

/// The folder of a hub, which may be serving.
#[derive(Debug)]
pub struct Folder {
    dir: PathBuf,
    config: Config,
}

impl Folder {
    /// Opens the folder that [`init`](crate::init) set up.
    pub fn open(dir: &Path) -> Result<Self, SetupError> {
        Ok(Self { config: Config::load(dir)?, dir: dir.to_owned() })
    }

    /// The hub's certificate, then the authorities.
    pub fn entries(&self) -> Result<Vec<Entry>, SetupError> {
        let mut entries = Vec::new();
        for file in [HUB_CERTIFICATE, CA_CERTIFICATE, TRUSTED, RETIRED_CA] {
            entries.extend(self.certificates(file)?.into_iter().map(|certificate| Entry {
                file,
                fingerprint: certificate.fingerprint(),
                expires: clock::instant(certificate.expires_at),
                subject: certificate.subject,
                hosts: certificate.hosts,
                is_retired: file == RETIRED_CA,
            }));
        }
        Ok(entries)
    }

    /// Fails if a hub would not take up the files as they are.
    pub fn check(&self) -> Result<(), SetupError> {
        Keys::new(&Files::read(&self.dir)).map(drop)
    }

    /// Gives the hub a new key and certificate: for `hosts` and loopback, or else for its present
    /// names.
    pub fn reissue(&self, hosts: Vec<String>, days: Option<u16>) -> Result<(), SetupError> {
        if self.rollover()? == Some(Rollover::Switched) {
            return Err(out_of_turn(
                "partners that have not renewed would refuse a certificate from the new CA; \
                 finish the rollover, which reissues it",
            ));
        }
        self.replace_identity(hosts, days)
    }

    /// Issues another certificate to the operator, for when its profile is lost or has expired.
    pub async fn recover_operator(&self) -> Result<Credentials, SetupError> {
        let (key, id) = (new_key()?, operator::id()?);
        let days = self.config.certificate_days;
        let issued = self.authority()?.certify(&key, &id, operator::NAME, days)?;
        let credentials = Credentials {
            address: operator::address(&self.hosts()?, self.config.listen.port()),
            ca: Certificate::pem(&self.certificates(CA_CERTIFICATE)?),
            retired_ca: Certificate::pem(&self.certificates(RETIRED_CA)?),
            certificate: issued.pem.clone(),
            key: key.serialize_pem(),
        };
        let store = self.store().await?;
        let write = store.write(move |tx| {
            Box::pin(async move { partners::add_certificate(tx, &id, &issued).await })
        });
        let written = write.await;
        store.close().await;
        written?;
        Ok(credentials)
    }

    /// The rollover that is under way, if one is.
    pub fn rollover(&self) -> Result<Option<Rollover>, SetupError> {
        if self.dir.join(NEXT_CA_KEY).exists() {
            return Ok(Some(Rollover::Begun));
        }
        let is_switched = self.dir.join(CA_KEY).exists() && !self.split()?.0.is_empty();
        Ok(is_switched.then_some(Rollover::Switched))
    }

    /// Adds a new authority, or a company's, to those that the hub trusts and hands to partners.
    pub fn begin_rollover(&self, company: Option<&CompanyCa>) -> Result<(), SetupError> {
        self.require(None)?;
        let (next, identity) = Authority::establish(company)?;
        let present = self.certificates(CA_CERTIFICATE)?;
        if present.iter().any(|one| one.public_key == next.certificate.public_key) {
            return Err(out_of_turn(
                "ca.pem has a CA with this key already; a rollover needs a new one",
            ));
        }
        let both = Certificate::pem(&present) + &identity.certificate;
        self.replace(&[(CA_CERTIFICATE, &both), (NEXT_CA_KEY, &identity.key)])
    }

    /// Has the new authority issue from here on, and destroys the old one's key.
    pub fn switch_rollover(&self) -> Result<(), SetupError> {
        self.require(Some(Rollover::Begun))?;
        self.authority_of(NEXT_CA_KEY)?;
        let next = self.dir.join(NEXT_CA_KEY);
        fs::rename(&next, self.dir.join(CA_KEY)).map_err(|error| SetupError::file(next, &error))
    }

    /// The valid certificates that rest on an authority which is being rolled over.
    pub async fn stragglers(&self) -> Result<Vec<Straggler>, SetupError> {
        self.require(Some(Rollover::Switched))?;
        let old: Vec<_> = self.split()?.0.iter().map(|ca| ca.fingerprint().to_string()).collect();
        let store = self.store().await?;
        let valid = async { partners::valid_certificates(&mut store.read().await?).await }.await;
        store.close().await;
        let behind = valid?.into_iter().filter(|certificate| old.contains(&certificate.issuer));
        let straggler = |partners::Valid { partner, holder, fingerprint, .. }| Straggler {
            partner,
            holder,
            fingerprint,
        };
        Ok(behind.map(straggler).collect())
    }

    /// Puts the hub under the new authority and retires the old, which locks out the stragglers.
    pub fn finish_rollover(&self) -> Result<(), SetupError> {
        self.require(Some(Rollover::Switched))?;
        let (old, new) = self.split()?;
        self.replace_identity(Vec::new(), None)?;
        let mut retired = self.certificates(RETIRED_CA)?;
        retired.retain(|certificate| !old.contains(certificate));
        let retired = Certificate::pem(retired.iter().chain(&old));
        self.replace(&[(RETIRED_CA, &retired), (CA_CERTIFICATE, &Certificate::pem(&new))])
    }

    fn require(&self, stage: Option<Rollover>) -> Result<(), SetupError> {
        Err(out_of_turn(match self.rollover()? {
            present if present == stage => return Ok(()),
            None => "no rollover is under way; its first step is `begin`",
            Some(Rollover::Begun) => "a rollover has begun; its next step is `switch`",
            Some(Rollover::Switched) => "a rollover has switched; its next step is `finish`",
        }))
    }

    /// The authorities that a rollover leaves behind, which stand before the issuing one in
    /// `ca.pem`, and those that it keeps.
    fn split(&self) -> Result<(Vec<Certificate>, Vec<Certificate>), SetupError> {
        let issuing = self.authority()?.certificate;
        let mut old = self.certificates(CA_CERTIFICATE)?;
        let new = old.split_off(old.iter().position(|one| *one == issuing).unwrap_or_default());
        old.retain(|certificate| !new.contains(certificate));
        Ok((old, new))
    }

    fn replace_identity(&self, hosts: Vec<String>, days: Option<u16>) -> Result<(), SetupError> {
        let listen = self.config.listen.ip();
        let hosts = if hosts.is_empty() { self.hosts()? } else { operator::hosts(hosts, listen)? };
        let hub = self.authority()?.identify_hub(hosts, days)?;
        self.replace(&[(HUB_KEY, &hub.key), (HUB_CERTIFICATE, &hub.certificate)])
    }

    fn hosts(&self) -> Result<Vec<String>, SetupError> {
        let hub = self.certificates(HUB_CERTIFICATE)?.into_iter().next();
        hub.map(|hub| hub.hosts).filter(|hosts| !hosts.is_empty()).ok_or_else(|| {
            let problem = "it names no host; run `keelhub certificate reissue` with --host";
            SetupError::file(self.dir.join(HUB_CERTIFICATE), &problem)
        })
    }

    fn authority(&self) -> Result<Authority, SetupError> {
        self.authority_of(CA_KEY)
    }

    fn authority_of(&self, key: &str) -> Result<Authority, SetupError> {
        let path = self.dir.join(key);
        if !path.exists() {
            return Err(SetupError::file(path, &"it is missing; do this where the CA's key is"));
        }
        Authority::new(&config::read(&path)?, &self.certificates(CA_CERTIFICATE)?)
            .map_err(|problem| SetupError::file(path, &problem))
    }

    /// None, if there is no such file.
    fn certificates(&self, file: &str) -> Result<Vec<Certificate>, SetupError> {
        let path = self.dir.join(file);
        if path.exists() { Certificate::read_all(&path) } else { Ok(Vec::new()) }
    }

    async fn store(&self) -> Result<Store, SetupError> {
        Store::open(&self.config.location(&self.dir)?).await
    }

    /// Writes all the files under other names, and only then puts each in its place.
    fn replace(&self, files: &[(&str, &str)]) -> Result<(), SetupError> {
        let staged: io::Result<Vec<_>> = files.iter().map(|(_, text)| self.stage(text)).collect();
        let staged = staged.map_err(|error| SetupError::file(&self.dir, &error))?;
        for (file, (name, _)) in staged.into_iter().zip(files) {
            let path = self.dir.join(name);
            file.persist(&path).map_err(|error| SetupError::file(&path, &error.error))?;
        }
        #[cfg(unix)]
        (fs::File::open(&self.dir).and_then(|dir| dir.sync_all()))
            .map_err(|error| SetupError::file(&self.dir, &error))?;
        Ok(())
    }

    fn stage(&self, text: &str) -> io::Result<NamedTempFile> {
        let mut file = NamedTempFile::new_in(&self.dir)?;
        // Run as root, this must leave files that the hub's own user can read.
        #[cfg(unix)]
        if let Ok(model) = fs::metadata(self.dir.join(HUB_KEY)) {
            use std::os::unix::fs::{MetadataExt, fchown};
            fchown(&file, Some(model.uid()), None)?;
        }
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        Ok(file)
    }
}

fn out_of_turn(problem: &str) -> SetupError {
    SetupError::Rollover(problem.to_owned())
}

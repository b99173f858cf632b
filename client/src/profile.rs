//! Profiles: a hub's address and a partner's credentials.

use std::{
    env, fmt,
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use jiff::Timestamp;
use keelhub_proto::v1::Authorities;
use rcgen::KeyPair;
use serde::{Deserialize, Serialize};
use x509_parser::{certificate::X509Certificate, pem::parse_x509_pem};

const KEYLESS_NOTE: &str = "# Add the certificate's private key to this profile with\n\
                            # keelhub --profile THIS_FILE certificate complete --key KEY_FILE\n";

/// A hub's address and a partner's credentials, kept as one TOML file.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// The hub, as `host:port`.
    pub address: String,
    /// The hub's certificate authorities, in PEM form.
    pub ca: String,
    /// Its former authorities, in PEM form. They verify old packages, and never a connection.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub retired_ca: String,
    /// The partner's certificate, in PEM form.
    pub certificate: String,
    /// The certificate's private key, in PEM form. Empty until a partner that enrolled with its own
    /// signing request adds it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub key: String,
}

/// Why a profile cannot be read, written or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProfileError {
    /// There is no such file.
    #[error(
        "there is no profile at {}; the hub's operator gives you one: put it there, or set \
         KEELHUB_PROFILE to its path",
        .0.display()
    )]
    Missing(PathBuf),
    /// The user has no configuration folder.
    #[error("there is no configuration folder to find a profile in; set KEELHUB_PROFILE")]
    NoFolder,
    /// The file is there already, and may hold the only copy of a key.
    #[error("{} exists, and a profile is never overwritten; choose another path", .0.display())]
    Exists(PathBuf),
    /// The file cannot be read or written.
    #[error("cannot use the profile {}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
    /// The file is not a profile.
    #[error(
        "{} is not a profile ({}); a profile is TOML with address, ca, certificate and key",
        .0.display(),
        .1
    )]
    Malformed(PathBuf, String),
    /// Another program holds the file for an update.
    #[error("{} is being changed by another program; try again when that has ended", .0.display())]
    Locked(PathBuf),
    /// The profile was made for the holder's own key, which has not been added.
    #[error("the profile has no key; add yours with `keelhub certificate complete --key FILE`")]
    NoKey,
    /// The key to add is not a private key, or belongs to another certificate.
    #[error("it is not the key of the profile's certificate; give that key, unencrypted, as PEM")]
    WrongKey,
    /// The address is not `host:port`.
    #[error("{0:?} is not a hub's address; write it as host:port, such as hub.example.com:7443")]
    Address(String),
    /// The PEM texts are damaged, or the key is not the certificate's.
    #[error("the profile's ca, certificate or key cannot be used ({0}); copy the profile again")]
    Credentials(String),
}

impl ProfileError {
    pub(crate) fn unreadable(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing(path.into()),
            _ => Self::Io(path.into(), error),
        }
    }
}

impl Profile {
    /// A profile from its parts, for credentials that are kept somewhere other than a file.
    pub fn new(
        address: impl Into<String>,
        ca: impl Into<String>,
        certificate: impl Into<String>,
        key: impl Into<String>,
    ) -> Self {
        let (address, ca) = (address.into(), ca.into());
        Self {
            address,
            ca,
            retired_ca: String::new(),
            certificate: certificate.into(),
            key: key.into(),
        }
    }

    /// The same credentials, for the hub at another address.
    #[must_use]
    pub fn with_address(self, address: impl Into<String>) -> Self {
        Self { address: address.into(), ..self }
    }

    /// The same credentials, trusting these authorities instead.
    #[must_use]
    pub fn with_authorities(self, Authorities { ca, retired_ca }: Authorities) -> Self {
        Self { ca, retired_ca, ..self }
    }

    /// The profile with the private key in `pem`, which must be its certificate's.
    pub fn with_key(self, pem: &str) -> Result<Self, ProfileError> {
        // OpenSSL may write parameters or a certificate into the same file.
        let mut blocks = pem.match_indices("-----BEGIN ").filter_map(|(at, _)| pem.get(at..));
        let is_key = |block: &&str| block.lines().next().is_some_and(|l| l.contains("PRIVATE KEY"));
        let key = blocks.find(is_key).ok_or(ProfileError::WrongKey)?;
        let pair = KeyPair::from_pem(key).map_err(|_| ProfileError::WrongKey)?;
        let certified = self.read(|c| c.public_key().subject_public_key.data.to_vec());
        if certified.as_deref() != Some(pair.public_key_raw()) {
            return Err(ProfileError::WrongKey);
        }
        Ok(Self { key: key.to_owned(), ..self })
    }

    /// When its certificate runs out, unless that cannot be read.
    pub fn expires(&self) -> Option<Timestamp> {
        Timestamp::from_second(self.read(|c| c.validity().not_after.timestamp())?).ok()
    }

    fn read<T>(&self, part: impl FnOnce(&X509Certificate<'_>) -> T) -> Option<T> {
        let (_, pem) = parse_x509_pem(self.certificate.as_bytes()).ok()?;
        pem.parse_x509().ok().as_ref().map(part)
    }

    /// `KEELHUB_PROFILE`, or else `keelhub/profile.toml` in the user's configuration folder.
    pub fn default_path() -> Result<PathBuf, ProfileError> {
        match env::var_os("KEELHUB_PROFILE").filter(|path| !path.is_empty()) {
            Some(path) => Ok(path.into()),
            None => {
                Ok(dirs::config_dir().ok_or(ProfileError::NoFolder)?.join("keelhub/profile.toml"))
            }
        }
    }

    /// Reads the profile at [`Self::default_path`].
    pub fn load_default() -> Result<Self, ProfileError> {
        Self::load(Self::default_path()?)
    }

    /// Reads a profile.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ProfileError> {
        let path = path.as_ref();
        parse(path, &fs::read_to_string(path).map_err(|e| ProfileError::unreadable(path, e))?)
    }

    /// Writes the profile to a new file that only its owner can read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), ProfileError> {
        ProfileFile::create(path)?.write(self)
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").field("address", &self.address).finish_non_exhaustive()
    }
}

/// Parses TOML. An error keeps only the parser's message, since its full report quotes the line,
/// which may be part of the key.
pub(crate) fn parse<T: serde::de::DeserializeOwned>(
    path: &Path,
    text: &str,
) -> Result<T, ProfileError> {
    toml::from_str(text)
        .map_err(|error| ProfileError::Malformed(path.into(), error.message().to_owned()))
}

/// A file reserved for a profile. Dropping it without writing a profile removes the file.
///
/// A partner's id is never given out twice, so reserve the file before enrolling the partner.
#[derive(Debug)]
pub struct ProfileFile {
    path: PathBuf,
    file: File,
    written: bool,
}

impl ProfileFile {
    /// Creates the file with mode 0600, and its folder if need be. Fails if the file exists.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, ProfileError> {
        let path = path.as_ref().to_owned();
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).map_err(|error| ProfileError::Io(path.clone(), error))?;
        }
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        match options.write(true).create_new(true).open(&path) {
            Ok(file) => Ok(Self { path, file, written: false }),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(ProfileError::Exists(path))
            }
            Err(error) => Err(ProfileError::Io(path, error)),
        }
    }

    /// Writes the profile through to the disk.
    pub fn write(mut self, profile: &Profile) -> Result<(), ProfileError> {
        let note = if profile.key.is_empty() { KEYLESS_NOTE } else { "" };
        toml::to_string_pretty(profile)
            .map_err(io::Error::other)
            .and_then(|text| self.file.write_all((text + note).as_bytes()))
            .and_then(|()| self.file.sync_all())
            .map_err(|error| ProfileError::Io(self.path.clone(), error))?;
        self.written = true;
        Ok(())
    }
}

impl Drop for ProfileFile {
    fn drop(&mut self) {
        if !self.written {
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile() -> Profile {
        Profile::new("hub.example.com:7443", "a\nca\n", "a\ncertificate\n", "a\nsecret\n")
    }

    #[test]
    fn a_profile_reads_back_and_is_never_overwritten() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("new/profile.toml");
        profile().save(&path).unwrap();
        let second = profile().with_address("elsewhere:1").save(&path);
        assert!(matches!(second, Err(ProfileError::Exists(_))));
        assert_eq!(Profile::load(&path).unwrap(), profile());
        #[cfg(unix)]
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777, 0o600);
    }

    #[test]
    fn an_unused_reservation_leaves_no_file() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("profile.toml");
        drop(ProfileFile::create(&path).unwrap());
        assert!(!path.exists());
    }

    #[test]
    fn the_key_is_in_no_message() {
        assert!(!format!("{:?}", profile()).contains("secret"));
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("profile.toml");
        fs::write(&path, "key = \"secret").unwrap();
        let error = Profile::load(&path).unwrap_err();
        assert!(!format!("{error} {error:?}").contains("secret"), "{error}");
    }
}

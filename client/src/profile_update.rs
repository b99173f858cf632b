//! Changing a profile's file, which may hold the only copy of a key.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::{Profile, ProfileError, profile::parse};

/// A profile's file, locked against other updates until this is dropped.
///
/// Without the lock, two renewals at once could each retire the certificate that the other had
/// stored.
#[derive(Debug)]
pub struct ProfileUpdate {
    path: PathBuf,
    profile: Profile,
    /// Every entry of the file, including those that are not fields of a profile.
    entries: Entries,
    locked: File,
}

struct Entries(toml::Table);

impl std::fmt::Debug for Entries {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.keys()).finish()
    }
}

impl ProfileUpdate {
    /// Locks and reads the file. A symbolic link is followed, so that its target is the file to be
    /// replaced.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ProfileError> {
        let given = path.as_ref();
        let failed = |error| ProfileError::unreadable(given, error);
        let path = fs::canonicalize(given).map_err(failed)?;
        let mut locked = File::open(&path).map_err(failed)?;
        locked.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => ProfileError::Locked(given.into()),
            TryLockError::Error(error) => failed(error),
        })?;
        let mut text = String::new();
        locked.read_to_string(&mut text).map_err(failed)?;
        let (profile, entries) = (parse(given, &text)?, Entries(parse(given, &text)?));
        Ok(Self { path, profile, entries, locked })
    }

    /// The profile in the file.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// Replaces the file atomically, with mode 0600, and syncs it to the disk.
    pub fn replace(&mut self, profile: Profile) -> Result<(), ProfileError> {
        self.locked =
            self.write(&profile).map_err(|error| ProfileError::Io(self.path.clone(), error))?;
        self.profile = profile;
        Ok(())
    }

    fn write(&self, profile: &Profile) -> io::Result<File> {
        let mut entries = self.entries.0.clone();
        // The one entry that a profile may cease to have.
        entries.remove("retired_ca");
        entries.extend(toml::Table::try_from(profile).map_err(io::Error::other)?);
        let text = toml::to_string_pretty(&entries).map_err(io::Error::other)?;

        let folder = self.path.parent().unwrap_or(&self.path);
        let mut staged = NamedTempFile::new_in(folder)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            fchown(&staged, Some(self.locked.metadata()?.uid()), None)?;
        }
        staged.write_all(text.as_bytes())?;
        staged.as_file().sync_all()?;
        staged.as_file().lock()?;
        let file = staged.persist(&self.path)?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(file)
    }
}

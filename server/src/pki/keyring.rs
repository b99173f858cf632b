//! The keys in use, which follow the hub's folder.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use jiff::SignedDuration;
use tokio::{
    sync::watch,
    task::spawn_blocking,
    time::{sleep, timeout},
};

use super::keys::{Files, Keys};
use crate::{
    SetupError, clock,
    error::Result,
    store::{Store, partners},
};

/// How long before a certificate expires the warnings begin.
pub const WARNING: SignedDuration = SignedDuration::from_hours(30 * 24);

const POLL_INTERVAL: Duration = Duration::from_millis(500);
const REMINDER_INTERVAL: Duration = Duration::from_hours(24);

/// A cheap handle on the last valid set of keys.
#[derive(Clone)]
pub(crate) struct Keyring {
    dir: Arc<PathBuf>,
    first: Arc<Files>,
    keys: watch::Sender<Arc<Keys>>,
}

impl Keyring {
    pub(crate) fn load(dir: &Path) -> Result<Self, SetupError> {
        let files = Files::read(dir);
        let keys = watch::Sender::new(Arc::new(Keys::new(&files)?));
        Ok(Self { dir: Arc::new(dir.into()), first: Arc::new(files), keys })
    }

    pub(crate) fn current(&self) -> Arc<Keys> {
        self.keys.borrow().clone()
    }

    /// Reloads changed files, and warns of certificates that expire soon. It never ends.
    pub(crate) async fn maintain(&self, store: &Store) {
        tokio::join!(self.follow(), self.remind(store));
    }

    /// Compares contents, not times, so that a swapped link or mount is noticed too.
    async fn follow(&self) {
        let (mut judged, mut previous) = (self.first.clone(), self.first.clone());
        loop {
            sleep(POLL_INTERVAL).await;
            let dir = self.dir.clone();
            let Ok(files) = spawn_blocking(move || Arc::new(Files::read(&dir))).await else {
                continue;
            };
            // A certificate and its key are not replaced at the same instant, so wait until two
            // reads agree.
            if files == previous && files != judged {
                self.take_up(&files);
                judged = files.clone();
            }
            previous = files;
        }
    }

    fn take_up(&self, files: &Files) {
        match Keys::new(files) {
            Ok(keys) => {
                let certificate = keys.hub.fingerprint();
                self.keys.send_replace(Arc::new(keys));
                tracing::info!(%certificate, "reloaded the certificates");
            }
            Err(error) => tracing::error!(%error, "keeping the certificates in use"),
        }
    }

    /// At the start, after each reload, and daily.
    async fn remind(&self, store: &Store) {
        let mut reloads = self.keys.subscribe();
        loop {
            if let Err(error) = self.warn_of_expiry(store).await {
                tracing::warn!(%error, "cannot look for certificates that expire soon");
            }
            let _ = timeout(REMINDER_INTERVAL, reloads.changed()).await;
        }
    }

    async fn warn_of_expiry(&self, store: &Store) -> Result<()> {
        let soon = clock::now().saturating_add(WARNING.as_secs() * 1_000_000);
        let keys = self.current();
        if keys.hub.expires_at < soon {
            let expires = clock::instant(keys.hub.expires_at);
            tracing::warn!(%expires, "the hub's certificate expires soon; run `keelhub certificate reissue`");
        }
        for authority in keys.trusted.iter().filter(|authority| authority.expires_at < soon) {
            let expires = clock::instant(authority.expires_at);
            tracing::warn!(subject = authority.subject, %expires, "a CA expires soon; replace it");
        }
        let valid = partners::valid_certificates(&mut store.read().await?).await?;
        for certificate in valid.iter().filter(|certificate| certificate.expires_at < soon) {
            tracing::warn!(
                partner = certificate.partner,
                certificate = certificate.fingerprint,
                expires = %clock::instant(certificate.expires_at),
                "a partner's certificate expires soon; its holder should run `keelhub renew`"
            );
        }
        Ok(())
    }
}

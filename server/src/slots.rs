//! Concurrency limits: how many calls, pushes, watches or connections a partner may have open.

use std::{
    collections::HashMap,
    fmt::Display,
    hash::Hash,
    sync::{Arc, Mutex, PoisonError},
};

use keelhub_model::PartnerId;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::error::{Error, Result, refused};

/// The slots of one partner.
pub(crate) struct SlotPool {
    /// The name of the limit in the settings.
    name: &'static str,
    limit: usize,
    free: Arc<Semaphore>,
}

/// A [`SlotPool`] for each partner.
pub(crate) struct Slots<K = PartnerId> {
    name: &'static str,
    limit: usize,
    partners: Mutex<HashMap<K, SlotPool>>,
}

/// Frees its slot when it is dropped.
pub(crate) type Slot = OwnedSemaphorePermit;

impl SlotPool {
    pub(crate) fn new(name: &'static str, limit: usize) -> Self {
        let limit = limit.min(Semaphore::MAX_PERMITS);
        Self { name, limit, free: Semaphore::new(limit).into() }
    }

    /// Takes a slot, or refuses `partner` at once.
    pub(crate) fn take(&self, partner: &impl Display) -> Result<Slot> {
        let Self { name, limit, free } = self;
        free.clone().try_acquire_owned().map_err(|_| {
            refused!(
                Busy,
                "{partner} is at the limit of {limit} {name} at a time ({name}); try again shortly"
            )
            .over_limit(name, limit)
        })
    }

    /// Waits for a slot, behind the callers that came earlier.
    pub(crate) async fn wait(&self) -> Result<Slot> {
        self.free.clone().acquire_owned().await.map_err(|_| Error::stopping())
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    pub(crate) fn taken(&self) -> usize {
        self.limit - self.free.available_permits()
    }
}

impl<K: Clone + Display + Eq + Hash> Slots<K> {
    pub(crate) fn new(name: &'static str, limit: usize) -> Self {
        Self { name, limit, partners: Mutex::default() }
    }

    pub(crate) fn take(&self, partner: &K) -> Result<Slot> {
        let mut partners = self.partners.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || SlotPool::new(self.name, self.limit);
        partners.entry(partner.clone()).or_insert_with(new).take(partner)
    }
}

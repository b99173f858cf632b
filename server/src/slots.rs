//! Concurrency limits: how many calls, pushes, watches or connections a partner may have open.

use std::{
    collections::HashMap,
    fmt::Display,
    hash::Hash,
    sync::{Arc, Mutex, PoisonError},
};

use keelhub_model::PartnerId;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::error::{Result, refused};

pub(crate) struct Slots<K = PartnerId> {
    /// The name of the limit in the settings.
    name: &'static str,
    limit: usize,
    partners: Mutex<HashMap<K, Arc<Semaphore>>>,
}

/// Frees its slot when it is dropped.
pub(crate) type Slot = OwnedSemaphorePermit;

impl<K: Clone + Display + Eq + Hash> Slots<K> {
    pub(crate) fn new(name: &'static str, limit: usize) -> Self {
        Self { name, limit: limit.min(Semaphore::MAX_PERMITS), partners: Mutex::default() }
    }

    pub(crate) fn take(&self, partner: &K) -> Result<Slot> {
        let Self { name, limit, partners } = self;
        let mut partners = partners.lock().unwrap_or_else(PoisonError::into_inner);
        let free = partners.entry(partner.clone()).or_insert_with(|| Semaphore::new(*limit).into());
        free.clone().try_acquire_owned().map_err(|_| {
            refused!(
                Busy,
                "{partner} is at the limit of {limit} {name} at a time ({name}); try again shortly"
            )
            .over_limit(name, limit)
        })
    }
}

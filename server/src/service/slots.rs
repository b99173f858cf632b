//! How many calls of one sort a partner may have open.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use keelhub_model::PartnerId;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::error::{Result, refused};

pub(super) struct Slots {
    /// The name of the limit in the settings.
    name: &'static str,
    limit: usize,
    partners: Mutex<HashMap<PartnerId, Arc<Semaphore>>>,
}

/// Frees its slot when it is dropped.
pub(super) type Slot = OwnedSemaphorePermit;

impl Slots {
    pub(super) fn new(name: &'static str, limit: usize) -> Self {
        Self { name, limit: limit.min(Semaphore::MAX_PERMITS), partners: Mutex::default() }
    }

    pub(super) fn take(&self, partner: &PartnerId) -> Result<Slot> {
        let Self { name, limit, partners } = self;
        let mut partners = partners.lock().unwrap_or_else(PoisonError::into_inner);
        let free = partners.entry(partner.clone()).or_insert_with(|| Semaphore::new(*limit).into());
        free.clone().try_acquire_owned().map_err(|_| {
            refused!(
                Busy,
                "{partner} is at the limit of {limit} {name} at a time; try again shortly"
            )
        })
    }
}

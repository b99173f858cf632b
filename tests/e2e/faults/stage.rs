//! What writers, readers and the nemesis share: the ways to the hubs, a clock and the history.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::{
        Mutex, MutexGuard,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use keelhub_client::{Client, Error, Profile};
use keelhub_proto::v1::{ErrorReason, Record};
use prost::Message;

use super::{
    history::{History, Write},
    proxy::Proxy,
};
use crate::harness::{Hub, Process, eventually, within};

pub struct Stage {
    pub writers: Proxy,
    pub watchers: Proxy,
    profiles: HashMap<String, Profile>,
    history: Mutex<History>,
    clock: AtomicU64,
    is_over: AtomicBool,
}

impl Stage {
    pub async fn new(hub: &Hub, second: &Process) -> Self {
        let hubs = [&hub.process, second].map(|process| process.address().to_owned());
        let profiles = [&hub.supplier, &hub.yard, &hub.owner]
            .map(|partner| (partner.id.clone(), Profile::load(&partner.profile).unwrap()));
        Self {
            writers: Proxy::start(hubs.clone()).await,
            watchers: Proxy::start(hubs).await,
            profiles: profiles.into(),
            history: Mutex::default(),
            clock: AtomicU64::default(),
            is_over: AtomicBool::default(),
        }
    }

    /// The SDK on a connection of its own, with patience for any outage.
    pub async fn connect(&self, partner: &str, proxy: &Proxy) -> Client {
        let mut profile = self.profiles[partner].clone();
        profile.address.clone_from(&proxy.address);
        let connect = async || match Client::connect(&profile).await {
            Err(error) if error.is_transient() => None,
            connected => Some(connected.unwrap()),
        };
        eventually("a connection", connect).await.with_patience(Duration::MAX)
    }

    pub fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap()
    }

    /// Records a write, whose `call` gives its event. Only a stale or invalid one may be refused.
    pub async fn write(
        &self,
        write: Write,
        call: impl Future<Output = Result<String, Error>>,
    ) -> Option<String> {
        let start = self.tick();
        let event = match within("a write", Box::pin(call)).await {
            Ok(event) => Some(event),
            Err(Error::Invalid(_)) if write.is_invalid => None,
            Err(error) if write.expected.is_some() && is_stale(&error) => None,
            Err(error) => panic!("{write:?} failed: {error:?}"),
        };
        let write = Write { during: start..self.tick(), event: event.clone(), ..write };
        self.history().writes.push(write);
        event
    }

    /// A number that is higher than every one before it.
    pub fn tick(&self) -> u64 {
        self.clock.fetch_add(1, SeqCst)
    }

    /// Tells the writers to finish.
    pub fn call_time(&self) {
        self.is_over.store(true, SeqCst);
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(SeqCst)
    }
}

fn is_stale(error: &Error) -> bool {
    error.reason() == Some(ErrorReason::Stale)
}

/// A hash of records in any order, which owes nothing to the hub's digests.
pub fn content<'a>(records: impl IntoIterator<Item = &'a Record>) -> u64 {
    let hash = |record: &Record| {
        let mut hasher = DefaultHasher::new();
        record.encode_to_vec().hash(&mut hasher);
        hasher.finish()
    };
    records.into_iter().map(hash).fold(0, u64::wrapping_add)
}

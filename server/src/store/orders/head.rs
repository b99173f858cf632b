//! The latest state of an order, which its next step is decided on.
//!
//! A process caches the heads that it has used. Another process may have moved an order on since,
//! so a cached head is trusted for nothing: a step is stored only if the order's row still has the
//! head's tag, and is refused only after [`Turn::is_current`].

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use keelhub_proto::v1::{Order, OrderLine};
use prost::Message;
use quick_cache::{Weighter, sync::Cache};
use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard};

use super::{
    OrderPermit, find,
    outcome::{self, Chain},
};
use crate::{
    audit,
    caller::Member,
    error::Result,
    store::{
        Store,
        sql::{Statement, sql},
    },
};

/// The memory for the orders that had a step lately.
const CACHE_BYTES: u64 = 32 << 20;
/// Kept low so that the cache has one shard with the whole budget.
const EXPECTED_ITEMS: usize = 32;

/// An order as its last step left it.
pub(crate) struct Head {
    pub(super) order: Order,
    /// Random, and changed by every step. Unlike the step's number, it also tells apart two
    /// histories of a database that lost its last commits in a failover.
    pub(super) tag: i64,
    pub(super) chain: Chain,
}

impl Head {
    pub(crate) fn order(&self) -> &Order {
        &self.order
    }
}

/// Selects the tag of an order's head.
pub(super) fn tag_of(name: &str) -> Statement {
    sql!("SELECT tag FROM orders WHERE name = $1", name)
}

#[derive(Clone)]
struct Footprint;

impl Weighter<String, Arc<Head>> for Footprint {
    fn weight(&self, _: &String, head: &Arc<Head>) -> u64 {
        let lines = head.order.lines.capacity() * size_of::<OrderLine>();
        (1024 + lines + 2 * head.order.encoded_len()) as u64
    }
}

/// A process's cached heads, and a lock for each order that is having a step.
pub(in crate::store) struct Heads {
    cache: Cache<String, Arc<Head>, Footprint>,
    locks: Mutex<HashMap<String, Weak<AsyncMutex<()>>>>,
}

impl Default for Heads {
    fn default() -> Self {
        let cache = Cache::with_weighter(EXPECTED_ITEMS, CACHE_BYTES, Footprint);
        Self { cache, locks: Mutex::default() }
    }
}

impl Heads {
    fn lock_of(&self, name: &str) -> Arc<AsyncMutex<()>> {
        let mut locks = self.locks.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(lock) = locks.get(name).and_then(Weak::upgrade) {
            return lock;
        }
        if locks.len() == locks.capacity() {
            locks.retain(|_, lock| lock.strong_count() > 0);
        }
        let lock = Arc::default();
        locks.insert(name.to_owned(), Arc::downgrade(&lock));
        lock
    }
}

/// A party's turn to take a step. The steps on one order in one process take turns, so that they do
/// not all decide on the same head and all but one start again.
pub(crate) struct Turn<'a> {
    store: &'a Store,
    name: &'a str,
    _guard: OwnedMutexGuard<()>,
}

impl Store {
    /// Like [`find`], and without a query for the full name of a cached order, whose parties never
    /// change. The permit's last step may then be out of date.
    pub(crate) async fn order_permit(&self, member: &Member, name: &str) -> Result<OrderPermit> {
        if let Some(head) = self.order_heads.cache.get(name)
            && let Order { name, buyer, seller, step, .. } = &head.order
            && [buyer, seller].iter().any(|party| *party == member.partner.as_str())
        {
            audit::about(name, None);
            return Ok(OrderPermit::new(
                member,
                (name.clone(), buyer.clone(), seller.clone(), *step),
            ));
        }
        find(&mut self.look_up().await?, member, name).await
    }

    /// Waits until no other step is being taken on the order in this process.
    pub(crate) async fn order_turn<'a>(&'a self, name: &'a str) -> Turn<'a> {
        Turn { store: self, name, _guard: self.order_heads.lock_of(name).lock_owned().await }
    }

    /// The order's head, which may be out of date.
    pub(crate) async fn order_head(&self, permit: &OrderPermit) -> Result<Arc<Head>> {
        let name = &permit.order.name;
        let cached = self.order_heads.cache.get(name);
        if let Some(head) = cached.filter(|head| head.order.step >= permit.order.step) {
            return Ok(head);
        }
        let query = sql!(
            "SELECT o.step, o.tag, s.outcome FROM orders o
             JOIN steps s ON s.order_name = o.name AND s.number = o.step WHERE o.name = $1",
            name,
        );
        let connection = &mut self.read().await?;
        let (step, tag, outcome): (_, _, Vec<u8>) = query.one(connection).await?;
        let (order, chain) = outcome::resolve(connection, name, step, &outcome).await?;
        let head = Arc::new(Head { order, tag, chain });
        self.order_heads.cache.insert(name.clone(), head.clone());
        Ok(head)
    }
}

impl Turn<'_> {
    /// Whether the database has this head. If not, the next [`Store::order_head`] reads the
    /// database.
    pub(crate) async fn is_current(&self, head: &Head) -> Result<bool> {
        let stored = tag_of(self.name).optional(&mut self.store.look_up().await?).await?;
        let is_current = stored == Some((head.tag,));
        if !is_current {
            self.store.order_heads.cache.remove(self.name);
        }
        Ok(is_current)
    }

    /// Keeps the head that a stored step has left, for the next turn.
    pub(crate) fn advance(&self, head: Head) {
        self.store.order_heads.cache.insert(self.name.to_owned(), Arc::new(head));
    }
}

//! An admitted call, which every task and job of the call can reach.

use std::sync::Arc;

use super::Account;
use crate::slots::Slot;

tokio::task_local! {
    static CURRENT: Option<Ticket>;
}

/// Proof that a call was admitted. The call keeps its slot until the last clone is dropped, so
/// work that outlives its caller still counts against the partner.
#[derive(Clone)]
pub(crate) struct Ticket {
    account: Arc<Account>,
    slot: Option<Arc<Slot>>,
}

impl Ticket {
    pub(crate) fn new(account: Arc<Account>, slot: Slot) -> Self {
        Self { account, slot: Some(slot.into()) }
    }

    /// The ticket of a watch, which counts against a limit of its own.
    pub(crate) fn for_watch(account: Arc<Account>) -> Self {
        Self { account, slot: None }
    }

    /// The ticket of the running call. The hub's own work has none.
    pub(crate) fn current() -> Option<Self> {
        CURRENT.try_with(Clone::clone).ok().flatten()
    }

    /// Runs `work` as part of the call that has this ticket.
    pub(crate) fn scope<F: Future>(
        ticket: Option<Self>,
        work: F,
    ) -> impl Future<Output = F::Output> {
        CURRENT.scope(ticket, work)
    }

    /// The same, for work that blocks.
    pub(crate) fn sync_scope<T>(ticket: Option<Self>, work: impl FnOnce() -> T) -> T {
        CURRENT.sync_scope(ticket, work)
    }

    pub(crate) fn account(&self) -> &Arc<Account> {
        &self.account
    }

    pub(crate) fn is_watch(&self) -> bool {
        self.slot.is_none()
    }
}

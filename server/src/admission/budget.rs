//! A limit on the memory that one partner's messages hold.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use crate::error::{Error, Result, refused};

/// A quarter of each budget is kept for messages up to this size, so that a partner's order steps
/// and events go on while its large messages are refused.
pub(crate) const SMALL_BYTES: usize = 64 << 10;

pub(crate) struct Budget {
    /// The name of the limit in the settings.
    name: &'static str,
    /// The messages that it counts, in words.
    counts: &'static str,
    limit: usize,
    held: AtomicUsize,
}

/// Gives its bytes back to the budget when it is dropped.
pub(crate) struct Charge {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Budget {
    pub(super) fn for_requests(limit: usize) -> Self {
        Self { name: "request_bytes", counts: "requests in progress", limit, held: 0.into() }
    }

    pub(super) fn for_responses(limit: usize) -> Self {
        Self { name: "response_bytes", counts: "unread responses", limit, held: 0.into() }
    }

    /// Takes `bytes`, or refuses at once. No charge counts as more than half of the budget, so any
    /// message is taken when it comes alone.
    pub(crate) fn charge(self: &Arc<Self>, bytes: usize) -> Result<Charge> {
        let ceiling = if bytes <= SMALL_BYTES { self.limit } else { self.limit - self.limit / 4 };
        let bytes = bytes.min(self.limit / 2);
        let add = |held: usize| held.checked_add(bytes).filter(|sum| *sum <= ceiling);
        self.held.try_update(Relaxed, Relaxed, add).map_err(|_| self.refusal())?;
        Ok(Charge { budget: self.clone(), bytes })
    }

    /// Takes `bytes` whether or not they fit, for a message that cannot be refused.
    pub(crate) fn overdraw(self: &Arc<Self>, bytes: usize) -> Charge {
        self.held.fetch_add(bytes, Relaxed);
        Charge { budget: self.clone(), bytes }
    }

    pub(super) fn check_not_overdrawn(&self) -> Result<()> {
        if self.held() > self.limit { Err(self.refusal()) } else { Ok(()) }
    }

    pub(super) fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    fn refusal(&self) -> Error {
        let Self { name, counts, limit, .. } = self;
        refused!(
            Busy,
            "your {counts} are at the limit of {limit} bytes ({name}); finish or cancel other \
             calls, and try again"
        )
        .over_limit(name, limit)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.budget.held.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::{iter, sync::Barrier, thread};

    use super::*;

    const MIB: usize = 1 << 20;

    fn fill(budget: &Arc<Budget>, bytes: usize) -> Vec<Charge> {
        iter::from_fn(|| budget.charge(bytes).ok()).collect()
    }

    #[test]
    fn large_messages_leave_a_quarter_to_small_ones_and_all_is_given_back() {
        let budget = Arc::new(Budget::for_requests(8 * MIB));
        let (large, small) = (fill(&budget, MIB), fill(&budget, SMALL_BYTES));
        assert_eq!([large.len() * MIB, small.len() * SMALL_BYTES], [6 * MIB, 2 * MIB]);
        assert!(budget.charge(1).err().unwrap().to_string().contains("(request_bytes)"));
        drop((large, small));
        assert_eq!(budget.held(), 0);
    }

    #[test]
    fn a_message_larger_than_the_budget_is_taken_alone() {
        let budget = Arc::new(Budget::for_responses(8 * MIB));
        assert_eq!(fill(&budget, usize::MAX).len(), 1);
    }

    #[test]
    fn of_charges_that_race_for_the_last_room_one_wins() {
        let (budget, start) = (Arc::new(Budget::for_requests(8 * MIB)), Barrier::new(8));
        let _earlier = budget.charge(4 * MIB).unwrap();
        let race = || {
            start.wait();
            budget.charge(2 * MIB).ok()
        };
        let charges = thread::scope(|scope| {
            [(); 8].map(|()| scope.spawn(race)).map(|thread| thread.join().unwrap())
        });
        assert_eq!((charges.iter().flatten().count(), budget.held()), (1, 6 * MIB));
    }
}

//! A limit on how often something may happen.

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

use tokio::time::Instant;

/// After a pause, this much time's worth may be used at once.
const BURST: Duration = Duration::from_secs(1);

pub(super) struct Rate {
    per_second: u32,
    /// The time until which the rate is used up (the generic cell rate algorithm).
    spent_until: Mutex<Instant>,
}

impl Rate {
    pub(super) fn new(per_second: u32) -> Self {
        Self { per_second: per_second.max(1), spent_until: Instant::now().into() }
    }

    pub(super) fn per_second(&self) -> u32 {
        self.per_second
    }

    /// Counts one event, if it is within the rate.
    pub(super) fn take(&self) -> bool {
        let now = Instant::now();
        let mut spent_until = self.spent_until.lock().unwrap_or_else(PoisonError::into_inner);
        let next = now.max(*spent_until) + Duration::from_secs(1) / self.per_second;
        let is_within = next <= now + BURST;
        if is_within {
            *spent_until = next;
        }
        is_within
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Limits;

    fn admitted(rate: &Rate) -> usize {
        (0..100).filter(|_| rate.take()).count()
    }

    #[tokio::test(start_paused = true)]
    async fn a_rate_is_saved_up_for_a_second_at_most() {
        let rate = Rate::new(10);
        assert_eq!(admitted(&rate), 10);
        tokio::time::advance(Duration::from_millis(300)).await;
        assert_eq!(admitted(&rate), 3);
        tokio::time::advance(Duration::from_mins(1)).await;
        assert_eq!(admitted(&rate), 10);
    }

    #[tokio::test(start_paused = true)]
    async fn the_default_rate_bears_twenty_thousand_calls_a_second() {
        let rate = Rate::new(Limits::default().calls_per_second);
        for _ in 0..1000 {
            assert_eq!(admitted(&rate), 100);
            tokio::time::advance(Duration::from_millis(5)).await;
        }
    }
}

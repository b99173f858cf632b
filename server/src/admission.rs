//! Admission control: each partner's limits on connections, calls and call rate. A call over a
//! limit is refused, never queued.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use keelhub_model::PartnerId;
use tokio::time::Instant;

use crate::{
    config::Limits,
    connection::ConnectionInfo,
    error::{Result, refused},
    slots::{Slot, Slots},
    workers::{Pool, Share},
};

/// An idle partner may make this much time's worth of calls at once.
const BURST: Duration = Duration::from_secs(1);

pub(crate) struct Admission {
    connections: Slots,
    calls: Slots,
    rate: Rate,
    pool: Pool,
    shares: Mutex<HashMap<PartnerId, Share>>,
}

impl Admission {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            connections: Slots::new("connections", limits.connections),
            calls: Slots::new("calls", limits.calls),
            rate: Rate::new(limits.calls_per_second),
            pool: Pool::new(limits.workers),
            shares: Mutex::default(),
        }
    }

    /// The partner's share of the worker pool.
    pub(crate) fn share(&self, partner: &PartnerId) -> Share {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        shares.entry(partner.clone()).or_insert_with(|| self.pool.share()).clone()
    }

    /// Admits a call, which counts against the limit until its slot is dropped.
    pub(crate) fn admit(&self, partner: &PartnerId, connection: &ConnectionInfo) -> Result<Slot> {
        self.rate.take(partner)?;
        connection.count_once(|| self.connections.take(partner))?;
        self.calls.take(partner)
    }
}

struct Rate {
    per_second: u32,
    /// For each partner, the time until which its calls have used up the rate (the generic cell
    /// rate algorithm).
    spent_until: Mutex<HashMap<PartnerId, Instant>>,
}

impl Rate {
    fn new(per_second: u32) -> Self {
        Self { per_second: per_second.max(1), spent_until: Mutex::default() }
    }

    fn take(&self, partner: &PartnerId) -> Result<()> {
        let mut partners = self.spent_until.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        let spent_until = partners.entry(partner.clone()).or_insert(now);
        let next = now.max(*spent_until) + Duration::from_secs(1) / self.per_second;
        if next > now + BURST {
            return Err(refused!(
                Busy,
                "{partner} is over the limit of {} calls a second (calls_per_second); slow down",
                self.per_second
            )
            .over_limit("calls_per_second", self.per_second));
        }
        *spent_until = next;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted(rate: &Rate, partner: &str) -> usize {
        let partner = partner.parse().unwrap();
        (0..100).filter(|_| rate.take(&partner).is_ok()).count()
    }

    #[tokio::test(start_paused = true)]
    async fn each_partner_gets_its_rate_and_saves_up_a_second_at_most() {
        let rate = Rate::new(10);
        assert_eq!([admitted(&rate, "example-yard"), admitted(&rate, "example-pumps")], [10, 10]);
        tokio::time::advance(Duration::from_millis(300)).await;
        assert_eq!(admitted(&rate, "example-yard"), 3);
        tokio::time::advance(Duration::from_mins(1)).await;
        assert_eq!(admitted(&rate, "example-yard"), 10);
    }

    #[tokio::test(start_paused = true)]
    async fn the_default_rate_bears_twenty_thousand_calls_a_second() {
        let rate = Rate::new(Limits::default().calls_per_second);
        for _ in 0..1000 {
            assert_eq!(admitted(&rate, "example-yard"), 100);
            tokio::time::advance(Duration::from_millis(5)).await;
        }
    }
}

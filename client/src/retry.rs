//! Retries: the delay between attempts, and the id that makes a write safe to repeat.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use crate::{Error, Result};

const INITIAL_DELAY: Duration = Duration::from_millis(50);
const MAX_DELAY: Duration = Duration::from_secs(5);

/// Exponential backoff, with jitter so that a hub's clients do not all come back at once.
#[derive(Debug)]
pub(crate) struct Backoff {
    timeout: Duration,
    first_failure: Option<Instant>,
    delay: Duration,
}

impl Backoff {
    /// Gives up once `timeout` has passed since the first failure.
    pub(crate) fn new(timeout: Duration) -> Self {
        Self { timeout, first_failure: None, delay: INITIAL_DELAY }
    }

    /// Waits until the next attempt is due, or returns the error if there is to be none.
    pub(crate) async fn after(&mut self, error: Error) -> Result<()> {
        let waited = self.first_failure.get_or_insert_with(Instant::now).elapsed();
        if !error.is_transient() || waited >= self.timeout {
            return Err(error);
        }
        let delay = self.delay.mul_f64(0.5 + fastrand::f64() / 2.0);
        self.delay = MAX_DELAY.min(self.delay * 2);
        tracing::debug!(%error, pause = ?delay, "trying again");
        sleep(delay).await;
        Ok(())
    }

    /// Forgets the failures so far, after progress.
    pub(crate) fn reset(&mut self) {
        *self = Self::new(self.timeout);
    }
}

/// An idempotency key, which makes a write safe to repeat. It starts with the time, so that the
/// hub's database adds it at the end of its index.
pub(crate) fn request_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outage() -> Error {
        Error::Unreachable { address: "hub:7443".into(), detail: "refused".into() }
    }

    #[tokio::test(start_paused = true)]
    async fn an_outage_is_retried_until_the_timeout() {
        let (start, timeout) = (Instant::now(), Duration::from_secs(30));
        let mut backoff = Backoff::new(timeout);
        while backoff.after(outage()).await.is_ok() {}
        assert!((timeout..=timeout + MAX_DELAY).contains(&start.elapsed()));
        backoff.reset();
        assert!(backoff.after(outage()).await.is_ok());
    }

    #[tokio::test(start_paused = true)]
    async fn a_lasting_error_is_not_retried() {
        assert!(Backoff::new(Duration::MAX).after(Error::missing("a version")).await.is_err());
    }
}

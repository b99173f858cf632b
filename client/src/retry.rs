//! When to try again.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use crate::{Error, Result};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Pauses that double, jittered so that a hub's clients do not all come back at once.
#[derive(Debug)]
pub(crate) struct Backoff {
    patience: Duration,
    first_failure: Option<Instant>,
    pause: Duration,
}

impl Backoff {
    /// Gives up once `patience` has passed since the first failure.
    pub(crate) fn new(patience: Duration) -> Self {
        Self { patience, first_failure: None, pause: FIRST_PAUSE }
    }

    /// Waits until the next attempt is due, or returns the error if there is to be none.
    pub(crate) async fn after(&mut self, error: Error) -> Result<()> {
        let waited = self.first_failure.get_or_insert_with(Instant::now).elapsed();
        if !error.is_transient() || waited >= self.patience {
            return Err(error);
        }
        let pause = self.pause.mul_f64(0.5 + fastrand::f64() / 2.0);
        self.pause = LONGEST_PAUSE.min(self.pause * 2);
        tracing::debug!(%error, ?pause, "trying again");
        sleep(pause).await;
        Ok(())
    }

    /// Forgets the failures so far, after progress.
    pub(crate) fn reset(&mut self) {
        *self = Self::new(self.patience);
    }
}

/// An id that makes a write safe to repeat.
/// It starts with the time, so that a hub adds it at the end of its index.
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
    async fn an_outage_is_sat_out_for_as_long_as_patience_lasts() {
        let (start, patience) = (Instant::now(), Duration::from_secs(30));
        let mut backoff = Backoff::new(patience);
        while backoff.after(outage()).await.is_ok() {}
        assert!((patience..=patience + LONGEST_PAUSE).contains(&start.elapsed()));
        backoff.reset();
        assert!(backoff.after(outage()).await.is_ok());
    }

    #[tokio::test(start_paused = true)]
    async fn a_lasting_error_is_not_retried() {
        assert!(Backoff::new(Duration::MAX).after(Error::missing("a version")).await.is_err());
    }
}

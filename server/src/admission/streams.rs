//! A limit on a partner's streams that read ahead: pulls, diffs and downloads.
//!
//! Each holds a few MiB while its reader is slow. A stream over the limit has read nothing yet, so
//! it can wait cheaply, and does so for as long as the others advance.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::time::{Instant, timeout_at};

use crate::{
    error::{Result, refused},
    slots::{Slot, SlotPool},
};

/// A stream stops waiting once none of the running ones has advanced for this long.
const PATIENCE: Duration = Duration::from_secs(10);

pub(crate) struct Streams {
    slots: SlotPool,
    last_advance: Mutex<Instant>,
}

/// The right to read ahead, until it is dropped.
pub(crate) struct StreamSlot {
    streams: Arc<Streams>,
    _slot: Slot,
}

impl Streams {
    pub(super) fn new(limit: usize) -> Self {
        Self { slots: SlotPool::new("streams", limit), last_advance: Instant::now().into() }
    }

    pub(crate) async fn take(self: Arc<Self>) -> Result<StreamSlot> {
        let mut waiting = Box::pin(self.slots.wait());
        loop {
            let seen = *self.last_advance();
            if let Ok(slot) = timeout_at(seen + PATIENCE, &mut waiting).await {
                let slot = StreamSlot { streams: self.clone(), _slot: slot? };
                slot.advance();
                return Ok(slot);
            }
            if *self.last_advance() == seen {
                let limit = self.slots.limit();
                return Err(refused!(
                    Busy,
                    "you are at the limit of {limit} pulls and downloads at a time (streams), and \
                     are reading none of them; read or cancel them, and try again"
                )
                .over_limit("streams", limit));
            }
        }
    }

    pub(super) fn taken(&self) -> usize {
        self.slots.taken()
    }

    fn last_advance(&self) -> MutexGuard<'_, Instant> {
        self.last_advance.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl StreamSlot {
    /// Notes that the stream has produced a message.
    pub(crate) fn advance(&self) {
        *self.streams.last_advance() = Instant::now();
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::sleep;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_stream_waits_for_as_long_as_another_advances() {
        let streams = Arc::new(Streams::new(1));
        let running = streams.clone().take().await.unwrap();
        let waiting = tokio::spawn(streams.clone().take());
        for _ in 0..20 {
            sleep(PATIENCE / 2).await;
            running.advance();
        }
        assert!(!waiting.is_finished());

        drop(running);

        assert!(waiting.await.unwrap().is_ok());
    }

    #[tokio::test(start_paused = true)]
    async fn behind_stalled_streams_one_is_refused_and_the_next_at_once() {
        let (streams, start) = (Arc::new(Streams::new(1)), Instant::now());
        let stalled = streams.clone().take().await.unwrap();
        for _ in 0..2 {
            let refusal = streams.clone().take().await.err().unwrap();
            assert!(refusal.to_string().contains("(streams)"));
            assert_eq!(start.elapsed(), PATIENCE);
        }
        drop(stalled);
        assert!(streams.take().await.is_ok());
    }
}

//! Producing items on a background thread while the caller consumes them.

use std::{io, sync::mpsc, thread};

use crate::cancel;

/// A batch passes between the threads when it reaches this many items or `BATCH_BYTES`.
const BATCH_ITEMS: usize = 2048;
const BATCH_BYTES: usize = 1 << 20;
/// How many batches may wait.
const QUEUED_BATCHES: usize = 4;

/// Passes each item to `consume`, in order, until producing or consuming fails or the work is
/// cancelled. Items that fit in one batch need no second thread.
///
/// A consumed batch goes back to the producer to be dropped: records that share a buffer share its
/// reference count, which is slow to change from two threads.
pub(super) fn for_each<T: Send, E: From<io::Error>>(
    mut items: impl Iterator<Item = io::Result<T>> + Send,
    bytes: impl Fn(&T) -> usize + Send,
    mut consume: impl FnMut(&T) -> Result<(), E>,
) -> Result<(), E> {
    // Refills a batch, and returns whether more items may follow.
    let mut fill = move |batch: &mut Vec<T>| {
        cancel::check()?;
        batch.clear();
        let mut size = 0;
        while batch.len() < BATCH_ITEMS && size < BATCH_BYTES {
            let Some(item) = items.next().transpose()? else { return Ok(false) };
            size += bytes(&item);
            batch.push(item);
        }
        io::Result::Ok(true)
    };
    let mut first = Vec::new();
    if !fill(&mut first)? {
        return first.iter().try_for_each(consume);
    }
    thread::scope(|scope| {
        let (made, batches) = mpsc::sync_channel(QUEUED_BATCHES);
        let (used, empties) = mpsc::channel();
        let produce = move || {
            loop {
                let mut batch = empties.try_recv().unwrap_or_default();
                let filled = fill(&mut batch);
                let is_last = !matches!(filled, Ok(true));
                if made.send(filled.map(|_| batch)).is_err() || is_last {
                    return;
                }
            }
        };
        thread::Builder::new().spawn_scoped(scope, cancel::inherit(produce))?;
        for batch in [Ok(first)].into_iter().chain(batches) {
            let batch = batch?;
            batch.iter().try_for_each(&mut consume)?;
            // This fails only once the producer has finished.
            let _ = used.send(batch);
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_comes_in_order_until_either_side_fails() {
        for count in [0, 1, BATCH_ITEMS, 20 * BATCH_ITEMS + 1] {
            let mut seen = Vec::new();
            let consume = |item: &usize| {
                seen.push(*item);
                io::Result::Ok(())
            };
            for_each((0..count).map(Ok), |_| 1, consume).unwrap();
            assert!(seen.into_iter().eq(0..count));
        }
        let fail_at =
            |item: usize| if item == 9000 { Err(io::Error::other("here")) } else { Ok(()) };
        let making = for_each((0..).map(fail_at), |()| 1, |()| io::Result::Ok(()));
        let taking = for_each((0..).map(Ok), |_| 1, |item| fail_at(*item));
        assert_eq!([making, taking].map(|outcome| outcome.unwrap_err().to_string()), ["here"; 2]);
    }

    #[test]
    fn cancelling_stops_the_producer_of_endless_items() {
        let token = cancel::Token::default();
        let mut guard = Some(token.drop_guard());
        let consume = |_: &u64| {
            drop(guard.take());
            io::Result::Ok(())
        };
        token.run(|| for_each((0..).map(Ok), |_| 1, consume)).unwrap_err();
    }
}

//! Each test holds jobs at a barrier, and so forces one order of events.

use std::sync::mpsc;

use futures_util::{FutureExt, future::BoxFuture};
use keelhub_model::cancel;
use quick_cache::sync::Cache;
use tokio::{runtime::Handle, sync::oneshot};

use super::*;
use crate::slots::Slots;

/// A job that runs until it is released, and then tells whether it was cancelled.
struct HeldJob {
    call: BoxFuture<'static, Result<()>>,
    started: oneshot::Receiver<()>,
    release: mpsc::Sender<()>,
    was_cancelled: oneshot::Receiver<bool>,
}

impl HeldJob {
    /// Starts the job, or puts it in the queue.
    fn submit(client: Client) -> Self {
        let (start, started) = oneshot::channel();
        let (release, released) = mpsc::channel();
        let (end, was_cancelled) = oneshot::channel();
        let job = blocking(move || {
            let _ = start.send(());
            let _ = released.recv();
            let _ = end.send(cancel::check().is_err());
            Ok(())
        });
        let mut call = client.scope(job).boxed();
        assert!(call.as_mut().now_or_never().is_none());
        Self { call, started, release, was_cancelled }
    }

    async fn start(client: Client) -> Self {
        let mut job = Self::submit(client);
        job.started().await;
        job
    }

    async fn started(&mut self) {
        tokio::select! {
            started = &mut self.started => started.unwrap(),
            _ = &mut self.call => panic!("the job ended before it was released"),
        }
    }

    async fn finish(self) {
        drop(self.release);
        self.call.await.unwrap();
    }
}

fn client(share: &Share) -> Client {
    Client::new(share.clone(), None)
}

#[tokio::test]
async fn a_partners_further_jobs_wait_and_another_partners_do_not() {
    let pool = Pool::new(2);
    let (busy, quiet) = (pool.share(), pool.share());
    let [first, _second] =
        [HeldJob::start(client(&busy)).await, HeldJob::start(client(&busy)).await];
    let mut third = HeldJob::submit(client(&busy));

    assert_eq!(client(&quiet).scope(blocking(|| Ok(7))).await.unwrap(), 7);

    assert_eq!(pool.workers.available_permits(), 2 * SHARES - 2);
    first.finish().await;
    third.started().await;
}

#[tokio::test]
async fn in_a_full_pool_a_newcomer_goes_before_the_backlog_of_a_busy_partner() {
    let pool = Pool::new(1);
    let busy = pool.share();
    let first = HeldJob::start(client(&busy)).await;
    let mut others = Vec::new();
    for _ in 1..SHARES {
        others.push(HeldJob::start(client(&pool.share())).await);
    }
    let mut backlog = HeldJob::submit(client(&busy));
    let mut newcomer = HeldJob::submit(client(&pool.share()));

    first.finish().await;

    newcomer.started().await;
    assert_eq!(pool.workers.available_permits(), 0);
    newcomer.finish().await;
    backlog.started().await;
}

#[tokio::test]
async fn an_abandoned_job_is_cancelled_and_keeps_its_slot_until_it_ends() {
    let (share, calls) = (Pool::new(1).share(), Slots::new("calls", 1));
    let slot = calls.take(&"example-yard").unwrap();
    let free = slot.semaphore().clone();
    let job = HeldJob::start(Client::new(share.clone(), Some(slot))).await;

    drop(job.call);

    assert_eq!([free.available_permits(), share.own.available_permits()], [0, 0]);
    drop(job.release);
    assert!(job.was_cancelled.await.unwrap());
    drop((free.acquire().await.unwrap(), share.turn().await.unwrap()));
}

#[tokio::test]
async fn a_job_that_is_abandoned_in_the_queue_never_starts() {
    let share = Pool::new(1).share();
    let running = HeldJob::start(client(&share)).await;
    let queued = HeldJob::submit(client(&share));

    drop(queued.call);
    running.finish().await;

    queued.started.await.unwrap_err();
}

#[tokio::test]
async fn a_job_can_await_another_when_its_share_is_used_up() {
    let client = client(&Pool::new(1).share());
    let inner = client.clone().scope(blocking(|| Ok(7)));
    let outer = blocking(move || Handle::current().block_on(inner));
    assert_eq!(client.scope(outer).await.unwrap(), 7);
}

#[tokio::test]
async fn a_job_takes_over_the_cache_entry_that_a_cancelled_job_was_filling() {
    let (pool, cache) = (Pool::new(1), Arc::new(Cache::new(8)));
    let ((claim, claimed), (release, released)) = (oneshot::channel(), mpsc::channel::<()>());
    let shared = cache.clone();
    let abandoned = tokio::spawn(client(&pool.share()).scope(blocking(move || {
        Ok(shared.get_or_insert_with("index", || {
            claim.send(()).unwrap();
            let _ = released.recv();
            cancel::check().map(|()| "of the first")
        })?)
    })));
    claimed.await.unwrap();
    let fill = move || cache.get_or_insert_with("index", || Ok("of the second"));
    let mut waiting = client(&pool.share()).scope(blocking(fill)).boxed();
    assert!(waiting.as_mut().now_or_never().is_none());

    abandoned.abort();
    abandoned.await.unwrap_err();
    drop(release);

    assert_eq!(waiting.await.unwrap(), "of the second");
}

#[tokio::test]
async fn a_job_that_panics_gives_its_turn_back() {
    let client = client(&Pool::new(1).share());
    client.clone().scope(blocking::<()>(|| panic!("a fault"))).await.unwrap_err();
    assert_eq!(client.scope(blocking(|| Ok(7))).await.unwrap(), 7);
}

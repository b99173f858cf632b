//! Each test holds jobs at a barrier, and so forces one order of events.

use std::sync::{Arc, mpsc};

use futures_util::{FutureExt, future::BoxFuture};
use keelhub_model::cancel;
use quick_cache::sync::Cache;
use tokio::{runtime::Handle, sync::oneshot};

use super::*;
use crate::{
    admission::{Account, Admission},
    config::Limits,
};

/// A job that runs until it is released, and then tells whether it was cancelled.
struct HeldJob {
    call: BoxFuture<'static, Result<()>>,
    started: oneshot::Receiver<()>,
    release: mpsc::Sender<()>,
    was_cancelled: oneshot::Receiver<bool>,
}

impl HeldJob {
    /// Starts the job, or puts it in the queue.
    fn submit(account: &Arc<Account>) -> Self {
        let (start, started) = oneshot::channel();
        let (release, released) = mpsc::channel();
        let (end, was_cancelled) = oneshot::channel();
        let job = blocking(move || {
            let _ = start.send(());
            let _ = released.recv();
            let _ = end.send(cancel::check().is_err());
            Ok(())
        });
        let mut call = call(account, job).boxed();
        assert!(call.as_mut().now_or_never().is_none());
        Self { call, started, release, was_cancelled }
    }

    async fn start(account: &Arc<Account>) -> Self {
        let mut job = Self::submit(account);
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

/// The accounts of two partners, each with this many workers.
fn accounts(workers: usize) -> [Arc<Account>; 2] {
    let admission = Admission::new(&Limits { workers, ..Limits::default() });
    ["example-pumps", "example-yard"].map(|id| admission.partner(&id.parse().unwrap()))
}

/// Runs `work` as a new call.
fn call<F: Future>(account: &Arc<Account>, work: F) -> impl Future<Output = F::Output> + use<F> {
    Ticket::scope(Some(Ticket::new(account.clone(), account.admit().unwrap())), work)
}

#[tokio::test]
async fn a_partners_further_jobs_wait_and_another_partners_do_not() {
    let [busy, quiet] = accounts(2);
    let [first, _second] = [HeldJob::start(&busy).await, HeldJob::start(&busy).await];
    let mut third = HeldJob::submit(&busy);

    assert_eq!(call(&quiet, blocking(|| Ok(7))).await.unwrap(), 7);

    assert_eq!((busy.usage().calls, busy.usage().workers), (3, 2));
    first.finish().await;
    third.started().await;
}

#[tokio::test]
async fn an_abandoned_job_is_cancelled_and_keeps_its_slot_until_it_ends() {
    let [account, _] = accounts(1);
    let job = HeldJob::start(&account).await;

    drop(job.call);

    assert_eq!((account.usage().calls, account.usage().workers), (1, 1));
    drop(job.release);
    assert!(job.was_cancelled.await.unwrap());
    let _next = account.workers.turn().await.unwrap();
    assert_eq!(account.usage().calls, 0);
}

#[tokio::test]
async fn a_job_that_is_abandoned_in_the_queue_never_starts() {
    let [account, _] = accounts(1);
    let running = HeldJob::start(&account).await;
    let queued = HeldJob::submit(&account);

    drop(queued.call);
    running.finish().await;

    queued.started.await.unwrap_err();
}

#[tokio::test]
async fn a_job_can_await_another_when_its_share_is_used_up() {
    let [account, _] = accounts(1);
    let outer = blocking(|| Handle::current().block_on(blocking(|| Ok(7))));
    assert_eq!(call(&account, outer).await.unwrap(), 7);
}

#[tokio::test]
async fn a_job_takes_over_the_cache_entry_that_a_cancelled_job_was_filling() {
    let ([first, second], cache) = (accounts(1), Arc::new(Cache::new(8)));
    let ((claim, claimed), (release, released)) = (oneshot::channel(), mpsc::channel::<()>());
    let shared = cache.clone();
    let abandoned = tokio::spawn(call(
        &first,
        blocking(move || {
            Ok(shared.get_or_insert_with("index", || {
                claim.send(()).unwrap();
                let _ = released.recv();
                cancel::check().map(|()| "of the first")
            })?)
        }),
    ));
    claimed.await.unwrap();
    let fill = move || cache.get_or_insert_with("index", || Ok("of the second"));
    let mut waiting = call(&second, blocking(fill)).boxed();
    assert!(waiting.as_mut().now_or_never().is_none());

    abandoned.abort();
    abandoned.await.unwrap_err();
    drop(release);

    assert_eq!(waiting.await.unwrap(), "of the second");
}

#[tokio::test]
async fn a_job_that_panics_gives_its_turn_back() {
    let [account, _] = accounts(1);
    call(&account, blocking::<()>(|| panic!("a fault"))).await.unwrap_err();
    assert_eq!(call(&account, blocking(|| Ok(7))).await.unwrap(), 7);
}

//! The worker pool, on which all work runs that computes for long or reads pages.
//!
//! Each partner has a share of the pool: a few of its jobs run at once, each on a thread, and its
//! others wait in its own queue. So a job waits behind another partner's only while the whole pool
//! is taken, and the partners then take turns.
//!
//! A job may wait for the database and for a job that is running, but never for one that is still
//! queued. So claim a missing cache entry inside the job that fills it, not before.

#[cfg(test)]
mod tests;
mod threads;

use keelhub_model::cancel::Token;
use tracing::Span;

use crate::{
    admission::Ticket,
    audit::{Call, within_blocking},
    error::Result,
};

/// Wraps a task that is to be spawned, so that its jobs count as the running call's.
pub(crate) fn inherit<F: Future>(task: F) -> impl Future<Output = F::Output> {
    Ticket::scope(Ticket::current(), task)
}

/// Runs CPU-bound or page-reading work on the pool, within the call's span and audit record.
///
/// Dropping the future cancels the job: it does not start, or else its next page load or
/// [`keelhub_model::cancel::check`] fails. The call's slot stays taken until the job has ended. Work
/// outside any call is the hub's own, and starts at once.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let ticket = Ticket::current();
    // A job that awaits another lends it its own turn and token. Queueing it could deadlock.
    let (token, _cancel_on_drop, turn) = if let Some(parent) = Token::current() {
        (parent, None, None)
    } else {
        let turn = match &ticket {
            Some(ticket) => Some(ticket.account().workers.turn().await?),
            None => None,
        };
        let token = Token::default();
        let guard = token.drop_guard();
        (token, Some(guard), turn)
    };
    let (span, call) = (Span::current(), Call::current());
    let job = move || {
        let (_turn, _span) = (turn, span.enter());
        Ticket::sync_scope(ticket, || within_blocking(call, || token.run(work)))
    };
    threads::run(job).await?
}

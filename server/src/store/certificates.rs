//! Looking up the certificate of every call.
//!
//! On PostgreSQL, the calls that wait together share one query. That query starts after each of
//! them has asked, so a revocation that was acknowledged before a call is always seen.

use std::{collections::HashMap, time::Duration};

use keelhub_model::Digest;
use sqlx::query_as;
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};

use super::{
    Store,
    partners::{self, Certificate},
    reserved::Reservation,
};
use crate::error::{Error, Result};

const MAX_BATCH: usize = 256;
/// Every call waits for the lookup, so a connection that has gone silent is given up.
const LOOKUP_TIMEOUT: Duration = Duration::from_secs(15);

type Request = (String, oneshot::Sender<Result<Option<Certificate>>>);
/// A certificate's partner, holder, expiry and revocation.
type Columns = (String, String, i64, Option<i64>);

/// A handle on the task that looks up certificates on PostgreSQL.
#[derive(Clone)]
pub(super) struct CertificateLookup {
    queue: mpsc::Sender<Request>,
    reservation: Reservation,
}

impl CertificateLookup {
    /// Starts the task, which ends when the last handle is dropped.
    pub(super) fn start(reservation: Reservation) -> Self {
        let (queue, requests) = mpsc::channel(MAX_BATCH);
        tokio::spawn(answer_all(requests, reservation.clone()));
        Self { queue, reservation }
    }

    pub(super) async fn close(&self) {
        self.reservation.close().await;
    }
}

impl Store {
    /// The certificate with this fingerprint, if it is enrolled.
    pub(crate) async fn certificate(&self, fingerprint: Digest) -> Result<Option<Certificate>> {
        let Some(lookup) = &self.certificates else {
            return partners::certificate(&mut self.look_up().await?, fingerprint).await;
        };
        let (answer, found) = oneshot::channel();
        let request = (fingerprint.to_string(), answer);
        lookup.queue.send(request).await.map_err(|_| Error::stopping())?;
        found.await.map_err(|_| Error::stopping())?
    }
}

async fn answer_all(mut requests: mpsc::Receiver<Request>, reservation: Reservation) {
    let mut batch = Vec::new();
    while requests.recv_many(&mut batch, MAX_BATCH).await > 0 {
        let mut fingerprints: Vec<_> = batch.iter().map(|(one, _)| one.as_str()).collect();
        fingerprints.sort_unstable();
        fingerprints.dedup();
        let found = timeout(LOOKUP_TIMEOUT, find(&reservation, &fingerprints)).await;
        let found = found.unwrap_or_else(|_| Err(sqlx::Error::PoolTimedOut.into()));
        let found = found.map_err(Error::disclose);
        for (fingerprint, answer) in batch.drain(..) {
            drop(answer.send(match &found {
                Ok(found) => Ok(found.get(&fingerprint).cloned().map(certificate)),
                Err(refusal) => Err(Error::Refused(refusal.clone())),
            }));
        }
    }
}

async fn find(
    reservation: &Reservation,
    fingerprints: &[&str],
) -> Result<HashMap<String, Columns>> {
    let query = query_as(
        "SELECT c.fingerprint, c.partner, c.holder, c.expires_at, c.revoked_at
         FROM unnest((SELECT $1)) AS asked(fingerprint) JOIN certificates c USING (fingerprint)",
    );
    let mut reserved = reservation.take().await?;
    let rows = query.bind(fingerprints).fetch_all(&mut reserved.connection).await?;
    reserved.release();
    let entry = |(fingerprint, partner, holder, expires_at, revoked_at)| {
        (fingerprint, (partner, holder, expires_at, revoked_at))
    };
    Ok(rows.into_iter().map(entry).collect())
}

fn certificate((partner, holder, expires_at, revoked_at): Columns) -> Certificate {
    Certificate { partner, holder, expires_at, revoked_at }
}

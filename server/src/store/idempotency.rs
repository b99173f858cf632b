//! The Idempotent guarantee: a write that is repeated with its request id has one effect.

use futures_util::future::BoxFuture;
use keelhub_model::{Digest, PartnerId};
use prost::{Message, Name};

use super::{Connection, Store, Tx, sql::sql};
use crate::{
    audit,
    caller::Caller,
    clock,
    error::{Result, refused},
};

const MAX_ID_BYTES: usize = 128;

/// A request that is to take effect once. With an empty id, it takes effect every time.
#[derive(Clone)]
pub(crate) struct IdempotencyKey {
    partner: PartnerId,
    id: String,
    fingerprint: Digest,
}

impl IdempotencyKey {
    pub(crate) fn new<R: Name>(caller: &Caller, id: &str, request: &R) -> Result<Self> {
        if id.len() > MAX_ID_BYTES {
            return Err(refused!(InvalidRequest, "a request id has at most {MAX_ID_BYTES} bytes"));
        }
        let fingerprint = Digest::of(&[R::NAME.as_bytes(), &request.encode_to_vec()].concat());
        Ok(Self { partner: caller.partner.clone(), id: id.to_owned(), fingerprint })
    }

    /// The same request, with what was streamed after it.
    pub(crate) fn with_content(self, content: &[u8]) -> Self {
        Self { fingerprint: Digest::of(&[&self.fingerprint.0, content].concat()), ..self }
    }

    /// The response that the request got before, if it did.
    pub(crate) async fn stored_response<R: Message + Default>(
        &self,
        connection: &mut Connection,
    ) -> Result<Option<R>> {
        if self.id.is_empty() {
            return Ok(None);
        }
        let earlier = sql!(
            "SELECT fingerprint, response FROM requests WHERE partner = $1 AND id = $2",
            &self.partner,
            self.id.as_bytes(),
        );
        match earlier.optional::<(Vec<u8>, Vec<u8>)>(connection).await? {
            None => Ok(None),
            Some((fingerprint, response)) if fingerprint == self.fingerprint.0 => {
                Ok(Some(R::decode(response.as_slice())?))
            }
            Some(_) => Err(refused!(
                RequestIdReused,
                "the request id {:?} was used for a different request; use a fresh one",
                self.id
            )),
        }
    }

    async fn remember(&self, tx: &mut Tx, response: Vec<u8>) -> Result<()> {
        if !self.id.is_empty() {
            let insert = sql!(
                "INSERT INTO requests VALUES ($1, $2, $3, $4, $5)",
                &self.partner,
                self.id.as_bytes(),
                self.fingerprint.0,
                clock::now(),
                response,
            );
            insert.run(&mut tx.connection).await?;
        }
        Ok(())
    }
}

impl Store {
    /// Like [`Self::write`], unless the request has been answered: then it gives that answer.
    pub(crate) async fn write_idempotent<R, F>(
        &self,
        idempotency_key: IdempotencyKey,
        write: F,
    ) -> Result<R>
    where
        R: Message + Default + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<R>> + Send + 'static,
    {
        self.write(move |tx| {
            Box::pin(async move {
                if let Some(response) = idempotency_key.stored_response(&mut tx.connection).await? {
                    audit::unchanged();
                    return Ok(response);
                }
                let response = write(tx).await?;
                idempotency_key.remember(tx, response.encode_to_vec()).await?;
                Ok(response)
            })
        })
        .await
    }
}

//! The Idempotent guarantee: a write that is repeated with its request id has one effect.

use futures_util::future::BoxFuture;
use keelhub_model::{Digest, PartnerId};
use keelhub_proto::v1::{ErrorFact, PushResponse};
use prost::{Message, Name};

use super::{
    Connection, SmallWrite, Store, Tx,
    sql::{Statement, sql},
    storable::StorableResponse,
};
use crate::{
    audit,
    caller::{Caller, Owned},
    clock,
    error::{Result, refused},
};

const MAX_ID_BYTES: usize = 128;

/// A caller's request id, with a hash of the request. With an empty id, the request takes effect
/// every time.
#[derive(Clone)]
pub(crate) struct IdempotencyKey {
    partner: PartnerId,
    id: String,
    fingerprint: Digest,
}

impl IdempotencyKey {
    pub(crate) fn new<R: Name>(caller: &Caller, id: &str, request: &R) -> Result<Self> {
        if id.len() > MAX_ID_BYTES {
            return Err(refused!(InvalidRequest, "a request id has at most {MAX_ID_BYTES} bytes")
                .with(ErrorFact::Maximum, MAX_ID_BYTES));
        }
        let fingerprint = Digest::of(&[R::NAME.as_bytes(), &request.encode_to_vec()].concat());
        Ok(Self { partner: caller.partner.clone(), id: id.to_owned(), fingerprint })
    }

    /// Adds the streamed content of the request to its hash.
    pub(crate) fn with_content(self, content: &[u8]) -> Self {
        Self { fingerprint: Digest::of(&[&self.fingerprint.0, content].concat()), ..self }
    }

    /// The stored response, if this request was answered before.
    pub(crate) async fn stored_response<R: StorableResponse>(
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

    /// Makes a small write store its response, and conflict if the request id has been used.
    pub(crate) fn remember_in(&self, write: &mut SmallWrite, response: &impl StorableResponse) {
        if let Some(insert) = self.insert(response) {
            let query = "SELECT answered_at FROM requests WHERE partner = $1 AND id = $2";
            write.require(sql!(query, &self.partner, self.id.as_bytes()), None);
            write.insert(insert);
        }
    }

    async fn remember(&self, tx: &mut Tx, response: &impl StorableResponse) -> Result<()> {
        if let Some(insert) = self.insert(response) {
            tx.count(self.partner.as_str(), insert.row_bytes()).await?;
            insert.run(&mut tx.connection).await?;
        }
        Ok(())
    }

    fn insert(&self, response: &impl StorableResponse) -> Option<Statement> {
        (!self.id.is_empty()).then(|| {
            sql!(
                "INSERT INTO requests (partner, id, fingerprint, answered_at, response)
                 VALUES ($1, $2, $3, $4, $5)",
                &self.partner,
                self.id.as_bytes(),
                self.fingerprint.0,
                clock::now(),
                response.encode_to_vec(),
            )
        })
    }
}

/// The stored response of the owner's request with this id, if that was a push to `library`.
pub(crate) async fn push_response(
    connection: &mut Connection,
    library: &Owned,
    id: &str,
) -> Result<Option<PushResponse>> {
    let query = "SELECT response FROM requests WHERE partner = $1 AND id = $2";
    let row = sql!(query, &library.owner, id.as_bytes()).optional::<(Vec<u8>,)>(connection).await?;
    // The row does not name its call. Only a withdrawal's response starts with a version too.
    let response = row.and_then(|(bytes,)| PushResponse::decode(bytes.as_slice()).ok());
    Ok(response.filter(|response| {
        let version = response.version.as_ref();
        version.is_some_and(|version| version.library == library.to_string() && !version.withdrawn)
    }))
}

impl Store {
    /// Like [`Self::write`], but stores the response, and returns the stored one for a repeated
    /// request.
    pub(crate) async fn write_idempotent<R, F>(
        &self,
        idempotency_key: IdempotencyKey,
        write: F,
    ) -> Result<R>
    where
        R: StorableResponse,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<R>> + Send + 'static,
    {
        self.write(move |tx| {
            Box::pin(async move {
                if let Some(response) = idempotency_key.stored_response(&mut tx.connection).await? {
                    audit::unchanged();
                    return Ok(response);
                }
                let response = write(tx).await?;
                idempotency_key.remember(tx, &response).await?;
                Ok(response)
            })
        })
        .await
    }
}

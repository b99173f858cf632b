//! The gRPC services. A handler authorises, applies a rule of the model, stores, and replies.

mod audit;
mod document;
mod engineering;
mod feed;
mod incoming;
mod library;
mod order;
mod paging;
mod partner;
mod references;
mod search;
mod spool;
mod stream;
mod validate;

use std::{ops::Deref, sync::Arc};

use keelhub_proto::v1::VersionName;
use tokio_util::sync::CancellationToken;
use tonic::{Response, Status};

use self::validate::{check_hash, check_length, check_line};
use crate::{
    admission::Admission,
    audit::Buffer,
    audit_flush::AuditFlusher,
    caller::Member,
    config::Config,
    error::Result,
    feed::Notifier,
    pki::Keyring,
    slots::Slots,
    store::{Permit, Store, access},
    workers::blocking,
};

/// The longest message of a version or a step.
const MAX_MESSAGE_BYTES: usize = 4096;

type Reply<T> = Result<Response<T>, Status>;

/// Implements every service. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Api(Arc<Shared>);

pub(crate) struct Shared {
    pub config: Config,
    pub store: Store,
    pub notifier: Notifier,
    pub audit: AuditFlusher,
    pub admission: Admission,
    /// Cancelled when the hub is told to stop.
    pub stopping: CancellationToken,
    pub keyring: Keyring,
    pushes: Slots,
    watches: Slots,
}

impl Api {
    pub(crate) fn new(config: Config, store: Store, keyring: Keyring) -> Self {
        store.limit_storage(config.limits.stored_bytes);
        Self(Arc::new(Shared {
            audit: AuditFlusher::new(
                Buffer::new(config.limits.audit_refusals_per_minute),
                store.clone(),
            ),
            admission: Admission::new(&config.limits),
            pushes: Slots::new("pushes", config.limits.pushes),
            watches: Slots::new("watches", config.limits.watches),
            notifier: Notifier::default(),
            stopping: CancellationToken::new(),
            config,
            store,
            keyring,
        }))
    }

    /// The member's permit for the version that a request names.
    async fn permit(&self, member: &Member, name: Option<VersionName>) -> Result<Permit> {
        access::require(&mut self.store.read().await?, member, &name.unwrap_or_default()).await
    }
}

impl Deref for Api {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}

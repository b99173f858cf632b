//! Handing out a library's reading, and choosing the one that holds for a push.

use keelhub_model::{
    Kind, excerpt,
    reading::{self, TooLarge},
};
use keelhub_proto::v1::{ErrorCause, GetReadingRequest, GetReadingResponse, PushHeader, Reading};

use crate::{
    caller::{Member, Owned},
    error::{Error, Result, refused},
    service::{Api, blocking},
    store::{
        access,
        readings::{self, StoredReading},
    },
};

pub(super) async fn get(
    api: &Api,
    member: &Member,
    request: &GetReadingRequest,
) -> Result<GetReadingResponse> {
    let library = member.own(&request.library)?;
    let StoredReading { reading, revision, .. } =
        readings::load(&mut api.store.read().await?, &library).await?;
    let (reading, stored) = match reading {
        Some(reading) => (reading, true),
        None => (derive(api, library).await?, false),
    };
    Ok(GetReadingResponse { reading: Some(reading), stored, revision })
}

/// The reading that follows from the latest version, and from a newer one that is withdrawn.
async fn derive(api: &Api, library: Owned) -> Result<Reading> {
    let owner = &library.owner;
    let mut permits = {
        let connection = &mut api.store.read().await?;
        let newest = access::versions(connection, owner, &library, i64::MAX, 1).await?;
        let latest = access::find(connection, owner, &library, None).await?;
        newest.into_iter().chain(latest).collect::<Vec<_>>()
    };
    permits.dedup_by_key(|permit| permit.sequence());
    let mut versions = Vec::new();
    for permit in &permits {
        versions.push(api.store.outgoing_snapshot(permit).await?);
    }
    if versions.is_empty() {
        return Ok(Reading::default());
    }
    // Reading whole versions costs about as much as a push, so it counts as one.
    let slot = api.pushes.take(owner)?;
    blocking(move || {
        let _slot = slot;
        Ok(reading::derive(&versions)?)
    })
    .await
}

/// Refuses a reading that the hub could not store or enforce.
pub(super) fn check(reading: &Reading) -> Result<()> {
    reading::check_size(reading).map_err(too_large)?;
    let mut entities = reading.tables.iter().map(|table| &table.entity);
    match entities.find(|name| !name.is_empty() && Kind::from_name(name).is_none()) {
        Some(name) => Err(refused!(
            InvalidRequest,
            "the reading names the entity {:?}, which the model lacks; name one such as \"product\"",
            excerpt(name)
        )),
        None => Ok(()),
    }
}

/// The reading that a push must keep to, if the library has one or gets one.
pub(super) fn for_push(
    library: &Owned,
    header: &PushHeader,
    stored: &StoredReading,
) -> Result<Option<Reading>> {
    if header.reading.is_some() && header.reading_revision != stored.revision {
        return Err(refused!(
            Stale,
            "another push has changed how {} is read; read the files again",
            **library
        )
        .because(ErrorCause::ReadingChanged)
        .about(library, None));
    }
    match (header.reading.clone(), &stored.reading) {
        (pushed, _) if header.forget_reading => Ok(Some(pushed.unwrap_or_default())),
        (Some(pushed), Some(stored)) => {
            reading::carry_over(stored, pushed).map(Some).map_err(too_large)
        }
        (pushed, stored) => Ok(pushed.or_else(|| stored.clone())),
    }
}

fn too_large(error: TooLarge) -> Error {
    refused!(LimitExceeded, "{error}")
}

//! Giving out single records and data sheets, from the few pages that hold them.

use std::io;

use keelhub_model::{
    Snapshot,
    item::{self, Found},
};
use keelhub_proto::{
    RecordBatch,
    v1::{self, ErrorFact, Version, VersionName},
};
use prost::Message;

use crate::{
    caller::Member,
    error::{Result, refused},
    service::{Api, blocking, stream::AccessMonitor},
    telemetry::metrics,
};

/// The most keys or pages that one request names.
const MAX_NAMED: usize = 1000;
/// The most bytes of unpacked pages that one call reads.
const MAX_READ_BYTES: u64 = 64 << 20;
/// The most bytes of one answer, which must fit gRPC's usual limit of 4 MiB for a message.
const MAX_ANSWER_BYTES: usize = 3 << 20;

pub(super) async fn records(
    api: &Api,
    member: &Member,
    request: v1::GetRecordsRequest,
) -> Result<v1::GetRecordsResponse> {
    let v1::GetRecordsRequest { version, keys } = request;
    check_count("keys", keys.len())?;
    look_up(api, member, version, "ask for fewer records", |snapshot, version| {
        let [technical, commercial] = batches(item::with_keys(snapshot, keys)?);
        Ok(v1::GetRecordsResponse { version: Some(version), technical, commercial })
    })
    .await
}

pub(super) async fn item(
    api: &Api,
    member: &Member,
    request: v1::GetItemRequest,
) -> Result<v1::GetItemResponse> {
    let v1::GetItemRequest { version, id } = request;
    look_up(api, member, version, "pull the version instead", move |snapshot, version| {
        let items = item::named(snapshot, &id)?;
        let [technical, commercial] = batches(item::data_sheet(snapshot, &items)?);
        let items = items.iter().map(|item| item.key().to_owned()).collect();
        Ok(v1::GetItemResponse { version: Some(version), items, technical, commercial })
    })
    .await
}

/// Refuses a request that names too many keys or pages.
pub(super) fn check_count(of: &str, count: usize) -> Result<()> {
    if count <= MAX_NAMED {
        return Ok(());
    }
    let error =
        refused!(LimitExceeded, "{count} {of} are over the limit of {MAX_NAMED}; ask for fewer");
    Err(error.with(ErrorFact::Maximum, MAX_NAMED))
}

/// Answers a question about the records that the member may read, within the limits of a lookup.
async fn look_up<T: Message + 'static>(
    api: &Api,
    member: &Member,
    version: Option<VersionName>,
    advice: &'static str,
    answer: impl FnOnce(&Snapshot, Version) -> io::Result<T> + Send + 'static,
) -> Result<T> {
    let permit = api.permit(member, version).await?;
    let (snapshot, version) = (api.store.snapshot(&permit).await?, permit.describe());
    let work = blocking(move || match answer(&snapshot.with_budget(MAX_READ_BYTES), version) {
        Err(error) if error.kind() == io::ErrorKind::QuotaExceeded => {
            let error = refused!(
                LimitExceeded,
                "finding the records takes more than the limit of {} MiB of pages; {advice}",
                MAX_READ_BYTES >> 20
            );
            Err(error.with(ErrorFact::Maximum, MAX_READ_BYTES))
        }
        Ok(answer) if answer.encoded_len() > MAX_ANSWER_BYTES => {
            let error = refused!(
                LimitExceeded,
                "the records are over the limit of {} MiB for one answer; {advice}",
                MAX_ANSWER_BYTES >> 20
            );
            Err(error.with(ErrorFact::Maximum, MAX_ANSWER_BYTES))
        }
        outcome => Ok(outcome?),
    });
    AccessMonitor::new(api, member, vec![permit]).over(work).await
}

/// The technical records, and the commercial ones if there are any.
fn batches(found: Found) -> [Option<RecordBatch>; 2] {
    metrics::records_sent(found.len());
    let mut parts = [Vec::new(), Vec::new()];
    for (record, commercial) in found.into_values() {
        parts[usize::from(commercial)].push(record.into_bytes());
    }
    parts.map(|records| (!records.is_empty()).then_some(RecordBatch { records }))
}

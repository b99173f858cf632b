//! Streaming records out: whole versions and diffs.

use futures_util::{StreamExt, stream};
use keelhub_model::{Change, RawRecord};
use keelhub_proto::v1::{self, Access};
use prost::Message;
use tonic::Response;

use crate::{
    caller::Member,
    error::Result,
    service::{
        Api,
        stream::{Guard, Replies, batches, off_runtime, record_batches},
    },
};

pub(super) async fn pull(
    api: &Api,
    member: &Member,
    request: v1::PullRequest,
) -> Result<Response<Replies<v1::PullResponse>>> {
    let wanted = if request.technical_only { Access::Technical } else { Access::Commercial };
    let permit = api.permit(member, request.version).await?.at_most(wanted);
    let snapshot = api.store.snapshot(&permit).await?;
    let manifest = snapshot.manifest();
    let [technical, commercial] =
        [(&manifest.technical, false), (&manifest.commercial, true)].map(|(part, commercial)| {
            let records = snapshot.read_records(part.pages.iter().collect());
            record_batches(records).map(move |batch| {
                Ok(v1::PullResponse { version: None, batch: Some(batch?), commercial })
            })
        });
    let first = v1::PullResponse { version: Some(permit.describe()), ..Default::default() };
    let messages = stream::iter([Ok(first)]).chain(off_runtime(technical.chain(commercial)));
    Ok(Guard::new(api, member, vec![permit]).send(messages))
}

pub(super) async fn diff(
    api: &Api,
    member: &Member,
    request: v1::DiffRequest,
) -> Result<Response<Replies<v1::DiffResponse>>> {
    let before = api.permit(member, request.before).await?;
    let after = api.permit(member, request.after).await?.at_most(before.access());
    let before = before.at_most(after.access());
    let changes = api.store.snapshot(&before).await?.diff(&api.store.snapshot(&after).await?);
    let decode = |change: Change| v1::Change {
        before: change.before.as_ref().map(RawRecord::decode),
        after: change.after.as_ref().map(RawRecord::decode),
    };
    let rest = batches(changes.map(move |change| change.map(decode)), Message::encoded_len)
        .map(|changes| Ok(v1::DiffResponse { changes: changes?, ..Default::default() }));
    let first = v1::DiffResponse {
        before: Some(before.describe()),
        after: Some(after.describe()),
        changes: Vec::new(),
    };
    let messages = stream::iter([Ok(first)]).chain(off_runtime(rest));
    Ok(Guard::new(api, member, vec![before, after]).send(messages))
}

//! Streaming records out: whole versions and diffs.

use std::io;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use keelhub_model::{Change, Manifest, PageInfo, Part, RawRecord, Snapshot};
use keelhub_proto::v1::{self, Access, PackedPage};
use prost::Message;
use tonic::Response;

use crate::{
    caller::Member,
    error::Result,
    service::{
        Api,
        stream::{AccessMonitor, Replies, batches, off_runtime, record_batches},
    },
    telemetry::metrics,
};

pub(super) async fn pull(
    api: &Api,
    member: &Member,
    request: v1::PullRequest,
) -> Result<Response<Replies<v1::PullResponse>>> {
    let wanted = if request.technical_only { Access::Technical } else { Access::Commercial };
    let permit = api.permit(member, request.version).await?.at_most(wanted);
    let snapshot = api.store.snapshot(&permit).await?;
    let Manifest { technical, commercial } = snapshot.manifest();
    let [technical, commercial] =
        [(technical, false), (commercial, true)].map(|(part, commercial)| {
            let messages =
                if request.packed { packed(&snapshot, part) } else { plain(&snapshot, part) };
            messages.map(move |message| Ok(v1::PullResponse { commercial, ..message? }))
        });
    let first = v1::PullResponse { version: Some(permit.describe()), ..Default::default() };
    let messages = stream::iter([Ok(first)]).chain(off_runtime(technical.chain(commercial)));
    Ok(AccessMonitor::new(api, member, vec![permit]).send(messages))
}

type Messages = Box<dyn Iterator<Item = io::Result<v1::PullResponse>> + Send>;

fn plain(snapshot: &Snapshot, part: &Part) -> Messages {
    let batches = record_batches(snapshot.read_records(part.pages.iter().collect()));
    Box::new(
        batches.map(|batch| Ok(v1::PullResponse { batch: Some(batch?), ..Default::default() })),
    )
}

fn packed(snapshot: &Snapshot, part: &Part) -> Messages {
    let page = |(info, content): (PageInfo, Bytes)| {
        metrics::records_sent(info.records as usize);
        PackedPage { content: content.into(), size: info.size.into(), sha256: info.hash.0.into() }
    };
    let pages = snapshot.packed_pages(part.pages.iter().collect());
    let batches = batches(pages, |(info, _)| info.size as usize);
    Box::new(batches.map(move |pages| {
        Ok(v1::PullResponse { pages: pages?.into_iter().map(page).collect(), ..Default::default() })
    }))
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
    Ok(AccessMonitor::new(api, member, vec![before, after]).send(messages))
}

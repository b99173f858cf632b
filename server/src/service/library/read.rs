//! Streaming records out: whole versions, their manifests, chosen pages, and diffs.

use std::{collections::BTreeSet, io, iter};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use keelhub_model::{Change, Manifest, PageInfo, Part, RawRecord, Snapshot, schema};
use keelhub_proto::v1::{self, Access, PackedPage};
use prost::Message;
use tonic::Response;

use super::lookup::check_count;
use crate::{
    caller::Member,
    error::{Result, refused},
    service::{
        Api,
        stream::{AccessMonitor, Replies, batches, off_runtime, record_batches},
    },
    telemetry::metrics,
};

/// How many pages of a manifest one message lists. An entry is little more than a key.
const ENTRIES_PER_MESSAGE: usize = 512;

pub(super) async fn pull(
    api: &Api,
    member: &Member,
    request: v1::PullRequest,
) -> Result<Response<Replies<v1::PullResponse>>> {
    let permit = api.permit(member, request.version).await?.at_most(wanted(request.technical_only));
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

fn wanted(technical_only: bool) -> Access {
    if technical_only { Access::Technical } else { Access::Commercial }
}

type Messages = Box<dyn Iterator<Item = io::Result<v1::PullResponse>> + Send>;

fn plain(snapshot: &Snapshot, part: &Part) -> Messages {
    let batches = record_batches(snapshot.read_records(part.pages.iter().collect()));
    Box::new(
        batches.map(|batch| Ok(v1::PullResponse { batch: Some(batch?), ..Default::default() })),
    )
}

fn packed(snapshot: &Snapshot, part: &Part) -> Messages {
    let batches = packed_batches(snapshot, part.pages.iter().collect());
    Box::new(batches.map(|pages| Ok(v1::PullResponse { pages: pages?, ..Default::default() })))
}

fn packed_batches(
    snapshot: &Snapshot,
    pages: Vec<&PageInfo>,
) -> impl Iterator<Item = io::Result<Vec<PackedPage>>> + Send + use<> {
    let page = |(info, content): (PageInfo, Bytes)| {
        metrics::records_sent(info.records as usize);
        PackedPage { content: content.into(), size: info.size.into(), sha256: info.hash.0.into() }
    };
    batches(snapshot.packed_pages(pages), |(info, _)| info.size as usize)
        .map(move |pages| Ok(pages?.into_iter().map(page).collect()))
}

pub(super) async fn manifest(
    api: &Api,
    member: &Member,
    request: v1::PullManifestRequest,
) -> Result<Response<Replies<v1::PullManifestResponse>>> {
    let permit = api.permit(member, request.version).await?.at_most(wanted(request.technical_only));
    let snapshot = api.store.snapshot(&permit).await?;
    let first = v1::PullManifestResponse { version: Some(permit.describe()), ..Default::default() };
    let rest = manifest_part(snapshot.clone(), false).chain(manifest_part(snapshot, true));
    let messages = stream::iter(iter::once(first).chain(rest).map(Ok));
    Ok(AccessMonitor::new(api, member, vec![permit]).send(messages))
}

/// The messages that list the technical or the commercial pages. A part without pages has none.
fn manifest_part(
    snapshot: Snapshot,
    commercial: bool,
) -> impl Iterator<Item = v1::PullManifestResponse> {
    (0..).map_while(move |number| {
        let manifest = snapshot.manifest();
        let part = if commercial { &manifest.commercial } else { &manifest.technical };
        let pages = part.pages.chunks(ENTRIES_PER_MESSAGE).nth(number)?;
        let counts = part.counts.iter().filter(|_| number == 0);
        Some(v1::PullManifestResponse {
            version: None,
            commercial,
            pages: pages.iter().map(Into::into).collect(),
            counts: counts.map(|(kind, count)| (schema::entity(*kind).number, *count)).collect(),
        })
    })
}

pub(super) async fn pages(
    api: &Api,
    member: &Member,
    request: v1::PullPagesRequest,
) -> Result<Response<Replies<v1::PullPagesResponse>>> {
    check_count("pages", request.positions.len())?;
    let permit = api.permit(member, request.version).await?.at_most(wanted(request.technical_only));
    let snapshot = api.store.snapshot(&permit).await?;
    let mut asked = BTreeSet::new();
    let page = |position: u32| {
        let page = snapshot.manifest().pages().nth(position as usize).ok_or_else(|| {
            let version = permit.id();
            refused!(NotFound, "{version} has no page {position} for you; read its manifest again")
        })?;
        let repeated = || refused!(InvalidRequest, "page {position} is asked for twice; ask once");
        asked.insert(position).then_some(page).ok_or_else(repeated)
    };
    let pages = request.positions.into_iter().map(page).collect::<Result<_>>()?;
    let messages =
        packed_batches(&snapshot, pages).map(|pages| Ok(v1::PullPagesResponse { pages: pages? }));
    Ok(AccessMonitor::new(api, member, vec![permit]).send(off_runtime(messages)))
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

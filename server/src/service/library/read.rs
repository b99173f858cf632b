//! Streaming records out: whole versions, diffs and packages.

use futures_util::{StreamExt, stream};
use keelhub_model::{
    Change, RawRecord,
    package::{Package, View},
};
use keelhub_proto::v1::{self, Access, PackageView};
use prost::Message;
use tonic::Response;

use crate::{
    caller::Member,
    error::{Result, refused},
    service::{
        Api, blocking,
        others::Others,
        stream::{Guard, Replies, batches, off_runtime, record_batches},
    },
    store::Permit,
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

pub(super) async fn package(
    api: &Api,
    member: &Member,
    request: v1::PullPackageRequest,
) -> Result<Response<Replies<v1::PullPackageResponse>>> {
    let view = match PackageView::try_from(request.view) {
        Ok(PackageView::Unspecified | PackageView::AsSpecified) => View::as_specified(),
        Ok(PackageView::AsDesigned) => View::as_designed(),
        Err(_) => return Err(refused!(InvalidRequest, "this hub does not know that view")),
    };
    let permit = api.permit(member, request.version).await?.at_most(Access::Technical);
    let snapshot = api.store.snapshot(&permit).await?;
    let mut others = Others::new(&api.store, &member.partner, Access::Technical);
    let (package, mut permits) = blocking(move || {
        let system = Some(request.system.as_str()).filter(|system| !system.is_empty());
        let package = Package::collect(&snapshot, view, system, &mut |id| others.open(id))?;
        let permits: Vec<_> = package.sources.iter().filter_map(|id| others.permit(id)).collect();
        Ok((package, permits))
    })
    .await?;

    let first = v1::PullPackageResponse { version: Some(permit.describe()), ..Default::default() };
    let sources: Vec<_> = permits.iter().map(Permit::describe).collect();
    let sources = batches(sources.into_iter().map(Ok), Message::encoded_len)
        .map(|sources| Ok(v1::PullPackageResponse { sources: sources?, ..Default::default() }));
    let withheld = batches(package.withheld.into_iter().map(Ok), String::len)
        .map(|withheld| Ok(v1::PullPackageResponse { withheld: withheld?, ..Default::default() }));
    let records = record_batches(package.records.into_iter().map(Ok))
        .map(|batch| Ok(v1::PullPackageResponse { batch: Some(batch?), ..Default::default() }));
    let messages = [Ok(first)].into_iter().chain(sources).chain(withheld).chain(records);
    permits.push(permit);
    Ok(Guard::new(api, member, permits).send(stream::iter(messages)))
}

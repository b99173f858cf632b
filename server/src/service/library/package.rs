//! Streams a package, with the hub's signed attestation.

use futures_util::stream;
use keelhub_model::{
    QueryError,
    package::{
        AS_DESIGNED, AS_SPECIFIED, Issue, Package, Recipient, Source, Statement, Subject, View,
        document_hashes, records_digest,
    },
};
use keelhub_proto::v1::{
    Access, ErrorCause, ErrorFact, PackageView, PullPackageRequest, PullPackageResponse,
};
use prost::Message;
use tonic::Response;

use crate::{
    caller::Member,
    error::{Error, Result, refused},
    service::{
        Api, blocking,
        references::ReferencedVersions,
        stream::{AccessMonitor, Replies, batches, charge_answer, record_batches},
    },
    store::Permit,
};

pub(super) async fn pull(
    api: &Api,
    member: &Member,
    request: PullPackageRequest,
) -> Result<Response<Replies<PullPackageResponse>>> {
    let (view, name) = match PackageView::try_from(request.view) {
        Ok(PackageView::Unspecified | PackageView::AsSpecified) => {
            (View::as_specified(), AS_SPECIFIED)
        }
        Ok(PackageView::AsDesigned) => (View::as_designed(), AS_DESIGNED),
        Err(_) => return Err(refused!(InvalidRequest, "this hub does not know that view")),
    };
    let permit = api.permit(member, request.version).await?.at_most(Access::Technical);
    let snapshot = api.store.snapshot(&permit).await?;
    let mut referenced = ReferencedVersions::new(&api.store, &member.partner, Access::Technical);
    let system = Some(request.system).filter(|system| !system.is_empty());
    let (version, recipient) = (permit.describe(), recipient(member));
    let (source, hub, id) = (Source::from(&version), api.clone(), permit.id().clone());
    let (package, charge, mut permits, attestation) = blocking(move || {
        let open = &mut |id: &_| referenced.open(id);
        let package =
            Package::collect(&snapshot, view, system.as_deref(), open).map_err(|error| {
                match (&error, &system) {
                    (QueryError::Unknown(_), Some(system)) => Error::from(error)
                        .because(ErrorCause::UnknownSystem)
                        .about(&id.library, Some(&id.label))
                        .with(ErrorFact::System, system),
                    _ => error.into(),
                }
            })?;
        let charge = charge_answer(package.records.iter().map(|it| it.as_bytes().len()).sum())?;
        let permits: Vec<_> =
            package.sources.iter().filter_map(|id| referenced.permit(id)).collect();
        let subject = Subject {
            view: name.to_owned(),
            system,
            version: source,
            sources: permits.iter().map(|permit| Source::from(&permit.describe())).collect(),
            records: package.records.len() as u64,
        };
        let attestation = hub.keyring.current().attester.attest(&Statement::Package(Issue {
            subject,
            records_digest: records_digest(&package.records).to_string(),
            documents: document_hashes(&package.records),
            issued_to: recipient,
            issued: jiff::Timestamp::now(),
        }))?;
        Ok((package, charge, permits, attestation))
    })
    .await?;

    let first = PullPackageResponse { version: Some(version), ..Default::default() };
    let sources: Vec<_> = permits.iter().map(Permit::describe).collect();
    let sources = batches(sources.into_iter().map(Ok), Message::encoded_len)
        .map(|sources| Ok(PullPackageResponse { sources: sources?, ..Default::default() }));
    let withheld = batches(package.withheld.into_iter().map(Ok), String::len)
        .map(|withheld| Ok(PullPackageResponse { withheld: withheld?, ..Default::default() }));
    let records = record_batches(package.records.into_iter().map(Ok))
        .map(|batch| Ok(PullPackageResponse { batch: Some(batch?), ..Default::default() }));
    let last = PullPackageResponse { attestation: Some(attestation), ..Default::default() };
    let messages = [Ok(first)].into_iter().chain(sources).chain(withheld).chain(records);
    permits.push(permit);
    let monitor = AccessMonitor::new(api, member, permits).holding(charge);
    Ok(monitor.send(stream::iter(messages.chain([Ok(last)]))))
}

fn recipient(member: &Member) -> Recipient {
    Recipient {
        partner: member.partner.to_string(),
        holder: member.holder.clone(),
        certificate: member.fingerprint.to_string(),
    }
}

//! Approving an item: a push of one record to the caller's library of approvals, and a grant of
//! that library to the item's owner, in one write.

use keelhub_model::{DraftError, Kind, PartnerId, QueryError, VersionId, approval};
use keelhub_proto::{
    extension::Approval,
    v1::{
        self, Access, ApproveRequest, ApproveResponse, ErrorCause, ErrorFact, ErrorReason,
        ItemApproval, PushHeader, Record,
    },
};
use prost::Message;

use super::{
    attempts::Attempts,
    push::{Checked, Push},
    upload::Upload,
};
use crate::{
    caller::{Member, Owned},
    clock,
    error::{Error, Result, refused},
    service::{Api, blocking, stream::AccessMonitor},
    store::{
        IdempotencyKey, Permit, Tx, access,
        grants::{self, Grant},
        readings,
        turns::Place,
    },
};

/// A verdict on an item that was found, before it is stored.
#[derive(Clone)]
struct Verdict {
    /// The version that holds the item.
    reviewed: Permit,
    /// The caller's library of approvals for that version's owner.
    library: Owned,
    /// The answer, lacking only the version that will hold the verdict.
    approval: ItemApproval,
}

pub(in crate::service) async fn approve(
    api: &Api,
    member: &Member,
    request: ApproveRequest,
) -> Result<ApproveResponse> {
    let key = IdempotencyKey::new(member, &request.request_id, &request)?;
    if let Some(response) = key.stored_response(&mut api.store.read().await?).await? {
        return Ok(response);
    }
    let (verdict, record) = Verdict::new(api, member, request).await?;
    let mut upload = Upload::new(&api.config.limits, api.pushes.take(&member.partner)?);
    upload.draft.add(record.encode_to_vec().into())?;
    let mut monitor = AccessMonitor::new(api, member, vec![verdict.reviewed.clone()]);

    let mut attempts = Attempts::default();
    loop {
        let (push, latest) = verdict.next_push(api, member).await?;
        let stored = readings::load(&mut api.store.read().await?, &verdict.library).await?;
        let checked;
        (upload, checked) = monitor.over(Box::pin(push.check(api, upload, latest, stored))).await?;
        let checked = checked.map_err(DraftError::Invalid)?;
        let (this, place) = (verdict.clone(), attempts.place());
        let write = api.store.write_idempotent(key.clone(), move |tx| {
            Box::pin(this.commit(tx, push, checked, place))
        });
        match write.await {
            Err(error) if error.has_reason(ErrorReason::Stale) => {}
            outcome => return outcome,
        }
        monitor.over(Box::pin(attempts.retry(&api.store, &verdict.library))).await?;
    }
}

impl Verdict {
    /// Finds the item, and returns the verdict with the record that stores it.
    async fn new(api: &Api, member: &Member, request: ApproveRequest) -> Result<(Self, Record)> {
        let ApproveRequest { version, id, status, comment, approver, date, .. } = request;
        approval::check(&status, date.as_deref())
            .map_err(|fault| refused!(InvalidRequest, "{fault}"))?;
        let reviewed = api.permit(member, version).await?;
        let (snapshot, name) = (api.store.snapshot(&reviewed).await?, reviewed.id().clone());
        let (item, is_commercial) = blocking(move || {
            let item = approval::item(&snapshot, &name, &id)
                .map_err(|error| no_item(error, &name, &id))?;
            let is_commercial = snapshot.is_commercial(&item.reference)?;
            Ok((item, is_commercial))
        })
        .await?;

        let holder = Some(member.holder.clone()).filter(|holder| !holder.is_empty());
        let stored = Approval {
            item: reviewed.id().reference(&item.reference),
            status: status.trim().to_owned(),
            date: Some(date.unwrap_or_else(clock::today)),
            approver: approver.or(holder),
            comment,
        };
        let record = approval::record(stored.clone(), is_commercial);
        let approval = ItemApproval {
            item: Some(item),
            partner: member.partner.to_string(),
            held_in: String::new(),
            status: stored.status,
            date: stored.date.unwrap_or_default(),
            approver: stored.approver.unwrap_or_default(),
            comment: stored.comment.unwrap_or_default(),
        };
        let library = member.own(&approval::library(&reviewed.id().library.owner))?;
        Ok((Self { reviewed, library, approval }, record))
    }

    /// The push that adds the verdict to the library's latest version, and that version.
    async fn next_push(&self, api: &Api, member: &Member) -> Result<(Push, Option<Permit>)> {
        let library = &*self.library;
        let latest =
            access::find(&mut api.store.read().await?, &member.partner, library, None).await?;
        if latest.iter().flat_map(|latest| latest.kinds().iter()).any(|kind| kind != Kind::Approval)
        {
            return Err(refused!(
                NotPossible,
                "{library} holds more than approvals, and approving would share it; withdraw those \
                 versions, and publish them under another name"
            )
            .because(ErrorCause::MixedApprovalsLibrary)
            .about(library, None));
        }
        let label = latest.as_ref().map(|latest| latest.id().label.to_string());
        let header = PushHeader {
            library: library.to_string(),
            message: format!("A verdict on {}", self.reviewed.id()),
            incremental: label.is_some(),
            expected_label: Some(label.unwrap_or_default()),
            ..PushHeader::default()
        };
        Ok((Push::new(member, header)?, latest))
    }

    async fn commit(
        self,
        tx: &mut Tx,
        push: Push,
        checked: Checked,
        place: Place,
    ) -> Result<ApproveResponse> {
        let v1::Version { library, label, sequence, .. } =
            push.commit(tx, checked, place).await?.version.unwrap_or_default();
        let owner = &self.reviewed.id().library.owner;
        if *owner != self.library.owner && owner.as_str() != PartnerId::STD {
            // The grant is commercial, since the library speaks only of the owner's own records.
            let grant = Grant {
                grantee: owner.to_string(),
                sequence: 0,
                label: String::new(),
                access: Access::Commercial,
            };
            grants::share_too(tx, &self.library, &grant, sequence).await?;
        }
        Ok(ApproveResponse {
            version: Some(self.reviewed.describe()),
            approval: Some(ItemApproval { held_in: format!("{library}@{label}"), ..self.approval }),
        })
    }
}

fn no_item(error: QueryError, version: &VersionId, id: &str) -> Error {
    let cause = match error {
        QueryError::Unknown(_) => ErrorCause::UnknownItem,
        QueryError::Unanswerable(_) => ErrorCause::AmbiguousItem,
        QueryError::Io(error) => return error.into(),
    };
    let error = Error::from(error).because(cause).with(ErrorFact::Item, id);
    error.about(&version.library, Some(&version.label))
}

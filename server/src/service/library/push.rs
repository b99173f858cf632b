//! Making a version of an upload: the Atomic guarantee.
//!
//! The records are checked and their pages written with no lock held. Then one short transaction
//! adds the version, if the library's latest is still the one that they were checked against. If
//! it is not, the push takes a turn on the library and is checked again.

use keelhub_model::{
    Base, DraftError, Label, Problems, Sealed, Snapshot,
    reading::{Rule, has_same_rule, learn},
};
use keelhub_proto::v1::{
    self, Access, ErrorFact, ErrorReason, PushHeader, PushRequest, PushResponse, Reading,
};
use tonic::Streaming;

use super::{attempts::Attempts, reading, upload::Upload};
use crate::{
    audit,
    caller::{Member, Owned},
    error::{Result, refused},
    service::{
        Api, MAX_MESSAGE_BYTES, blocking, check_length, incoming::Incoming,
        references::PushResolver, stream::AccessMonitor,
    },
    store::{
        Connection, IdempotencyKey, PageWriter, Permit, Summary, Tx, access, idempotency,
        readings::{self, StoredReading},
        turns::Place,
        versions::{self, NewVersion},
    },
};

/// The validated header of a push.
#[derive(Clone)]
pub(super) struct Push {
    member: Member,
    library: Owned,
    label: Option<Label>,
    header: PushHeader,
}

/// Records that keep every rule, with nearly all of their pages stored.
pub(super) struct Checked {
    /// The sequence number of the version that they were checked against.
    base: Option<i64>,
    sealed: Sealed,
    content: NewVersion,
    /// The library's reading when they were checked.
    stored: StoredReading,
    /// The reading that they leave the library with.
    reading: Option<Reading>,
}

pub(super) async fn push(
    api: &Api,
    member: &Member,
    messages: Streaming<PushRequest>,
) -> Result<PushResponse> {
    let mut monitor = AccessMonitor::new(api, member, Vec::new());
    let slot = api.pushes.take(&member.partner)?;
    let mut incoming = Incoming::new(messages);
    let push = Push::new(member, monitor.over(incoming.header()).await?)?;
    // A program that repeats a push gets the reading anew, which its first try may have changed.
    let request = PushHeader { reading: None, reading_revision: 0, ..push.header.clone() };
    let idempotency_key = IdempotencyKey::new(member, &request.request_id, &request)?;
    let upload = incoming.upload(&api.config.limits, push.header.incremental, slot);
    let mut upload = monitor.over(upload).await?;
    let idempotency_key = idempotency_key.with_content(&upload.fingerprint.to_le_bytes());

    let mut attempts = Attempts::default();
    loop {
        // The library is read before the stored response. Otherwise an earlier try of this request
        // that commits in between would look like another writer.
        let latest = push.latest(&mut api.store.read().await?).await;
        let stored = readings::load(&mut api.store.read().await?, &push.library).await?;
        if let Some(response) =
            idempotency_key.stored_response(&mut api.store.read().await?).await?
        {
            return Ok(PushResponse { reading: push.echo(stored.reading.as_ref()), ..response });
        }
        let checked;
        (upload, checked) =
            monitor.over(Box::pin(push.check(api, upload, latest?, stored))).await?;
        let checked = match checked {
            Ok(checked) => checked,
            Err(problems) if push.header.return_problems => return Ok(listing(problems)),
            Err(problems) => return Err(DraftError::Invalid(problems).into()),
        };
        let reading = push.echo(checked.reading.as_ref());
        let outcome = if push.header.dry_run {
            push.dry_run(&mut api.store.read().await?, &checked).await
        } else {
            let (push, place) = (push.clone(), attempts.place());
            api.store
                .write_idempotent(idempotency_key.clone(), move |tx| {
                    Box::pin(push.commit(tx, checked, place))
                })
                .await
        };
        let is_overtaken =
            outcome.as_ref().is_err_and(|error| error.has_reason(ErrorReason::Stale));
        if push.header.dry_run || !is_overtaken {
            return outcome.map(|response| PushResponse { reading, ..response });
        }
        // The next round refuses a header that expects an older version, which needs no turn.
        let may_succeed = push.latest(&mut api.store.read().await?).await.is_ok();
        if may_succeed {
            monitor.over(Box::pin(attempts.retry(&api.store, &push.library))).await?;
        }
    }
}

pub(super) async fn find(
    api: &Api,
    member: &Member,
    request: &v1::FindPushRequest,
) -> Result<v1::FindPushResponse> {
    let library = member.own(&request.library)?;
    let connection = &mut api.store.read().await?;
    let response = idempotency::push_response(connection, &library, &request.request_id).await?;
    Ok(v1::FindPushResponse { response })
}

impl Push {
    pub(super) fn new(member: &Member, header: PushHeader) -> Result<Self> {
        let library = member.own(&header.library)?;
        let label = Some(&header.label).filter(|label| !label.is_empty());
        let label = label.map(|label| label.parse()).transpose()?;
        check_length("message", &header.message, MAX_MESSAGE_BYTES)?;
        header.reading.iter().try_for_each(reading::check)?;
        match header.expected_label.as_deref() {
            None if header.incremental => {
                return Err(refused!(
                    InvalidRequest,
                    "an incremental push names the version that it changes in expected_label"
                ));
            }
            None | Some("") => {}
            Some(expected) => drop(expected.parse::<Label>()?),
        }
        Ok(Self { member: member.clone(), library, label, header })
    }

    /// The reading for the response, if the header changes it. It is too large to be stored with
    /// every response.
    fn echo(&self, reading: Option<&Reading>) -> Option<Reading> {
        reading.filter(|_| self.header.reading.is_some() || self.header.forget_reading).cloned()
    }

    /// The library's latest version, if it is the one that the header expects.
    async fn latest(&self, connection: &mut Connection) -> Result<Option<Permit>> {
        let latest = access::find(connection, &self.member.partner, &self.library, None).await?;
        let label = latest.as_ref().map_or("", |latest| latest.id().label.as_str());
        match self.header.expected_label.as_deref() {
            Some(expected) if expected != label => {
                let [found, expected] =
                    [label, expected].map(|l| if l.is_empty() { "none" } else { l });
                Err(refused!(
                    Stale,
                    "the latest version of {} is {found}, and you expected {expected}; look at \
                     what changed, and push again",
                    *self.library,
                )
                .about(&self.library, None)
                .with(ErrorFact::Version, label))
            }
            _ => Ok(latest),
        }
    }

    #[tracing::instrument(name = "push.check", skip_all)]
    pub(super) async fn check(
        &self,
        api: &Api,
        mut upload: Upload,
        latest: Option<Permit>,
        stored: StoredReading,
    ) -> Result<(Upload, Result<Checked, Problems>)> {
        let base = match &latest {
            Some(latest) => api.store.outgoing_snapshot(latest).await?,
            None => Snapshot::default(),
        };
        let mut references = PushResolver::new(&api.store, &self.member);
        let mut pages = PageWriter::new(api.store.clone(), &self.library, base.manifest());
        let Self { member, library, header, .. } = self.clone();
        blocking(move || {
            let sequence = latest.as_ref().map(Permit::sequence);
            let reading = reading::for_push(&library, &header, &stored)?;
            let holds_in_base = reading.as_ref().is_some_and(|new| match &stored.reading {
                // After a withdrawal, the latest version may be older than the stored reading.
                Some(old) => has_same_rule(new, old) && sequence >= Some(stored.sequence),
                None => {
                    has_same_rule(new, &Reading::default())
                        && base.manifest().commercial.pages.is_empty()
                }
            });
            upload.draft.follow(reading.as_ref().map(|reading| Rule::new(reading, holds_in_base)));
            let base = if header.incremental { Base::Amend(&base) } else { Base::Replace(&base) };
            let mut store = |page| if header.dry_run { Ok(()) } else { pages.write(&page) };
            let sealed = match upload.draft.seal(base, &mut references, &mut store) {
                Err(DraftError::Invalid(problems)) => return Ok((upload, Err(problems))),
                sealed => sealed?,
            };
            let content = NewVersion {
                summary: Summary::new(
                    &sealed.manifest,
                    &sealed.changes,
                    &header.message,
                    &member.holder,
                ),
                manifest: sealed.manifest.pack()?,
                pages: pages.finish(),
            };
            let reading = reading.map(|reading| learn(reading, &sealed.unlisted));
            Ok((upload, Ok(Checked { base: sequence, sealed, content, stored, reading })))
        })
        .await
    }

    /// Adds the version, unless another push came first or has an earlier place in the queue.
    pub(super) async fn commit(
        self,
        tx: &mut Tx,
        checked: Checked,
        place: Place,
    ) -> Result<PushResponse> {
        let connection = tx.connection();
        let latest = self.latest(connection).await?;
        if latest.as_ref().map(Permit::sequence) != checked.base
            || readings::revision(connection, &self.library).await? != checked.stored.revision
            || !place.is_first(connection, &self.library).await?
        {
            return Err(refused!(Stale, "another push to {} came first", *self.library));
        }
        let destination = self.destination(connection, &checked, latest).await?;
        let Checked { sealed, content, stored, reading, .. } = checked;
        let (version, created) = match destination {
            Destination::Latest(version) => (version, false),
            Destination::New(placement) => {
                (versions::publish(tx, &self.library, &placement, content).await?, true)
            }
        };
        match reading.filter(|reading| stored.reading.as_ref() != Some(reading)) {
            Some(reading) => {
                readings::replace(tx, &self.library, &stored, &reading, version.sequence).await?;
            }
            None if !created => {
                crate::store::usage::check_reserve(tx, &self.library.owner).await?;
                audit::unchanged();
            }
            None => {}
        }
        Ok(response(version, &sealed, created))
    }

    /// Reports the changes to the version that the records were checked against, even if another
    /// has followed it since.
    async fn dry_run(
        &self,
        connection: &mut Connection,
        checked: &Checked,
    ) -> Result<PushResponse> {
        let latest = self.latest(connection).await?;
        let version = match self.destination(connection, checked, latest).await? {
            Destination::Latest(version) => version,
            Destination::New(placement) => checked.content.summary.describe(
                &placement.id,
                placement.sequence,
                Access::Commercial,
            ),
        };
        Ok(response(version, &checked.sealed, false))
    }

    async fn destination(
        &self,
        connection: &mut Connection,
        checked: &Checked,
        latest: Option<Permit>,
    ) -> Result<Destination> {
        if let Some(version) = latest.as_ref().map(Permit::describe)
            && version.digest == checked.sealed.manifest.digest().to_string()
            && self.label.as_ref().is_none_or(|label| label.as_str() == version.label)
        {
            return Ok(Destination::Latest(version));
        }
        let placement = versions::next_placement(
            connection,
            &self.library,
            self.label.as_ref(),
            latest.as_ref(),
        );
        Ok(Destination::New(placement.await?))
    }
}

/// Where checked records belong in their library.
enum Destination {
    /// The latest version holds them already.
    Latest(v1::Version),
    New(versions::Placement),
}

fn response(version: v1::Version, sealed: &Sealed, created: bool) -> PushResponse {
    PushResponse {
        version: Some(version),
        created,
        added: sealed.changes.added.cast_signed(),
        changed: sealed.changes.changed.cast_signed(),
        removed: sealed.changes.removed.cast_signed(),
        ..PushResponse::default()
    }
}

fn listing(problems: Problems) -> PushResponse {
    audit::refused(ErrorReason::InvalidRecords);
    let problem_count = problems.count.cast_signed();
    PushResponse { problems: problems.listed, problem_count, ..PushResponse::default() }
}

//! Collects the audit facts of one call, and decides which partners see them.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError},
};

use keelhub_model::{Digest, PartnerId, VersionId};
use keelhub_proto::{
    descriptors,
    v1::{Access, AuditEntry, AuditKind, ErrorReason},
};

use super::{Buffer, ViewerEntry};

tokio::task_local! {
    static CURRENT: Option<Call>;
}

/// The methods of the contract, by their paths.
static METHODS: LazyLock<HashMap<String, Method>> = LazyLock::new(|| {
    let mut methods = HashMap::new();
    for service in descriptors().services() {
        for method in service.methods() {
            let name = method.name().to_owned();
            let writes = match (service.name(), method.name()) {
                ("PartnerService", _) => AuditKind::Administration,
                (_, "Share" | "Unshare") => AuditKind::Grant,
                _ => AuditKind::Write,
            };
            let options = method.method_descriptor_proto().options.as_ref();
            let is_read = options.is_some_and(|options| options.idempotency_level.is_some());
            let path = format!("/{}/{name}", service.full_name());
            methods.insert(path, Method { name, writes, is_read });
        }
    }
    methods
});

struct Method {
    name: String,
    /// The kind of audit entry that its writes get.
    writes: AuditKind,
    /// The contract says that it has no side effects.
    is_read: bool,
}

/// A call in progress. Its reads and its outcome go to the buffer when the last handle is dropped,
/// so a cancelled call is recorded too.
#[derive(Clone)]
pub(crate) struct Call(Arc<CallState>);

struct CallState {
    buffer: Arc<Buffer>,
    method: Option<&'static Method>,
    notes: Mutex<Notes>,
}

#[derive(Default)]
pub(super) struct Notes {
    /// The caller, and the subject of the call.
    pub entry: AuditEntry,
    /// The partner that owns the subject.
    pub owner: Option<String>,
    /// Each version that was opened, with the partner whose access was used.
    pub reads: BTreeMap<(VersionId, PartnerId), Access>,
    /// A grant that the call makes beside its main write.
    pub extra_grant: Option<AuditEntry>,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Outcome {
    #[default]
    Unfinished,
    Answered,
    Written,
    Refused(ErrorReason),
}

/// Runs `work` as part of `call`.
pub(crate) fn within<F: Future>(call: Option<Call>, work: F) -> impl Future<Output = F::Output> {
    CURRENT.scope(call, work)
}

/// The same, for work that blocks.
pub(crate) fn within_blocking<T>(call: Option<Call>, work: impl FnOnce() -> T) -> T {
    CURRENT.sync_scope(call, work)
}

pub(super) fn note(change: impl FnOnce(&mut Notes)) {
    if let Some(call) = Call::current() {
        change(&mut call.0.notes());
    }
}

impl Call {
    pub(crate) fn begin(buffer: Arc<Buffer>, path: &str, certificate: Digest) -> Self {
        let method = METHODS.get(path);
        let entry = AuditEntry {
            call: method.map(|method| method.name.clone()).unwrap_or_default(),
            certificate: certificate.to_string(),
            ..AuditEntry::default()
        };
        let notes = Mutex::new(Notes { entry, ..Notes::default() });
        Self(Arc::new(CallState { buffer, method, notes }))
    }

    pub(crate) fn current() -> Option<Self> {
        CURRENT.try_with(Clone::clone).ok().flatten()
    }

    /// The entries to commit with the call's write.
    pub(crate) fn written(&self) -> Vec<ViewerEntry> {
        let mut notes = self.0.notes();
        let mut all = notes.extra_grant.take().map_or_else(Vec::new, |grant| entries(&grant, []));
        if notes.outcome == Outcome::Answered {
            return all;
        }
        notes.outcome = Outcome::Written;
        let kind = self.0.method.map_or(AuditKind::Write, |method| method.writes);
        let entry = AuditEntry { kind: kind.into(), ..notes.entry.clone() };
        all.extend(match kind {
            AuditKind::Administration => entries(&entry, [PartnerId::OPERATOR, &entry.subject]),
            _ => entries(&entry, []),
        });
        all
    }

    /// Records the outcome, once the response or its first message is ready.
    pub(crate) fn end(self, refusal: Option<ErrorReason>) {
        let mut notes = self.0.notes();
        notes.outcome = match (refusal, notes.outcome) {
            (Some(reason), _) => Outcome::Refused(reason),
            // Reflection is not part of the contract and reveals no partner's data, so it gets no
            // entry.
            (None, Outcome::Unfinished) if self.0.method.is_some() => Outcome::Answered,
            (None, outcome) => outcome,
        };
    }
}

impl CallState {
    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for CallState {
    fn drop(&mut self) {
        let notes = std::mem::take(&mut *self.notes());
        self.buffer.add(notes.into_entries(self.method.is_some_and(|method| method.is_read)));
    }
}

impl Notes {
    fn into_entries(mut self, is_read: bool) -> Vec<ViewerEntry> {
        self.entry.set_kind(AuditKind::Read);
        if self.outcome != Outcome::Answered {
            self.entry.detail.clear();
        }
        let mut all: Vec<_> = (self.reads.iter())
            .flat_map(|((version, reader), access)| self.read(version, reader, *access, is_read))
            .collect();
        match self.outcome {
            Outcome::Answered if all.is_empty() || !is_read => {
                all.extend(entries(&self.entry, self.owner.as_deref()));
            }
            Outcome::Refused(reason) => {
                self.entry.set_kind(AuditKind::Refusal);
                self.entry.set_reason(reason);
                let is_unknown = reason == ErrorReason::CertificateRefused;
                all.extend(entries(&self.entry, is_unknown.then_some(PartnerId::OPERATOR)));
            }
            Outcome::Unfinished | Outcome::Answered | Outcome::Written => {}
        }
        all
    }

    fn read(
        &self,
        of: &VersionId,
        reader: &PartnerId,
        access: Access,
        is_read: bool,
    ) -> Vec<ViewerEntry> {
        let owner = of.library.owner.as_str();
        let is_wanted = is_read && self.outcome == Outcome::Answered;
        if owner == PartnerId::STD || owner == reader.as_str() && !is_wanted {
            return Vec::new();
        }
        let mut entry = AuditEntry {
            subject: of.library.to_string(),
            label: of.label.to_string(),
            access: access.into(),
            ..self.entry.clone()
        };
        if is_read {
            return entries(&entry, [owner]);
        }
        // The owner must not learn that the reader is publishing or ordering, or with whom. An
        // order also copies products with the other party's access, which the caller must not
        // learn.
        let mut all = Vec::new();
        if reader.as_str() == entry.partner {
            all = entries(&entry, []);
        } else {
            (entry.partner, entry.holder, entry.certificate) =
                (reader.to_string(), String::new(), String::new());
        }
        (entry.call, entry.detail) = (String::new(), "by a reference".to_owned());
        all.push(ViewerEntry { viewer: owner.to_owned(), entry });
        all
    }
}

/// One copy of the entry for the calling partner, and one for each of `others`.
fn entries<'a>(
    entry: &'a AuditEntry,
    others: impl IntoIterator<Item = &'a str>,
) -> Vec<ViewerEntry> {
    let mut viewers: Vec<_> = others.into_iter().chain([entry.partner.as_str()]).collect();
    viewers.retain(|viewer| !["", PartnerId::STD].contains(viewer));
    viewers.sort_unstable();
    viewers.dedup();
    viewers
        .into_iter()
        .map(|viewer| ViewerEntry { viewer: viewer.into(), entry: entry.clone() })
        .collect()
}

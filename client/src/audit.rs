//! Reading the audit log.

use std::{fmt::Display, time::SystemTime};

use keelhub_proto::v1::{AuditEntry, AuditKind, ListAuditEntriesRequest};

use crate::{Client, Result, client::PAGE_SIZE};

/// A query of the audit log. Each filter that is set must match.
#[derive(Clone, Debug)]
#[must_use = "nothing is asked until `list` is awaited"]
pub struct AuditBuilder {
    client: Client,
    request: ListAuditEntriesRequest,
}

impl Client {
    /// Begins a query of the audit log, which shows your own calls, the reads of your libraries and
    /// documents, and the operator's actions on your organisation. The operator sees administrative
    /// calls and refused certificates.
    pub fn audit(&self) -> AuditBuilder {
        AuditBuilder { client: self.clone(), request: ListAuditEntriesRequest::default() }
    }
}

impl AuditBuilder {
    /// Only entries of this kind.
    pub fn kind(mut self, kind: AuditKind) -> Self {
        self.request.set_kind(kind);
        self
    }

    /// Only this partner's calls.
    pub fn partner(mut self, id: impl Display) -> Self {
        self.request.partner = id.to_string();
        self
    }

    /// Only entries about this library: `owner/id`, or `id` for one of your own.
    pub fn library(mut self, library: impl Display) -> Self {
        self.request.library = library.to_string();
        self
    }

    /// Only entries of this time or later.
    pub fn since(mut self, time: SystemTime) -> Self {
        self.request.start_time = Some(time.into());
        self
    }

    /// The newest entries, newest first, and no more than `limit`.
    pub async fn list(self, limit: usize) -> Result<Vec<AuditEntry>> {
        let Self { client, mut request } = self;
        let mut entries = Vec::new();
        while entries.len() < limit {
            request.page_size =
                PAGE_SIZE.min((limit - entries.len()).try_into().unwrap_or(i32::MAX));
            let list = |r| async { client.audit_service().list_audit_entries(r).await };
            let page = client.call(request.clone(), list).await?;
            entries.extend(page.entries);
            if page.next_page_token.is_empty() {
                break;
            }
            request.page_token = page.next_page_token;
        }
        Ok(entries)
    }
}

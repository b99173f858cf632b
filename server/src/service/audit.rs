//! `keelhub.v1.AuditService`.

use keelhub_model::{LibraryName, PartnerId};
use keelhub_proto::v1::{
    AuditKind, ListAuditEntriesRequest, ListAuditEntriesResponse,
    audit_service_server::AuditService,
};
use tonic::{Request, Response};

use super::{Api, Reply, paging::Pagination};
use crate::{
    caller::Caller,
    error::{Result, refused},
    store::{audit::Filter, audit_scan},
};

#[tonic::async_trait]
impl AuditService for Api {
    async fn list_audit_entries(
        &self,
        request: Request<ListAuditEntriesRequest>,
    ) -> Reply<ListAuditEntriesResponse> {
        Ok(Response::new(list(self, &Caller::of(&request)?, request.into_inner()).await?))
    }
}

async fn list(
    api: &Api,
    caller: &Caller,
    mut request: ListAuditEntriesRequest,
) -> Result<ListAuditEntriesResponse> {
    let token = std::mem::take(&mut request.page_token);
    let size = std::mem::take(&mut request.page_size);
    let pagination = Pagination::of(&request, size, &token)?;
    let filter = filter(caller, request)?;
    if token.is_empty() {
        api.audit.flush().await;
    }
    let before =
        (pagination.after.number.unwrap_or(i64::MAX), pagination.after.name.parse().unwrap_or(0));
    let found = audit_scan::list(&api.store, caller, filter, before, pagination.limit()).await?;
    let (entries, next_page_token) = pagination.cut(
        &found,
        |(_, entry)| entry.clone(),
        |((time, tag), _)| (tag.to_string(), *time),
    );
    Ok(ListAuditEntriesResponse { entries, next_page_token })
}

fn filter(caller: &Caller, request: ListAuditEntriesRequest) -> Result<Filter> {
    let ListAuditEntriesRequest { kind, partner, library, start_time, .. } = request;
    if AuditKind::try_from(kind).is_err() {
        return Err(refused!(InvalidRequest, "this hub does not know that kind of entry"));
    }
    if !partner.is_empty() {
        partner.parse::<PartnerId>()?;
    }
    let subject = match library.as_str() {
        "" => library,
        name => LibraryName::parse_for(name, &caller.partner)?.to_string(),
    };
    let since = start_time.map_or(0, |time| {
        time.seconds.saturating_mul(1_000_000).saturating_add(i64::from(time.nanos / 1000))
    });
    Ok(Filter { kind, partner, subject, since })
}

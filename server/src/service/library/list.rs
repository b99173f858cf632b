//! Listing libraries, versions and grants.

use keelhub_model::PartnerId;
use keelhub_proto::v1;

use crate::{
    audit,
    caller::Member,
    error::Result,
    service::{Api, paging::Pagination},
    store::{self, Permit, access},
};

pub(super) async fn libraries(
    api: &Api,
    member: &Member,
    request: &v1::ListLibrariesRequest,
) -> Result<v1::ListLibrariesResponse> {
    let owner = Some(&request.owner).filter(|owner| !owner.is_empty());
    let owner: Option<PartnerId> = owner.map(|owner| owner.parse()).transpose()?;
    let list = format!("libraries {}", request.owner);
    let mut pagination = Pagination::new(list, request.page_size, &request.page_token)?;
    let cursor = pagination.cursor(&api.store, &member.partner).await?;
    let connection = &mut api.store.read().await?;
    let found = access::libraries(
        connection,
        &member.partner,
        owner.as_ref(),
        &pagination.after.name,
        pagination.limit(),
    )
    .await?;
    let (libraries, next_page_token) =
        pagination.cut(&found, Permit::describe, |permit| (permit.id().library.to_string(), 0));
    Ok(v1::ListLibrariesResponse { libraries, next_page_token, cursor })
}

pub(super) async fn versions(
    api: &Api,
    member: &Member,
    request: &v1::ListVersionsRequest,
) -> Result<v1::ListVersionsResponse> {
    let library = member.library(&request.library)?;
    let mut pagination =
        Pagination::new(format!("versions {library}"), request.page_size, &request.page_token)?;
    let cursor = pagination.cursor(&api.store, &member.partner).await?;
    let before = pagination.after.number.unwrap_or(i64::MAX);
    let connection = &mut api.store.read().await?;
    let found =
        access::versions(connection, &member.partner, &library, before, pagination.limit()).await?;
    if found.is_empty() && request.page_token.is_empty() {
        return Err(access::not_found(&library, None));
    } else if !found.is_empty() {
        audit::owned_by(library.owner.as_str());
    }
    let (versions, next_page_token) =
        pagination.cut(&found, Permit::describe, |permit| (String::new(), permit.sequence()));
    Ok(v1::ListVersionsResponse { versions, next_page_token, cursor })
}

pub(super) async fn grants(
    api: &Api,
    member: &Member,
    request: &v1::ListGrantsRequest,
) -> Result<v1::ListGrantsResponse> {
    let library = member.own(&request.library)?;
    let pagination =
        Pagination::new(format!("grants {}", *library), request.page_size, &request.page_token)?;
    let connection = &mut api.store.read().await?;
    access::newest(connection, &library).await?;
    let after = (pagination.after.name.as_str(), pagination.after.number.unwrap_or_default());
    let found = store::grants::list(connection, &library, after, pagination.limit()).await?;
    let (grants, next_page_token) = pagination.cut(
        &found,
        |grant| grant.describe(&library),
        |g| (g.grantee.clone(), g.sequence),
    );
    Ok(v1::ListGrantsResponse { grants, next_page_token })
}

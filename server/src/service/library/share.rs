//! Giving access and taking it away.

use keelhub_model::{Label, PartnerId};
use keelhub_proto::v1::{self, Access, ErrorCause, grant::Grantee};

use crate::{
    caller::{Member, Owned},
    error::{Result, refused},
    service::Api,
    store::{
        Connection, IdempotencyKey, Permit, access,
        grants::{self, Grant},
        partners, versions,
    },
};

pub(super) async fn share(
    api: &Api,
    member: Member,
    request: v1::ShareRequest,
) -> Result<v1::ShareResponse> {
    let idempotency_key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let asked = request.grant.unwrap_or_default();
    let library = member.own(&asked.library)?;
    let access = match Access::try_from(asked.access) {
        Ok(access) => access.max(Access::Technical),
        Err(_) => return Err(refused!(InvalidRequest, "the access is technical or commercial")),
    };
    let shared = library.clone();
    let write = api.store.write_idempotent(idempotency_key, move |tx| {
        Box::pin(async move {
            let (grant, version) =
                resolve(tx.connection(), &member, &library, asked, access).await?;
            let exposed = version.clone().at_most(access).describe();
            if exposed.withdrawn && grant.sequence != 0 {
                let id = version.id();
                return Err(refused!(
                    NotPossible,
                    "{id} is withdrawn for good; share another version"
                )
                .because(ErrorCause::VersionWithdrawn)
                .about(&id.library, Some(&id.label)));
            }
            grants::share(tx, &library, &grant, version.sequence()).await?;
            let exposed = Some(exposed).filter(|version| !version.withdrawn);
            let grant = Some(grant.describe(&library));
            Ok(v1::ShareResponse { grant, exposed, ..v1::ShareResponse::default() })
        })
    });
    with_properties(api, &shared, write.await?).await
}

/// Adds the exposed properties. Listing them reads the version, so it is no part of the write, and
/// their sample values are no part of the stored response.
async fn with_properties(
    api: &Api,
    library: &Owned,
    mut response: v1::ShareResponse,
) -> Result<v1::ShareResponse> {
    let Some(exposed) = &response.exposed else { return Ok(response) };
    let (access, sequence) = (exposed.access(), exposed.sequence);
    let permit =
        access::numbered(&mut api.store.read().await?, &library.owner, library, sequence).await?;
    if let Some(permit) = permit {
        let exposure = api.store.exposure(&permit.at_most(access)).await?;
        response.properties_truncated = exposure.truncated;
        response.properties = keelhub_model::exposure::all(exposure);
    }
    Ok(response)
}

pub(super) async fn exposure(
    api: &Api,
    member: &Member,
    request: v1::GetExposureRequest,
) -> Result<v1::GetExposureResponse> {
    let name = request.version.unwrap_or_default();
    member.own(&name.library)?;
    api.store.exposure(&api.permit(member, Some(name)).await?).await
}

pub(super) async fn unshare(
    api: &Api,
    member: Member,
    request: v1::UnshareRequest,
) -> Result<v1::UnshareResponse> {
    let idempotency_key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let asked = request.grant.unwrap_or_default();
    let library = member.own(&asked.library)?;
    let write = api.store.write_idempotent(idempotency_key, move |tx| {
        Box::pin(async move {
            let (target, version) =
                resolve(tx.connection(), &member, &library, asked, Access::Unspecified).await?;
            let removed = grants::unshare(tx, &library, &target, version.sequence()).await?;
            let remaining = grants::overlapping(tx.connection(), &library, &target).await?;
            let describe =
                |grants: Vec<Grant>| grants.iter().map(|g| g.describe(&library)).collect();
            Ok(v1::UnshareResponse { removed: describe(removed), remaining: describe(remaining) })
        })
    });
    write.await
}

pub(super) async fn withdraw(
    api: &Api,
    member: Member,
    request: v1::WithdrawRequest,
) -> Result<v1::WithdrawResponse> {
    let idempotency_key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let name = request.version.unwrap_or_default();
    let library = member.own(&name.library)?;
    if Label::parse_or_latest(&name.label)?.is_none() {
        return Err(refused!(
            InvalidRequest,
            "name the version to withdraw by its own label, since this cannot be undone"
        ));
    }
    let write = api.store.write_idempotent(idempotency_key, move |tx| {
        Box::pin(async move {
            let version = access::require(tx.connection(), &member, &name).await?;
            versions::withdraw(tx, &library, &version).await?;
            let latest = access::find(tx.connection(), &member.partner, &library, None).await?;
            Ok(v1::WithdrawResponse {
                version: Some(v1::Version { withdrawn: true, ..version.describe() }),
                latest: latest.as_ref().map(Permit::describe),
            })
        })
    });
    write.await
}

/// The grant that a request means, and the version that it names, or else the newest.
async fn resolve(
    connection: &mut Connection,
    member: &Member,
    library: &Owned,
    asked: v1::Grant,
    access: Access,
) -> Result<(Grant, Permit)> {
    let grantee = match asked.grantee {
        Some(Grantee::All(true)) => grants::ALL.to_owned(),
        Some(Grantee::Partner(id))
            if id == member.partner.as_str() || id == PartnerId::OPERATOR =>
        {
            return Err(refused!(InvalidRequest, "{id} takes no grant; name another partner"));
        }
        Some(Grantee::Partner(id)) => partners::find(connection, &id.parse()?).await?.id,
        Some(Grantee::All(false)) | None => {
            return Err(refused!(InvalidRequest, "say whom the grant is for: one partner, or all"));
        }
    };
    if asked.label.is_empty() {
        let grant = Grant { grantee, sequence: 0, label: String::new(), access };
        return Ok((grant, access::newest(connection, library).await?));
    }
    let name = v1::VersionName { library: asked.library, label: asked.label };
    let version = access::require(connection, member, &name).await?;
    let label = version.id().label.to_string();
    Ok((Grant { grantee, sequence: version.sequence(), label, access }, version))
}

//! Partners and their certificates.

use keelhub_model::{Digest, PartnerId};
use keelhub_proto::v1::{self, Role};

use super::{Connection, Tx, sql::sql};
use crate::{
    clock::{self, timestamp},
    error::{Result, refused},
    pki::Issued,
};

/// What decides whether a certificate is let in.
pub(crate) struct Certificate {
    pub partner: String,
    pub holder: String,
    pub expires_at: i64,
    pub revoked_at: Option<i64>,
}

pub(crate) async fn certificate(
    connection: &mut Connection,
    fingerprint: Digest,
) -> Result<Option<Certificate>> {
    let found = sql!(
        "SELECT partner, holder, expires_at, revoked_at FROM certificates WHERE fingerprint = $1",
        fingerprint.to_string(),
    );
    Ok(found.optional(connection).await?.map(|(partner, holder, expires_at, revoked_at)| {
        Certificate { partner, holder, expires_at, revoked_at }
    }))
}

/// A number that changes whenever a grant or a certificate stops being good.
pub(crate) async fn access_epoch(connection: &mut Connection) -> Result<i64> {
    let epoch = sql!(
        "SELECT access_epoch + (SELECT COUNT(*) FROM certificates WHERE expires_at <= $1) FROM hub",
        clock::now(),
    );
    Ok(epoch.one::<(i64,)>(connection).await?.0)
}

pub(crate) async fn get(connection: &mut Connection, id: &PartnerId) -> Result<v1::Partner> {
    let found = sql!("SELECT id, name, roles, created_at FROM partners WHERE id = $1", id);
    let row = found.optional(connection).await?.ok_or_else(|| {
        refused!(
            NotFound,
            "there is no partner {id}; ask it for the id that `keelhub whoami` shows"
        )
    })?;
    describe(connection, row).await
}

/// The first partners whose ids come after `after`.
pub(crate) async fn list(
    connection: &mut Connection,
    after: &str,
    limit: u32,
) -> Result<Vec<v1::Partner>> {
    let page = sql!(
        "SELECT id, name, roles, created_at FROM partners WHERE id > $1 ORDER BY id LIMIT $2",
        after,
        limit,
    );
    let mut partners = Vec::new();
    for row in page.all(connection).await? {
        partners.push(describe(connection, row).await?);
    }
    Ok(partners)
}

async fn describe(
    connection: &mut Connection,
    (id, name, roles, created_at): (String, String, i64, i64),
) -> Result<v1::Partner> {
    let certificates = sql!(
        "SELECT fingerprint, holder, created_at, expires_at, revoked_at FROM certificates
         WHERE partner = $1 ORDER BY created_at, fingerprint",
        &id,
    );
    let certificate =
        |(fingerprint, holder, created, expires, revoked): (_, _, _, _, Option<i64>)| {
            v1::Certificate {
                fingerprint,
                holder,
                create_time: Some(timestamp(created)),
                expire_time: Some(timestamp(expires)),
                revoke_time: revoked.map(timestamp),
            }
        };
    Ok(v1::Partner {
        certificates: certificates.all(connection).await?.into_iter().map(certificate).collect(),
        id,
        name,
        roles: (0..63).filter(|role| roles & (1 << role) != 0).collect(),
        create_time: Some(timestamp(created_at)),
    })
}

pub(crate) async fn add(
    tx: &mut Tx,
    id: &PartnerId,
    name: &str,
    roles: &[Role],
    certificate: &Issued,
) -> Result<()> {
    let insert = sql!(
        "INSERT INTO partners (id, name, roles, created_at) VALUES ($1, $2, $3, $4)
         ON CONFLICT DO NOTHING",
        id,
        name,
        roles.iter().fold(0_i64, |bits, role| bits | 1 << i32::from(*role)),
        clock::now(),
    );
    if insert.run(&mut tx.connection).await? == 0 {
        return Err(refused!(
            AlreadyExists,
            "the partner id {id} is taken, and an id is never given out again; choose another"
        ));
    }
    add_certificate(tx, id, certificate).await
}

async fn add_certificate(tx: &mut Tx, id: &PartnerId, certificate: &Issued) -> Result<()> {
    let insert = sql!(
        "INSERT INTO certificates (fingerprint, partner, holder, created_at, expires_at)
         VALUES ($1, $2, $3, $4, $5)",
        certificate.fingerprint.to_string(),
        id,
        &certificate.holder,
        clock::now(),
        certificate.expires_at,
    );
    insert.run(&mut tx.connection).await.map(drop)
}

/// Revokes one certificate of a partner, or all.
pub(crate) async fn revoke(tx: &mut Tx, id: &PartnerId, only: Option<Digest>) -> Result<()> {
    let update = sql!(
        "UPDATE certificates SET revoked_at = COALESCE(revoked_at, $1)
         WHERE partner = $2 AND $3 IN ('', fingerprint)",
        clock::now(),
        id,
        only.map(|fingerprint| fingerprint.to_string()).unwrap_or_default(),
    );
    if update.run(&mut tx.connection).await? == 0 {
        return Err(refused!(
            NotFound,
            "{id} has no such certificate; `keelhub partner list` shows the fingerprints"
        ));
    }
    tx.narrows_access = true;
    Ok(())
}

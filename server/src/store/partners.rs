//! Partners and their certificates.

use keelhub_model::{Digest, PartnerId};
use keelhub_proto::v1::{self, ErrorCause, ErrorFact, Role};
use prost::Message;

use super::{Connection, Tx, sql::sql, usage};
use crate::{
    clock::{self, timestamp},
    error::{Result, refused},
};

/// Certificates are kept for ever, so a partner may not add them without end.
const RENEWALS_A_DAY: i64 = 200;
const DAY: i64 = 24 * 3600 * 1_000_000;
/// The most certificates that are listed with a partner.
const MAX_LISTED: u32 = 1000;
/// The size of a certificate's row and index entries, without its holder.
const CERTIFICATE_BYTES: usize = 400;

/// A certificate to enrol for a partner.
pub(crate) struct NewCertificate {
    pub pem: String,
    pub fingerprint: Digest,
    pub holder: String,
    pub expires_at: i64,
    /// The fingerprint of the authority that vouches for it.
    pub issuer: Digest,
    /// Another CA issued it, and the operator registered it.
    pub registered: bool,
    pub replaces: Option<Digest>,
}

/// The columns that decide whether a certificate is accepted.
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

/// A certificate that has neither expired nor been revoked.
pub(crate) struct Valid {
    pub partner: String,
    pub holder: String,
    pub fingerprint: String,
    pub issuer: String,
    pub expires_at: i64,
}

pub(crate) async fn valid_certificates(connection: &mut Connection) -> Result<Vec<Valid>> {
    let found = sql!(
        "SELECT partner, holder, fingerprint, issuer, expires_at FROM certificates
         WHERE revoked_at IS NULL AND expires_at > $1 ORDER BY partner, created_at",
        clock::now(),
    );
    let valid = |(partner, holder, fingerprint, issuer, expires_at)| Valid {
        partner,
        holder,
        fingerprint,
        issuer,
        expires_at,
    };
    Ok(found.all(connection).await?.into_iter().map(valid).collect())
}

/// Refuses unless the partner may renew this certificate.
pub(crate) async fn check_renewal(
    connection: &mut Connection,
    id: &PartnerId,
    fingerprint: Digest,
) -> Result<()> {
    let found = sql!(
        "SELECT registered, (SELECT COUNT(*) FROM certificates
                             WHERE partner = $1 AND replaces <> '' AND created_at > $2)
         FROM certificates WHERE fingerprint = $3 AND revoked_at IS NULL",
        id,
        clock::now() - DAY,
        fingerprint.to_string(),
    );
    match found.optional::<(i64, i64)>(connection).await? {
        None => Err(refused!(CertificateRefused, "your certificate has been revoked")
            .because(ErrorCause::CertificateRevoked)),
        Some((0, ..RENEWALS_A_DAY)) => Ok(()),
        Some((0, _)) => Err(refused!(
            LimitExceeded,
            "{id} is at the limit of {RENEWALS_A_DAY} renewals in a day; try again tomorrow"
        )
        .with(ErrorFact::Maximum, RENEWALS_A_DAY)),
        Some(_) => Err(refused!(
            NotPossible,
            "your certificate is from your own CA: get the next one there, and have the operator \
             register it"
        )
        .because(ErrorCause::ExternalCertificate)),
    }
}

/// Changes whenever access is taken away, or a certificate is revoked or expires.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct AccessEpoch {
    narrowings: i64,
    last_expiry: Option<i64>,
}

pub(crate) async fn access_epoch(connection: &mut Connection) -> Result<AccessEpoch> {
    let epoch = sql!(
        "SELECT access_epoch, (SELECT MAX(expires_at) FROM certificates WHERE expires_at <= $1)
         FROM hub",
        clock::now(),
    );
    let (narrowings, last_expiry) = epoch.one(connection).await?;
    Ok(AccessEpoch { narrowings, last_expiry })
}

/// A partner, without its certificates.
pub(crate) async fn find(connection: &mut Connection, id: &PartnerId) -> Result<v1::Partner> {
    let found = sql!("SELECT id, name, roles, created_at FROM partners WHERE id = $1", id);
    found.optional(connection).await?.map(describe).ok_or_else(|| {
        refused!(NotFound, "there is no partner {id}")
            .because(ErrorCause::UnknownPartner)
            .with(ErrorFact::Partner, id)
    })
}

/// A partner with its certificates.
pub(crate) async fn get(connection: &mut Connection, id: &PartnerId) -> Result<v1::Partner> {
    let partner = find(connection, id).await?;
    Ok(v1::Partner { certificates: listed_certificates(connection, &partner.id).await?, ..partner })
}

/// The first partners whose ids come after `after`, with their certificates. The list ends early
/// with the first partner that starts beyond `max_bytes`.
pub(crate) async fn list(
    connection: &mut Connection,
    after: &str,
    limit: u32,
    max_bytes: usize,
) -> Result<Vec<v1::Partner>> {
    let page = sql!(
        "SELECT id, name, roles, created_at FROM partners WHERE id > $1 ORDER BY id LIMIT $2",
        after,
        limit,
    );
    let (mut partners, mut bytes) = (Vec::new(), 0);
    for mut partner in page.all(connection).await?.into_iter().map(describe) {
        let is_last = bytes >= max_bytes;
        partner.certificates = listed_certificates(connection, &partner.id).await?;
        bytes += partner.encoded_len();
        partners.push(partner);
        if is_last {
            break;
        }
    }
    Ok(partners)
}

fn describe((id, name, roles, created_at): (String, String, i64, i64)) -> v1::Partner {
    v1::Partner {
        id,
        name,
        roles: (0..63).filter(|role| roles & (1 << role) != 0).collect(),
        create_time: Some(timestamp(created_at)),
        certificates: Vec::new(),
    }
}

/// A partner's certificates, oldest first. Of too many, the valid and then the newest are listed.
async fn listed_certificates(
    connection: &mut Connection,
    id: &str,
) -> Result<Vec<v1::Certificate>> {
    let certificates = sql!(
        "SELECT * FROM (
            SELECT fingerprint, holder, created_at, expires_at, revoked_at, issuer, registered,
                replaces
            FROM certificates WHERE partner = $1
            ORDER BY (revoked_at IS NULL AND expires_at > $2) DESC, created_at DESC LIMIT $3
         ) AS listed ORDER BY created_at, fingerprint",
        id,
        clock::now(),
        MAX_LISTED,
    );
    let certificate = |row: (_, _, _, _, Option<i64>, _, i64, _)| {
        let (fingerprint, holder, created, expires, revoked, issuer, registered, replaces) = row;
        v1::Certificate {
            fingerprint,
            holder,
            create_time: Some(timestamp(created)),
            expire_time: Some(timestamp(expires)),
            revoke_time: revoked.map(timestamp),
            issuer,
            registered: registered != 0,
            replaces,
        }
    };
    Ok(certificates.all(connection).await?.into_iter().map(certificate).collect())
}

/// A certificate's place in a chain of renewals.
pub(crate) struct Lineage {
    pub fingerprint: String,
    /// The fingerprint of the certificate that it was renewed from, or empty.
    pub replaces: String,
    pub is_revoked: bool,
}

/// All of a partner's certificates, oldest first.
pub(crate) async fn lineages(connection: &mut Connection, id: &PartnerId) -> Result<Vec<Lineage>> {
    let query = sql!(
        "SELECT fingerprint, replaces, revoked_at IS NOT NULL FROM certificates
         WHERE partner = $1 ORDER BY created_at, fingerprint",
        id,
    );
    let lineage =
        |(fingerprint, replaces, is_revoked)| Lineage { fingerprint, replaces, is_revoked };
    Ok(query.all(connection).await?.into_iter().map(lineage).collect())
}

pub(crate) async fn add(
    tx: &mut Tx,
    id: &PartnerId,
    name: &str,
    roles: &[Role],
    certificate: &NewCertificate,
) -> Result<()> {
    let insert = sql!(
        "INSERT INTO partners (id, name, roles, created_at, broadcasts_before)
         VALUES ($1, $2, $3, $4, (SELECT COALESCE(MAX(number), 0) FROM broadcasts))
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
        )
        .with(ErrorFact::Partner, id));
    }
    add_certificate(tx, id, certificate).await
}

pub(crate) async fn add_certificate(
    tx: &mut Tx,
    id: &PartnerId,
    certificate: &NewCertificate,
) -> Result<()> {
    let insert = sql!(
        "INSERT INTO certificates
         (fingerprint, partner, holder, created_at, expires_at, issuer, registered, replaces)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING",
        certificate.fingerprint.to_string(),
        id,
        &certificate.holder,
        clock::now(),
        certificate.expires_at,
        certificate.issuer.to_string(),
        i64::from(certificate.registered),
        certificate.replaces.map(|old| old.to_string()).unwrap_or_default(),
    );
    if insert.run(&mut tx.connection).await? == 0 {
        return Err(refused!(
            AlreadyExists,
            "this certificate is registered already, and never is again; ask its CA for another"
        ));
    }
    Ok(())
}

/// Adds the successor of the certificate `old`, and counts it towards the partner's total.
pub(crate) async fn renew(
    tx: &mut Tx,
    id: &PartnerId,
    old: Digest,
    certificate: &NewCertificate,
) -> Result<()> {
    // Checked in the write, so that no renewal slips past a revocation.
    check_renewal(&mut tx.connection, id, old).await?;
    usage::charge_reserve(tx, id, CERTIFICATE_BYTES + certificate.holder.len()).await?;
    add_certificate(tx, id, certificate).await
}

/// Revokes one certificate of a partner, or all.
pub(crate) async fn revoke(tx: &mut Tx, id: &PartnerId, only: Option<Digest>) -> Result<()> {
    let update = match only {
        Some(fingerprint) => sql!(
            "UPDATE certificates SET revoked_at = COALESCE(revoked_at, $1)
             WHERE partner = $2 AND fingerprint = $3",
            clock::now(),
            id,
            fingerprint.to_string(),
        ),
        None => sql!(
            "UPDATE certificates SET revoked_at = COALESCE(revoked_at, $1) WHERE partner = $2",
            clock::now(),
            id,
        ),
    };
    if update.run(&mut tx.connection).await? == 0 {
        return Err(refused!(NotFound, "{id} has no such certificate")
            .because(ErrorCause::UnknownCertificate)
            .with(ErrorFact::Partner, id));
    }
    tx.narrows_access = true;
    Ok(())
}

//! Who may read which version: the one place where that is decided.

use keelhub_model::{Kind, KindSet, Label, LibraryName, PartnerId, VersionId};
use keelhub_proto::v1::{self, Access, ErrorCause};
use prost::Message;

use super::{
    Connection,
    sql::{Statement, sql},
    summary::Summary,
};
use crate::{
    audit,
    caller::{Member, Owned},
    error::{Result, refused},
};

/// The access rule, as the start of a query. It defines `readable`: every version that partner `$1`
/// may read, with its access. `$rest` selects from that.
macro_rules! readable {
    ($rest:literal) => {
        concat!(
            "WITH rated AS NOT MATERIALIZED (
                SELECT v.library, v.sequence, v.label, v.previous, v.withdrawn_at, v.summary, CASE
                    WHEN v.owner = $1 THEN 2
                    WHEN v.withdrawn_at IS NOT NULL THEN 0
                    ELSE COALESCE((
                        SELECT MAX(g.access) FROM grants g
                        WHERE g.library = v.library AND g.grantee IN ($1, '*')
                            AND g.sequence IN (0, v.sequence)), 0)
                END AS access FROM versions v
            ), readable AS NOT MATERIALIZED (
                SELECT library, sequence, label, previous, withdrawn_at, summary, access
                FROM rated WHERE access > 0
            ) ",
            $rest
        )
    };
}

type Row = (String, i64, String, i64, Option<i64>, Vec<u8>, i64);

/// A version, and proof of how much of it one partner may read.
#[derive(Clone, Debug)]
pub(crate) struct Permit {
    reader: PartnerId,
    id: VersionId,
    sequence: i64,
    previous: i64,
    is_withdrawn: bool,
    summary: Summary,
    access: Access,
}

impl Permit {
    /// The partner whose access the permit proves.
    pub(crate) fn reader(&self) -> &PartnerId {
        &self.reader
    }

    pub(crate) fn id(&self) -> &VersionId {
        &self.id
    }

    pub(crate) fn sequence(&self) -> i64 {
        self.sequence
    }

    /// The sequence number of the version that was the latest before this one, or 0.
    pub(crate) fn previous(&self) -> i64 {
        self.previous
    }

    pub(super) fn published_at(&self) -> i64 {
        self.summary.published_at
    }

    pub(crate) fn access(&self) -> Access {
        self.access
    }

    /// The digest of the records that the permit covers.
    pub(super) fn digest(&self) -> &str {
        &self.summary.view(self.access).digest
    }

    /// The entities of the records that the permit covers.
    pub(crate) fn kinds(&self) -> KindSet {
        self.summary
            .view(self.access)
            .counts
            .keys()
            .filter_map(|name| Kind::from_name(name))
            .collect()
    }

    /// The same permit for no more than `access`.
    pub(crate) fn at_most(self, access: Access) -> Self {
        Self { access: self.access.min(access), ..self }
    }

    /// The entities that changed with this version, as far as the holder may know.
    pub(crate) fn touched(&self) -> &[String] {
        &self.summary.view(self.access).touched
    }

    /// The version as the holder may see it.
    pub(crate) fn describe(&self) -> v1::Version {
        let version = self.summary.describe(&self.id, self.sequence, self.access);
        v1::Version { withdrawn: self.is_withdrawn, ..version }
    }

    fn from_row(reader: &PartnerId, row: Row) -> Result<Self> {
        let (library, sequence, label, previous, withdrawn_at, summary, access) = row;
        Ok(Self {
            reader: reader.clone(),
            id: VersionId { library: library.parse()?, label: label.parse()? },
            sequence,
            previous,
            is_withdrawn: withdrawn_at.is_some(),
            summary: Summary::decode(summary.as_slice())?,
            access: level(access),
        })
    }
}

/// Converts the number in an `access` column.
pub(super) fn level(access: i64) -> Access {
    i32::try_from(access).ok().and_then(|access| access.try_into().ok()).unwrap_or_default()
}

async fn permits(
    connection: &mut Connection,
    reader: &PartnerId,
    query: Statement,
) -> Result<Vec<Permit>> {
    query.all(connection).await?.into_iter().map(|row| Permit::from_row(reader, row)).collect()
}

/// The version with this label, or else the latest, if `reader` may read it.
pub(crate) async fn find(
    connection: &mut Connection,
    reader: &PartnerId,
    library: &LibraryName,
    label: Option<&Label>,
) -> Result<Option<Permit>> {
    let query = match label {
        Some(label) => sql!(
            readable!("SELECT * FROM readable WHERE library = $2 AND label = $3"),
            reader,
            library,
            label,
        ),
        None => sql!(
            readable!(
                "SELECT * FROM readable WHERE library = $2 AND withdrawn_at IS NULL
                 ORDER BY sequence DESC LIMIT 1"
            ),
            reader,
            library,
        ),
    };
    Ok(permits(connection, reader, query).await?.pop())
}

/// The version that a request names. A version that the member may not read gets the same error as
/// one that does not exist.
pub(crate) async fn require(
    connection: &mut Connection,
    member: &Member,
    name: &v1::VersionName,
) -> Result<Permit> {
    let (library, label) = (member.library(&name.library)?, Label::parse_or_latest(&name.label)?);
    audit::about(&library, label.as_ref());
    let permit = find(connection, &member.partner, &library, label.as_ref()).await?;
    let permit = permit.ok_or_else(|| not_found(&library, label.as_ref()))?;
    audit::about(&library, Some(&permit.id.label));
    audit::owned_by(library.owner.as_str());
    Ok(permit)
}

pub(crate) fn not_found(library: &LibraryName, label: Option<&Label>) -> crate::error::Error {
    let suffix = label.map(|label| format!("@{label}")).unwrap_or_default();
    refused!(NotFound, "{library}{suffix} does not exist, or is not shared with you")
        .because(ErrorCause::UnknownVersion)
        .about(library, label)
}

/// The newest versions of a library that come before the sequence number `before`.
pub(crate) async fn versions(
    connection: &mut Connection,
    reader: &PartnerId,
    library: &LibraryName,
    before: i64,
    limit: u32,
) -> Result<Vec<Permit>> {
    let query = sql!(
        readable!(
            "SELECT * FROM readable WHERE library = $2 AND sequence < $3
             ORDER BY sequence DESC LIMIT $4"
        ),
        reader,
        library,
        before,
        limit,
    );
    permits(connection, reader, query).await
}

/// The version with this sequence number, if `reader` may read it.
pub(crate) async fn numbered(
    connection: &mut Connection,
    reader: &PartnerId,
    library: &LibraryName,
    sequence: i64,
) -> Result<Option<Permit>> {
    let query = readable!("SELECT * FROM readable WHERE library = $2 AND sequence = $3");
    Ok(permits(connection, reader, sql!(query, reader, library, sequence)).await?.pop())
}

/// The latest version of each of the next `limit` libraries after the name `after`. Without an
/// `owner`, it lists every owner's libraries except the built-in ones.
pub(crate) async fn libraries(
    connection: &mut Connection,
    reader: &PartnerId,
    owner: Option<&PartnerId>,
    after: &str,
    limit: u32,
) -> Result<Vec<Permit>> {
    // Each library is read from its newest version back, to the first that may be read. One whose
    // versions are all withdrawn still shows to its owner. No partner's id holds a wildcard.
    let query = sql!(
        readable!(
            ", named AS (
                SELECT library FROM versions WHERE owner = $1 AND library > $3
                UNION SELECT library FROM grants WHERE grantee IN ($1, '*') AND library > $3
            ), latest AS (
                SELECT library, COALESCE(
                    (SELECT sequence FROM readable
                     WHERE library = named.library AND withdrawn_at IS NULL
                     ORDER BY sequence DESC LIMIT 1),
                    (SELECT sequence FROM readable WHERE library = named.library
                     ORDER BY sequence DESC LIMIT 1)) AS sequence
                FROM named WHERE library LIKE $2 || '/%' OR $2 = '' AND library NOT LIKE 'std/%'
            ) SELECT * FROM readable WHERE (library, sequence) IN (
                SELECT * FROM latest WHERE sequence IS NOT NULL ORDER BY library LIMIT $4
            ) ORDER BY library"
        ),
        reader,
        owner.map_or("", PartnerId::as_str),
        after,
        limit,
    );
    permits(connection, reader, query).await
}

/// The latest version of every library that `reader` may read, the built-in ones aside.
pub(crate) async fn all_latest(
    connection: &mut Connection,
    reader: &PartnerId,
) -> Result<Vec<Permit>> {
    let mut latest = libraries(connection, reader, None, "", u32::MAX).await?;
    latest.retain(|permit| !permit.is_withdrawn);
    Ok(latest)
}

/// A version that the publisher's previous version already referred to, whether or not it is still
/// shared. Use it only to check those references again.
pub(crate) async fn carried(connection: &mut Connection, id: &VersionId) -> Result<Option<Permit>> {
    find(connection, &id.library.owner, &id.library, Some(&id.label)).await
}

/// The access of a grantee, or of `*`, to each version of a library that it may read, by sequence.
pub(super) async fn by_version(
    connection: &mut Connection,
    grantee: &str,
    library: &Owned,
    from_sequence: i64,
) -> Result<std::collections::BTreeMap<i64, Access>> {
    let query = sql!(
        readable!("SELECT sequence, access FROM readable WHERE library = $2 AND sequence >= $3"),
        grantee,
        &**library,
        from_sequence,
    );
    let rows = query.all::<(i64, i64)>(connection).await?;
    Ok(rows.into_iter().map(|(sequence, access)| (sequence, level(access))).collect())
}

/// The latest version of one's own library, or else the newest of the withdrawn ones.
pub(crate) async fn newest(connection: &mut Connection, library: &Owned) -> Result<Permit> {
    if let Some(latest) = find(connection, &library.owner, library, None).await? {
        return Ok(latest);
    }
    let newest = versions(connection, &library.owner, library, i64::MAX, 1).await?.pop();
    newest.ok_or_else(|| not_found(library, None))
}

//! Who may read which version: the one place where that is decided.

use std::sync::Arc;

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
    ($($rest:expr),+) => {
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
            $($rest),+
        )
    };
}

/// A sequence number above which partner `$1` may read no version of a library. Searches from the
/// newest version back start there, so they never pass over a library that is not shared.
macro_rules! newest_granted {
    ($library:literal) => {
        concat!(
            "(CASE WHEN ",
            $library,
            " LIKE $1 || '/%' OR EXISTS (
                SELECT 1 FROM grants
                WHERE library = ",
            $library,
            " AND grantee IN ($1, '*') AND sequence = 0
            ) THEN 9223372036854775807 ELSE (SELECT MAX(newest) FROM (
                SELECT MAX(sequence) AS newest FROM grants
                WHERE library = ",
            $library,
            " AND grantee = $1
                UNION ALL SELECT MAX(sequence) FROM grants
                WHERE library = ",
            $library,
            " AND grantee = '*'
            ) AS granted) END)"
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
    summary: Arc<Summary>,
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

    pub(super) fn is_withdrawn(&self) -> bool {
        self.is_withdrawn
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

    /// About how many bytes of memory it takes.
    pub(super) fn footprint(&self) -> usize {
        2048 + 2 * self.summary.encoded_len()
    }

    fn from_row(reader: &PartnerId, row: Row) -> Result<Self> {
        let (library, sequence, label, previous, withdrawn_at, summary, access) = row;
        Ok(Self {
            reader: reader.clone(),
            id: VersionId { library: library.parse()?, label: label.parse()? },
            sequence,
            previous,
            is_withdrawn: withdrawn_at.is_some(),
            summary: Summary::decode(summary.as_slice())?.into(),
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
                "SELECT * FROM readable WHERE library = $2 AND withdrawn_at IS NULL AND sequence <= ",
                newest_granted!("$2"),
                " ORDER BY sequence DESC LIMIT 1"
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
            "SELECT * FROM readable WHERE library = $2 AND sequence <= (SELECT MIN(bound) FROM (
                SELECT $3 - 1 AS bound UNION ALL SELECT COALESCE(",
            newest_granted!("$2"),
            ", 0)) AS bounds) ORDER BY sequence DESC LIMIT $4"
        ),
        reader,
        library,
        before.max(0),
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
    // The names of an owner's libraries lie between "owner/" and "owner0", since "0" follows "/".
    // Every name comes before "~".
    let (mut after, end) = match owner {
        Some(owner) => (after.max(&format!("{owner}/")).to_owned(), format!("{owner}0")),
        None => (after.to_owned(), "~".to_owned()),
    };
    let mut found = Vec::new();
    // A library whose shared versions are all withdrawn is left out, so one round may fall short.
    while found.len() < limit as usize {
        // A library whose versions are all withdrawn still shows to its owner.
        let query = sql!(
            readable!(
                ", named AS (
                    SELECT * FROM (
                        SELECT DISTINCT library FROM versions
                        WHERE owner = $1 AND library > $2 AND library < $3 ORDER BY library LIMIT $4
                    ) AS owned UNION SELECT * FROM (
                        SELECT DISTINCT library FROM grants
                        WHERE grantee = $1 AND library > $2 AND library < $3
                        ORDER BY library LIMIT $4
                    ) AS granted UNION SELECT * FROM (
                        SELECT DISTINCT library FROM grants
                        WHERE grantee = '*' AND library > $2 AND library < $3
                            AND ($5 = 1 OR library NOT LIKE 'std/%')
                        ORDER BY library LIMIT $4
                    ) AS public ORDER BY library LIMIT $4
                ), latest AS MATERIALIZED (
                    SELECT library, COALESCE(
                        (SELECT sequence FROM readable
                         WHERE library = named.library AND withdrawn_at IS NULL AND sequence <= ",
                newest_granted!("named.library"),
                " ORDER BY sequence DESC LIMIT 1),
                        (SELECT MAX(sequence) FROM versions WHERE library = named.library)
                    ) AS sequence FROM named
                ) SELECT l.library, l.sequence, v.label, v.previous, v.withdrawn_at, v.summary,
                    COALESCE((SELECT access FROM readable
                              WHERE library = l.library AND sequence = l.sequence), 0)
                FROM latest l JOIN versions v ON v.library = l.library AND v.sequence = l.sequence
                ORDER BY l.library"
            ),
            reader,
            &after,
            &end,
            limit,
            i64::from(owner.is_some()),
        );
        let round = permits(connection, reader, query).await?;
        let last = round.last().filter(|_| round.len() == limit as usize);
        let last = last.map(|permit| permit.id.library.to_string());
        found.extend(round.into_iter().filter(|permit| permit.access != Access::Unspecified));
        let Some(last) = last else { break };
        after = last;
    }
    found.truncate(limit as usize);
    Ok(found)
}

/// The latest version of every library that `reader` may read, the built-in ones aside.
pub(super) async fn all_latest(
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

/// The latest version of one's own library, or else the newest of the withdrawn ones.
pub(crate) async fn newest(connection: &mut Connection, library: &Owned) -> Result<Permit> {
    if let Some(latest) = find(connection, &library.owner, library, None).await? {
        return Ok(latest);
    }
    let newest = versions(connection, &library.owner, library, i64::MAX, 1).await?.pop();
    newest.ok_or_else(|| not_found(library, None))
}

//! Whose access changes with a grant or a version, worked out from the grants alone.
//!
//! This decides only who is told of a change. [`access`] decides what a partner may read, also when
//! it reads the event.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_model::LibraryName;
use keelhub_proto::v1::Access;

use super::{Connection, access, sql::sql};
use crate::error::Result;

/// The grantee that stands for every partner.
pub(crate) const ALL: &str = "*";

/// The newest version to which a write changes a reader's access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Change {
    pub sequence: i64,
    pub before: Access,
    pub after: Access,
}

impl Change {
    /// The change for a reader that has `kept` by another grant, unless that makes up for it.
    fn beside(self, kept: Access) -> Option<Self> {
        let (before, after) = (self.before.max(kept), self.after.max(kept));
        (before != after).then_some(Self { before, after, ..self })
    }
}

/// How a write changes the access of every partner but the library's owner.
#[derive(Debug, Default)]
pub(super) struct Changes {
    /// The change for the partners that are not named.
    pub general: Option<Change>,
    /// The partners for whom the change is another, or none.
    pub named: Vec<(String, Option<Change>)>,
}

impl Changes {
    fn new(general: Option<Change>, named: impl Iterator<Item = (String, Option<Change>)>) -> Self {
        Self { general, named: named.filter(|(_, change)| *change != general).collect() }
    }
}

/// One grantee's grants, by the sequence number of their version, or 0 for every version.
#[derive(Clone, Default)]
struct Grants(BTreeMap<i64, Access>);

impl Grants {
    fn get(&self, sequence: i64) -> Access {
        self.0.get(&sequence).copied().unwrap_or_default()
    }

    fn access_to(&self, sequence: i64) -> Access {
        self.get(0).max(self.get(sequence))
    }
}

/// Some of a library's grants, by grantee. None is for a single version that is withdrawn.
#[derive(Default)]
struct Readers {
    all: Grants,
    named: BTreeMap<String, Grants>,
}

impl Readers {
    fn new(rows: Vec<(String, i64, i64)>) -> Self {
        let mut readers = Self::default();
        for (grantee, sequence, level) in rows {
            let grants = match grantee.as_str() {
                ALL => &mut readers.all,
                _ => readers.named.entry(grantee).or_default(),
            };
            grants.0.insert(sequence, access::level(level));
        }
        readers
    }

    /// Reads the grants that reach the version `sequence`, or with 0 any version. For a `grantee`
    /// other than [`ALL`], it reads only the grants that reach that partner.
    async fn read(
        connection: &mut Connection,
        library: &LibraryName,
        grantee: &str,
        sequence: i64,
    ) -> Result<Self> {
        macro_rules! grants {
            ($which:literal $(, $value:expr)*) => {
                sql!(
                    concat!(
                        "SELECT g.grantee, g.sequence, g.access FROM grants g
                         WHERE g.library = $1 AND (g.sequence = 0 OR EXISTS (
                            SELECT 1 FROM versions v WHERE v.library = $1
                                AND v.sequence = g.sequence AND v.withdrawn_at IS NULL))",
                        $which
                    ),
                    library
                    $(, $value)*
                )
            };
        }
        let query = match (grantee, sequence) {
            (ALL, 0) => grants!(""),
            (ALL, _) => grants!(" AND g.sequence IN (0, $2)", sequence),
            (_, 0) => grants!(" AND g.grantee IN ($2, '*')", grantee),
            _ => {
                grants!(" AND g.grantee IN ($2, '*') AND g.sequence IN (0, $3)", grantee, sequence)
            }
        };
        Ok(Self::new(query.all(connection).await?))
    }

    /// The single versions that the grants are for.
    fn versions(&self) -> BTreeSet<i64> {
        let grants = self.named.values().chain([&self.all]);
        grants.flat_map(|grants| grants.0.keys().copied()).filter(|&number| number != 0).collect()
    }

    /// The changes to these `versions` when the grantee's grant for `sequence` becomes `access`.
    /// No access with the sequence number 0 removes all of the grantee's grants.
    fn regrant(
        mut self,
        (grantee, sequence, access): (&str, i64, Access),
        versions: &BTreeSet<i64>,
    ) -> Changes {
        let before = match grantee {
            ALL => std::mem::take(&mut self.all),
            partner => self.named.remove(partner).unwrap_or_default(),
        };
        let is_cleared = sequence == 0 && access == Access::Unspecified;
        let mut after = if is_cleared { Grants::default() } else { before.clone() };
        after.0.insert(sequence, access);
        let newest_first = versions.iter().rev().map(|&sequence| Change {
            sequence,
            before: before.access_to(sequence),
            after: after.access_to(sequence),
        });
        // One list for each level of a grant for every version, so that a reader's search passes
        // over no more entries than it has grants for single versions.
        let lists = BTreeMap::from([Access::Unspecified, Access::Technical].map(|kept| {
            let changes = newest_first.clone().filter_map(|change| change.beside(kept));
            (kept, changes.collect::<Vec<_>>())
        }));
        let newest = |kept: &Grants| {
            let list = lists.get(&kept.get(0))?;
            list.iter().find_map(|change| change.beside(kept.get(change.sequence)))
        };
        if grantee != ALL {
            return Changes::new(None, [(grantee.to_owned(), newest(&self.all))].into_iter());
        }
        let named = self.named.into_iter().map(|(partner, kept)| (partner, newest(&kept)));
        Changes::new(newest(&Grants::default()), named)
    }

    /// The changes when a version appears or disappears, given each reader's access to it.
    fn of_version(self, sequence: i64, change: impl Fn(Access) -> Change) -> Changes {
        let change = |access| (access != Access::Unspecified).then(|| change(access));
        let general = self.all.access_to(sequence);
        let named = (self.named.into_iter())
            .map(|(partner, grants)| (partner, change(general.max(grants.access_to(sequence)))));
        Changes::new(change(general), named)
    }
}

/// The changes that publishing the version `sequence` makes.
pub(super) async fn of_publishing(
    connection: &mut Connection,
    library: &LibraryName,
    sequence: i64,
) -> Result<Changes> {
    let readers = Readers::read(connection, library, ALL, sequence).await?;
    Ok(readers.of_version(sequence, |after| Change {
        sequence,
        before: Access::Unspecified,
        after,
    }))
}

/// The changes that withdrawing the version `sequence` is about to make.
pub(super) async fn of_withdrawing(
    connection: &mut Connection,
    library: &LibraryName,
    sequence: i64,
) -> Result<Changes> {
    let readers = Readers::read(connection, library, ALL, sequence).await?;
    Ok(readers.of_version(sequence, |before| Change {
        sequence,
        before,
        after: Access::Unspecified,
    }))
}

/// The changes that are about to be made by setting a grantee's access to the version `sequence`,
/// or with 0 to every version.
pub(super) async fn of_granting(
    connection: &mut Connection,
    library: &LibraryName,
    grant @ (grantee, sequence, _): (&str, i64, Access),
) -> Result<Changes> {
    let readers = Readers::read(connection, library, grantee, sequence).await?;
    let mut versions = readers.versions();
    let others = match sequence {
        // Versions without a grant of their own all change alike, so the newest stands for them.
        0 => sql!(
            "SELECT sequence FROM versions WHERE library = $1 AND withdrawn_at IS NULL
             ORDER BY sequence DESC LIMIT $2",
            library,
            (versions.len() as u64).cast_signed() + 1,
        ),
        _ => sql!(
            "SELECT sequence FROM versions
             WHERE library = $1 AND sequence = $2 AND withdrawn_at IS NULL",
            library,
            sequence,
        ),
    };
    versions.extend(others.all::<(i64,)>(connection).await?.into_iter().map(|(number,)| number));
    Ok(readers.regrant(grant, &versions))
}

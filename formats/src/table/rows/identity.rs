//! Which rows are the same item, and the key of each.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use keelhub_model::keys;

use super::{merge::Keys, table::Table};
use crate::{
    Error, ImportOptions, Origin, Reason, Remedy, TableKind,
    reporter::Reporter,
    table::{columns::choices, schema::item::Item},
    table_schema::{definition::RowKind, key::Fingerprint, role::fold},
    text::{count, list, quote},
};

/// The rows of all tables, by identity.
#[derive(Debug, Default)]
pub(crate) struct Identities {
    rows: Vec<Entry>,
}

/// Sorts rows of one identity together, and identical ones side by side.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    identity: Identity,
    technical: Fingerprint,
    commercial: Fingerprint,
    origin: Origin,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    kind: TableKind,
    id: String,
    /// The fingerprint of its cells in key columns.
    more: Option<Fingerprint>,
}

/// Rows that share an identity and differ.
#[derive(Debug)]
pub(crate) struct Conflict {
    id: String,
    rows: Vec<Origin>,
    /// Whether the rows are items, which key columns or variants can tell apart.
    of_items: bool,
}

impl Entry {
    fn is_item(&self) -> bool {
        self.identity.kind.definition().rows == RowKind::Items
    }
}

impl Identities {
    pub fn add(&mut self, kind: TableKind, item: Item, more: Option<Fingerprint>, origin: Origin) {
        let (technical, commercial) = item.fingerprints();
        let more = more.filter(|_| kind.definition().rows == RowKind::Items);
        let identity = Identity { kind, id: item.id, more };
        self.rows.push(Entry { identity, technical, commercial, origin });
    }

    /// Collapses identical rows and keys the rest. Without variants, some may be in conflict.
    pub fn resolve(
        mut self,
        options: &ImportOptions,
        reporter: &mut Reporter,
    ) -> (Keys, Vec<Conflict>) {
        self.rows.sort_unstable();
        self.collapse(reporter);
        let (mut keys, mut conflicts) = (Keys::default(), Vec::new());
        keys.by_row.reserve(self.rows.len());
        let kinds = TableKind::ALL.iter().copied();
        let keyed: Vec<_> = kinds.filter(|kind| choices::has_keys(*kind, options)).collect();
        for rows in self.rows.chunk_by(|a, b| a.identity == b.identity) {
            let ([first, ..], [.., last]) = (rows, rows) else { continue };
            let Identity { kind, id, .. } = &first.identity;
            let has_variants = || first.is_item() && choices::has_variants(*kind, options);
            let may_join = || has_variants() || first.is_item() && keyed.contains(kind);
            if kind.definition().rows == RowKind::Additions {
                keys.by_row.extend(rows.iter().map(|row| (row.origin, kind.key(id))));
            } else if rows.len() == 1 || first.technical == last.technical && may_join() {
                add_alike(&mut keys, rows, first.identity.more);
            } else if has_variants() {
                for alike in rows.chunk_by(|a, b| a.technical == b.technical) {
                    add_alike(&mut keys, alike, alike.first().map(|row| row.technical));
                }
            } else {
                let mut rows: Vec<_> = rows.iter().map(|row| row.origin).collect();
                rows.sort_unstable();
                conflicts.push(Conflict { id: id.clone(), rows, of_items: first.is_item() });
            }
        }
        if let Some(first) = keys.joined.keys().min() {
            let items = keys.joined.values().filter(|is_last| **is_last).count();
            reporter.warn(format!(
                "made {} of {} that differ only in commercial values, and kept all those values; \
                 the first is {}",
                count(items, "item"),
                count(keys.joined.len(), "row"),
                reporter.report.locate(*first)
            ));
        }
        conflicts.sort_unstable_by_key(|conflict| conflict.rows.first().copied());
        (keys, conflicts)
    }

    fn collapse(&mut self, reporter: &mut Reporter) {
        let mut repeats = Vec::new();
        self.rows.dedup_by(|later, first| {
            let same = (&later.identity, later.technical, later.commercial)
                == (&first.identity, first.technical, first.commercial);
            repeats.extend(same.then_some((later.origin, first.origin)));
            same
        });
        if let Some(&(later, first)) = repeats.iter().min() {
            let (later, first) = (reporter.report.locate(later), reporter.report.locate(first));
            reporter.warn(format!(
                "collapsed {}; {later} repeats {first}",
                count(repeats.len(), "identical row")
            ));
        }
    }
}

/// Keys rows that differ at most in commercial values. They make one item, so that the keys that
/// every reader sees say nothing about those values.
///
/// The nodes of an estimate are commercial themselves and each adds to its sum, so they are numbered.
fn add_alike(keys: &mut Keys, rows: &[Entry], hash: Option<Fingerprint>) {
    let last = rows.iter().map(|row| row.origin).max();
    for (number, row) in (1_usize..).zip(rows) {
        let Identity { kind, id, .. } = &row.identity;
        let is_numbered = *kind == TableKind::Cost && rows.len() > 1;
        let hash = hash.or(is_numbered.then_some(row.technical)).map(Fingerprint::short);
        let key = match hash {
            Some(hash) if is_numbered && number > 1 => {
                keys::variant(kind.entity(), id, &format!("{hash}-{number}"))
            }
            Some(hash) => keys::variant(kind.entity(), id, &hash),
            None => kind.key(id),
        };
        keys.by_row.insert(row.origin, key);
        if rows.len() > 1 && !is_numbered {
            keys.joined.insert(row.origin, Some(row.origin) == last);
        }
    }
}

/// Refuses each conflict, naming its rows and the columns in which they differ.
pub(crate) fn refuse(
    conflicts: &[Conflict],
    tables: &[Table],
    reporter: &mut Reporter,
) -> Result<(), Error> {
    let mut comparisons: Vec<_> = conflicts.iter().map(|_| Comparison::default()).collect();
    let members = conflicts
        .iter()
        .enumerate()
        .flat_map(|(at, conflict)| conflict.rows.iter().map(move |row| (*row, at)));
    let members: HashMap<_, _> = members.collect();
    for table in tables {
        for row in table.rows()? {
            let (origin, row) = row?;
            if let Some(comparison) = members.get(&origin).and_then(|at| comparisons.get_mut(*at)) {
                let cells = row.cells.into_iter().enumerate().filter(|(_, cell)| !cell.is_empty());
                comparison.add(cells.map(|(index, cell)| (table.header(index), cell)));
            }
        }
    }
    let ids = conflicts.iter().filter(|conflict| conflict.of_items).count();
    if ids > 1 {
        let source = match tables {
            [table] if table.columns.id_assumed && !table.header(table.columns.id).is_empty() => {
                format!(", unless {} is not the id column", quote(table.header(table.columns.id)))
            }
            _ => String::new(),
        };
        let message = format!("{ids} ids stand in rows that differ{source}");
        reporter.summarise(Reason::new(message, Remedy::DistinguishAllRows));
    }
    for (Conflict { id, rows, of_items }, comparison) in conflicts.iter().zip(comparisons) {
        let Some((first, others)) = rows.split_first() else { continue };
        let place = |other: &Origin| {
            if other.file == first.file {
                format!("row {}", other.row)
            } else {
                reporter.report.locate(*other)
            }
        };
        let message = format!(
            "the id {} is also in {}, with other values in {}",
            quote(id),
            list(others.iter().map(place)),
            list(comparison.differing().map(quote))
        );
        let reason = if *of_items {
            let headers = comparison.differing().map(str::to_owned).collect();
            Reason::new(message, Remedy::DistinguishRows { headers })
        } else {
            format!("{message}; keep one row, or give each an id of its own").into()
        };
        reporter.refuse(reporter.problem(*first, reason));
    }
    Ok(())
}

/// The cells of several rows, by folded header.
#[derive(Debug, Default)]
struct Comparison<'a> {
    rows: usize,
    columns: BTreeMap<String, (&'a str, usize, BTreeSet<String>)>,
}

impl<'a> Comparison<'a> {
    fn add(&mut self, cells: impl Iterator<Item = (&'a str, String)>) {
        self.rows += 1;
        for (header, cell) in cells.filter(|(header, _)| !header.is_empty()) {
            let (_, filled, values) =
                self.columns.entry(fold(header)).or_insert((header, 0, BTreeSet::new()));
            *filled += 1;
            if values.len() < 2 {
                values.insert(cell);
            }
        }
    }

    fn differing(&self) -> impl Iterator<Item = &str> {
        let columns = self.columns.values();
        columns
            .filter(|(_, filled, values)| *filled < self.rows || values.len() > 1)
            .map(|(header, ..)| *header)
    }
}

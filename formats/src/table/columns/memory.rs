//! The columns that a library's reading has for one kind of table, indexed by their names.

use std::collections::{HashMap, HashSet};

use keelhub_proto::v1::ColumnReading;

use super::name::{ColumnName, address};
use crate::{ImportOptions, TableKind, table_schema::role::fold};

/// How closely a remembered column matches one of a file. The closest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Match {
    /// The same header.
    Exact,
    /// The same header in another spelling.
    Folded,
    /// The same name, with another unit or under another header.
    Name,
}

/// The options of an import, with the remembered columns of one kind of table.
pub(crate) struct Memory<'a> {
    pub(super) kind: TableKind,
    pub(super) options: &'a ImportOptions,
    columns: Vec<&'a ColumnReading>,
    /// Under each spelling the positions of its columns, the commercial ones first.
    index: HashMap<(Match, String), Vec<usize>>,
}

impl<'a> Memory<'a> {
    pub fn new(kind: TableKind, options: &'a ImportOptions) -> Self {
        let columns: Vec<_> = remembered(kind, options).collect();
        let mut index = HashMap::<_, Vec<_>>::new();
        for (position, column) in columns.iter().enumerate() {
            let mut spellings = vec![(Match::Exact, column.header.clone())];
            if address(&column.header).is_none() {
                let ColumnName { whole, bare, .. } = ColumnName::feature(&column.header);
                let property = fold(&column.property);
                spellings.extend([
                    (Match::Folded, whole),
                    (Match::Name, bare),
                    (Match::Name, property),
                ]);
            }
            for spelling in spellings {
                index.entry(spelling).or_default().push(position);
            }
        }
        for positions in index.values_mut() {
            positions.sort_by_key(|&position| !columns[position].commercial);
        }
        Self { kind, options, columns, index }
    }

    /// The closest remembered column. Of equally close columns, a commercial one counts.
    pub(super) fn closest(&self, name: &ColumnName) -> Option<(Match, &'a ColumnReading)> {
        let found = spellings(name).filter_map(|spelling| {
            let position = *self.index.get(&spelling)?.first()?;
            Some((spelling.0, position, *self.columns.get(position)?))
        });
        let best = found.min_by_key(|(fit, position, it)| (*fit, !it.commercial, *position));
        best.map(|(fit, _, column)| (fit, column))
    }

    /// The headers of the library's commercial columns that match none of those `present`.
    pub fn vanished<'n>(&self, present: impl Iterator<Item = &'n ColumnName>) -> Vec<&'a str> {
        let present: HashSet<_> = present.flat_map(spellings).collect();
        let found: HashSet<_> =
            present.iter().filter_map(|it| self.index.get(it)).flatten().collect();
        let gone = self.columns.iter().enumerate().filter(|(at, _)| !found.contains(at));
        gone.filter(|(_, it)| it.commercial).map(|(_, it)| it.header.as_str()).collect()
    }
}

/// The entries of the index under which a file's column is looked for.
fn spellings(name: &ColumnName) -> impl Iterator<Item = (Match, String)> {
    let loose =
        [(Match::Folded, &name.whole), (Match::Name, &name.bare), (Match::Name, &name.whole)];
    let loose = loose.into_iter().filter(|_| !name.whole.is_empty());
    loose.map(|(fit, text)| (fit, text.clone())).chain([(Match::Exact, name.stored())])
}

pub(super) fn remembered(
    kind: TableKind,
    options: &ImportOptions,
) -> impl Iterator<Item = &ColumnReading> {
    let tables = options.reading.tables.iter().filter(move |table| table.kind == kind.name());
    tables.flat_map(|table| &table.columns)
}

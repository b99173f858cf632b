//! The records of a version that say what names mean: categories, synonyms, property types and
//! units. They apply to all of its sections, and to other versions.

use std::io;

use bytes::Bytes;
use foldhash::HashMap;
use keelhub_proto::Kind;

use super::block::ColumnName;
use crate::{
    KindSet, RawRecord, Snapshot,
    property::Measures,
    taxonomy::Taxonomy,
    words::{Synonyms, fold},
};

/// The most bytes of records in a vocabulary. A search holds those of all its versions at once.
const MAX_BYTES: usize = 32 << 20;
/// A vocabulary takes about this many times the bytes of its records.
const EXPANSION: usize = 6;
/// The most property types of one name whose columns a search reads.
const MAX_CONCEPTS_OF_A_NAME: usize = 1000;

#[derive(Debug, Default)]
pub(super) struct Vocabulary {
    pub taxonomy: Taxonomy,
    pub synonyms: Synonyms,
    /// The columns of the property types, by folded name.
    concepts: HashMap<String, Vec<ColumnName>>,
    /// The version's own units and their dimensions, by key.
    units: HashMap<String, RawRecord>,
    footprint: usize,
}

impl Vocabulary {
    /// The encoded records of a version's vocabulary, or `None` if they are too many.
    pub fn records(snapshot: &Snapshot) -> io::Result<Option<Vec<Bytes>>> {
        let mut kinds = KindSet::from([
            Kind::Term,
            Kind::PropertyType,
            Kind::LocalizedUnit,
            Kind::DimensionalExponents,
        ]);
        kinds |= Taxonomy::kinds();
        kinds |= Synonyms::kinds();
        let (mut records, mut bytes) = (Vec::new(), 0);
        for record in snapshot.of_kind(kinds) {
            let record = record?;
            bytes += record.as_bytes().len();
            if bytes > MAX_BYTES {
                return Ok(None);
            }
            records.push(record.detached().into_bytes());
        }
        Ok(Some(records))
    }

    /// Reads what [`Self::records`] gave.
    pub fn new(records: Vec<Bytes>) -> io::Result<Self> {
        let footprint = EXPANSION * records.iter().map(Bytes::len).sum::<usize>();
        let records: Vec<_> = records.into_iter().flat_map(RawRecord::frame).collect();
        let (mut concepts, mut units) = (HashMap::<_, Vec<_>>::default(), HashMap::default());
        let mut terms = HashMap::default();
        for record in &records {
            match record.kind() {
                Kind::Term => drop(terms.insert(record.key(), record)),
                Kind::PropertyType => {
                    let name = fold(record.text("name").unwrap_or_default());
                    let columns = concepts.entry(name).or_default();
                    if columns.len() < MAX_CONCEPTS_OF_A_NAME {
                        columns.push(ColumnName::of_concept(record.key()));
                    }
                }
                Kind::LocalizedUnit | Kind::DimensionalExponents => {
                    units.insert(record.key().to_owned(), record.detached());
                }
                _ => {}
            }
        }
        let term = |key: &str| Ok(terms.get(key).copied().cloned());
        let synonyms = Synonyms::from_records(records.iter().cloned().map(Ok), term)?;
        Ok(Self { taxonomy: Taxonomy::new(&records), synonyms, concepts, units, footprint })
    }

    /// The columns of the properties that have one of these names, or whose type has.
    pub fn columns<'a>(&'a self, names: &'a [ColumnName]) -> Vec<&'a ColumnName> {
        let concepts = names.iter().filter_map(|name| self.concepts.get(name.as_str())).flatten();
        names.iter().chain(concepts).collect()
    }

    /// Looks up the units of the version's properties.
    pub fn measures(&self) -> Measures<'_> {
        Measures::new(Box::new(|key| Ok(self.units.get(key).cloned())))
    }

    /// About how many bytes of memory it takes.
    pub fn footprint(&self) -> usize {
        self.footprint
    }
}

//! tantivy, in this process: a document for each product, in an index on disk.
//!
//! It is given no more work than the hub does. Words have no positions or frequencies, and numbers
//! go into the columns that answer its range queries.

use std::{hint::black_box, ops::Bound, path::Path, time::Instant};

use anyhow::Result;
use tantivy::{
    Index, Searcher, TantivyDocument, Term,
    collector::{Count, TopDocs},
    query::{BooleanQuery, Query, RangeQuery, TermQuery},
    schema::{FAST, Field, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions},
};
use tokio::task::block_in_place;

use crate::{
    catalog::PROPERTIES,
    figures::Meter,
    item::{Item, group_name},
    measures::{INDEXING, WORD_SEARCH},
    queries::{self, Found, HITS, Queries, Words},
};

/// For all of the writer's threads together.
const WRITER_BYTES: usize = 256 << 20;

pub async fn large(pumps: &[Item], queries: &Queries, meter: Meter<'_>) -> Result<()> {
    let (dir, start) = (tempfile::tempdir()?, Instant::now());
    let (index, text) = block_in_place(|| build(dir.path(), pumps))?;
    meter.record(INDEXING, start.elapsed().as_secs_f64());

    let searcher = index.reader()?.searcher();
    for (kind, queries) in &queries.words {
        let time = queries::warm_time(queries, async |words| search(&searcher, text, words));
        meter.record(WORD_SEARCH.of(kind), time.await?);
    }
    Ok(())
}

/// The committed index, and its field for the id, the name and the group.
fn build(dir: &Path, pumps: &[Item]) -> Result<(Index, Field)> {
    let words = TextFieldIndexing::default()
        .set_index_option(IndexRecordOption::Basic)
        .set_fieldnorms(false);
    let mut schema = Schema::builder();
    let text = TextOptions::default().set_indexing_options(words).set_stored();
    let text = schema.add_text_field("text", text);
    let numbers = PROPERTIES.map(|(name, ..)| schema.add_f64_field(name, FAST | STORED));

    let index = Index::create_in_dir(dir, schema.build())?;
    let mut writer = index.writer(WRITER_BYTES)?;
    for pump in pumps {
        let mut document = TantivyDocument::new();
        for words in [&pump.id, &pump.name, &group_name(pump.group)] {
            document.add_text(text, words);
        }
        for (field, value) in numbers.into_iter().zip(pump.values) {
            document.add_f64(field, value);
        }
        writer.add_document(document)?;
    }
    writer.commit()?;
    writer.wait_merging_threads()?;
    Ok((index, text))
}

fn search(searcher: &Searcher, field: Field, words: &Words) -> Result<Found> {
    let term = |word: &str| Term::from_field_text(field, word);
    let clause = |word: &str| -> Box<dyn Query> {
        if words.is_prefix {
            let end = term(&format!("{word}{}", char::MAX));
            Box::new(RangeQuery::new(Bound::Included(term(word)), Bound::Excluded(end)))
        } else {
            Box::new(TermQuery::new(term(word), IndexRecordOption::Basic))
        }
    };
    let query = BooleanQuery::intersection(words.text.split(' ').map(clause).collect());
    let (total, top) =
        searcher.search(&query, &(Count, TopDocs::with_limit(HITS).order_by_score()))?;
    for &(_, address) in &top {
        black_box(searcher.doc::<TantivyDocument>(address)?);
    }
    Ok(Found { total, hits: top.len() })
}

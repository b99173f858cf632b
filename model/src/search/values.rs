//! Reading the values of one property across a catalog.
//!
//! Visiting hundreds of sections costs several times as much as comparing their values. So the
//! columns of a property that is searched again are merged into one, which stays in the cache. The
//! first search does without, since merging takes longer than it.

use std::{io, ops::Range, sync::Arc};

use super::{
    block::{Column, ColumnBuilder, ColumnName, Columns, Content, narrow},
    cache::Key,
    catalog::Catalog,
};
use crate::{Digest, cancel};

/// The columns of a catalog with fewer sections are not merged.
const MIN_MERGED_SECTIONS: usize = 8;
/// Nor are those whose blocks take more stored bytes than this.
const MAX_MERGED_BYTES: u64 = 16 << 20;

/// The values that some consecutive products of a catalog have for a property.
pub(super) struct Run<'n> {
    /// The products' numbers in the catalog. The columns number them from 0.
    pub products: Range<usize>,
    blocks: Vec<(Arc<Columns>, &'n ColumnName)>,
}

impl Run<'_> {
    pub fn columns(&self) -> impl Iterator<Item = &Column> {
        self.blocks.iter().filter_map(|(block, name)| block.get(name))
    }
}

/// A property's values, in runs that cover all of a catalog's products in order. `names` are the
/// columns that may hold it.
pub(super) fn runs<'a>(
    catalog: &'a Catalog<'_>,
    names: &'a [&'a ColumnName],
) -> io::Result<impl Iterator<Item = io::Result<Run<'a>>>> {
    let merged = merged(catalog, names)?;
    let count = if merged.is_some() { 0 } else { catalog.section_count() };
    Ok(merged.map(Ok).into_iter().chain((0..count).map(|it| of_section(catalog, it, names))))
}

/// Whether any product of a catalog has one of these columns.
pub(super) fn exist(catalog: &Catalog<'_>, names: &[&ColumnName]) -> io::Result<bool> {
    for section in 0..catalog.section_count() {
        if of_section(catalog, section, names)?.columns().next().is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn of_section<'n>(
    catalog: &Catalog<'_>,
    section: usize,
    names: &[&'n ColumnName],
) -> io::Result<Run<'n>> {
    cancel::check()?;
    let (summary, mut blocks) = (catalog.summary(section), Vec::new());
    for &name in names {
        if summary.length(name.part()) > 0 && summary.filter.may_have_column(name) {
            blocks.push((catalog.block(section, name.part())?, name));
        }
    }
    Ok(Run { products: catalog.products_of(section), blocks })
}

/// All the values as one run, unless they are asked for the first time or are not worth merging.
fn merged<'n>(catalog: &Catalog<'_>, names: &[&'n ColumnName]) -> io::Result<Option<Run<'n>>> {
    let Some(&first) = names.first().filter(|_| catalog.section_count() >= MIN_MERGED_SECTIONS)
    else {
        return Ok(None);
    };
    let mut key = catalog.head.name.0.to_vec();
    key.extend(names.iter().flat_map(|name| name.as_str().bytes().chain([0xff])));
    let key = Digest::of(&key);
    let whole = |block| Run { products: 0..catalog.product_count(), blocks: vec![(block, first)] };
    if let Some(block) = catalog.cache.get(Key::Merged(key)) {
        return Ok(Some(whole(block)));
    }
    if !catalog.cache.contains(Key::Asked(key)) {
        catalog.cache.insert(Key::Asked(key), Arc::new(()), 0);
        return Ok(None);
    }
    let summaries = catalog.head.sections.iter();
    let lengths = summaries.flat_map(|it| names.iter().map(|name| it.length(name.part())));
    if lengths.sum::<u64>() > MAX_MERGED_BYTES {
        return Ok(None);
    }
    let block = catalog.cache.get_or_make(Key::Merged(key), || {
        let mut builder = ColumnBuilder::default();
        for section in 0..catalog.section_count() {
            let run = of_section(catalog, section, names)?;
            run.columns().for_each(|column| builder.add_column(column, narrow(run.products.start)));
        }
        let block = Columns { columns: vec![builder.finish(first.as_str().to_owned())] };
        let footprint = block.footprint();
        Ok((block, footprint))
    })?;
    Ok(Some(whole(block)))
}

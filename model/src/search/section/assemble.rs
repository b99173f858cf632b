//! Joining a section's properties and categories to its products, and making its blocks.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::{
    BuildError, Built,
    properties::{Entry, Heading, Value},
    scan::Scan,
};
use crate::{
    cancel,
    search::block::{
        Block, Categories, Column, ColumnBuilder, ColumnName, Columns, Filter, Interval, Lists,
        Locations, Numbers, Part, Summary, Words, narrow,
    },
    words::{fold, fold_value},
};

/// A text value as it was written, as it is compared, and as words.
struct Text<'a> {
    spelling: &'a str,
    value: String,
    words: String,
}

/// The values of one heading, each with its product.
#[derive(Default)]
struct Cells<'a> {
    numbers: Numbers,
    days: Numbers,
    texts: Vec<(&'a Text<'a>, u32)>,
    opaque: Vec<u32>,
}

pub(super) fn assemble(mut scan: Scan<'_>) -> Result<Built, BuildError> {
    let properties = std::mem::take(&mut scan.properties);
    let (key, products) = (scan.section.key, scan.products.len());
    let mut owned = Vec::with_capacity(scan.links.len());
    for (subject, property) in std::mem::take(&mut scan.links) {
        let Some(&product) = scan.numbers.get(&subject) else { continue };
        match properties.get(property) {
            Some(entry) => owned.push((product, entry)),
            None if scan.section.is_whole() => {}
            None => return Err(BuildError::Scattered),
        }
    }

    let text = |spelling| Text { spelling, value: fold_value(spelling), words: fold(spelling) };
    let texts: Vec<_> = properties.texts.values().into_iter().map(text).collect();
    let name = |entry: &Entry| properties.headings[entry.heading as usize].name.as_str();
    let preferences: HashSet<_> = (owned.iter().filter(|(_, entry)| entry.is_preferred))
        .map(|(product, entry)| (*product, name(entry)))
        .collect();
    let mut cells: Vec<Option<Cells<'_>>> = properties.headings.iter().map(|_| None).collect();
    let mut value_count = 0;
    for &(product, entry) in &owned {
        let values = properties.values(entry);
        for value in values {
            if let Value::Text(text) = value {
                scan.words_elsewhere.add_words(&texts[*text as usize].words, product);
            }
        }
        if entry.is_preferred
            || preferences.is_empty()
            || !preferences.contains(&(product, name(entry)))
        {
            cells[entry.heading as usize].get_or_insert_default().add(product, values, &texts);
        }
        value_count += values.len();
        scan.check_size(value_count)?;
    }
    cancel::check()?;

    let references = scan.categories.values();
    let membership = |(subject, category): &(u64, u32)| {
        Some((*scan.numbers.get(subject)?, references[*category as usize]))
    };
    let categories =
        Categories::new(products, scan.memberships.iter().filter_map(membership).collect());
    let positions = owned.iter().map(|(product, entry)| (*product, entry.position));
    let positions = Lists::from_pairs(products, positions);
    let locations = Locations::new(&scan.section.pages, scan.products, &positions);
    let words =
        Words { in_name: scan.words_in_name.finish(), elsewhere: scan.words_elsewhere.finish() };
    let columns = columns(&properties.headings, &cells);

    let mut blocks = vec![
        Block::new(key, Part::LOCATIONS, &locations)?,
        Block::new(key, Part::CATEGORIES, &categories)?,
        Block::new(key, Part::WORDS, &words)?,
    ];
    for (part, columns) in &columns {
        blocks.push(Block::new(key, *part, columns)?);
    }
    let names = columns.values().flat_map(|block| &block.columns).map(|column| &*column.name);
    let foreign = categories.references.iter().filter(|reference| reference.starts_with('/'));
    let (filter, foreign) = (Filter::new(words.all(), names), foreign.map(str::to_owned).collect());
    let summary = Summary::new(key, narrow(products), &blocks, filter, foreign);
    blocks.push(Block::new(key, Part::SUMMARY, &summary)?);
    Ok(Built { summary, blocks })
}

impl<'a> Cells<'a> {
    fn add(&mut self, product: u32, values: &[Value], texts: &'a [Text<'a>]) {
        for value in values {
            match value {
                Value::Number(number) => self.numbers.points.push((*number, product)),
                Value::Day(day) => self.days.points.push((*day, product)),
                Value::Text(text) => self.texts.push((&texts[*text as usize], product)),
                Value::Numbers(span) => self.numbers.intervals.push(Interval::new(product, **span)),
                Value::Days(span) => self.days.intervals.push(Interval::new(product, **span)),
                Value::Opaque => self.opaque.push(product),
            }
        }
    }
}

/// The blocks of columns. A heading is in the column of its name, and in that of its concept.
fn columns(headings: &[Heading], cells: &[Option<Cells<'_>>]) -> HashMap<Part, Columns> {
    let mut by_name = BTreeMap::<_, (Part, Vec<_>)>::new();
    for (heading, cells) in headings.iter().zip(cells) {
        let Some(cells) = cells else { continue };
        let concept = heading.concept.as_deref().map(ColumnName::of_concept);
        for name in concept.into_iter().chain([ColumnName::new(fold(&heading.name))]) {
            let part = name.part();
            by_name.entry(name.into_text()).or_insert((part, Vec::new())).1.push((heading, cells));
        }
    }
    let mut blocks = HashMap::<Part, Columns>::default();
    for (name, (part, members)) in by_name {
        blocks.entry(part).or_default().columns.push(column(name, &members));
    }
    blocks
}

fn column(name: String, members: &[(&Heading, &Cells<'_>)]) -> Column {
    let mut column = ColumnBuilder::default();
    for (heading, cells) in members {
        for (unit, numbers) in [(Some(&*heading.unit), &cells.numbers), (None, &cells.days)] {
            if !numbers.points.is_empty() || !numbers.intervals.is_empty() {
                let Numbers { points, intervals } = column.numbers(unit);
                points.extend(&numbers.points);
                intervals.extend(&numbers.intervals);
            }
        }
        for (text, product) in &cells.texts {
            column.add_text(&text.value, text.spelling, *product);
        }
        column.opaque.extend(&cells.opaque);
    }
    column.finish(name)
}

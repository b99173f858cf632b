//! What BMEcat and ETIM files have in common: products that stream past, one at a time.

mod detect;
mod language;
mod product;
mod records;
mod value;

use std::collections::{BTreeMap, HashMap, HashSet};

use keelhub_model::{Merge, RawRecord};
use keelhub_proto::v1::{Record, record::Entity};

pub use self::language::Language;
pub(crate) use self::{
    detect::read,
    product::{Class, Document, Feature, PRICE, Price, Product, Terms, Values},
    records::{group_key, membership_key, product_key},
    value::{Numbers, is_piece},
};
use crate::{
    Error, Format, ImportOptions, Origin, Sink,
    etim::Classes,
    input::Input,
    report::Log,
    table::key::Fingerprint,
    text::{count, list},
};

/// How many different things a warning tells apart.
const TALLIED: usize = 200;

/// What a file that changes an earlier catalog asks for, besides the records that it gave.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Update {
    /// What it replaces and deletes in the version that it is applied to.
    pub merge: Merge,
    /// Records that it refers to but does not define, such as a class. Add those that the version lacks.
    pub defaults: Vec<RawRecord>,
}

/// The shared records that the files of one import have given.
#[derive(Debug, Default)]
pub(crate) struct Given(HashSet<Fingerprint>);

/// Counts things by name, for one warning.
#[derive(Debug, Default)]
pub(crate) struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub fn add(&mut self, what: &str, number: usize) {
        let is_full = self.0.len() >= TALLIED && !self.0.contains_key(what);
        let what = if is_full { "others" } else { what };
        match self.0.get_mut(what) {
            Some(total) => *total += number,
            None if number > 0 => drop(self.0.insert(keelhub_model::excerpt(what), number)),
            None => {}
        }
    }

    /// `3 REMARKS, 1 SEGMENT`, the most frequent first.
    pub fn summary(&self) -> Option<String> {
        let mut entries = Vec::from_iter(&self.0);
        entries.sort_by_key(|(_, number)| std::cmp::Reverse(**number));
        let entries = entries.into_iter().map(|(what, number)| format!("{number} {what}"));
        Some(list(entries)).filter(|summary| !summary.is_empty())
    }
}

/// One file being read.
pub(crate) struct Catalog<'a> {
    pub options: &'a ImportOptions,
    pub numbers: Numbers,
    pub untaken: Tally,
    /// Set if the file changes an earlier catalog.
    pub update: Option<Update>,
    classes: Classes<'a>,
    name: String,
    file: u32,
    /// The line of each product so far.
    products: HashMap<Fingerprint, u32>,
    bulk_prices: usize,
    given: &'a mut Given,
    log: &'a mut Log,
    sink: &'a mut Sink<'a>,
}

impl<'a> Catalog<'a> {
    pub fn new(
        input: &Input,
        format: Format,
        options: &'a ImportOptions,
        given: &'a mut Given,
        log: &'a mut Log,
        sink: &'a mut Sink<'a>,
    ) -> Self {
        Self {
            options,
            numbers: Numbers::new(options.decimal),
            untaken: Tally::default(),
            update: None,
            classes: Classes::new(options.classes.as_ref()),
            name: input.name.clone(),
            file: input.register(format, log),
            products: HashMap::new(),
            bulk_prices: 0,
            given,
            log,
            sink,
        }
    }

    pub fn refuse(&mut self, line: u32, message: impl Into<String>) {
        let problem = self.log.problem(Origin { file: self.file, row: line }, message);
        self.log.refuse(problem);
    }

    /// The value, or nothing and a problem.
    pub fn accept<T>(&mut self, line: u32, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|message| self.refuse(line, message)).ok()
    }

    pub fn warn(&mut self, warning: &str) {
        self.log.warn(&format!("{}: {warning}", self.name));
    }

    pub fn emit(&mut self, line: u32, record: &Record) -> Result<(), Error> {
        let raw = RawRecord::new(record).map_err(|error| error.message);
        let Some(raw) = self.accept(line, raw).filter(|_| !self.log.is_refused()) else {
            return Ok(());
        };
        if let Some(update) = &mut self.update {
            update.merge.note(&raw);
        }
        self.log.report.records += 1;
        (self.sink)(raw, Origin { file: self.file, row: line }).map_err(Error::Sink)
    }

    /// Gives a record unless one with its key was given.
    pub fn define(&mut self, line: u32, key: &str, entity: impl Into<Entity>) -> Result<(), Error> {
        if self.given.0.insert(Fingerprint::of([key])) {
            self.emit(line, &Record::new(key, entity.into()))?;
        }
        Ok(())
    }

    /// As [`Self::define`], for a record that an update must not overwrite.
    fn mention(&mut self, line: u32, key: &str, entity: impl Into<Entity>) -> Result<(), Error> {
        let Some(update) = &mut self.update else { return self.define(line, key, entity) };
        if self.given.0.insert(Fingerprint::of([key])) {
            update.defaults.extend(RawRecord::new(&Record::new(key, entity.into())));
        }
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        let key = Fingerprint::of([key]);
        self.given.0.contains(&key) || self.products.contains_key(&key)
    }

    pub fn finish(mut self) {
        let untaken = self.untaken.summary().map(|summary| format!("not taken: {summary}"));
        let bulk = (self.bulk_prices > 0).then(|| {
            let products = count(self.bulk_prices, "product");
            format!("the prices of {products} are for more or less than one unit; see \"price quantity\"")
        });
        for warning in
            [self.classes.warning(), self.numbers.warning(), bulk, untaken].iter().flatten()
        {
            self.warn(warning);
        }
        if self.update.is_some() {
            self.log.report.update = self.update;
        }
    }
}

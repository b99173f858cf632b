//! Turns products into records one at a time, for the BMEcat and ETIM readers.

mod classes;
mod product;
mod records;
mod value;

use std::collections::{HashMap, HashSet};

use keelhub_model::RawRecord;
use keelhub_proto::v1::{Record, record::Entity};

use self::classes::Classes;
pub(crate) use self::{
    classes::is_feature,
    product::{Class, Document, Feature, PRICE, Price, Product, Terms, Values},
    records::{group_key, membership_key, product_key},
    value::{Numbers, is_piece},
};
use crate::{
    Error, Format, ImportOptions, Origin, Reason, Remedy, Update, input::Input, reporter::Reporter,
    sink::Sink, table::key::Fingerprint, tally::Tally, text::count,
};

/// The keys of the shared records, such as classes, that the files of one import have emitted.
#[derive(Debug, Default)]
pub(crate) struct EmittedKeys(HashSet<Fingerprint>);

/// The state of reading one BMEcat or ETIM file.
pub(crate) struct CatalogImport<'a> {
    pub options: &'a ImportOptions,
    pub numbers: Numbers,
    pub skipped: Tally,
    /// Set if the file changes an earlier catalog.
    pub update: Option<Update>,
    classes: Classes<'a>,
    name: String,
    file: u32,
    /// The line of each product so far.
    products: HashMap<Fingerprint, u32>,
    bulk_prices: usize,
    has_translations: bool,
    emitted: &'a mut EmittedKeys,
    reporter: &'a mut Reporter,
    sink: &'a mut Sink<'a>,
}

impl<'a> CatalogImport<'a> {
    pub fn new(
        input: &Input,
        format: Format,
        options: &'a ImportOptions,
        emitted: &'a mut EmittedKeys,
        reporter: &'a mut Reporter,
        sink: &'a mut Sink<'a>,
    ) -> Self {
        Self {
            options,
            numbers: Numbers::new(options.decimal),
            skipped: Tally::default(),
            update: None,
            classes: Classes::new(options.classes.as_ref()),
            name: input.name.clone(),
            file: input.register(format, reporter),
            products: HashMap::new(),
            bulk_prices: 0,
            has_translations: false,
            emitted,
            reporter,
            sink,
        }
    }

    pub fn refuse(&mut self, line: u32, reason: impl Into<Reason>) {
        let problem = self.reporter.problem(Origin { file: self.file, row: line }, reason);
        self.reporter.refuse(problem);
    }

    /// The value of `outcome`. An error is reported as a problem on `line`.
    pub fn accept<T>(&mut self, line: u32, outcome: Result<T, impl Into<Reason>>) -> Option<T> {
        outcome.map_err(|reason| self.refuse(line, reason)).ok()
    }

    pub fn warn(&mut self, reason: impl Into<Reason>) {
        let Reason { message, remedy } = reason.into();
        self.reporter.warn(Reason { message: format!("{}: {message}", self.name), remedy });
    }

    /// Counts texts that were skipped because they are not in the chosen language.
    pub fn skip_translations(&mut self, number: usize) {
        self.has_translations |= number > 0;
        self.skipped.add("texts in other languages", number);
    }

    pub fn emit(&mut self, line: u32, record: &Record) -> Result<(), Error> {
        let raw = RawRecord::new(record).map_err(|error| error.message);
        let Some(raw) = self.accept(line, raw).filter(|_| !self.reporter.is_refused()) else {
            return Ok(());
        };
        if let Some(update) = &mut self.update {
            update.merge.note(&raw);
        }
        self.reporter.report.records += 1;
        (self.sink)(raw, Origin { file: self.file, row: line }).map_err(Error::Sink)
    }

    /// Emits a shared record, unless one with its key was emitted before.
    pub fn define(&mut self, line: u32, key: &str, entity: impl Into<Entity>) -> Result<(), Error> {
        if self.emitted.0.insert(Fingerprint::of([key])) {
            self.emit(line, &Record::new(key, entity.into()))?;
        }
        Ok(())
    }

    /// As [`Self::define`], for a record that the file only refers to. An update adds it to its
    /// defaults, so that it does not overwrite the version's own.
    fn mention(&mut self, line: u32, key: &str, entity: impl Into<Entity>) -> Result<(), Error> {
        let Some(update) = &mut self.update else { return self.define(line, key, entity) };
        if self.emitted.0.insert(Fingerprint::of([key])) {
            update.defaults.extend(RawRecord::new(&Record::new(key, entity.into())));
        }
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        let key = Fingerprint::of([key]);
        self.emitted.0.contains(&key) || self.products.contains_key(&key)
    }

    pub fn finish(mut self) {
        let skipped = self.skipped.summary().map(|summary| Reason {
            message: format!("not taken: {summary}"),
            remedy: self.has_translations.then_some(Remedy::ChooseLanguage),
        });
        let bulk = (self.bulk_prices > 0).then(|| {
            let products = count(self.bulk_prices, "product");
            format!("the prices of {products} are for more or less than one unit; see \"price quantity\"").into()
        });
        for warning in
            [self.classes.warning(), self.numbers.warning(), bulk, skipped].into_iter().flatten()
        {
            self.warn(warning);
        }
        if self.update.is_some() {
            self.reporter.report.update = self.update;
        }
    }
}

//! What BMEcat and ETIM files have in common: products that stream past, one at a time.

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
    Error, Format, ImportOptions, Origin, Reason, Remedy, Sink, Update, input::Input, report::Log,
    table::key::Fingerprint, tally::Tally, text::count,
};

/// The shared records that the files of one import have given.
#[derive(Debug, Default)]
pub(crate) struct Given(HashSet<Fingerprint>);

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
    has_translations: bool,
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
            has_translations: false,
            given,
            log,
            sink,
        }
    }

    pub fn refuse(&mut self, line: u32, reason: impl Into<Reason>) {
        let problem = self.log.problem(Origin { file: self.file, row: line }, reason);
        self.log.refuse(problem);
    }

    /// The value, or nothing and a problem.
    pub fn accept<T>(&mut self, line: u32, outcome: Result<T, impl Into<Reason>>) -> Option<T> {
        outcome.map_err(|reason| self.refuse(line, reason)).ok()
    }

    pub fn warn(&mut self, reason: impl Into<Reason>) {
        let Reason { message, remedy } = reason.into();
        self.log.warn(Reason { message: format!("{}: {message}", self.name), remedy });
    }

    /// Counts texts that were skipped because they are not in the chosen language.
    pub fn skip_translations(&mut self, number: usize) {
        self.has_translations |= number > 0;
        self.untaken.add("texts in other languages", number);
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
        let untaken = self.untaken.summary().map(|summary| Reason {
            message: format!("not taken: {summary}"),
            remedy: self.has_translations.then_some(Remedy::ChooseLanguage),
        });
        let bulk = (self.bulk_prices > 0).then(|| {
            let products = count(self.bulk_prices, "product");
            format!("the prices of {products} are for more or less than one unit; see \"price quantity\"").into()
        });
        for warning in
            [self.classes.warning(), self.numbers.warning(), bulk, untaken].into_iter().flatten()
        {
            self.warn(warning);
        }
        if self.update.is_some() {
            self.log.report.update = self.update;
        }
    }
}

//! Turns products into records one at a time, for the BMEcat and ETIM readers.
//!
//! The features of one name are a column, and one decision holds for it in the whole import. So
//! each file is parsed once, while [`survey`] gathers the evidence and the products wait in a
//! [`spool`]. After the last file, [`decision`] judges each column and [`properties`] emits them.

mod classes;
mod decision;
mod feature;
mod interpret;
mod product;
mod properties;
mod records;
mod spool;
mod survey;
mod unit;
mod usage;
mod value;
mod wording;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    io,
};

use keelhub_model::{RawRecord, units::Currency};
use keelhub_proto::v1::{Record, record::Entity};

use self::{
    classes::Classes, decision::Decision, properties::PendingProduct, spool::Spool, survey::Survey,
    unit::UnitStyle,
};
use crate::{
    Error, Format, ImportOptions, Origin, Problem, Reason, Remedy, Update,
    input::Input,
    limits::check_shared,
    reporter::Reporter,
    sink::Sink,
    table::{Measure, choices},
    table_schema::key::Fingerprint,
    tally::Tally,
    text::{count, quote},
};

pub(crate) use self::{
    classes::is_feature,
    feature::{Feature, Source, Written},
    product::{Class, DELIVERY_TIME, Document, PRICE, Price, Product, Terms, WORKING_DAY},
    records::{group_key, membership_key, product_key},
    survey::names_code,
    unit::has_misleading_code,
    value::{Numbers, is_piece, is_whole},
};

/// The BMEcat and ETIM files of one import.
#[derive(Debug, Default)]
pub(crate) struct Catalogs {
    /// The keys of the shared records, such as classes, that have been emitted.
    emitted: HashSet<Fingerprint>,
    survey: Survey,
    /// The files that have been parsed, and whose products are waiting.
    files: Vec<CatalogFile>,
}

/// The state of one file that lasts until its products have been emitted.
#[derive(Debug)]
pub(crate) struct CatalogFile {
    pub numbers: Numbers,
    /// Set if the file changes an earlier catalog.
    pub update: Option<Update>,
    /// The currency of amounts that name none.
    pub currency: Option<&'static Currency>,
    /// Whether Keelhub wrote it, so that its features were judged before.
    pub is_own: bool,
    name: String,
    number: u32,
    units: UnitStyle,
    products: Spool<PendingProduct>,
}

/// The state of reading one BMEcat or ETIM file.
pub(crate) struct CatalogImport<'a> {
    pub options: &'a ImportOptions,
    pub file: CatalogFile,
    pub skipped: Tally,
    classes: Classes<'a>,
    /// The currency that the options give.
    given_currency: Option<&'static Currency>,
    /// The line of each product so far.
    products: HashMap<Fingerprint, u32>,
    bulk_prices: usize,
    has_translations: bool,
    shared: &'a mut Catalogs,
    reporter: &'a mut Reporter,
    sink: &'a mut Sink<'a>,
}

impl Catalogs {
    /// Decides how each feature is read, and emits the products of all files.
    pub fn finish(
        mut self,
        options: &ImportOptions,
        reporter: &mut Reporter,
        sink: &mut Sink,
    ) -> Result<(), Error> {
        let files = std::mem::take(&mut self.files);
        if files.is_empty() {
            return Ok(());
        } else if let Err(reason) = choices::currency(options) {
            reporter.refuse(Problem::new("currency", reason));
        }
        let is_update = files.iter().any(|file| file.update.is_some());
        let columns = std::mem::take(&mut self.survey).columns;
        let decisions = decision::decide(columns, options, is_update, reporter);
        files.into_iter().try_for_each(|file| {
            let sink = &mut |record, origin| sink(record, origin);
            CatalogImport::of(file, options, &mut self, reporter, sink).emit_products(&decisions)
        })
    }
}

impl CatalogFile {
    fn failed(&self, source: io::Error) -> Error {
        Error::Read { file: format!("the temporary copy of {}", self.name), source }
    }
}

impl<'a> CatalogImport<'a> {
    pub fn new(
        input: &Input,
        format: Format,
        options: &'a ImportOptions,
        shared: &'a mut Catalogs,
        reporter: &'a mut Reporter,
        sink: &'a mut Sink<'a>,
    ) -> Self {
        let file = CatalogFile {
            numbers: Numbers::new(options.decimal),
            update: None,
            currency: None,
            is_own: false,
            name: input.name.clone(),
            number: input.register(format, reporter),
            units: UnitStyle::default(),
            products: Spool::default(),
        };
        Self::of(file, options, shared, reporter, sink)
    }

    fn of(
        file: CatalogFile,
        options: &'a ImportOptions,
        shared: &'a mut Catalogs,
        reporter: &'a mut Reporter,
        sink: &'a mut Sink<'a>,
    ) -> Self {
        let given_currency = match choices::currency(options) {
            Ok(Some(Measure::Currency(currency))) => Some(currency),
            _ => None,
        };
        Self {
            options,
            file,
            skipped: Tally::default(),
            classes: Classes::new(options.classes.as_ref()),
            given_currency,
            products: HashMap::new(),
            bulk_prices: 0,
            has_translations: false,
            shared,
            reporter,
            sink,
        }
    }

    /// The currency of a price. The options give it if the file has none, or only a shared sign.
    pub fn currency(&self, text: &str) -> Option<&'static Currency> {
        let fits = |given: &&Currency| {
            text.is_empty() || Currency::candidates(text).any(|candidate| candidate == *given)
        };
        Currency::parse(text).or_else(|| self.given_currency.filter(fits))
    }

    /// Takes note of the names of a feature template or a class that the file defines.
    pub fn label<'n>(&mut self, id: &str, names: impl Iterator<Item = &'n str>, is_money: bool) {
        self.shared.survey.define(id, names, is_money);
    }

    /// The first of these names that speaks of money.
    pub fn money_label<'n>(&mut self, mut names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
        names.find(|name| self.shared.survey.wording.names_money(name))
    }

    /// A text that many features or prices will copy. One that is too long is a problem on `line`,
    /// and gives the empty text.
    pub fn shared_text<'t>(&mut self, line: u32, noun: &str, text: &'t str) -> &'t str {
        self.accept(line, check_shared(noun, text)).map_or("", |()| text)
    }

    pub fn refuse(&mut self, line: u32, reason: impl Into<Reason>) {
        let problem = self.reporter.problem(Origin { file: self.file.number, row: line }, reason);
        self.reporter.refuse(problem);
    }

    /// The value of `outcome`. An error is reported as a problem on `line`.
    pub fn accept<T>(&mut self, line: u32, outcome: Result<T, impl Into<Reason>>) -> Option<T> {
        outcome.map_err(|reason| self.refuse(line, reason)).ok()
    }

    pub fn warn(&mut self, reason: impl Into<Reason>) {
        let Reason { message, remedy } = reason.into();
        self.reporter.warn(Reason { message: format!("{}: {message}", self.file.name), remedy });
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
        if let Some(update) = &mut self.file.update {
            update.merge.note(&raw);
        }
        self.reporter.report.records += 1;
        (self.sink)(raw, Origin { file: self.file.number, row: line }).map_err(Error::Sink)
    }

    /// Emits a shared record, unless one with its key was emitted before.
    pub fn define(&mut self, line: u32, key: &str, entity: impl Into<Entity>) -> Result<(), Error> {
        if self.shared.emitted.insert(Fingerprint::of([key])) {
            self.emit(line, &Record::new(key, entity.into()))?;
        }
        Ok(())
    }

    /// As [`Self::define`], for a record that the file only refers to. An update adds it to its
    /// defaults, so that it does not overwrite the version's own.
    fn mention(&mut self, line: u32, record: &Record) -> Result<(), Error> {
        if !self.shared.emitted.insert(Fingerprint::of([&record.key])) {
            return Ok(());
        }
        let Some(update) = &mut self.file.update else { return self.emit(line, record) };
        update.defaults.extend(RawRecord::new(record));
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        let key = Fingerprint::of([key]);
        self.shared.emitted.contains(&key) || self.products.contains_key(&key)
    }

    /// Ends the parsing of the file.
    pub fn finish(mut self) {
        let skipped = self.skipped.summary().map(|summary| Reason {
            message: format!("not taken: {summary}"),
            remedy: self.has_translations.then_some(Remedy::ChooseLanguage),
        });
        let bulk = (self.bulk_prices > 0).then(|| {
            let products = count(self.bulk_prices, "product");
            format!("the prices of {products} are for more or less than one unit; see \"price quantity\"").into()
        });
        for warning in [self.classes.warning(), bulk, skipped].into_iter().flatten() {
            self.warn(warning);
        }
        self.shared.files.push(self.file);
    }

    fn emit_products(mut self, decisions: &[Decision]) -> Result<(), Error> {
        let mut usages = BTreeMap::new();
        let products = std::mem::take(&mut self.file.products).drain();
        for product in products.map_err(|source| self.file.failed(source))? {
            let product = product.map_err(|source| self.file.failed(source))?;
            self.complete(product, decisions, &mut usages)?;
        }
        let overruled = usages.iter().filter(|(_, usage)| usage.overrules_unit);
        for decision in overruled.filter_map(|(index, _)| decisions.get(*index)) {
            let name = quote(&decision.column.name);
            self.warn(format!("where {name} states a unit of its own, it keeps that unit"));
        }
        if let Some(warning) = self.file.numbers.warning() {
            self.warn(warning);
        }
        let report = &mut self.reporter.report;
        if let Some(file) = report.files.get_mut(self.file.number as usize) {
            file.columns = usage::reports(usages, decisions);
        }
        report.update = self.file.update.or(report.update.take());
        Ok(())
    }
}

//! Looks up ETIM codes in a library that was read from IXF.

use std::collections::HashMap;

use keelhub_model::{RawRecord, Snapshot, keys, units::Unit};
use keelhub_proto::Kind;

use super::{Feature, Written};
use crate::{Error, Reason, Remedy, tally::Tally, text::count};

pub(crate) struct Classes<'a> {
    model: Option<&'a Snapshot>,
    /// The records that were looked up and found: at most the whole model.
    found: HashMap<String, RawRecord>,
    misses: usize,
    missed: Tally,
}

impl<'a> Classes<'a> {
    pub fn new(model: Option<&'a Snapshot>) -> Self {
        Self { model, found: HashMap::new(), misses: 0, missed: Tally::default() }
    }

    /// The name and the synonyms of a class. Without a name, its id serves.
    pub fn class(&mut self, id: &str) -> Result<(String, Vec<String>), Error> {
        let class = if is_code(id, "EC") { self.coded(Kind::ProductClass, id)? } else { None };
        let aliases =
            class.iter().flat_map(|class| class.texts("aliases")).map(str::to_owned).collect();
        Ok((class.as_ref().and_then(|class| class.text("name")).unwrap_or(id).to_owned(), aliases))
    }

    /// Puts names in place of a feature's codes, and gives it the unit that it has in its class.
    pub fn resolve(&mut self, feature: &mut Feature) -> Result<(), Error> {
        if !is_feature(&feature.name) {
            return Ok(());
        }
        let code = feature.name.clone();
        let Some(concept) = self.coded(Kind::PropertyType, &code)? else { return Ok(()) };
        for value in feature.values.iter_mut().filter(|value| is_code(&value.text, "EV")) {
            if let Some(term) = self.coded(Kind::Term, &value.text)? {
                *value = Written::text(term.text("name").unwrap_or_default());
            }
        }
        if feature.unit.is_empty() {
            let is_number = matches!(concept.text("description"), Some("Numeric" | "Range"));
            match self.unit(&feature.class, &code)? {
                Some(unit) => feature.unit = unit,
                None if is_number => self.miss(&format!("{code} in {}", feature.class)),
                None => {}
            }
        }
        concept.text("name").unwrap_or(&code).clone_into(&mut feature.name);
        feature.code = code;
        Ok(())
    }

    /// None if the class lacks the feature, and empty if the feature has no unit.
    fn unit(&mut self, class: &str, feature: &str) -> Result<Option<String>, Error> {
        let key = keys::part(&keys::item(Kind::ProductClass, class), feature);
        let Some(property) = self.get(&key)? else { return Ok(None) };
        let reference = property.text("unit_of_measurement").unwrap_or_default();
        if let Some(unit) = Unit::from_reference(reference) {
            return Ok(Some(unit.code().to_owned()));
        }
        let unit = self.get(reference)?;
        let text =
            unit.as_ref().and_then(|unit| unit.text("unifact").or(unit.text("presentation")));
        Ok(Some(text.unwrap_or_default().to_owned()))
    }

    fn coded(&mut self, kind: Kind, code: &str) -> Result<Option<RawRecord>, Error> {
        let record = self.get(&keys::item(kind, code))?;
        if record.is_none() {
            self.miss(code);
        }
        Ok(record)
    }

    fn miss(&mut self, code: &str) {
        self.misses += 1;
        self.missed.add(&format!("of {code}"), 1);
    }

    fn get(&mut self, key: &str) -> Result<Option<RawRecord>, Error> {
        if let Some(model) = self.model.filter(|_| !self.found.contains_key(key))
            && let Some(record) = model.get(key).map_err(Error::Version)?
        {
            self.found.insert(key.to_owned(), record.detached());
        }
        Ok(self.found.get(key).cloned())
    }

    pub fn warning(&self) -> Option<Reason> {
        let (codes, which) = (count(self.misses, "ETIM code"), self.missed.summary()?);
        Some(match self.model {
            None => {
                Reason::new(format!("{codes} kept without names and units"), Remedy::GiveClassModel)
            }
            Some(_) => Reason::new(
                format!("the class model lacks the name or the unit of {codes} ({which})"),
                Remedy::GiveMatchingClassModel,
            ),
        })
    }
}

/// Whether a text is an ETIM code of a sort, such as `EF000227`, or `EFNL0016` for one country.
fn is_code(text: &str, sort: &str) -> bool {
    let is_number = |rest: &str| {
        rest.len() == 6
            && rest.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase())
            && rest.bytes().skip(2).all(|byte| byte.is_ascii_digit())
    };
    text.strip_prefix(sort).is_some_and(is_number)
}

pub(crate) fn is_feature(text: &str) -> bool {
    is_code(text, "EF")
}

/// Whether a text is the code of a feature in ETIM or in eCl@ss, such as `0173-1#02-BAF016#005` or
/// `BAF016005`.
pub(super) fn is_standard(text: &str) -> bool {
    let is_short = text.as_bytes().split_at_checked(3).is_some_and(|(letters, digits)| {
        letters.iter().all(u8::is_ascii_uppercase)
            && matches!(digits.len(), 3 | 6)
            && digits.iter().all(u8::is_ascii_digit)
    });
    is_short || is_feature(text) || text.starts_with("0173-1#")
}

//! What the user has said about an upload. Fields are named after the options of `keelhub push`.

use std::{collections::BTreeSet, str::FromStr};

use anyhow::{Context, Result};
use keelhub_formats::{ColumnRole, ImportOptions};

pub const KEY: &str = "key";
pub const COMMERCIAL: &str = "commercial-column";
/// With a header after it, names the field for that column's role.
pub const ROLE: &str = "role:";
/// With a role after it, says that no column has that role.
pub const NOT: &str = "not:";

/// The form of a review, as it was sent.
#[derive(Default)]
pub struct Submitted {
    pub choices: Choices,
    pub label: String,
    pub message: String,
    /// The label of the version that the user saw the changes from; empty for none.
    pub expect: String,
}

/// The fields that decide which records are published, and where. None is empty.
#[derive(Default, PartialEq)]
pub struct Choices(Vec<(String, String)>);

impl From<Vec<(String, String)>> for Submitted {
    fn from(fields: Vec<(String, String)>) -> Self {
        let mut form = Self::default();
        for (name, value) in fields {
            // Browsers send every line break as CR LF.
            let [name, value] = [name, value].map(|text| text.replace("\r\n", "\n"));
            match name.as_str() {
                "version" => value.trim().clone_into(&mut form.label),
                "message" => form.message = value,
                "expect" => form.expect = value,
                _ if value.is_empty() => {}
                _ => form.choices.0.push((name, value)),
            }
        }
        form.choices.0.sort_by(|(one, _), (other, _)| one.cmp(other));
        form
    }
}

impl Choices {
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn one(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    pub fn has(&self, name: &str, value: &str) -> bool {
        self.all(name).any(|own| own == value)
    }

    pub fn library(&self) -> &str {
        self.one("library").unwrap_or_default().trim()
    }

    /// The headers of the columns that something is said about.
    pub fn headers(&self) -> BTreeSet<&str> {
        self.roles()
            .map(|(header, _)| header)
            .chain(self.all(KEY))
            .chain(self.all(COMMERCIAL))
            .collect()
    }

    /// All but `classes` and `base`, which come from the hub.
    pub fn options(&self) -> Result<ImportOptions> {
        let list = |name| self.all(name).map(str::to_owned).collect();
        let mut options = ImportOptions::default();
        options.kind = self.parse("as")?;
        options.keys = list(KEY);
        options.variants = self.one("variants").is_some();
        options.commercial_columns = list(COMMERCIAL);
        options.sheets = list("sheet");
        options.decimal = self.parse("decimal")?;
        options.encoding = self.parse("encoding")?;
        options.language = self.parse("language")?;
        for (header, role) in self.roles() {
            let (role, header) = role.strip_prefix(NOT).map_or((role, header), |role| (role, ""));
            options.columns.push(ColumnRole { role: role.parse()?, header: header.to_owned() });
        }
        Ok(options)
    }

    fn roles(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().filter_map(|(name, role)| Some((name.strip_prefix(ROLE)?, role.as_str())))
    }

    fn parse<T>(&self, name: &str) -> Result<Option<T>>
    where
        T: FromStr<Err: std::error::Error + Send + Sync + 'static>,
    {
        let parse = |text: &str| text.trim().parse().with_context(|| format!("{name} {text:?}"));
        self.one(name).map(parse).transpose()
    }
}

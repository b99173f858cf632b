//! The fields of a query or a form, where names may repeat or depend on the data.

use std::{collections::HashMap, fmt::Display};

use maud::{Markup, html};
use serde::Deserialize;

use super::paths::Url;

/// Names and values, in the order in which they came.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "Vec<(String, String)>")]
#[must_use]
pub struct Params {
    fields: Vec<(String, String)>,
    /// The indexes of the fields of each name. The form of an order has several fields for each line.
    by_name: HashMap<String, Vec<usize>>,
}

impl From<Vec<(String, String)>> for Params {
    fn from(fields: Vec<(String, String)>) -> Self {
        let mut params = Self::default();
        for (name, value) in fields {
            params.push(name, value);
        }
        params
    }
}

impl Params {
    /// The values of one name, without the space around them.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.by_name.get(name).into_iter().flatten().map(|index| self.fields[*index].1.trim())
    }

    pub fn find(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// The first value of this name, or an empty one.
    pub fn get(&self, name: &str) -> &str {
        self.find(name).unwrap_or_default()
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn push(&mut self, name: impl Display, value: impl Display) {
        self.by_name.entry(name.to_string()).or_default().push(self.fields.len());
        self.fields.push((name.to_string(), value.to_string()));
    }

    /// The fields that hold something and pass the test.
    pub fn filter(&self, keep: impl Fn(&str, &str) -> bool) -> Self {
        let kept = self.fields.iter().filter(|(name, value)| {
            let value = value.trim();
            !value.is_empty() && keep(name, value)
        });
        kept.cloned().collect::<Vec<_>>().into()
    }

    pub fn only(&self, names: &[&str]) -> Self {
        self.filter(|name, _| names.contains(&name))
    }

    pub fn without(&self, names: &[&str]) -> Self {
        self.filter(|name, _| !names.contains(&name))
    }

    /// The address of a page with these as its query.
    pub fn at(&self, page: Url) -> Url {
        self.fields.iter().fold(page, |url, (name, value)| url.with(name, value))
    }

    /// Inputs that carry these through a form.
    pub fn hidden(&self) -> Markup {
        html! { @for (name, value) in &self.fields { input type="hidden" name=(name) value=(value); } }
    }
}

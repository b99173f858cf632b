//! The fields of a query or a form, where names may repeat or depend on the data.

use std::fmt::Display;

use maud::{Markup, html};
use serde::Deserialize;

use super::paths::Url;

/// Names and values, in the order in which they came.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(transparent)]
#[must_use]
pub struct Params(Vec<(String, String)>);

impl Params {
    /// The values of one name, without the space around them.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.trim())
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
        self.0.is_empty()
    }

    pub fn push(&mut self, name: impl Display, value: impl Display) {
        self.0.push((name.to_string(), value.to_string()));
    }

    /// The fields that hold something and pass the test.
    pub fn filter(&self, keep: impl Fn(&str, &str) -> bool) -> Self {
        let kept = self.0.iter().filter(|(name, value)| {
            let value = value.trim();
            !value.is_empty() && keep(name, value)
        });
        Self(kept.cloned().collect())
    }

    pub fn only(&self, names: &[&str]) -> Self {
        self.filter(|name, _| names.contains(&name))
    }

    pub fn without(&self, names: &[&str]) -> Self {
        self.filter(|name, _| !names.contains(&name))
    }

    /// The address of a page with these as its query.
    pub fn at(&self, page: Url) -> Url {
        self.0.iter().fold(page, |url, (name, value)| url.with(name, value))
    }

    /// Inputs that carry these through a form.
    pub fn hidden(&self) -> Markup {
        html! { @for (name, value) in &self.0 { input type="hidden" name=(name) value=(value); } }
    }
}

//! The part of a long list that one page shows.

use keelhub_workflows::text;
use maud::{Markup, html};

use crate::{parts, paths::Url};

/// At most `size` of `all`, after the first `skip`.
pub struct Window<'a, T> {
    all: &'a [T],
    start: usize,
    size: usize,
}

impl<'a, T> Window<'a, T> {
    /// A `skip` beyond the end gives the first page.
    pub fn new(all: &'a [T], skip: usize, size: usize) -> Self {
        Self { all, start: if skip < all.len() { skip } else { 0 }, size }
    }

    pub fn shown(&self) -> &'a [T] {
        &self.all[self.start..self.end()]
    }

    /// The `skip` of the next page, if there is one.
    pub fn next(&self) -> Option<usize> {
        Some(self.end()).filter(|end| *end < self.all.len())
    }

    /// Links to the pages before and after, at `url`. Nothing if one page holds all.
    pub fn pager(&self, url: &Url) -> Markup {
        let at = |skip| url.clone().with("skip", skip);
        let previous = (self.start > 0).then(|| self.start.saturating_sub(self.size));
        let [first, last, all] = [self.start + 1, self.end(), self.all.len()].map(text::number);
        let summary = format!("{first}–{last} of {all}");
        html! {
            @if self.shown().len() < self.all.len() {
                (parts::pager(summary, previous.map(at), self.next().map(at)))
            }
        }
    }

    fn end(&self) -> usize {
        self.all.len().min(self.start + self.size)
    }
}

//! Paging by the hub's tokens, which lead only forwards.

use keelhub_workflows::text;
use maud::{Markup, html};

use super::{params::Params, parts, paths::Url};

/// How many items a page shows.
pub const PAGE_SIZE: usize = 50;
/// How many tokens an address holds, and so how far back "Previous" leads.
const KEPT: usize = 10;

/// A page's number, and the tokens of the last pages up to it.
pub struct Paging<'a> {
    number: usize,
    tokens: Vec<&'a str>,
}

impl<'a> Paging<'a> {
    pub fn of(query: &'a Params) -> Self {
        let tokens: Vec<_> = query.all("after").collect();
        let number = query.get("page").parse().ok().filter(|_| !tokens.is_empty());
        Self { number: number.unwrap_or(0).max(tokens.len() + 1), tokens }
    }

    /// The token that asks for this page.
    pub fn token(&self) -> &str {
        self.tokens.last().copied().unwrap_or_default()
    }

    /// Leads to the neighbours of this page, in the list that begins at `first`.
    pub fn pager(&self, first: &Url, next_token: &str) -> Markup {
        let Self { number, tokens } = self;
        let url = |number: usize, tokens: &[&str]| {
            let kept = tokens.iter().skip(tokens.len().saturating_sub(KEPT));
            kept.fold(first.clone().with("page", number), |url, token| url.with("after", token))
        };
        let previous = match tokens.split_last() {
            Some((_, [])) => (*number == 2).then(|| first.clone()),
            Some((_, earlier)) => Some(url(number - 1, earlier)),
            None => None,
        };
        let next = (!next_token.is_empty())
            .then(|| url(number.saturating_add(1), &[tokens.as_slice(), &[next_token]].concat()));
        let summary = html! {
            "Page " (text::number(number))
            @if *number > 2 { " · " a href=(first) { "Back to the first" } }
        };
        html! { @if *number > 1 || next.is_some() { (parts::pager(summary, previous, next)) } }
    }
}

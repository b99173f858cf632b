//! Finds talk of money in a catalog's texts, and in the names of its groups and templates.

use std::collections::HashMap;

use crate::table::commercial;

/// The most names whose meaning is cached, and the longest of them.
const CACHED: usize = 20_000;
const CACHED_BYTES: usize = 250;

/// Caches the meaning of names, which repeat from product to product.
#[derive(Debug, Default)]
pub(super) struct Wording(HashMap<String, bool>);

impl Wording {
    /// Whether a name is that of a price, a discount or the like.
    pub fn names_money(&mut self, name: &str) -> bool {
        if let Some(known) = self.0.get(name) {
            return *known;
        }
        let is_money = commercial::names_commercial(name) || commercial::names_money(name);
        if self.0.len() >= CACHED {
            self.0.clear();
        }
        if name.len() <= CACHED_BYTES {
            self.0.insert(name.to_owned(), is_money);
        }
        is_money
    }

    /// Whether a text states a price or a discount: `610 EUR`, `EK: 610,00`, `35 % Rabatt`.
    pub fn mentions_money(&mut self, text: &str) -> bool {
        if !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return false;
        } else if commercial::mentions_price(text) {
            return true;
        }
        let parts = text.split(|c: char| c.is_whitespace() || matches!(c, ':' | '=' | '(' | ')'));
        let mut words = parts.filter(|word| !word.is_empty()).peekable();
        let mut before = "";
        while let Some(word) = words.next() {
            if word.starts_with(|c: char| c.is_ascii_digit()) {
                let figure = word.trim_end_matches([',', '.', ';']);
                let is_percent =
                    figure.ends_with('%') || words.next_if(|next| next.starts_with('%')).is_some();
                let has_cents = matches!(
                    figure.as_bytes(),
                    [.., b'.' | b',', _, b'0'..=b'9'] | [.., b',', b'-']
                );
                let after = words.peek().filter(|_| is_percent);
                if (is_percent || has_cents) && self.names_money(before)
                    || after.is_some_and(|after| self.names_money(after))
                {
                    return true;
                }
            }
            before = word;
        }
        false
    }
}

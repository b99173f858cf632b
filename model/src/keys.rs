//! Keys derived from ids and names, so that the same item has the same key in every file.
//!
//! Every record that belongs to an item has a key *beneath* the item's, which means that it starts
//! with the item's key and a slash:
//!
//! | Record | Key |
//! |---|---|
//! | a product | `product/BP-350` |
//! | one of several products with one id | `product/BP-350#9f2c41d07ab3` |
//! | its property | `product/BP-350/head` |
//! | the relation between the two | `product/BP-350/head/of` |
//! | a document with a long id | `document/`, the id's [`stem`], `~` and a hash |

use std::{borrow::Cow, fmt::Write as _};

use keelhub_proto::Kind;

use crate::schema;

/// Makes text one segment of a key, by percent-encoding `/`, `#`, `%` and control characters.
pub fn escape(text: &str) -> Cow<'_, str> {
    let is_special = |c: char| matches!(c, '/' | '#' | '%') || c.is_control();
    if !text.contains(is_special) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 4);
    for c in text.chars() {
        if is_special(c) {
            // Writing to a string cannot fail.
            let _ = write!(escaped, "%{:02X}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    Cow::Owned(escaped)
}

/// Whether records of this kind are *items*: neither properties nor parts of another record. A
/// breakdown's element belongs to its breakdown, but people think of it as an item.
pub fn is_item(kind: Kind) -> bool {
    kind == Kind::BreakdownElement
        || !schema::PROPERTIES.contains(&kind) && schema::entity(kind).subject.is_none()
}

/// The key of the item with this id.
pub fn item(kind: Kind, id: &str) -> String {
    [kind.name(), "/", &escape(id)].concat()
}

/// The start of an id or a name that is too long to go into a key whole.
pub fn stem(name: &str) -> Option<&str> {
    const STEM_BYTES: usize = 64;
    (name.len() > STEM_BYTES).then(|| &name[..name.floor_char_boundary(STEM_BYTES)])
}

/// The key of one of several items that share an id, told apart by `hash`.
pub fn variant(kind: Kind, id: &str, hash: &str) -> String {
    [kind.name(), "/", &escape(id), "#", &escape(hash)].concat()
}

/// The key of something that belongs to `owner`, such as a property.
pub fn part(owner: &str, name: &str) -> String {
    [owner, "/", &escape(name)].concat()
}

/// The key of the relation that ties the record at `key` to its owner.
pub fn link(key: &str) -> String {
    [key, "/of"].concat()
}

/// Whether `key` is that of the item with this id, of one of its variants, or made from its stem.
pub(crate) fn is_made_from(key: &str, kind: Kind, id: &str) -> bool {
    let after = |id| key.strip_prefix(kind.name())?.strip_prefix('/')?.strip_prefix(&*escape(id));
    after(id).is_some_and(|rest| rest.is_empty() || rest.starts_with('#'))
        || stem(id).and_then(after).is_some_and(|rest| rest.starts_with('~'))
}

/// Whether `key` starts with `owner` and a slash.
pub(crate) fn is_beneath(key: &[u8], owner: &[u8]) -> bool {
    matches!(key.strip_prefix(owner), Some([b'/', ..]))
}

/// The key of the item that `key` is, or lies beneath.
pub(crate) fn item_of(key: &str) -> &str {
    key.match_indices('/').nth(1).and_then(|(end, _)| key.get(..end)).unwrap_or(key)
}

/// [`item_of`] without a variant's hash, which is the same for all variants of one id.
pub(crate) fn family_of(key: &str) -> &str {
    let item = item_of(key);
    item.split_once('#').map_or(item, |(family, _)| family)
}

/// Whether `key` lies beneath an item whose key holds a hash of its content.
pub(crate) fn is_beneath_variant(key: &str) -> bool {
    let item = item_of(key);
    item.len() < key.len() && item.contains('#')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_one_segment_whatever_it_holds() {
        let key = link(&part(&variant(Kind::Product, "1/2\" #4%\n", "ab"), "m3/h"));
        assert_eq!(key, "product/1%2F2\" %234%25%0A#ab/m3%2Fh/of");
        assert_eq!(item_of(&key), "product/1%2F2\" %234%25%0A#ab");
        assert_eq!(family_of(&key), item(Kind::Product, "1/2\" #4%\n"));
    }
}

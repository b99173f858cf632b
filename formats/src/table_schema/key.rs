//! The keys of the records that tables give. They are stored, so a change here changes every
//! digest.

use std::borrow::Cow;

use keelhub_model::keys;
use keelhub_proto::Kind;
use sha2::{Digest, Sha256};

use super::role::Role;

/// The key of a record that several items can refer to.
pub(crate) fn shared(kind: Kind, id: &str) -> String {
    keys::item(kind, &bounded(id))
}

pub(crate) fn property(item: &str, name: &str) -> String {
    keys::part(item, &bounded(&folded(name).collect::<String>()))
}

/// A name without its letter case: the same for `Größe` and `GRÖSSE`.
pub(crate) fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase)
}

/// The key of an item's relation to `target`. It has more parts than any property's, so cannot
/// clash.
pub(crate) fn relation(item: &str, role: Role, target: &str) -> String {
    keys::link(&owned(item, role, target))
}

/// The key of a record that belongs to one item alone, such as a project's contract.
pub(crate) fn owned(item: &str, role: Role, id: &str) -> String {
    keys::part(&keys::part(item, role.name()), &bounded(id))
}

pub(crate) fn motivation(item: &str) -> String {
    keys::part(&keys::part(item, Role::Motivation.name()), "text")
}

/// A reference without the prefix that the keys of all elements share.
pub(crate) fn short(reference: &str) -> &str {
    reference.strip_prefix(&keys::item(Kind::BreakdownElement, "")).unwrap_or(reference)
}

fn bounded(name: &str) -> Cow<'_, str> {
    let Some(start) = keys::stem(name) else { return name.into() };
    format!("{start}~{}", Fingerprint::of([name.as_bytes()]).short()).into()
}

/// A short hash of some content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fingerprint([u8; 16]);

impl Fingerprint {
    /// The start of the SHA-256 of the parts, each after its length.
    pub fn of(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut hash = Sha256::new();
        for part in parts {
            hash.update((part.as_ref().len() as u64).to_le_bytes());
            hash.update(part);
        }
        Self(hash.finalize().first_chunk().copied().unwrap_or_default())
    }

    /// Twelve hexadecimal digits: enough to tell apart the records that share an id.
    pub fn short(self) -> String {
        hex::encode(&self.0[..6])
    }
}

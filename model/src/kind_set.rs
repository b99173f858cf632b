//! Sets of entity kinds.

use std::{fmt, ops::BitOrAssign};

use keelhub_proto::Kind;

/// A set of [`Kind`]s, as cheap to copy and test as a few integers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct KindSet([u64; Kind::ALL.len().div_ceil(64)]);

impl KindSet {
    /// Adds a kind.
    pub fn insert(&mut self, kind: Kind) {
        self.0[kind as usize / 64] |= 1 << (kind as usize % 64);
    }

    /// Whether the set holds this kind.
    pub fn contains(&self, kind: Kind) -> bool {
        self.0[kind as usize / 64] & (1 << (kind as usize % 64)) != 0
    }

    /// Whether the two sets have a kind in common.
    pub fn intersects(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).any(|(ours, theirs)| ours & theirs != 0)
    }

    /// Whether the set holds nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The kinds, in the order of the contract.
    pub fn iter(&self) -> impl Iterator<Item = Kind> + use<> {
        let set = *self;
        Kind::ALL.iter().copied().filter(move |kind| set.contains(*kind))
    }
}

impl BitOrAssign for KindSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(ours, theirs)| *ours |= theirs);
    }
}

impl Extend<Kind> for KindSet {
    fn extend<I: IntoIterator<Item = Kind>>(&mut self, kinds: I) {
        for kind in kinds {
            self.insert(kind);
        }
    }
}

impl FromIterator<Kind> for KindSet {
    fn from_iter<I: IntoIterator<Item = Kind>>(kinds: I) -> Self {
        let mut set = Self::default();
        set.extend(kinds);
        set
    }
}

impl From<Kind> for KindSet {
    fn from(kind: Kind) -> Self {
        Self::from_iter([kind])
    }
}

impl<const N: usize> From<[Kind; N]> for KindSet {
    fn from(kinds: [Kind; N]) -> Self {
        Self::from_iter(kinds)
    }
}

impl fmt::Debug for KindSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// Shows the kinds as alternatives: `zone or breakdown_element`.
impl fmt::Display for KindSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(Kind::name).collect::<Vec<_>>().join(" or "))
    }
}

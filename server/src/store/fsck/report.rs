//! The findings of `fsck`.

use std::fmt;

/// A fault in the stored data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The kind of the damaged object.
    pub kind: Kind,
    /// Its name, such as `example-pumps/catalog@2`.
    pub name: String,
    /// What is wrong with it.
    pub problem: String,
}

/// The kinds of object that can be damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The database's own structure, or one of its tables.
    Database,
    /// A library, in a way that concerns no one version.
    Library,
    /// A version of a library.
    Version,
    /// The content of a document or an attachment.
    Content,
    /// A partner's feed.
    Feed,
    /// An order.
    Order,
}

/// How much was checked.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Checked {
    /// Versions, each with both its digests.
    pub versions: u64,
    /// Pages of records.
    pub pages: u64,
    /// Contents of documents and attachments.
    pub contents: u64,
    /// Partners' feeds.
    pub feeds: u64,
    /// Orders, each with all its steps.
    pub orders: u64,
    /// How many faults were reported.
    pub faults: u64,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Database => "database",
            Self::Library => "library",
            Self::Version => "version",
            Self::Content => "content",
            Self::Feed => "feed",
            Self::Order => "order",
        })
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.kind, self.name, self.problem)
    }
}

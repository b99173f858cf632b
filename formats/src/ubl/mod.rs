//! UBL 2.1 `Order`, `OrderResponse`, `OrderChange` and `OrderCancellation` as steps of an order.
//!
//! [`order::read`](crate::order::read) gives a [`Message`]. The step that a message stands for
//! depends on the order's state: see [`Message::action`].

mod action;
mod line;
mod read;
mod skipped;
mod write;

use keelhub_proto::v1::{LineTerms, SourceDocument, Terms};

pub(crate) use self::read::read;
pub use self::write::{write, write_order};

/// The `DocumentType` of the reference in which an order's title travels.
const TITLE: &str = "Order title";

/// A UBL document about an order.
#[derive(Clone, Debug)]
pub struct Message {
    /// As it was named, for refusals.
    file: String,
    kind: Kind,
    number: String,
    note: String,
    project: String,
    title: String,
    lines: Vec<Line>,
    source: SourceDocument,
}

/// The new order that a UBL `Order` asks for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Issue {
    /// The id of the buyer's project. Empty if the document names none.
    pub project: String,
    /// The order's title. Empty if the document has none.
    pub title: String,
    /// Its lines.
    pub lines: Vec<LineTerms>,
}

impl Message {
    /// The buyer's number for the order.
    pub fn number(&self) -> &str {
        &self.number
    }

    /// The document's notes, a line each.
    pub fn note(&self) -> &str {
        &self.note
    }

    /// The file, byte for byte, to be kept with its step.
    pub fn source(&self) -> SourceDocument {
        self.source.clone()
    }

    /// The order to issue, if the document is an `Order`.
    pub fn as_issue(&self) -> Option<Issue> {
        let line =
            |line: &Line| LineTerms { line: line.id.clone(), terms: Some(line.stated.clone()) };
        (self.kind == Kind::Order).then(|| Issue {
            project: self.project.clone(),
            title: self.title.clone(),
            lines: self.lines.iter().map(line).collect(),
        })
    }
}

/// The type of a document, and for a response its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Order,
    Response(Answer),
    Change,
    Cancellation,
}

impl Kind {
    const fn root(self) -> &'static str {
        match self {
            Self::Order => "Order",
            Self::Response(_) => "OrderResponse",
            Self::Change => "OrderChange",
            Self::Cancellation => "OrderCancellation",
        }
    }

    const fn has_terms(self) -> bool {
        matches!(self, Self::Order | Self::Change | Self::Response(Answer::Amended))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Acknowledged,
    Accepted,
    Rejected,
    Amended,
}

impl Answer {
    const ALL: [Self; 4] = [Self::Acknowledged, Self::Accepted, Self::Rejected, Self::Amended];

    const fn code(self) -> &'static str {
        match self {
            Self::Acknowledged => "AB",
            Self::Accepted => "AP",
            Self::Rejected => "RE",
            Self::Amended => "CA",
        }
    }
}

/// The change that a document makes to a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Added,
    Changed,
    Kept,
    Dropped,
}

#[derive(Clone, Debug)]
struct Line {
    id: String,
    /// The file and the line in it.
    place: String,
    status: Status,
    /// A term that the document does not give is empty.
    stated: Terms,
    /// The unit that the price is for, if the document names one.
    price_unit: String,
    /// The seller offers another item.
    substituted: bool,
}

//! What the partners did and saw.
//!
//! An event is known by its words, such as `published example-pumps/pumps@2`. They also stand for
//! the version or the step that it announces.

use std::{collections::HashSet, fmt, ops::Range};

pub const SUPPLIER: &str = "example-pumps";
pub const YARD: &str = "example-yard";
pub const OWNER: &str = "example-shipping";

#[derive(Clone, Default)]
pub struct History {
    pub writes: Vec<Write>,
    pub reads: Vec<Read>,
    pub feeds: Vec<Feed>,
    /// Every version and step that the hub lists after the last fault.
    pub stock: Vec<Stored>,
    /// The supplier's feed, read after the last fault. The supplier has a part in every event.
    pub replay: Vec<String>,
}

/// A write, which was repeated until the hub took it or refused it.
#[derive(Clone, Debug, Default)]
pub struct Write {
    /// Its request id, which a version or a step keeps as its message. The SDK picks a grant's.
    pub id: Option<String>,
    /// From before it was sent until after it was answered, on a clock that all writers share.
    pub during: Range<u64>,
    /// The event that the answer promised, unless that was a refusal.
    pub event: Option<String>,
    /// The number of the version or the step that it said was the last.
    pub expected: Option<i64>,
    /// Its records break a rule of the model.
    pub is_invalid: bool,
    /// For a push, the hash of the whole version's records and that of the technical ones.
    pub content: Option<(u64, u64)>,
    /// The partners that must hear of it.
    pub audience: Vec<&'static str>,
    /// A partner that may hear of it, but need not, since it loses the right soon after.
    pub passer_by: Option<&'static str>,
}

/// A pull of a version.
#[derive(Clone, Debug)]
pub struct Read {
    pub partner: &'static str,
    pub version: String,
    /// Whether the partner had the right, going by the writes that had been answered.
    pub is_granted: bool,
    /// The hash of the records that came, unless the version was not found.
    pub content: Option<u64>,
}

/// What one watcher heard.
#[derive(Clone, Debug, Default)]
pub struct Feed {
    pub partner: &'static str,
    pub events: Vec<String>,
    /// How many events it had heard each time that it carried on from a cursor.
    pub seams: Vec<usize>,
}

/// A version or a step, as the hub lists it.
#[derive(Clone, Debug)]
pub struct Stored {
    pub event: String,
    pub id: String,
    pub number: i64,
}

impl History {
    /// The writes that the hub took, each with its event.
    pub fn acknowledged(&self) -> impl Iterator<Item = (&Write, &str)> {
        self.writes.iter().filter_map(|write| Some((write, write.event.as_deref()?)))
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let answered = self.acknowledged().count();
        let taken = self.acknowledged().map(|(_, event)| event).collect::<HashSet<_>>().len();
        let (repeated, refused) = (answered - taken, self.writes.len() - answered);
        let (pulls, watchers) = (self.reads.len(), self.feeds.len());
        let events: usize = self.feeds.iter().map(|feed| feed.events.len()).sum();
        let seams: usize = self.feeds.iter().map(|feed| feed.seams.len()).sum();
        write!(
            f,
            "{taken} writes taken, {repeated} repeated and {refused} refused; {pulls} pulls; \
             {events} events heard by {watchers} watchers, who resumed {seams} times"
        )
    }
}

//! Telling a library's owner and its readers of a change.

use keelhub_proto::v1::{Access, EventType};

use super::{
    Tx, broadcasts, deliveries,
    events::{self, Detail, Notice},
    readers::{Change, Changes},
};
use crate::{caller::Owned, error::Result};

/// An event of a library, as its owner gets it.
pub(super) struct LibraryEvent<'a> {
    pub library: &'a Owned,
    pub kind: EventType,
    /// The version that the owner's event names.
    pub sequence: i64,
    pub detail: Detail,
}

impl LibraryEvent<'_> {
    /// Sends the event to the owner, and to each partner whose access changed.
    pub(super) async fn send(self, tx: &mut Tx, changes: Changes) -> Result<()> {
        let Self { library, kind, sequence, detail } = self;
        let event = events::record(tx, &library.to_string(), &detail).await?;
        let to_owner = Notice { event, kind, sequence, access: Access::Commercial };

        let all = changes.named.iter().map(|(_, change)| change).chain([&changes.general]);
        tx.narrows_access |= all.flatten().any(|change| change.after < change.before);
        let notice = |Change { sequence, before, after }| {
            let kind = match kind {
                EventType::Published => kind,
                _ if after > before => EventType::Shared,
                _ => EventType::Unshared,
            };
            Notice { event, kind, sequence, access: after }
        };
        // A delivery without a type hides the broadcast from a partner for whom nothing changed.
        let nothing = Notice {
            event,
            kind: EventType::Unspecified,
            sequence: 0,
            access: Access::Unspecified,
        };
        let named = changes.named.iter();
        let named =
            named.map(|(partner, change)| (partner.as_str(), change.map_or(nothing, notice)));
        let notices: Vec<_> = named.chain([(library.owner.as_str(), to_owner)]).collect();
        deliveries::send(tx, &notices).await?;
        match changes.general {
            Some(change) => broadcasts::send(tx, notice(change)).await,
            None => Ok(()),
        }
    }
}

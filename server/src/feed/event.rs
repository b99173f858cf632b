//! Turns a stored event into the message that a subscriber gets.

use keelhub_model::{Kind, LibraryName, PartnerId};
use keelhub_proto::v1::{self, EventType, event::Detail};

use crate::{
    clock::timestamp,
    error::Result,
    store::{Connection, access, feeds::Entry, orders, versions},
};

/// The event as `partner` may see it now, if it still may. Its cursor is left empty.
pub(super) async fn describe(
    connection: &mut Connection,
    partner: &PartnerId,
    entry: Entry,
) -> Result<Option<v1::Event>> {
    // Such an entry only hides a broadcast.
    if entry.notice.kind == EventType::Unspecified {
        return Ok(None);
    }
    let event = v1::Event {
        r#type: entry.notice.kind.into(),
        time: Some(timestamp(entry.happened_at)),
        ..v1::Event::default()
    };
    if entry.notice.kind == EventType::Order {
        let step = orders::event(connection, entry.subject, entry.notice.sequence).await?;
        let kinds =
            [Kind::ProcurementNode, Kind::PurchaseOrder].map(|kind| kind.to_string()).into();
        return Ok(Some(v1::Event { kinds, detail: Some(Detail::Order(step)), ..event }));
    }
    let told = of_library(connection, partner, entry).await?;
    Ok(told.map(|(kinds, about)| v1::Event {
        kinds,
        detail: Some(Detail::Library(about)),
        ..event
    }))
}

/// The entities that a library's event touches, and its details.
async fn of_library(
    connection: &mut Connection,
    partner: &PartnerId,
    entry: Entry,
) -> Result<Option<(Vec<String>, v1::LibraryEvent)>> {
    let Entry { subject, detail, notice, .. } = entry;
    let library: LibraryName = subject.parse()?;
    let mut kinds = Vec::new();
    let mut about = v1::LibraryEvent { library: subject, ..v1::LibraryEvent::default() };
    if library.owner == *partner {
        about.grant = detail.grant;
    }
    if detail.withdrawn {
        let latest = access::find(connection, partner, &library, None).await?;
        about.latest_label = latest.map(|it| it.id().label.to_string()).unwrap_or_default();
        about.withdrawn = true;
    }

    if notice.kind == EventType::Unshared {
        about.label = versions::label(connection, &library, notice.sequence).await?;
        about.set_remaining_access(notice.access);
    } else {
        let permit = access::numbered(connection, partner, &library, notice.sequence).await?;
        let Some(permit) = permit.map(|permit| permit.at_most(notice.access)) else {
            return Ok(None);
        };
        let version = permit.describe();
        if notice.kind == EventType::Published {
            kinds = permit.touched().to_vec();
            let previous =
                access::numbered(connection, partner, &library, permit.previous()).await?;
            about.previous_label = previous.map(|p| p.id().label.to_string()).unwrap_or_default();
        } else {
            kinds = version.counts.keys().cloned().collect();
        }
        about.label.clone_from(&version.label);
        about.version = Some(version);
    }
    Ok(Some((kinds, about)))
}

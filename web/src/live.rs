//! One watch on the hub, passed on to every open page.

use std::{collections::VecDeque, convert::Infallible, sync::Arc, time::Duration};

use axum::{
    extract::{Query, State},
    response::{IntoResponse, Sse, sse},
};
use futures_util::{StreamExt, stream};
use keelhub_client::Client;
use keelhub_proto::v1::{Event, event::Detail};
use serde::Deserialize;
use tokio::sync::{Notify, watch};

use super::Ui;

/// How many events are kept for the home page.
const RECENT: usize = 12;
/// The time between two attempts to reach the hub, and from a page, the workbench.
const PAUSE: Duration = Duration::from_secs(1);

/// The events that may change a page.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Topic {
    #[default]
    All,
    Libraries,
    Orders,
}

impl Topic {
    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Libraries => "libraries",
            Self::Orders => "orders",
        }
    }
}

/// How many events of each topic have come, and whether the hub can be reached.
#[derive(Clone, Copy, Debug, Default)]
pub struct Revisions {
    libraries: u64,
    orders: u64,
    is_cut: bool,
}

impl Revisions {
    /// A page made at another revision may be out of date.
    pub fn revision(self, topic: Topic) -> u64 {
        match topic {
            Topic::All => self.libraries + self.orders,
            Topic::Libraries => self.libraries,
            Topic::Orders => self.orders,
        }
    }
}

#[derive(Default)]
struct FeedState {
    revisions: Revisions,
    recent: VecDeque<Event>,
    is_closed: bool,
}

/// The events that the one watch on the hub has received. Clones share it.
#[derive(Clone, Default)]
pub struct Feed(watch::Sender<FeedState>);

impl Feed {
    pub fn revisions(&self) -> Revisions {
        self.0.borrow().revisions
    }

    /// The last events, newest first.
    pub fn recent(&self) -> VecDeque<Event> {
        self.0.borrow().recent.clone()
    }

    /// Ends every event stream.
    pub fn close(&self) {
        self.0.send_modify(|state| state.is_closed = true);
    }

    pub fn closed(&self) -> impl Future<Output = ()> + use<> {
        let mut state = self.0.subscribe();
        async move {
            let _ = state.wait_for(|state| state.is_closed).await;
        }
    }

    /// Follows the hub's feed from its start, until the future is dropped.
    ///
    /// A watch would reconnect by itself, but would not say when an outage has ended.
    pub async fn follow(&self, client: &Client) -> Infallible {
        let mut cursor = None;
        loop {
            cursor = self.listen(client, cursor).await;
            self.0.send_modify(|state| state.revisions.is_cut = true);
            tokio::time::sleep(PAUSE).await;
        }
    }

    /// Listens while the connection lasts, and returns the cursor to resume from.
    async fn listen(&self, client: &Client, cursor: Option<String>) -> Option<String> {
        let outage = Arc::new(Notify::new());
        let report = Arc::clone(&outage);
        let builder = client.watch().on_outage(move |_| report.notify_one());
        let opening = match &cursor {
            Some(cursor) => builder.after(cursor),
            None => builder.from_start(),
        };
        let mut watch = match opening.open().await {
            Ok(watch) => watch,
            // A hub that was restored from a backup refuses the cursor.
            Err(error) => return cursor.filter(|_| error.is_transient()),
        };
        self.0.send_modify(|state| {
            state.revisions.is_cut = false;
            if cursor.is_none() {
                state.recent.clear();
            }
        });
        while let Some(Ok(event)) = tokio::select! {
            event = watch.next() => Some(event),
            () = outage.notified() => None,
        } {
            self.record(event);
        }
        Some(watch.cursor().to_owned())
    }

    fn record(&self, event: Event) {
        self.0.send_modify(|state| {
            match event.detail {
                Some(Detail::Order(_)) => state.revisions.orders += 1,
                _ => state.revisions.libraries += 1,
            }
            state.recent.push_front(event);
            state.recent.truncate(RECENT);
        });
    }
}

#[derive(Deserialize)]
pub struct Subscription {
    #[serde(default)]
    topic: Topic,
}

/// `/events`: the topic's revision, or `cut` while the hub is away; at once, and on each change.
pub async fn events(
    State(ui): State<Ui>,
    Query(Subscription { topic }): Query<Subscription>,
) -> impl IntoResponse {
    let mut state = ui.feed.0.subscribe();
    state.mark_changed();
    let updates = stream::unfold(state, |mut state| async {
        state.changed().await.ok()?;
        let revisions = state.borrow_and_update().revisions;
        Some((revisions, state))
    });
    let events = updates.take_until(ui.feed.closed()).map(move |revisions| {
        let data =
            if revisions.is_cut { "cut".into() } else { revisions.revision(topic).to_string() };
        Ok::<_, Infallible>(sse::Event::default().retry(PAUSE).data(data))
    });
    Sse::new(events).keep_alive(sse::KeepAlive::default())
}

//! The readers: watchers, pulls, and a last look at all that the hub holds.

use std::{
    convert::identity,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use futures_util::{StreamExt, TryStreamExt, stream};
use keelhub_client::{Client, Watch};

use super::{
    history::{Feed, Read, SUPPLIER, Stored},
    stage::{Stage, content},
    writers::LAST_EVENT,
};
use crate::{harness::within, support::told};

/// Records a partner's feed up to the last event. The SDK mends outages. After each `stint` of
/// events the watcher also starts afresh from its cursor, as a program does that is restarted.
pub async fn follow(stage: &Stage, partner: &'static str, stint: Option<usize>) {
    let mut feed = Feed { partner, ..Feed::default() };
    let has_resumed = Arc::new(AtomicBool::new(false));
    let open = async |cursor: Option<&str>| {
        let has_resumed = has_resumed.clone();
        let watch = stage.connect(partner, &stage.watchers).await.watch();
        let watch = watch.on_outage(move |_| has_resumed.store(true, SeqCst));
        let watch =
            if let Some(cursor) = cursor { watch.after(cursor) } else { watch.from_start() };
        watch.open().await.unwrap()
    };
    let mut watch = open(None).await;
    while feed.events.last().is_none_or(|event| event != LAST_EVENT) {
        let event = next(&mut watch).await;
        if has_resumed.swap(false, SeqCst) {
            feed.seams.push(feed.events.len());
        }
        feed.events.push(event);
        if stint.is_some_and(|stint| feed.events.len().is_multiple_of(stint)) {
            watch = open(Some(watch.cursor())).await;
            has_resumed.store(true, SeqCst);
        }
    }
    stage.history().feeds.push(feed);
}

/// Records a partner's pull of the version that the event `version` announced.
pub async fn pull(
    stage: &Stage,
    (partner, client): (&'static str, &Client),
    version: &str,
    is_granted: bool,
) {
    let records = async {
        let pull = client.pull(version.trim_start_matches("published ")).open().await?;
        pull.into_stream().map_ok(|record| record.decode()).try_collect::<Vec<_>>().await
    };
    let content = match within("a pull", Box::pin(records)).await {
        Err(error) if error.is_not_found() => None,
        records => Some(content(&records.unwrap())),
    };
    stage.history().reads.push(Read { partner, version: version.to_owned(), is_granted, content });
}

/// Records every version with its records, every step, and a replay of every event.
pub async fn take_stock(stage: &Stage) {
    let supplier = stage.connect(SUPPLIER, &stage.writers).await;
    let mut stock = Vec::new();
    for latest in supplier.libraries_of(SUPPLIER).await.unwrap().versions {
        for version in supplier.versions(&latest.library).await.unwrap().versions {
            let event = format!("published {}@{}", version.library, version.label);
            stock.push(Stored { event, id: version.message, number: version.sequence });
        }
    }
    let pulls =
        stock.iter().map(|version| pull(stage, (SUPPLIER, &supplier), &version.event, true));
    stream::iter(pulls).for_each_concurrent(4, identity).await;
    for order in supplier.orders().list().await.unwrap().orders {
        for step in supplier.order_steps(&order.name).await.unwrap() {
            let event = format!("step {} of {}", step.number, order.name);
            stock.push(Stored { event, id: step.message, number: step.number });
        }
    }
    let mut watch = supplier.watch().from_start().open().await.unwrap();
    let mut replay = vec![next(&mut watch).await];
    while replay.last().is_some_and(|event| event != LAST_EVENT) {
        replay.push(next(&mut watch).await);
    }
    let mut history = stage.history();
    (history.stock, history.replay) = (stock, replay);
}

async fn next(watch: &mut Watch) -> String {
    told(&[within("an event", watch.next()).await.unwrap()]).remove(0)
}

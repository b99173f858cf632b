//! A publication whose connection breaks after the hub has stored the version.

use std::time::Duration;

use keelhub_client::{Client, Profile};
use keelhub_workflows::{
    Error, Result,
    progress::{Meter, Progress, Silent, Task},
    publish::Published,
};

use super::proxy::{Flow, Proxy};
use crate::{
    harness::{Engine, Hub, eventually},
    support::publishing::{file, whole},
};

/// Holds back the hub's answers from the moment that the push begins.
struct Stall<'a>(&'a Proxy);

impl Progress for Stall<'_> {
    fn start(&self, task: Task) -> Meter {
        if matches!(task, Task::Pushing(_)) {
            self.0.set(|| Flow::Stalled);
        }
        Silent.start(task)
    }
}

async fn publish_and_lose_the_answer(stops_the_hub: bool) -> Result<Published> {
    let mut hub = Hub::start(Engine::Sqlite).await;
    let proxy = Proxy::start([(); 2].map(|()| hub.process.address().to_owned())).await;
    let mut profile = Profile::load(&hub.supplier.profile).unwrap();
    profile.address.clone_from(&proxy.address);
    let client = Client::connect(&profile).await.unwrap().with_patience(Duration::ZERO);
    let import = file(&hub, "pumps.csv", "id,name\nA,Bilge pump\n", |_| ());
    let (terms, stall) = (whole("pumps"), Stall(&proxy));

    let cut = async {
        eventually("the version", async || hub.supplier.version("pumps").await.ok()).await;
        if stops_the_hub {
            hub.process.kill().await;
        }
        proxy.set(|| Flow::Cut);
    };
    tokio::join!(terms.run(&client, import, &stall), cut).0.outcome
}

#[tokio::test]
async fn the_hub_is_asked_what_came_of_the_push() {
    let pushed = Box::pin(publish_and_lose_the_answer(false)).await.unwrap().pushed;
    assert_eq!((pushed.created, &*pushed.version.label), (true, "1"));
}

#[tokio::test]
async fn without_the_hub_the_outcome_is_unknown() {
    let outcome = Box::pin(publish_and_lose_the_answer(true)).await;
    assert!(matches!(outcome, Err(Error::OutcomeUnknown(_))), "{outcome:?}");
}

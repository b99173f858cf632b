//! What the pages say when the hub stops answering.

use std::{io, sync::Arc};

use keelhub_client::Client;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::watch,
};

use super::{Workbench, libraries::upload};
use crate::{
    cli::{assert_says, hub_with_catalog},
    harness::{Hub, eventually},
};

/// What a relay does with the hub's answers.
#[derive(Clone, Copy, PartialEq)]
enum Answers {
    Pass,
    Hang,
    /// They pass until the hub has stored `catalog@2`. From then on, connections are cut.
    LostOnceStored,
}

/// The supplier's workbench, which reaches the hub through a relay on loopback.
async fn through_relay(hub: &Hub) -> (Workbench, watch::Sender<Answers>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let (control, answers) = watch::channel(Answers::Pass);
    let direct = Arc::new(hub.supplier.client().await);
    tokio::spawn(async move {
        while let Ok((workbench, _)) = listener.accept().await {
            tokio::spawn(relay(workbench, Arc::clone(&direct), answers.clone()));
        }
    });
    (Workbench::open_with(&hub.supplier, &["--address", &address]).await, control)
}

async fn relay(
    mut workbench: TcpStream,
    direct: Arc<Client>,
    mut answers: watch::Receiver<Answers>,
) -> io::Result<()> {
    let mut hub = TcpStream::connect(direct.address()).await?;
    let ((mut from_workbench, mut to_workbench), (mut from_hub, mut to_hub)) =
        (workbench.split(), hub.split());
    let back = async {
        let mut buffer = vec![0; 16 << 10];
        while let length @ 1.. = from_hub.read(&mut buffer).await? {
            let mode = answers.wait_for(|it| *it != Answers::Hang).await.map(|it| *it);
            let is_stored = async || direct.version("catalog@2").await.is_ok();
            if mode.map_err(io::Error::other)? == Answers::LostOnceStored && is_stored().await {
                break;
            }
            to_workbench.write_all(&buffer[..length]).await?;
        }
        Ok(())
    };
    tokio::select! {
        ended = back => ended,
        ended = tokio::io::copy(&mut from_workbench, &mut to_hub) => ended.map(drop),
    }
}

#[tokio::test]
async fn a_publication_whose_answer_is_lost_is_not_denied_and_is_found_later() {
    let hub = hub_with_catalog().await;
    let (ui, answers) = through_relay(&hub).await;
    let publish = upload(&ui, "catalog", "pumps.csv", "id\nBP-9\n").await + "/publish";
    let form = [("library", "catalog"), ("expect", "1")];
    answers.send(Answers::LostOnceStored).unwrap();
    let page = ui.post(&publish, &form).await.has_status(503).text();
    assert_says(&page, &["not sure whether this version was published"]);
    assert!(!page.contains("Nothing was published"), "{page}");

    answers.send(Answers::Pass).unwrap();
    let again = async || Some(ui.post(&publish, &form).await).filter(|it| it.status != 503);
    let page = ui.follow(eventually("the hub to be back", again).await).await;
    assert_says(&page, &["Published example-pumps/catalog@2"]);
    assert_eq!(hub.supplier.client().await.versions("catalog").await.unwrap().versions.len(), 2);
}

#[tokio::test]
async fn a_page_gives_up_on_a_hub_that_hangs() {
    let hub = hub_with_catalog().await;
    let (ui, answers) = through_relay(&hub).await;
    answers.send(Answers::Hang).unwrap();
    assert_says(&ui.get("/libraries").await.has_status(503).text(), &["has stopped answering"]);
}

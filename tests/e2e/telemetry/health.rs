//! Health follows the database and the drain.

use std::fs;

use sqlx::{ConnectOptions, postgres::PgConnectOptions};
use tokio::{
    io::copy_bidirectional,
    net::{TcpListener, TcpStream},
    sync::watch,
};
use tonic::Streaming;
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse,
    health_check_response::ServingStatus::{self, NotServing, Serving},
    health_client::HealthClient,
};

use crate::{
    harness::{Engine, Hub, within},
    support::records::catalog,
};

async fn watch_health(hub: &Hub) -> Streaming<HealthCheckResponse> {
    let mut health = HealthClient::new(hub.yard.channel());
    health.watch(HealthCheckRequest::default()).await.unwrap().into_inner()
}

async fn next(states: &mut Streaming<HealthCheckResponse>) -> Option<ServingStatus> {
    within("a change of health", states.message()).await.unwrap().map(|state| state.status())
}

/// Leads the hub to its database through a proxy, which passes bytes while the switch is on.
async fn put_switch_before_database(hub: &mut Hub) -> watch::Sender<bool> {
    let url = hub.database.url().unwrap();
    let options: PgConnectOptions = url.parse().unwrap();
    let database = (options.get_host().to_owned(), options.get_port());
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let proxied = options.host("127.0.0.1").port(listener.local_addr().unwrap().port());
    let path = hub.dir().join("hub.toml");
    let mut settings: toml::Table = fs::read_to_string(&path).unwrap().parse().unwrap();
    settings["database"] = proxied.to_url_lossy().as_str().into();
    fs::write(path, settings.to_string()).unwrap();

    let (switch, state) = watch::channel(true);
    tokio::spawn(async move {
        while let Ok((mut hub, _)) = listener.accept().await {
            let (mut state, database) = (state.clone(), database.clone());
            tokio::spawn(async move {
                let mut database = TcpStream::connect(database).await.unwrap();
                tokio::select! {
                    biased;
                    _ = state.wait_for(|is_on| !is_on) => {}
                    _ = copy_bidirectional(&mut hub, &mut database) => {}
                }
            });
        }
    });
    hub.process.restart().await;
    switch
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn it_follows_a_database_that_goes_away_and_comes_back() {
    let mut hub = Hub::start(Engine::postgres()).await;
    let switch = put_switch_before_database(&mut hub).await;
    let mut states = watch_health(&hub).await;
    assert_eq!(next(&mut states).await, Some(Serving));

    switch.send_replace(false);
    assert_eq!(next(&mut states).await, Some(NotServing));
    let request = HealthCheckRequest { service: "keelhub.v1.LibraryService".to_owned() };
    let checked = HealthClient::new(hub.yard.channel()).check(request).await.unwrap();
    assert_eq!(checked.into_inner().status(), NotServing);

    switch.send_replace(true);
    assert_eq!(next(&mut states).await, Some(Serving));
    hub.supplier.publish("pumps", &catalog(1)).await;
}

#[cfg(unix)]
#[tokio::test]
async fn it_ends_as_not_serving_when_the_hub_drains() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    let mut states = watch_health(&hub).await;
    assert_eq!(next(&mut states).await, Some(Serving));

    assert_eq!(hub.process.stop().await, Some(0));
    assert_eq!(next(&mut states).await, Some(NotServing));
    assert_eq!(next(&mut states).await, None);
}

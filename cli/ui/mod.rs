//! The browser workbench: pages rendered here, from what the SDK reads with the user's profile.

mod assets;
mod error;
mod frame;
mod guard;
mod home;
mod libraries;
mod live;
mod orders;
mod page;
mod params;
mod parts;
mod paths;
mod products;
mod ship;
mod snapshots;
mod trail;

use std::{fmt::Display, sync::Arc, time::Duration};

use anyhow::Result;
use axum::{Router, middleware, routing::get};
use keelhub_client::{Client, Identity, Profile};
use keelhub_model::Snapshot;
use keelhub_proto::v1::{Role, Version};
use tokio::net::TcpListener;

use self::{
    error::{Failure, Reply},
    guard::Guard,
    live::{Feed, Topic},
    page::{Page, Section},
    snapshots::Snapshots,
};

/// How long a page waits for a hub that is away, before it says so.
const PATIENCE: Duration = Duration::from_secs(2);
/// How long requests under way may take once the workbench is told to stop.
const DRAIN: Duration = Duration::from_secs(3);

/// What every page needs. Clones share it.
#[derive(Clone)]
struct Ui {
    client: Client,
    identity: Arc<Identity>,
    /// Signs packages.
    profile: Arc<Profile>,
    feed: Feed,
    snapshots: Snapshots,
}

impl Ui {
    /// The id of the user's partner.
    fn me(&self) -> &str {
        &self.identity.partner.id
    }

    fn has_role(&self, role: Role) -> bool {
        self.identity.partner.roles().any(|held| held == role)
    }

    /// Whether a library, given as `owner/id`, is the user's own.
    fn owns(&self, library: &str) -> bool {
        library.split_once('/').is_some_and(|(owner, _)| owner == self.me())
    }

    /// The records of `LIB[@V]`. The hub is asked each time whether they may still be read.
    async fn snapshot(&self, version: impl Display) -> Reply<(Version, Arc<Snapshot>)> {
        Ok(self.snapshots.get(&self.client, version.to_string()).await?)
    }
}

/// A workbench that has its port, and is ready to serve.
pub struct Workbench {
    ui: Ui,
    guard: Arc<Guard>,
    listener: TcpListener,
}

impl Workbench {
    /// Asks the hub who the user is, and makes a token for this run.
    pub async fn new(client: Client, profile: Profile, listener: TcpListener) -> Result<Self> {
        let identity = Arc::new(client.whoami().await?);
        let client = client.with_patience(PATIENCE);
        let ui = Ui {
            client,
            identity,
            profile: Arc::new(profile),
            feed: Feed::default(),
            snapshots: Snapshots::default(),
        };
        Ok(Self { ui, guard: Arc::new(Guard::new(listener.local_addr()?)), listener })
    }

    /// The address that lets a browser in.
    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// An address that lets in the first browser to use it.
    pub fn single_use_url(&self) -> String {
        self.guard.single_use_url()
    }

    /// The id of the partner whose workbench this is.
    pub fn partner(&self) -> &str {
        self.ui.me()
    }

    /// Serves until `stop` ends.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> Result<()> {
        let Self { ui, guard, listener } = self;
        let app = routes()
            .layer(middleware::from_fn_with_state(ui.clone(), frame::render))
            .merge(assets::routes())
            .layer(middleware::from_fn_with_state(guard, guard::check))
            .with_state(ui.clone());
        let serving = axum::serve(listener, app).with_graceful_shutdown(ui.feed.closed());
        let following = async {
            tokio::select! {
                () = stop => {}
                never = ui.feed.follow(&ui.client) => match never {},
            }
            ui.feed.close();
            tokio::time::sleep(DRAIN).await;
        };
        tokio::select! {
            outcome = serving => Ok(outcome?),
            () = following => Ok(()),
        }
    }
}

fn routes() -> Router<Ui> {
    Router::new()
        .route("/", get(home::show))
        .route("/events", get(live::events))
        .merge(ship::routes())
        .merge(products::routes())
        .merge(orders::routes())
        .merge(libraries::routes())
        .fallback(async || Failure::not_found("there is no page at this address"))
}

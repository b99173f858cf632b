//! Keelhub's pages. They are rendered here from the answers to SDK calls, so the hub's own access
//! rules decide all that a page shows. [`Workbench`] serves them on loopback, for one profile.
//!
//! This crate is internal: it may change in any release. The routes that it serves are public.

mod access;
mod assets;
mod cache;
mod error;
mod home;
mod layout;
mod libraries;
mod live;
mod orders;
mod page;
mod paging;
mod params;
mod parts;
mod paths;
mod products;
mod ship;
mod watchdog;

use std::{
    fmt::{self, Display},
    io,
    sync::Arc,
    time::Duration,
};

use axum::{Router, middleware, routing::get};
use keelhub_client::{Client, Identity, Profile};
use keelhub_model::Snapshot;
use keelhub_proto::v1::{Role, Version};
use tokio::net::TcpListener;

use self::{
    access::AccessCheck,
    cache::SnapshotCache,
    error::{Failure, Reply},
    live::{Feed, Topic},
    page::{Page, Section},
};

/// How long a page waits for a hub that is away, before it says so.
const PATIENCE: Duration = Duration::from_secs(2);
/// How long requests under way may take once the workbench is told to stop.
const DRAIN: Duration = Duration::from_secs(3);

/// The state that every handler is given. Clones share it.
#[derive(Clone)]
struct Ui {
    client: Client,
    identity: Arc<Identity>,
    /// Signs packages.
    profile: Arc<Profile>,
    feed: Feed,
    snapshots: SnapshotCache,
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

    /// The records of `LIB[@V]`, to read on a blocking thread. The hub is asked each time whether
    /// they may still be read.
    async fn snapshot(&self, version: impl Display) -> Reply<(Version, Snapshot)> {
        Ok(self.snapshots.get(&self.client, version.to_string()).await?)
    }
}

/// A workbench that has its port, and is ready to serve.
pub struct Workbench {
    ui: Ui,
    access: Arc<AccessCheck>,
    listener: TcpListener,
}

impl fmt::Debug for Workbench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workbench").field("partner", &self.partner()).finish_non_exhaustive()
    }
}

impl Workbench {
    /// Asks the hub who the user is, and makes a token for this run.
    pub async fn new(
        client: Client,
        profile: Profile,
        listener: TcpListener,
    ) -> anyhow::Result<Self> {
        let identity = Arc::new(client.whoami().await?);
        let client = client.with_patience(PATIENCE);
        let ui = Ui {
            client,
            identity,
            profile: Arc::new(profile),
            feed: Feed::default(),
            snapshots: SnapshotCache::default(),
        };
        Ok(Self { ui, access: Arc::new(AccessCheck::new(listener.local_addr()?)), listener })
    }

    /// The address that lets a browser in.
    pub fn url(&self) -> String {
        self.access.url()
    }

    /// An address that lets in the first browser to use it.
    pub fn single_use_url(&self) -> String {
        self.access.single_use_url()
    }

    /// The id of the partner whose workbench this is.
    pub fn partner(&self) -> &str {
        self.ui.me()
    }

    /// Serves until `stop` ends.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> io::Result<()> {
        let Self { ui, access, listener } = self;
        let app = routes()
            .layer(middleware::from_fn_with_state(ui.clone(), watchdog::check))
            .layer(middleware::from_fn_with_state(ui.clone(), layout::render))
            .merge(assets::routes())
            .layer(middleware::from_fn_with_state(access, access::check))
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
            outcome = serving => outcome,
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

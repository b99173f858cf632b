//! The Rust SDK for Keelhub, the exchange hub for shipyards, their suppliers and ship owners.
//!
//! A [`Client`] connects from a [`Profile`]. Every call is retried while the hub is away, and a
//! write has one effect however often it is sent. Pulls, diffs and watches carry on after a cut.
//!
//! A supplier publishes and shares:
//!
//! ```no_run
//! use keelhub_client::{Client, Profile, records::Product, v1::Access};
//!
//! # async fn supplier() -> keelhub_client::Result<()> {
//! let client = Client::connect(&Profile::load_default()?).await?;
//! let pump = Product::new("BP-350", "Ballast pump")
//!     .quantity("flow rate", 350.0, "m3/h")?
//!     .property("material", "bronze")
//!     .money("price", "18450.00", "EUR")?;
//! let pushed = client.push("catalog").message("Spring range").send(pump).await?;
//! println!("published version {}", pushed.version.label);
//! client.share("catalog", "example-yard", Access::Technical).await?;
//! # Ok(())
//! # }
//! ```
//!
//! A yard follows:
//!
//! ```no_run
//! # async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
//! let mut watch = client.watch().library("example-pumps/catalog").open().await?;
//! loop {
//!     watch.next().await?;
//!     let (version, catalog) = client.pull("example-pumps/catalog").snapshot().await?;
//!     println!("version {} has {} records", version.label, catalog.record_count());
//! }
//! # }
//! ```
//!
//! A supplier accepts the orders that wait for it, each as it has seen it:
//!
//! ```no_run
//! use keelhub_client::order::Action;
//!
//! # async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
//! for order in client.orders().waiting_for_me(true).list().await?.orders {
//!     client.take_step(&order.name, Action::Accept).expect_step(order.step).send().await?;
//! }
//! # Ok(())
//! # }
//! ```

mod approvals;
mod audit;
mod certificates;
mod channel;
mod client;
mod diff;
mod documents;
mod engineering;
mod error;
mod grants;
mod libraries;
mod orders;
mod package;
mod partners;
mod profile;
mod profile_update;
mod pull;
mod push;
pub mod records;
mod resume;
mod retry;
mod search;
mod upload;
mod watch;

pub use keelhub_model::{RawRecord, Snapshot, order};
pub use keelhub_proto::{Kind, extension, model, v1};

pub use self::{
    approvals::{ApproveBuilder, Approved},
    audit::AuditBuilder,
    certificates::KeySource,
    channel::Channel,
    client::Client,
    diff::Diff,
    documents::Download,
    engineering::{Answer, CheckBuilder, TreeBuilder},
    error::{Error, Problems, Result},
    grants::Audience,
    libraries::Listing,
    orders::{IssueBuilder, OrderAt, OrderListing, OrdersBuilder, StepBuilder},
    package::Package,
    partners::{AddPartnerBuilder, Enrolled, Identity},
    profile::{Profile, ProfileError, ProfileFile},
    profile_update::ProfileUpdate,
    pull::{Batch, Pull, PullBuilder},
    push::{PushBuilder, Pushed},
    search::{SearchBuilder, SearchPages},
    upload::Upload,
    watch::{Watch, WatchBuilder},
};

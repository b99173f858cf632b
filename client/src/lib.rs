//! The Rust SDK for Keelhub, the exchange hub for shipyards, their suppliers and ship owners.
//!
//! A [`Client`] connects from a [`Profile`], which the hub's operator gives you. It runs on Tokio
//! and prints nothing. A call with options returns a builder, which does nothing until its last
//! method, such as `send`, `list` or `open`, is awaited.
//!
//! A library is named `owner/id`, or `id` if it is your own. `@label` after that names a version,
//! and without it the latest is meant. The hub's messages are in [`v1`], and the entities of
//! records in [`model`] and [`extension`].
//!
//! # Pushing
//!
//! A [push](Client::push) publishes a whole version or nothing. A library is private until it is
//! [shared](Client::share), and only a commercial grant shows its prices.
//!
//! ```no_run
//! use keelhub_client::{Client, Profile, records::Product, v1::Access};
//!
//! # async fn supplier() -> keelhub_client::Result<()> {
//! let client = Client::connect(&Profile::load_default()?).await?;
//! let pump = Product::new("BP-350", "Bilge pump")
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
//! For a source that can fail, or to send only changes and deletions, fill an [`Upload`]:
//!
//! ```no_run
//! # async fn supplier(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
//! let mut upload = keelhub_client::Upload::new();
//! upload.delete("product/BP-350/material/of")?;
//! upload.delete("product/BP-350/material")?;
//! client.push("catalog").based_on("1").upload(upload).await?;
//! # Ok(())
//! # }
//! ```
//!
//! # Pulling
//!
//! A [`Snapshot`] holds a whole version, compressed, and finds records by key. A [`Pull`] holds one
//! batch at a time. Its digest is checked last, so trust what you stored only once it has ended
//! without an error.
//!
//! ```no_run
//! # async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
//! let (version, catalog) = client.pull("example-pumps/catalog").snapshot().await?;
//! if let Some(pump) = catalog.get("product/BP-350")? {
//!     println!("in version {}: {}", version.label, pump.to_json());
//! }
//!
//! let mut pull = client.pull("example-pumps/catalog@1").open().await?;
//! while let Some(batch) = pull.next_batch().await? {
//!     println!("{} more records", batch.records.len());
//! }
//! # Ok(())
//! # }
//! ```
//!
//! [`Client::diff`] transfers only what changed, and [`Client::package`] adds what a version needs
//! from other libraries.
//!
//! # Watching
//!
//! A [`Watch`] gives each event once and in order, and reconnects for as long as it takes. Begin
//! after a list's cursor, and nothing falls between the two. Begin the next run after the cursor
//! that you saved.
//!
//! ```no_run
//! # async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
//! let listing = client.libraries().await?;
//! let mut watch = client.watch().kind("product").after(listing.cursor).open().await?;
//! loop {
//!     let event = watch.next().await?;
//!     println!("{:?}", event.detail);
//!     std::fs::write("cursor", watch.cursor())?;
//! }
//! # }
//! ```
//!
//! # Orders
//!
//! A buyer [issues](Client::issue_order) an order, and either party then
//! [takes steps](Client::take_step) on it. An answer names the step that it has seen, so nobody
//! accepts terms that changed meanwhile.
//!
//! ```no_run
//! use keelhub_client::{
//!     order::Action,
//!     v1::{LineTerms, Terms},
//! };
//!
//! # use keelhub_client::Client;
//! # async fn trade(yard: Client, supplier: Client) -> keelhub_client::Result<()> {
//! let pumps = Terms { product: "BP-350".into(), quantity: "2".into(), ..Terms::default() };
//! let line = LineTerms { line: "1".into(), terms: Some(pumps) };
//! yard.issue_order("PO-1042", "example-pumps").send([line]).await?;
//!
//! for order in supplier.orders().waiting_for_me(true).list().await?.orders {
//!     supplier.take_step(&order.name, Action::Accept).expect_step(order.step).send().await?;
//! }
//! # Ok(())
//! # }
//! ```
//!
//! # Searching
//!
//! A [search](Client::search) covers every catalog that you may read, and converts units.
//!
//! ```no_run
//! # async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
//! let found = client.search().condition("flow rate >= 90 l/s").limit(10).list().await?;
//! println!("{} of {} products", found.hits.len(), found.total);
//! # Ok(())
//! # }
//! ```
//!
//! [`Client::check`] holds products against specifications. [`Client::cost`], [`Client::tree`],
//! [`Client::trace`] and [`Client::approve`] do the rest of an engineer's work.
//!
//! # Documents
//!
//! Store a file first, and then name it in a `document` record or attach it to a step of an order.
//! A [`Download`] is checked against its hash.
//!
//! ```no_run
//! use keelhub_client::order::Action;
//!
//! # async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
//! let file = client.put_file("certificate.pdf").await?;
//! client.take_step("PO-1042", Action::Acknowledge).attach([file]).send().await?;
//!
//! let sheet = client.document("example-pumps/catalog", "sheets/BP-350.txt").await?;
//! println!("{} bytes", sheet.into_bytes().await?.len());
//! # Ok(())
//! # }
//! ```
//!
//! # Errors and retries
//!
//! [`Client::connect`] fails at once. After that, a call that meets an outage or a busy hub is
//! retried with growing pauses for [20 seconds](Client::with_patience). A write has one effect
//! however often it is sent, and pulls, diffs and downloads carry on where they were cut.
//!
//! After [`Error::Unreachable`], a write may or may not have happened. To repeat it safely, even
//! from another run of your program, give it a [request id](PushBuilder::request_id) of your own.
//! [`Error::reason`] says why the hub refused a call:
//!
//! ```no_run
//! use keelhub_client::{Error, records::Product, v1::ErrorReason};
//!
//! # async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
//! let pump = Product::new("BP-350", "Bilge pump");
//! match client.push("catalog").expect_latest("3").send(pump).await {
//!     Ok(pushed) => println!("published version {}", pushed.version.label),
//!     Err(Error::Invalid(problems)) => eprintln!("{} problems to mend", problems.count),
//!     Err(error) if error.reason() == Some(ErrorReason::Stale) => eprintln!("not the latest"),
//!     Err(error) => return Err(error),
//! }
//! # Ok(())
//! # }
//! ```
//!
//! # Later releases
//!
//! The messages in [`v1`], [`model`] and [`extension`] gain fields, so build them with
//! `..Default::default()` and take them apart with `..`. Their enums and oneofs gain variants, as
//! does [`Kind`], so give a `match` on one a `_` arm.
//!
//! [`v1::LineTerms`], [`v1::LineQuantity`] and [`v1::PartDelivery`] never grow. Nor do the
//! hand-written enums, such as [`order::Action`], unless they are marked `#[non_exhaustive]`.

mod answer;
mod approvals;
mod audit;
mod certificates;
mod channel;
mod client;
mod diff;
mod documents;
mod engineering;
mod error;
mod exports;
mod grants;
mod libraries;
mod lookup;
mod on_demand;
mod orders;
mod package;
mod paging;
mod partners;
mod profile;
mod profile_update;
mod pull;
mod push;
mod reading;
pub mod records;
mod resume;
mod retry;
mod search;
mod upload;
mod watch;

pub use keelhub_model::{RawRecord, Snapshot};
pub use keelhub_proto::Kind;

pub use self::{
    answer::{Answer, AnswerStream},
    approvals::{ApproveBuilder, Approved},
    audit::AuditBuilder,
    certificates::KeySource,
    channel::Channel,
    client::Client,
    diff::Diff,
    documents::Download,
    engineering::{CheckBuilder, TreeBuilder},
    error::{Error, Problems, Result},
    exports::{extension, model, order, v1},
    grants::{Audience, Exposure},
    libraries::Listing,
    lookup::DataSheet,
    orders::{IssueBuilder, OrderAt, OrderListing, OrdersBuilder, StepBuilder},
    package::Package,
    partners::{AddPartnerBuilder, Enrolled, Identity},
    profile::{Profile, ProfileError, ProfileFile},
    profile_update::ProfileUpdate,
    pull::{Batch, Pull, PullBuilder},
    push::{PushBuilder, Pushed},
    reading::LibraryReading,
    search::{SearchBuilder, SearchPages},
    upload::Upload,
    watch::{Watch, WatchBuilder},
};

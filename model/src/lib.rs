//! The rules of Keelhub's information model, shared by the hub and the offline commands.
//!
//! **This crate is internal to Keelhub**, and its API may change in any release. Programs should use
//! the SDK, `keelhub-client`. The exception is the items that the SDK re-exports, which are as stable
//! as the SDK: [`RawRecord`], [`Snapshot`], the module [`order`], and the types in their signatures.
//!
//! - A [`RawRecord`] is one record in its canonical encoding.
//! - A [`Draft`] checks records against every rule and cuts them into [`Page`]s.
//! - A [`Snapshot`] reads a version back: whole, by key, or as a diff.
//! - [`schema`] holds the rules of each entity, and [`units`] the units and currencies.
//!
//! Nothing here opens a file or a socket: callers pass in the readers and callbacks that do.

pub mod approval;
pub mod budget;
pub mod cancel;
pub mod check;
mod compression;
pub mod cost;
mod digest;
pub mod document;
mod draft;
pub mod exposure;
pub mod item;
mod join;
pub mod keys;
mod kind_set;
mod manifest;
pub mod merge;
mod names;
pub mod order;
pub mod package;
mod page;
mod propagate;
pub mod property;
mod reader;
pub mod reading;
pub mod realization;
mod record;
pub mod schema;
pub mod search;
mod snapshot;
pub mod standard;
pub mod taxonomy;
#[cfg(test)]
mod testing;
mod text;
pub mod trace;
pub mod tree;
pub mod units;
pub mod words;

pub use keelhub_proto::Kind;

pub(crate) use self::snapshot::Location;
pub use self::{
    digest::Digest,
    draft::{
        Base, Changes, Draft, DraftError, Limits, Offline, Problems, Resolver, Sealed, Target,
    },
    kind_set::KindSet,
    manifest::{Manifest, Part},
    merge::Merge,
    names::{Label, LibraryId, LibraryName, NameError, PartnerId, Reference, Selector, VersionId},
    page::{Digester, Page, PageInfo, unpack_page},
    reader::{ItemProperty, Open, QueryError, Reader},
    record::{RawRecord, RecordError},
    snapshot::{Change, PageSource, Snapshot, SnapshotBuilder, WorkingSet},
    text::{Printable, excerpt, natural_order, parse_date, parse_decimal},
};

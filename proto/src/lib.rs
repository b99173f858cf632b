//! The Keelhub gRPC contract and the code generated from it.
//!
//! This crate is internal, and its Rust API may change in any release. The contract (the `.proto`
//! files) is public, as are the items that `keelhub-client` re-exports.
//!
//! - [`v1`] holds the services and [`v1::Record`], the envelope of every entity.
//! - [`model`] mirrors the IO-Open Mind information model, and [`extension`] fills its gaps.
//! - [`descriptors`] gives the same contract as data, with the rules in [`options`].

mod batch;
mod codec;
mod entity;
mod status;
mod value;

use std::sync::LazyLock;

use prost_reflect::DescriptorPool;

pub use self::{batch::RecordBatch, codec::Codec, entity::Kind, keelhub::v1, status::code_name};

#[allow(missing_docs, clippy::all, clippy::pedantic, reason = "generated code")]
mod keelhub {
    /// The services, their messages, and the record.
    pub mod v1 {
        tonic::include_proto!("keelhub.v1");
    }
    pub mod model {
        pub mod v1 {
            tonic::include_proto!("keelhub.model.v1");
        }
    }
    pub mod extension {
        pub mod v1 {
            tonic::include_proto!("keelhub.extension.v1");
        }
    }
    pub mod options {
        pub mod v1 {
            tonic::include_proto!("keelhub.options.v1");
        }
    }
}

/// The entities of the IO-Open Mind information model (`keelhub.model.v1`).
pub mod model {
    pub use crate::keelhub::model::v1::*;
}

/// The entities that Keelhub adds, most after ISO 10303-239 (`keelhub.extension.v1`).
pub mod extension {
    pub use crate::keelhub::extension::v1::*;
}

/// The rules that entities and attributes carry as options (`keelhub.options.v1`).
pub mod options {
    pub use crate::keelhub::options::v1::*;
}

/// The domain of the `google.rpc.ErrorInfo` on every error from a hub.
pub const ERROR_DOMAIN: &str = "keelhub";

/// The whole contract as an encoded `google.protobuf.FileDescriptorSet`, comments included.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The import path and text of every `.proto` file.
pub const SOURCES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// The whole contract, for reflection.
pub fn descriptors() -> &'static DescriptorPool {
    #[expect(clippy::expect_used, reason = "the build script encoded these bytes from a pool")]
    static POOL: LazyLock<DescriptorPool> =
        LazyLock::new(|| DescriptorPool::decode(FILE_DESCRIPTOR_SET).expect("valid descriptors"));
    &POOL
}

impl v1::ErrorReason {
    const PREFIX: &str = "ERROR_REASON_";

    /// The reason as `google.rpc.ErrorInfo` spells it, such as `NOT_FOUND`.
    pub fn as_reason(self) -> &'static str {
        self.as_str_name().trim_start_matches(Self::PREFIX)
    }

    /// The inverse of [`Self::as_reason`].
    pub fn from_reason(reason: &str) -> Option<Self> {
        Self::from_str_name(&format!("{}{reason}", Self::PREFIX))
    }
}

impl v1::ErrorCause {
    const PREFIX: &str = "ERROR_CAUSE_";

    /// The cause as the fact `cause` spells it, such as `UNKNOWN_ORDER`.
    pub fn as_cause(self) -> &'static str {
        self.as_str_name().trim_start_matches(Self::PREFIX)
    }

    /// The inverse of [`Self::as_cause`].
    pub fn from_cause(cause: &str) -> Option<Self> {
        Self::from_str_name(&format!("{}{cause}", Self::PREFIX))
    }
}

impl v1::ErrorFact {
    /// The fact's key in the metadata of `google.rpc.ErrorInfo`, such as `library`.
    pub fn key(self) -> String {
        self.as_str_name().trim_start_matches("ERROR_FACT_").to_ascii_lowercase()
    }
}

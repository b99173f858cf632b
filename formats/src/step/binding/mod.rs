//! Records as the instances of a [`Dictionary`](super::dictionary::Dictionary), and back.

mod decode;
mod encode;
mod export;
mod import;
mod naming;

use std::sync::LazyLock;

use keelhub_proto::descriptors;
use prost_reflect::MessageDescriptor;

pub(crate) use self::{export::export, import::Import};

/// The description of the `library` that an empty `source` becomes. A strict file has no other
/// way to tell it from a record.
const HOME_DESCRIPTION: &str = "The library that holds the records of this file.";

/// The message `keelhub.v1.Record`.
fn record_message() -> MessageDescriptor {
    #[expect(clippy::expect_used, reason = "the contract is compiled into the binary")]
    static RECORD: LazyLock<MessageDescriptor> = LazyLock::new(|| {
        descriptors().get_message_by_name("keelhub.v1.Record").expect("the contract has a record")
    });
    RECORD.clone()
}

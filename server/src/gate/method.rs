//! The facts about each method that the gate needs, read from the contract.

use std::{collections::HashMap, sync::LazyLock};

use keelhub_proto::descriptors;
use prost_reflect::MethodDescriptor;

use super::layout::Layout;
use crate::{
    admission::SMALL_BYTES,
    error::{Error, refused},
    health,
};

/// The size of a message that can hold a list or a file.
const LARGE_BYTES: usize = 4 << 20;
/// The size of a health check or a question to reflection, each of which holds a name or two.
const TINY_BYTES: usize = 4 << 10;
const REFLECTION_PATH: &str = "/grpc.reflection.";

static METHODS: LazyLock<HashMap<String, Method>> = LazyLock::new(|| {
    let mut methods = HashMap::new();
    for service in descriptors().services() {
        for method in service.methods() {
            let path = format!("/{}/{}", service.full_name(), method.name());
            methods.insert(path, Method::of(&method));
        }
    }
    methods
});

static HEALTH: Method = Method::foreign(Role::Health, false);
static REFLECTION: Method = Method::foreign(Role::Reflection, true);
/// No handler takes such a call, so its body is never read.
static UNKNOWN: Method = Method::foreign(Role::Read, true);

pub(super) struct Method {
    pub role: Role,
    pub streams_requests: bool,
    pub streams_responses: bool,
    /// The size of a request, compressed and decompressed.
    pub max_bytes: usize,
    /// The fields of a request, if the method is in the contract.
    pub layout: Option<Layout>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Read,
    /// It has side effects, so its response must be delivered.
    Write,
    Watch,
    Health,
    Reflection,
}

impl Method {
    pub(super) fn at(path: &str) -> &'static Self {
        match METHODS.get(path) {
            Some(method) => method,
            None if path.starts_with(health::PATH) => &HEALTH,
            None if path.starts_with(REFLECTION_PATH) => &REFLECTION,
            None => &UNKNOWN,
        }
    }

    pub(super) fn too_large(&self) -> Error {
        let limit = match self.max_bytes {
            LARGE_BYTES => format!("{} MiB; send smaller batches", LARGE_BYTES >> 20),
            bytes => format!("{} KiB for this call; shorten its texts", bytes >> 10),
        };
        refused!(LimitExceeded, "a message is over the limit of {limit}").at_most(self.max_bytes)
    }

    fn of(method: &MethodDescriptor) -> Self {
        let options = method.method_descriptor_proto().options.as_ref();
        let is_read = options.is_some_and(|options| options.idempotency_level.is_some());
        let layout = Layout::of(&method.input());
        // The comment of an approval becomes a record, and may be as long as one.
        let is_large = layout.holds_bulk() || method.name() == "Approve";
        Self {
            role: match method.name() {
                "Watch" => Role::Watch,
                _ if is_read && !method.is_client_streaming() => Role::Read,
                _ => Role::Write,
            },
            streams_requests: method.is_client_streaming(),
            streams_responses: method.is_server_streaming(),
            max_bytes: if is_large { LARGE_BYTES } else { SMALL_BYTES },
            layout: Some(layout),
        }
    }

    /// A method outside the contract.
    const fn foreign(role: Role, streams_requests: bool) -> Self {
        Self {
            role,
            streams_requests,
            streams_responses: true,
            max_bytes: TINY_BYTES,
            layout: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_request_with_a_list_a_file_or_a_record_may_be_large() {
        for (path, max_bytes) in [
            ("/keelhub.v1.LibraryService/Push", LARGE_BYTES),
            ("/keelhub.v1.DocumentService/PutContent", LARGE_BYTES),
            ("/keelhub.v1.OrderService/TakeStep", LARGE_BYTES),
            ("/keelhub.v1.EngineeringService/Approve", LARGE_BYTES),
            ("/keelhub.v1.LibraryService/Share", SMALL_BYTES),
            ("/grpc.health.v1.Health/Check", TINY_BYTES),
            ("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", TINY_BYTES),
        ] {
            assert_eq!(Method::at(path).max_bytes, max_bytes, "{path}");
        }
    }
}

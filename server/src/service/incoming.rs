//! The parts of an upload.

use keelhub_proto::v1::{PushRequest, PutContentRequest, push_request, put_content_request};
use tonic::Streaming;

use crate::error::{Result, refused};

/// A message that holds one part of an upload.
pub(super) trait Envelope {
    type Part;

    fn into_part(self) -> Option<Self::Part>;
}

impl Envelope for PushRequest {
    type Part = push_request::Part;

    fn into_part(self) -> Option<Self::Part> {
        self.part
    }
}

impl Envelope for PutContentRequest {
    type Part = put_content_request::Part;

    fn into_part(self) -> Option<Self::Part> {
        self.part
    }
}

pub(super) struct Incoming<M>(Streaming<M>);

impl<M: Envelope> Incoming<M> {
    pub(super) fn new(messages: Streaming<M>) -> Self {
        Self(messages)
    }

    pub(super) async fn next(&mut self) -> Result<Option<M::Part>> {
        let empty = || refused!(InvalidRequest, "a message of the upload is empty");
        self.0.message().await?.map(|message| message.into_part().ok_or_else(empty)).transpose()
    }
}

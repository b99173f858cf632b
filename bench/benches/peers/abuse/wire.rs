//! Calls as bytes. A request is encoded once and a response is never decoded, so that the abuser
//! takes little of the machine that it shares with the hub.

use std::future::{pending, poll_fn};

use anyhow::{Result, bail};
use bytes::{BufMut, Bytes};
use http::{HeaderMap, Request, header};
use http_body_util::{BodyExt, Full};
use tonic::{Code, Status, body::Body, client::GrpcService, transport::Channel};

/// A call with one request message.
pub struct Call {
    path: &'static str,
    frame: Bytes,
}

impl Call {
    pub fn new(path: &'static str, message: &[u8]) -> Result<Self> {
        // A gRPC frame: not compressed, the length, the message.
        let mut frame = vec![0];
        frame.put_u32(message.len().try_into()?);
        frame.put_slice(message);
        Ok(Self { path, frame: frame.into() })
    }

    /// Sends the request, and reads the response to its end.
    pub async fn complete(&self, channel: &Channel) -> Result<&'static str> {
        drain(self.open(channel).await?).await
    }

    /// Sends the request, and returns the response unread.
    pub async fn open(&self, channel: &Channel) -> Result<Body> {
        self.send(channel, Body::new(Full::new(self.frame.clone()))).await
    }

    /// Sends all of the request but its last byte, and waits for the hub to give up on it.
    pub async fn leave_unfinished(&self, channel: &Channel) -> Result<&'static str> {
        let start = Full::new(self.frame.slice(..self.frame.len() - 1));
        drain(self.send(channel, Body::new(start.with_trailers(pending()))).await?).await
    }

    async fn send(&self, channel: &Channel, body: Body) -> Result<Body> {
        let request = Request::post(self.path)
            .header(header::CONTENT_TYPE, "application/grpc")
            .header(header::TE, "trailers");
        let mut channel = channel.clone();
        poll_fn(|context| channel.poll_ready(context)).await?;
        let response = channel.call(request.body(body)?).await?;
        expect_no_refusal(response.headers())?;
        Ok(response.into_body())
    }
}

async fn drain(mut response: Body) -> Result<&'static str> {
    while let Some(frame) = response.frame().await {
        frame?.trailers_ref().map_or(Ok(()), expect_no_refusal)?;
    }
    Ok("answered")
}

fn expect_no_refusal(headers: &HeaderMap) -> Result<()> {
    match Status::from_header_map(headers) {
        Some(status) if status.code() != Code::Ok => bail!("{}", status.message()),
        _ => Ok(()),
    }
}

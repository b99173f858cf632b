//! Counting responses against their partner's memory budget, until the connection has sent them.

use bytes::Bytes;
use http::HeaderMap;
use http_body::Frame;
use http_body_util::BodyExt;
use tonic::{Status, body::Body};

use super::{
    Response,
    method::{Method, Role},
};
use crate::{
    admission::{Charge, Ticket},
    error::Result,
};

/// Bytes that stay charged until HTTP/2 drops them, which may be long after their call has ended.
struct Charged {
    bytes: Bytes,
    _charge: Charge,
}

impl AsRef<[u8]> for Charged {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Ends the response with a refusal at the first message that the budget has no room for. It keeps
/// `ticket` and `held` until it has been sent or dropped.
pub(super) async fn meter(
    response: Response,
    method: &'static Method,
    ticket: Ticket,
    held: impl Send + 'static,
) -> Result<Response> {
    let (parts, mut body) = response.into_parts();
    // A compressed message is charged by its own size, so the larger buffers behind it must go.
    let is_compressed = parts.headers.contains_key("grpc-encoding");
    if is_compressed && !method.streams_responses {
        body = Body::new(body.collect().await?);
    }
    let body = body.map_frame(move |frame| {
        let _ = &held;
        let bytes = match frame.into_data() {
            Ok(bytes) if is_compressed => Bytes::copy_from_slice(&bytes),
            Ok(bytes) => bytes,
            Err(trailers) => return trailers,
        };
        let budget = &ticket.account().responses;
        let charge = match method.role {
            Role::Write => Ok(budget.overdraw(bytes.len())),
            _ => budget.charge(bytes.len()),
        };
        // tonic never cuts a message across frames, so trailers can take the place of any frame.
        match charge {
            Ok(charge) => Frame::data(Bytes::from_owner(Charged { bytes, _charge: charge })),
            Err(refusal) => Frame::trailers(trailers(refusal.into())),
        }
    });
    Ok(Response::from_parts(parts, Body::new(body)))
}

fn trailers(status: Status) -> HeaderMap {
    let mut trailers = status.into_http::<()>().into_parts().0.headers;
    trailers.remove(http::header::CONTENT_TYPE);
    trailers
}

#[cfg(test)]
mod tests {
    use http_body_util::Full;

    use super::*;
    use crate::{admission::Admission, config::Limits};

    const MIB: usize = 1 << 20;

    #[tokio::test]
    async fn unsent_bytes_stay_charged_and_only_a_write_is_answered_beyond_the_budget() {
        let limits = Limits { response_bytes: 2 * MIB, ..Limits::default() };
        let account = Admission::new(&limits).partner(&"example-yard".parse().unwrap());
        let first_frame = async |name| {
            let ticket = Ticket::new(account.clone(), account.admit().unwrap());
            let method = Method::at(&format!("/keelhub.v1.OrderService/{name}"));
            let response = Response::new(Body::new(Full::new(Bytes::from(vec![0; MIB]))));
            let mut response = meter(response, method, ticket, ()).await.unwrap();
            response.body_mut().frame().await.unwrap().unwrap()
        };

        let unsent = first_frame("GetOrder").await;
        let (refused, written) = (first_frame("GetOrder").await, first_frame("TakeStep").await);

        let status = Status::from_header_map(refused.trailers_ref().unwrap()).unwrap();
        assert!(status.message().contains("(response_bytes)"), "{status}");
        assert_eq!((account.usage().calls, account.usage().response_bytes), (0, 2 * MIB));
        drop((unsent, written));
        assert_eq!(account.usage().response_bytes, 0);
    }
}

//! Puts the navigation around the page that a handler returns.

use axum::{
    body::to_bytes,
    extract::{Request, State},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{Failure, Page, Ui};

/// How many bytes are shown of the reason why a request could not be parsed.
const LONGEST_REJECTION: usize = 4096;

/// The layer that renders each [`Page`], and makes one of a request that could not be read.
pub async fn render(State(ui): State<Ui>, request: Request, next: Next) -> Response {
    let revisions = request.method().is_safe().then(|| ui.feed.revisions());
    let mut response = next.run(request).await;
    let status = response.status();
    let page = match response.extensions_mut().remove::<Page>() {
        Some(page) => page,
        None if status.is_client_error() => {
            let reason =
                to_bytes(response.into_body(), LONGEST_REJECTION).await.unwrap_or_default();
            match String::from_utf8_lossy(&reason).as_ref() {
                "" => Failure::new(status, status).page(),
                reason => Failure::new(status, reason).page(),
            }
        }
        None => return response,
    };
    (status, page.render(&ui, revisions)).into_response()
}

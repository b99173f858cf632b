//! Lets in the user's own browser, and nobody else.
//!
//! The token keeps out other users of the machine. The `Host` check stops DNS rebinding, and the
//! `Origin` check stops cross-site request forgery.

use std::{
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, Uri, header},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use cookie::{Cookie, SameSite};
use maud::html;
use subtle::ConstantTimeEq;
use uuid::Uuid;

use super::{assets, page, parts, paths};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; form-action 'self'; base-uri 'none'; \
                      frame-ancestors 'none'";

/// Sent with every response.
const HEADERS: [(&str, &str); 7] = [
    ("content-security-policy", POLICY),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // Under `no-referrer`, browsers post forms with `Origin: null`.
    ("referrer-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// The address and the secrets that a request must present.
pub struct AccessCheck {
    address: SocketAddr,
    token: String,
    /// Stands in for the token, once, on a browser's command line, which other users can read.
    ticket: String,
    is_ticket_spent: AtomicBool,
    /// Browsers share cookies between ports, so each workbench names its own.
    cookie: String,
}

impl AccessCheck {
    pub fn new(address: SocketAddr) -> Self {
        let secret = || format!("{}{}", Uuid::new_v4().simple(), Uuid::new_v4().simple());
        let cookie = format!("keelhub-{}", address.port());
        Self { address, token: secret(), ticket: secret(), is_ticket_spent: false.into(), cookie }
    }

    pub fn url(&self) -> String {
        format!("http://{}/?token={}", self.address, self.token)
    }

    pub fn single_use_url(&self) -> String {
        format!("http://{}/?token={}", self.address, self.ticket)
    }

    /// The answer to a request that may not reach a page.
    fn intercept(&self, request: &Request) -> Option<Response> {
        let (headers, is_read) = (request.headers(), request.method().is_safe());
        let Some(host) = text(headers, "host").filter(|host| self.is_own(host)) else {
            let advice = "The workbench answers only at the address that it printed.";
            return Some((StatusCode::MISDIRECTED_REQUEST, advice).into_response());
        };
        let is_from_here = headers.get(header::ORIGIN).map_or(is_read, |origin| {
            origin.as_bytes().strip_prefix(b"http://") == Some(host.as_bytes())
        });
        if !is_from_here {
            return Some(refusal(
                "This request came from elsewhere",
                "Nothing was done. The workbench takes forms from its own pages alone.",
            ));
        }
        if is_read && let Some(welcome) = self.exchange(request.uri(), headers) {
            return Some(welcome);
        }
        let is_admitted = self.has_session(headers) || assets::is_asset(request.uri().path());
        (!is_admitted).then(|| {
            refusal(
                "Open the workbench by its link",
                "Use the whole address that “keelhub ui” printed, with its token. Each start \
                 prints a new one.",
            )
        })
    }

    fn is_own(&self, host: &str) -> bool {
        let names = [self.address.to_string(), format!("localhost:{}", self.address.port())];
        names.iter().any(|name| name == host || name.strip_suffix(":80") == Some(host))
    }

    /// Trades the token in an address for a cookie, and takes it out of the address bar.
    fn exchange(&self, uri: &Uri, headers: &HeaderMap) -> Option<Response> {
        let (tokens, rest): (Vec<_>, Vec<_>) =
            uri.query()?.split('&').partition(|pair| pair.starts_with("token="));
        let offered = tokens.first()?.strip_prefix("token=")?;
        let is_good = is_secret(offered, &self.token)
            || is_secret(offered, &self.ticket)
                && !self.is_ticket_spent.swap(true, Ordering::Relaxed);
        is_good.then(|| {
            let path = uri.path().trim_start_matches(['/', '\\']);
            let mark = if rest.is_empty() { "" } else { "?" };
            let cookie = Cookie::build((&self.cookie, &self.token));
            let cookie = cookie.path("/").http_only(true).same_site(SameSite::Strict).to_string();
            let onward = format!("/{path}{mark}{}", rest.join("&"));
            // Redirected, a link from another site would still count as one, and lack the cookie.
            let onward = if text(headers, "sec-fetch-site") == Some("cross-site") {
                let stop =
                    html! { link rel="icon" href=(assets::ICON); a href=(onward) { "Continue" } };
                ([(header::REFRESH, format!("0; url={onward}"))], page::fragment(stop))
                    .into_response()
            } else {
                Redirect::to(&onward).into_response()
            };
            ([(header::SET_COOKIE, cookie)], onward).into_response()
        })
    }

    fn has_session(&self, headers: &HeaderMap) -> bool {
        // Cookies of other programs on this machine come along, in any encoding.
        headers.get_all(header::COOKIE).iter().any(|line| {
            Cookie::split_parse(String::from_utf8_lossy(line.as_bytes()))
                .filter_map(Result::ok)
                .any(|cookie| {
                    cookie.name() == self.cookie && is_secret(cookie.value(), &self.token)
                })
        })
    }
}

/// Compares in constant time.
fn is_secret(offered: &str, secret: &str) -> bool {
    offered.as_bytes().ct_eq(secret.as_bytes()).into()
}

/// The outermost layer: checks each request, and hardens each response.
pub async fn check(
    State(access): State<Arc<AccessCheck>>,
    request: Request,
    next: Next,
) -> Response {
    let intercepted = access.intercept(&request);
    let mut response = match intercepted {
        Some(response) => response,
        None => next.run(request).await,
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// A page that does not say whose workbench this is.
fn refusal(title: &str, advice: &str) -> Response {
    // A link from another site comes without the cookie, and one from this page with it.
    let onward = parts::link_button("Try the home page", paths::home());
    let body = html! { main { div.empty { h1 { (title) } p { (advice) } (onward) } } };
    (StatusCode::FORBIDDEN, page::document(title, &body)).into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_address_that_a_browser_is_started_with_works_once() {
        let access = AccessCheck::new(([127, 0, 0, 1], 8080).into());
        let works =
            |url: &String| access.exchange(&url.parse().unwrap(), &HeaderMap::new()).is_some();
        let (once, always) = (access.single_use_url(), access.url());
        assert_eq!([&once, &once, &always, &always].map(works), [true, false, true, true]);
    }
}

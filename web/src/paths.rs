//! The address of each page. A `library` is `owner/id`, and an `order` is `buyer/number`.

use std::fmt::{self, Display};

use axum::response::{IntoResponse, Redirect, Response};
use maud::Render;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Topic;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// An address within the workbench. As a response, it sends the browser there.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Url(String);

impl Url {
    /// Adds to the query, unless the value is empty.
    pub fn with(self, name: &str, value: impl Display) -> Self {
        let value = value.to_string();
        if value.is_empty() {
            return self;
        }
        let mark = if self.0.contains('?') { '&' } else { '?' };
        Self(format!("{self}{mark}{}={}", encode(name), encode(&value)))
    }

    /// Adds a segment to a path that has no query yet.
    pub fn join(self, segment: &str) -> Self {
        Self(format!("{self}/{}", encode(segment)))
    }

    fn named(self, name: &str) -> Self {
        name.splitn(2, '/').fold(self, Self::join)
    }
}

impl Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Render for Url {
    fn render_to(&self, buffer: &mut String) {
        self.0.render_to(buffer);
    }
}

impl IntoResponse for Url {
    fn into_response(self) -> Response {
        Redirect::to(&self.0).into_response()
    }
}

pub fn encode(text: &str) -> impl Display {
    utf8_percent_encode(text, RESERVED)
}

pub fn home() -> Url {
    Url("/".into())
}

pub fn events(topic: Topic) -> Url {
    Url("/events".into()).with("topic", topic.name())
}

pub fn libraries() -> Url {
    Url("/libraries".into())
}

/// An empty `version` is the latest, here and below.
pub fn library(library: &str, version: &str) -> Url {
    libraries().named(library).with("version", version)
}

pub fn diff(library: &str, from: &str, to: &str) -> Url {
    libraries().named(library).join("diff").with("from", from).with("to", to)
}

pub fn sharing(library: &str) -> Url {
    libraries().named(library).join("sharing")
}

pub fn uploads() -> Url {
    Url("/uploads".into())
}

pub fn upload(id: &str) -> Url {
    uploads().join(id)
}

pub fn products() -> Url {
    Url("/products".into())
}

/// Here and below, `library` may also be `owner/id@label`.
pub fn sheet(library: &str, id: &str) -> Url {
    products().join("sheet").with("library", library).with("id", id)
}

pub fn compare() -> Url {
    products().join("compare")
}

pub fn document(library: &str, id: &str) -> Url {
    Url("/documents".into()).with("library", library).with("id", id)
}

pub fn ships() -> Url {
    Url("/ships".into())
}

pub fn ship(library: &str, version: &str) -> Url {
    ships().named(library).with("version", version)
}

/// `view` is `tree`, `compliance`, `trace`, `cost`, `approvals` or `package`.
pub fn ship_view(library: &str, version: &str, view: &str) -> Url {
    ships().named(library).join(view).with("version", version)
}

pub fn orders() -> Url {
    Url("/orders".into())
}

pub fn new_order() -> Url {
    orders().join("new")
}

pub fn order(order: &str) -> Url {
    orders().named(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_leaves_its_place_in_an_address() {
        let url = order("yard/A/1?#").with("id", "a&b=<ü> +").with("unset", "");
        assert_eq!(url.0, "/orders/yard/A%2F1%3F%23?id=a%26b%3D%3C%C3%BC%3E%20%2B");
    }
}

//! Printable pages, and the pieces that they are made of.
//!
//! The pieces have classes, which [`STYLE`] describes, and neither scripts nor `style` attributes,
//! so they also suit a page with a strict content security policy.

mod compliance;
mod curve;

use maud::{DOCTYPE, PreEscaped, html};
pub use maud::{Markup, Render};

pub use self::{
    compliance::{comparison, deviations, summary, verdict},
    curve::curve,
};

/// The style sheet of all pieces, for screen and paper.
pub const STYLE: &str = include_str!("style.css");

/// A page that needs no other file and can load none. `about` is a line under the title.
pub fn page(title: &str, about: &str, body: &Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                header { h1 { (title) } p.muted { (about) } }
                main { (body) }
            }
        }
    }
}

/// A table whose headings are repeated on each printed page. Each row is a `tr`.
pub fn table(
    headings: impl IntoIterator<Item = impl Render>,
    rows: impl IntoIterator<Item = Markup>,
) -> Markup {
    html! {
        div.scrolls {
            table {
                thead { tr { @for heading in headings { th scope="col" { (heading) } } } }
                tbody { @for row in rows { (row) } }
            }
        }
    }
}

/// A remark on a line of its own, if there is one.
pub fn remark(text: &str) -> Markup {
    html! { @if !text.is_empty() { small { (text) } } }
}

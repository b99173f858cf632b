//! The pieces that pages are made of. Whatever is not [`Markup`] is escaped.

use std::{
    fs::File,
    io::{self, Seek},
};

use axum::{
    body::Body,
    http::header::{CONTENT_DISPOSITION, CONTENT_TYPE},
    response::{IntoResponse, Response},
};
use futures_util::stream;
use keelhub_client::Download;
use keelhub_workflows::text;
use maud::{Markup, Render, html};
use tokio_util::io::ReaderStream;

use super::paths::{self, Url};

pub use keelhub_formats::html::table;

/// How many bytes of a file are read at a time.
const PIECE: usize = 256 << 10;

/// What a badge or a notice means, and so its colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    Plain,
    Info,
    Good,
    Warn,
    Bad,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Info => "info",
            Self::Good => "good",
            Self::Warn => "warn",
            Self::Bad => "bad",
        }
    }
}

pub fn card(title: impl Render, body: impl Render) -> Markup {
    html! { section.card { h2 { (title) } (body) } }
}

pub fn badge(tone: Tone, label: impl Render) -> Markup {
    html! { span.badge.(tone.class()) { (label) } }
}

/// Stands where a list would, and says how to fill it.
pub fn empty(title: impl Render, advice: impl Render) -> Markup {
    html! { div.empty { strong { (title) } div { (advice) } } }
}

pub fn notice(tone: Tone, message: impl Render) -> Markup {
    let role = if tone == Tone::Bad { "alert" } else { "status" };
    html! { div.notice.(tone.class()) role=(role) { (message) } }
}

/// A control with its label.
pub fn field(label: impl Render, control: impl Render) -> Markup {
    html! { label.field { span { (label) } (control) } }
}

/// The button that sends a form.
pub fn button(label: impl Render) -> Markup {
    html! { button.primary { (label) } }
}

pub fn link_button(label: impl Render, url: impl Render) -> Markup {
    html! { a.button href=(url) { (label) } }
}

/// Links to sibling pages, each with whether it is the one shown.
pub fn tabs(tabs: impl IntoIterator<Item = (impl Render, Url, bool)>) -> Markup {
    html! {
        nav.tabs aria-label="Views" {
            @for (label, url, is_shown) in tabs {
                a href=(url) aria-current=[is_shown.then_some("page")] { (label) }
            }
        }
    }
}

/// Says which part of a list is shown, and leads to its neighbours.
pub fn pager(summary: impl Render, previous: Option<Url>, next: Option<Url>) -> Markup {
    html! {
        nav.pager aria-label="Pages" {
            span.muted { (summary) }
            @if let Some(url) = previous { a.button rel="prev" href=(url) { "Previous" } }
            @if let Some(url) = next { a.button rel="next" href=(url) { "Next" } }
        }
    }
}

/// A time in UTC, which the script turns into the reader's own.
pub fn time(time: Option<prost_types::Timestamp>) -> Markup {
    html! {
        @if let Some(instant) = text::timestamp(time) {
            time datetime=(instant.strftime("%FT%TZ")) { (text::time(time)) }
        }
    }
}

/// A message as the start of a sentence.
pub fn capital(words: &str) -> String {
    let first = words.split(' ').next().unwrap_or_default();
    match words.split_at_checked(1) {
        // Anything but a plain word is a name, and keeps its spelling.
        Some((initial, rest)) if first.bytes().all(|byte| byte.is_ascii_lowercase()) => {
            initial.to_ascii_uppercase() + rest
        }
        _ => words.to_owned(),
    }
}

/// A file to save. The browser never shows it, whatever it holds.
pub fn download(name: &str, content: impl Into<Body>) -> Response {
    let headers = [
        (CONTENT_TYPE, "application/octet-stream".to_owned()),
        (CONTENT_DISPOSITION, disposition(name)),
    ];
    (headers, content.into()).into_response()
}

/// A [`download`] of a temporary file, from its start.
pub fn download_file(name: &str, mut file: File) -> io::Result<Response> {
    file.rewind()?;
    let pieces = ReaderStream::with_capacity(tokio::fs::File::from_std(file), PIECE);
    Ok(download(name, Body::from_stream(pieces)))
}

/// A [`download`] of a partner's file, passed on as it comes from the hub.
pub fn relay(name: &str, content: Download) -> Response {
    let pieces = stream::try_unfold(content, |mut content| async {
        content.next().await.map(|piece| piece.map(|piece| (piece, content)))
    });
    download(name, Body::from_stream(pieces))
}

fn disposition(name: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " -_.,+@()".contains(c);
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default().replace(|c| !is_plain(c), "_");
    let name = Some(name.trim_matches(['.', ' '])).filter(|name| !name.is_empty());
    let name = name.unwrap_or("download");
    let ascii = name.replace(|c: char| !c.is_ascii(), "_");
    format!("attachment; filename=\"{ascii}\"; filename*=UTF-8''{}", paths::encode(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_name_is_neither_a_path_nor_a_header() {
        let expected = "attachment; filename=\"Ma____.pdf\"; filename*=UTF-8''Ma%C3%9F___.pdf";
        assert_eq!(disposition("../x\\Maß\"\r\n.pdf"), expected);
        assert!(disposition("..").contains("\"download\""));
    }
}

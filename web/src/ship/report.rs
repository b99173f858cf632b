//! The files that `keelhub check` and `keelhub cost` write, as downloads.

use axum::response::Response;
use keelhub_formats::{Error, workbook::Workbook};
use maud::{Markup, html};
use serde::Deserialize;

use crate::{Reply, parts, paths::Url};

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Xlsx,
    Html,
}

impl Format {
    /// Makes whichever of the two was asked for, as `stem` with its extension.
    pub fn download(
        self,
        stem: &str,
        page: impl FnOnce() -> Markup,
        workbook: impl FnOnce() -> Result<Workbook, Error>,
    ) -> Reply<Response> {
        Ok(match self {
            Self::Html => parts::download(&format!("{stem}.html"), page().into_string()),
            Self::Xlsx => {
                let mut bytes = Vec::new();
                workbook()?.write(&mut bytes)?;
                parts::download(&format!("{stem}.xlsx"), bytes)
            }
        })
    }
}

/// Offers the page at `url` in each format.
pub fn links(what: &str, url: &Url) -> Markup {
    html! {
        div.actions.ship-downloads {
            span.muted { "Download " (what) ":" }
            (parts::link_button("Workbook", url.clone().with("format", "xlsx")))
            (parts::link_button("Printable page", url.clone().with("format", "html")))
        }
    }
}

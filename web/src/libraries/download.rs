//! A version as a file, as `keelhub pull` writes it.

use std::io::BufWriter;

use axum::{
    extract::{Path, Query, State},
    response::{IntoResponse, Response},
};
use keelhub_formats::{Format, Report, Warning};
use keelhub_proto::v1::Version;
use keelhub_workflows::{
    export::{Export, Source},
    text,
};
use maud::{Markup, html};
use serde::Deserialize;

use super::{Library, LibraryPath, Tab, id};
use crate::{
    Reply, Ui, parts,
    paths::{self, Url},
};

const FORMATS: [(Format, &str); 9] = [
    (Format::Xlsx, "Excel workbook"),
    (Format::Csv, "CSV table"),
    (Format::Tsv, "TSV table"),
    (Format::Bmecat, "BMEcat catalog"),
    (Format::JsonLines, "JSON Lines"),
    (Format::Part21, "STEP text (Part 21)"),
    (Format::Part28, "STEP XML (Part 28)"),
    (Format::Ap239, "PLCS (AP239)"),
    (Format::Sql, "SQL"),
];

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct DownloadQuery {
    version: String,
    format: String,
    technical: bool,
    /// The user has been told what the format leaves out.
    anyway: bool,
}

pub fn form(version: &Version) -> Markup {
    html! {
        form action=(url(version)) {
            input type="hidden" name="version" value=(version.label);
            (parts::field("Format", html! {
                select name="format" {
                    @for (format, name) in FORMATS { option value=(format) { (name) } }
                }
            }))
            @if version.digest != version.technical_digest {
                label.choice {
                    input type="checkbox" name="technical" value="true";
                    span { "Leave out prices and other commercial records" }
                }
            }
            (parts::button("Download"))
        }
    }
}

pub async fn send(
    State(ui): State<Ui>,
    Path(named): Path<LibraryPath>,
    Query(query): Query<DownloadQuery>,
) -> Reply<Response> {
    let format: Format = query.format.parse()?;
    let library = Library::open(&ui, named).await?;
    let pull = ui.client.pull(text::version(library.version(&query.version)?));
    let (version, snapshot) = pull.technical_only(query.technical).snapshot().await?;
    let name = text::version(&version).parse()?;
    let client = ui.client.clone();
    let source = Some(Source { client, version: name, technical_only: query.technical });
    let export = Export { records: snapshot, source, format, strict: false };
    let (out, Report { warnings, .. }) =
        export.write(BufWriter::new(tempfile::tempfile()?)).await?;
    if !warnings.is_empty() && !query.anyway {
        let body = caution(&version, &query, &warnings);
        return Ok(library.page(&ui, Tab::Versions, &body).into_response());
    }
    let extension = match format {
        Format::Bmecat => "bmecat.xml",
        Format::Part21 => "stp",
        Format::Part28 => "xml",
        other => other.name(),
    };
    let name = format!("{}-{}.{extension}", id(&version.library), version.label);
    Ok(parts::download_file(&name, out.into_inner()?)?)
}

fn url(version: &Version) -> Url {
    paths::library(&version.library, "").join("download")
}

fn caution(version: &Version, query: &DownloadQuery, warnings: &[Warning]) -> Markup {
    let anyway = (url(version).with("version", &version.label).with("format", &query.format))
        .with("technical", query.technical)
        .with("anyway", true);
    let body = html! {
        ul { @for warning in warnings { li { (parts::capital(&warning.to_string())) } } }
        p { "JSON Lines and STEP hold everything." }
        div.actions {
            a.button.primary href=(anyway) { "Download anyway" }
            (parts::link_button("Choose another format", paths::library(&version.library, &version.label)))
        }
    };
    parts::card(format!("Before you download version {}", version.label), body)
}

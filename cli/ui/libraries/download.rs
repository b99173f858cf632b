//! A version as a file, as `keelhub pull` writes it.

use std::io::{self, BufWriter, Seek};

use axum::{
    body::Body,
    extract::{Path, Query, State},
    response::{IntoResponse, Response},
};
use futures_util::stream;
use keelhub_formats::Format;
use keelhub_proto::v1::Version;
use maud::{Markup, html};
use serde::Deserialize;
use tokio::{fs::File, io::AsyncReadExt, task::block_in_place};

use super::{Library, Named, Tab, id};
use crate::{
    export::{self, Source},
    output::text,
    ui::{
        Reply, Ui, parts,
        paths::{self, Url},
    },
};

const PIECE: usize = 256 << 10;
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
pub struct Wanted {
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
    Path(named): Path<Named>,
    Query(wanted): Query<Wanted>,
) -> Reply<Response> {
    let format: Format = wanted.format.parse()?;
    let library = Library::open(&ui, named).await?;
    let (version, snapshot) = ui.snapshot(text::version(library.version(&wanted.version)?)).await?;
    let snapshot = if wanted.technical { snapshot.technical() } else { (*snapshot).clone() };
    let name = text::version(&version).parse()?;
    let source = Source { client: &ui.client, version: name, technical_only: wanted.technical };
    let (file, warnings) = block_in_place(|| {
        let mut out = BufWriter::new(tempfile::tempfile()?);
        let warnings = export::write(&snapshot, Some(&source), format, false, &mut out)?;
        let mut file = out.into_inner()?;
        file.rewind()?;
        anyhow::Ok((file, warnings))
    })?;
    if !warnings.is_empty() && !wanted.anyway {
        let body = caution(&version, &wanted, &warnings);
        return Ok(library.page(&ui, Tab::Versions, &body).into_response());
    }
    let extension = match format {
        Format::Bmecat => "bmecat.xml",
        Format::Part21 => "stp",
        Format::Part28 => "xml",
        other => other.name(),
    };
    let name = format!("{}-{}.{extension}", id(&version.library), version.label);
    Ok(parts::download(&name, body(File::from_std(file))))
}

fn url(version: &Version) -> Url {
    paths::library(&version.library, "").join("download")
}

fn caution(version: &Version, wanted: &Wanted, warnings: &[String]) -> Markup {
    let anyway = (url(version).with("version", &version.label).with("format", &wanted.format))
        .with("technical", wanted.technical)
        .with("anyway", true);
    let body = html! {
        ul { @for warning in warnings { li { (parts::capital(warning)) } } }
        p { "JSON Lines and STEP hold everything." }
        div.actions {
            a.button.primary href=(anyway) { "Download anyway" }
            (parts::link_button("Choose another format", paths::library(&version.library, &version.label)))
        }
    };
    parts::card(format!("Before you download version {}", version.label), body)
}

fn body(file: File) -> Body {
    Body::from_stream(stream::try_unfold(file, |mut file| async {
        let mut piece = Vec::with_capacity(PIECE);
        let size = file.read_buf(&mut piece).await?;
        io::Result::Ok((size > 0).then_some((piece, file)))
    }))
}

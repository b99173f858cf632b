//! A signed package of a version, or of one of its systems.

use std::fs::File;

use axum::{
    extract::Query,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keelhub_client::Package;
use keelhub_formats::words;
use keelhub_proto::v1::PackageView;
use keelhub_workflows::package::assemble;
use maud::html;
use serde::Deserialize;

use super::{Ship, Tab};
use crate::{
    Failure, Reply,
    parts::{self, Tone},
};

/// A view as its address names it.
struct View {
    name: &'static str,
    selection: PackageView,
    title: &'static str,
    holds: &'static str,
}

const VIEWS: [View; 2] = [
    View {
        name: "as-specified",
        selection: PackageView::AsSpecified,
        title: "As specified",
        holds: "The specifications, with their project, requirements and documents.",
    },
    View {
        name: "as-designed",
        selection: PackageView::AsDesigned,
        title: "As designed",
        holds: "That, with the design and the selected products.",
    },
];

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scope {
    /// Asks for the zip. Without it, the form is shown.
    view: Option<String>,
    system: String,
}

pub async fn show(ship: Ship, Query(scope): Query<Scope>) -> Reply<Response> {
    let Some(name) = &scope.view else {
        return Ok(form(&ship, &scope, None).await?.into_response());
    };
    let view = VIEWS.iter().find(|view| view.name == name);
    let view =
        view.ok_or_else(|| Failure::bad_request("the view is as-specified or as-designed"))?;
    let system = scope.system.trim();
    let problem = match ship.ui.client.system_package(ship.name(), view.selection, system).await {
        Ok(package) if package.records.is_empty() => {
            "There is nothing in this view, so the package would be empty.".to_owned()
        }
        Ok(package) => {
            let part = if system.is_empty() { String::new() } else { format!("-{system}") };
            let file = ship.file_name(&format!("{name}{}.zip", part.replace(['/', '\\'], "_")));
            return Ok(parts::download_file(&file, zip(&ship, package).await?)?);
        }
        Err(error) if error.is_not_found() && !system.is_empty() => {
            format!("This version has no system “{system}”. Give an id or a name from its tree.")
        }
        Err(error) => return Err(error.into()),
    };
    let page = form(&ship, &scope, Some(&problem)).await?;
    Ok(page.status(StatusCode::NOT_FOUND).into_response())
}

/// The zip is whole before its first byte is sent, so a failure is a page and not a broken file.
async fn zip(ship: &Ship, package: Package) -> Reply<File> {
    let mut spool = tempfile::tempfile()?;
    assemble(&ship.ui.client, &ship.ui.profile, package, None, &mut spool).await?;
    Ok(spool)
}

async fn form(ship: &Ship, scope: &Scope, problem: Option<&str>) -> Reply {
    let systems = ship.ui.client.tree(ship.name()).of("systems").list().await?.items;
    let systems = systems.iter().filter(|node| !node.repeated).filter_map(|it| it.item.as_ref());
    let chosen = scope.view.as_deref().unwrap_or(VIEWS[0].name);
    let system = html! {
        input name="system" value=(scope.system) list="systems" placeholder="The whole ship";
    };
    let form = html! {
        @if let Some(problem) = problem { (parts::notice(Tone::Bad, problem)) }
        form action=(ship.url(Tab::Package)) {
            input type="hidden" name="version" value=(ship.version.label);
            fieldset {
                legend { "View" }
                @for view in &VIEWS {
                    label.ship-choice {
                        input type="radio" name="view" value=(view.name)
                            checked[view.name == chosen];
                        span { (view.title) small { (view.holds) } }
                    }
                }
            }
            (parts::field("Only this system or breakdown element (optional)", system))
            datalist #systems {
                @for system in systems { option value=(system.id) { (words::title(system)) } }
            }
            (parts::button("Download package"))
        }
    };
    let contents = html! {
        p { "A zip with a report to read, a workbook, the documents and the records." }
        p { "Unpack it and open " code { "report.html" } ", which also lists any gaps." }
        p { "You and the hub sign it, and " code { "keelhub verify" } " checks it offline." }
    };
    let body = html! {
        div.halves {
            (parts::card("Download a package", form))
            (parts::card("What you get", contents))
        }
    };
    ship.page(Tab::Package, body).await
}

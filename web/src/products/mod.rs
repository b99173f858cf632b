//! Products: finding them, their data sheets and documents, and comparing them.

mod compare;
mod facets;
mod filter;
mod list;
pub mod product;
mod sheet;

use axum::{
    Router,
    extract::{Query, State},
    response::Response,
    routing::get,
};
use serde::Deserialize;

use super::{Reply, Ui, parts};

pub(super) fn routes() -> Router<Ui> {
    Router::new()
        .route("/products", get(list::show))
        .route("/products/sheet", get(sheet::show))
        .route("/products/compare", get(compare::show))
        .route("/documents", get(document))
}

/// A record, by its key or its id, in `LIB[@V]`.
#[derive(Deserialize)]
struct RecordQuery {
    library: String,
    id: String,
}

async fn document(State(ui): State<Ui>, Query(named): Query<RecordQuery>) -> Reply<Response> {
    let content = ui.client.document(named.library, named.id).await?;
    let name = content.file().file_name.clone();
    Ok(parts::relay(&name, content))
}

//! The style sheet, the script and the icon. They hold no data, so they need no session.

use axum::{Router, http::header::CONTENT_TYPE, routing::get};

use super::Ui;

pub const STYLE: &str = "/assets/style.css";
pub const SCRIPT: &str = "/assets/script.js";
pub const ICON: &str = "/assets/icon.svg";

/// Later sheets overrule earlier ones.
const SHEETS: &[&str] = &[
    keelhub_formats::html::STYLE,
    include_str!("assets/style.css"),
    include_str!("assets/libraries.css"),
    include_str!("assets/products.css"),
    include_str!("assets/orders.css"),
    include_str!("assets/ship.css"),
];

pub fn routes() -> Router<Ui> {
    let serve = |media_type: &'static str, parts: &'static [&'static str]| {
        get(move || async move { ([(CONTENT_TYPE, media_type)], parts.concat()) })
    };
    Router::new()
        .route(STYLE, serve("text/css; charset=utf-8", SHEETS))
        .route(SCRIPT, serve("text/javascript; charset=utf-8", &[include_str!("assets/script.js")]))
        .route(ICON, serve("image/svg+xml", &[include_str!("assets/icon.svg")]))
}

pub fn is_asset(path: &str) -> bool {
    [STYLE, SCRIPT, ICON].contains(&path)
}

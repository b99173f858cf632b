//! Loading a product, and the links and figures that its pages share.

use keelhub_formats::html::curve;
use keelhub_proto::v1::Role;
use keelhub_workflows::{
    item::{Fact, Product},
    text,
};
use maud::{Markup, html};
use tokio::task::spawn_blocking;

use crate::{
    Reply, Ui,
    paths::{self, Url},
};

/// The product with this key or id in `LIB[@V]`.
pub async fn load(ui: &Ui, library: &str, id: &str) -> Reply<Product> {
    let (version, records) = ui.snapshot(library).await?;
    let (version, id) = (text::version(&version).parse()?, id.to_owned());
    Ok(spawn_blocking(move || Product::find(version, &records, &id)).await??)
}

pub fn url(product: &Product) -> Url {
    paths::sheet(&product.version.to_string(), product.sheet.item.key())
}

/// The form that orders the product as this version describes it.
pub fn order_url(product: &Product) -> Url {
    paths::new_order().with("library", &product.version).with("id", product.sheet.item.key())
}

pub fn order_button(product: &Product, ui: &Ui) -> Markup {
    let buys = ui.has_role(Role::Yard) || ui.has_role(Role::Owner);
    html! {
        @if buys && product.supplier() != ui.me() {
            a.button.primary href=(order_url(product)) { "Order" }
        }
    }
}

/// The figure of a fact that is a curve of numbers.
pub fn plot(product: &Product, fact: &Fact) -> Option<Markup> {
    Some(curve(&product.curve(fact)?, &fact.name))
}

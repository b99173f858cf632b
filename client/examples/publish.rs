//! Publishes a catalog of two pumps and shares its technical data with every partner.
//!
//! Run it with `KEELHUB_PROFILE` set to a supplier's profile.

use keelhub_client::{Audience, Client, Profile, Result, records::Product, v1::Access};

#[tokio::main]
async fn main() -> Result<()> {
    let client = Client::connect(&Profile::load_default()?).await?;
    let pumps = [pump("BP-250", 250.0, "14900.00")?, pump("BP-350", 350.0, "18450.00")?];
    let pushed = client.push("sdk-catalog").send(pumps.into_iter().flatten()).await?;
    client.share(&pushed.version.library, Audience::All, Access::Technical).await?;
    println!("{}@{} is shared", pushed.version.library, pushed.version.label);
    Ok(())
}

fn pump(id: &str, flow: f64, price: &str) -> Result<Product> {
    Product::new(id, "Bilge pump")
        .quantity("flow rate", flow, "m3/h")?
        .property("material", "bronze")
        .money("price", price, "EUR")
}

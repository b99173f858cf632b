// The examples of the release's SDK, unchanged. Written by tests/releases/record.

mod publish {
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
}

/// From docs/sdk.md.
async fn example_2() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{Client, Profile, records::Product, v1::Access};

let client = Client::connect(&Profile::load_default()?).await?;
let pump = Product::new("BP-350", "Bilge pump 350")
    .quantity("flow rate", 350.0, "m3/h")?
    .money("price", "18450.00", "EUR")?;
client.push("catalog").label("2027.1").message("Spring range").send(pump).await?;
client.share("catalog", "example-yard", Access::Technical).await?;
Ok(())
}

/// From client/src/approvals.rs.
async fn example_3() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn owner(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let verdict = client.approve("example-yard/hull-7@3", "P-101", "approved");
println!("kept in {}", verdict.comment("As discussed").send().await?.approval.held_in);
Ok(())
}
Ok(())
}

/// From client/src/certificates.rs.
async fn example_4() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{Client, ProfileUpdate};

async fn renew() -> keelhub_client::Result<()> {
let mut file = ProfileUpdate::open("profile.toml")?;
let profile = Client::connect(file.profile()).await?.renew().await?;
file.replace(profile)?;
Client::connect(file.profile()).await?.retire_certificates().await?;
Ok(())
}
Ok(())
}

/// From client/src/diff.rs.
async fn example_5() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let mut diff = client.diff("example-pumps/catalog@1", "example-pumps/catalog").await?;
let changes = diff.collect().await?;
println!("{} records changed up to version {}", changes.len(), diff.after().label);
Ok(())
}
Ok(())
}

/// From client/src/engineering.rs.
async fn example_6() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let check = client.check("example-shipping/needs").against("example-pumps/catalog");
for result in check.top(3).list().await?.items {
    println!("{:?}: {:?}", result.verdict(), result.product);
}
Ok(())
}
Ok(())
}

/// From client/src/grants.rs.
async fn example_7() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{Audience, v1::Access};

async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
client.share("catalog", Audience::All, Access::Technical).await?;
client.share("catalog@2", "example-yard", Access::Commercial).await?;
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_8() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{Client, Profile, records::Product, v1::Access};

async fn supplier() -> keelhub_client::Result<()> {
let client = Client::connect(&Profile::load_default()?).await?;
let pump = Product::new("BP-350", "Bilge pump")
    .quantity("flow rate", 350.0, "m3/h")?
    .property("material", "bronze")
    .money("price", "18450.00", "EUR")?;
let pushed = client.push("catalog").message("Spring range").send(pump).await?;
println!("published version {}", pushed.version.label);
client.share("catalog", "example-yard", Access::Technical).await?;
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_9() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn supplier(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
let mut upload = keelhub_client::Upload::new();
upload.delete("product/BP-350/material/of")?;
upload.delete("product/BP-350/material")?;
client.push("catalog").based_on("1").upload(upload).await?;
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_10() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
let (version, catalog) = client.pull("example-pumps/catalog").snapshot().await?;
if let Some(pump) = catalog.get("product/BP-350")? {
    println!("in version {}: {}", version.label, pump.to_json());
}

let mut pull = client.pull("example-pumps/catalog@1").open().await?;
while let Some(batch) = pull.next_batch().await? {
    println!("{} more records", batch.records.len());
}
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_11() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
let listing = client.libraries().await?;
let mut watch = client.watch().kind("product").after(listing.cursor).open().await?;
loop {
    let event = watch.next().await?;
    println!("{:?}", event.detail);
    std::fs::write("cursor", watch.cursor())?;
}
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_12() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{
    order::Action,
    v1::{LineTerms, Terms},
};

use keelhub_client::Client;
async fn trade(yard: Client, supplier: Client) -> keelhub_client::Result<()> {
let pumps = Terms { product: "BP-350".into(), quantity: "2".into(), ..Terms::default() };
let line = LineTerms { line: "1".into(), terms: Some(pumps) };
yard.issue_order("PO-1042", "example-pumps").send([line]).await?;

for order in supplier.orders().waiting_for_me(true).list().await?.orders {
    supplier.take_step(&order.name, Action::Accept).expect_step(order.step).send().await?;
}
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_13() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let found = client.search().condition("flow rate >= 90 l/s").limit(10).list().await?;
println!("{} of {} products", found.hits.len(), found.total);
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_14() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::order::Action;

async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let file = client.put_file("certificate.pdf").await?;
client.take_step("PO-1042", Action::Acknowledge).attach([file]).send().await?;

let sheet = client.document("example-pumps/catalog", "sheets/BP-350.txt").await?;
println!("{} bytes", sheet.into_bytes().await?.len());
Ok(())
}
Ok(())
}

/// From client/src/lib.rs.
async fn example_15() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{Error, records::Product, v1::ErrorReason};

async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let pump = Product::new("BP-350", "Bilge pump");
match client.push("catalog").expect_latest("3").send(pump).await {
    Ok(pushed) => println!("published version {}", pushed.version.label),
    Err(Error::Invalid(problems)) => eprintln!("{} problems to mend", problems.count),
    Err(error) if error.reason() == Some(ErrorReason::Stale) => eprintln!("not the latest"),
    Err(error) => return Err(error),
}
Ok(())
}
Ok(())
}

/// From client/src/orders/steps.rs.
async fn example_16() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::order::{Action, on_the_table};

async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let order = client.order("example-yard/PO-1042").await?;
let mut lines = on_the_table(&order);
for terms in lines.iter_mut().filter_map(|line| line.terms.as_mut()) {
    terms.delivery_date = "2027-04-15".into();
}
client.take_step(&order.name, Action::Propose(lines)).expect_step(order.step).send().await?;
Ok(())
}
Ok(())
}

/// From client/src/package.rs.
async fn example_17() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::v1::PackageView;

async fn owner(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let package = client.package("example-yard/ship", PackageView::AsSpecified).await?;
println!("{} records, {} withheld", package.records.len(), package.withheld.len());
Ok(())
}
Ok(())
}

/// From client/src/partners.rs.
async fn example_18() -> std::result::Result<(), Box<dyn std::error::Error>> {
use keelhub_client::{ProfileFile, v1::Role};

async fn operator(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let file = ProfileFile::create("example-yard.toml")?;
let enrolled = client.add_partner("example-yard", [Role::Yard]).send().await?;
file.write(&enrolled.profile)?;
Ok(())
}
Ok(())
}

/// From client/src/records.rs.
async fn example_19() -> impl Sized {
use keelhub_client::records::Product;

let pump = Product::new("BP-350", "Ballast pump")
    .quantity("flow rate", 350.0, "m3/h")?
    .range("temperature", Some(-10.0), Some(60.0), "°C")?
    .property("material", "bronze")
    .money("price", "18450.00", "EUR")?;
let keys: Vec<_> = pump.into_iter().map(|record| record.key).collect();
assert_eq!(keys[..3], ["product/BP-350", "product/BP-350/flow rate", "product/BP-350/flow rate/of"]);
Ok::<(), keelhub_client::Error>(())
}

/// From client/src/search.rs.
async fn example_20() -> std::result::Result<(), Box<dyn std::error::Error>> {
async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
let search = client.search().text("bilge pump").condition("flow rate >= 320 m3/h");
for hit in search.order_by("price").limit(3).list().await?.hits {
    println!("{} in {}", hit.id, hit.library);
}
Ok(())
}
Ok(())
}

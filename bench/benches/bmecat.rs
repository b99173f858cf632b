//! Writes a large BMEcat file, and has the binary validate it and push it to a hub.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how the harness fails")]

#[path = "../../tests/e2e"]
mod e2e {
    #[allow(dead_code, unused_imports, unused_macros, reason = "the tests use the rest")]
    pub mod harness;
}
mod memory;

use std::{
    fmt::Write as _,
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::Result;
use clap::Parser;

use self::{
    e2e::harness::{Engine, Hub},
    memory::measure,
};

const FILE: &str = "catalog.xml";
const UNITS: [&str; 5] = ["MQH", "BAR", "KWT", "KGM", "MMT"];

#[derive(Parser)]
struct Options {
    /// The size of the file. Each product has a description, 20 features, two prices and a picture.
    #[arg(long, default_value_t = 100)]
    megabytes: usize,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main]
async fn main() -> Result<()> {
    let Options { megabytes, .. } = Options::parse();
    let hub = Hub::start(Engine::Sqlite).await;
    let products = generate(&hub.path(FILE), megabytes.saturating_mul(1_000_000))?;
    println!("{megabytes} MB, {products} products");
    measure(&hub, &["validate", FILE]).await?;
    measure(&hub, &["push", "catalog", FILE]).await
}

/// Returns how many products it took to reach the size.
fn generate(path: &Path, bytes: usize) -> Result<u32> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(
        file,
        "<BMECAT version=\"2005\"><HEADER><CATALOG><CURRENCY>EUR</CURRENCY></CATALOG></HEADER><T_NEW_CATALOG>"
    )?;
    let (mut random, mut written, mut products) = (fastrand::Rng::with_seed(1), 0, 0);
    while written < bytes {
        let product = product(products, &mut random)?;
        file.write_all(product.as_bytes())?;
        written += product.len();
        products += 1;
    }
    writeln!(file, "</T_NEW_CATALOG></BMECAT>")?;
    file.flush()?;
    Ok(products)
}

fn product(number: u32, random: &mut fastrand::Rng) -> Result<String> {
    let letter = |place| if place % 8 == 7 { ' ' } else { random.lowercase() };
    let description: String = (0..400).map(letter).collect();
    let mut xml = format!(
        "<PRODUCT><SUPPLIER_PID>P-{number}</SUPPLIER_PID>\n  <PRODUCT_DETAILS>\
         <DESCRIPTION_SHORT>Pump {number}</DESCRIPTION_SHORT><DESCRIPTION_LONG>{description}</DESCRIPTION_LONG>\
         <MANUFACTURER_NAME>Example Pumps</MANUFACTURER_NAME></PRODUCT_DETAILS>\n  <PRODUCT_FEATURES>\
         <REFERENCE_FEATURE_GROUP_ID>class {}</REFERENCE_FEATURE_GROUP_ID>\n",
        number % 100
    );
    for (place, unit) in UNITS.iter().cycle().take(20).enumerate() {
        let value = random.u32(..10_000);
        writeln!(
            xml,
            "    <FEATURE><FNAME>feature {place}</FNAME><FVALUE>{value}.5</FVALUE><FUNIT>{unit}</FUNIT></FEATURE>"
        )?;
    }
    xml.push_str("  </PRODUCT_FEATURES>\n  <PRODUCT_PRICE_DETAILS>\n");
    for quantity in [1, 10] {
        let amount = random.u32(1..10_000);
        writeln!(
            xml,
            "    <PRODUCT_PRICE price_type=\"net_list\"><PRICE_AMOUNT>{amount}.95</PRICE_AMOUNT>\
             <LOWER_BOUND>{quantity}</LOWER_BOUND></PRODUCT_PRICE>"
        )?;
    }
    writeln!(
        xml,
        "  </PRODUCT_PRICE_DETAILS>\n  <MIME_INFO><MIME><MIME_SOURCE>https://example.com/{number}.jpg\
         </MIME_SOURCE></MIME></MIME_INFO>\n</PRODUCT>"
    )?;
    Ok(xml)
}

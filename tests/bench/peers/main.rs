//! Pushes and pulls a large catalog through the SDK, against a hub in a process of its own.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how the harness fails")]

#[path = "../../e2e"]
mod e2e {
    #[allow(dead_code, unused_imports, unused_macros, reason = "the tests use the rest")]
    pub mod harness;
}

use std::{fs, time::Instant};

use anyhow::{Result, ensure};
use clap::Parser;
use keelhub_client::{Client, Upload};
use keelhub_proto::{
    model::{
        Product, ProductGroup, ProductProductGroupRelation, ProductPropertyRelation, SingleProperty,
    },
    v1::Record,
};

use self::e2e::harness::{Engine, Hub};

const LIBRARY: &str = "catalog";
const GROUPS: u32 = 100;
/// Each property's name, and the code of its unit.
const PROPERTIES: [(&str, &str); 10] = [
    ("flow rate", "MQH"),
    ("head", "BAR"),
    ("power", "KWT"),
    ("speed", "RPM"),
    ("mass", "KGM"),
    ("length", "MMT"),
    ("width", "MMT"),
    ("height", "MMT"),
    ("voltage", "VLT"),
    ("temperature", "CEL"),
];

#[derive(Parser)]
struct Options {
    /// How many products, each with a group and ten properties: 22 records.
    #[arg(long, default_value_t = 50_000, value_parser = clap::value_parser!(u32).range(1..))]
    products: u32,
    /// A PostgreSQL server on which to make and drop a database. Without it, SQLite is used.
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main]
async fn main() -> Result<()> {
    let Options { products, database, .. } = Options::parse();
    let mut hub = Hub::start(database.map_or(Engine::Sqlite, Engine::Postgres)).await;
    let client = hub.supplier.client().await;
    let empty = hub.database.size().await;

    let (upload, records) = (spool(catalog(products))?, catalog(products).count());
    println!("{products} products, {records} records");
    let pushed = measure(&hub, "push", records, client.push(LIBRARY).upload(upload)).await?;
    ensure!(pushed.added == records as u64, "the push added {} records", pushed.added);
    let stored = hub.database.size().await.saturating_sub(empty);

    let again = client.push(LIBRARY).upload(spool(catalog(products))?);
    ensure!(!measure(&hub, "same push again", records, again).await?.created, "a version was made");

    let change = client.push(LIBRARY).based_on("1").send(product(0, 1));
    ensure!(measure(&hub, "change one product", 22, change).await?.created, "nothing changed");

    // A new process has nothing cached, and a peak of its own.
    hub.process.restart().await;
    let pulled = measure(&hub, "pull", records, pull(&hub.supplier.client().await)).await?;
    ensure!(pulled == records, "the pull gave {pulled} records");

    println!("the first version takes {:.1} MB on disk", megabytes(stored));
    Ok(())
}

/// Prints how long `work` took, and the most memory that the hub process has held so far.
async fn measure<T>(hub: &Hub, what: &str, records: usize, work: impl Future<Output = T>) -> T {
    let start = Instant::now();
    let outcome = work.await;
    let elapsed = start.elapsed();
    let rate = records as u128 * 1_000_000 / elapsed.as_micros().max(1);
    let peak = peak_memory(hub).map_or("unknown".into(), |it| format!("{:.0} MB", megabytes(it)));
    println!("{what:<20}{:>8.2} s{rate:>10} records/s   hub's peak {peak}", elapsed.as_secs_f64());
    outcome
}

/// Counts the records of the first version. The SDK checks each of them, and their digest.
async fn pull(client: &Client) -> Result<usize> {
    let mut pull = client.pull(format!("{LIBRARY}@1")).open().await?;
    let mut records = 0;
    while let Some(batch) = pull.next_batch().await? {
        records += batch.records.len();
    }
    Ok(records)
}

/// `VmHWM` in bytes, which only Linux reports.
fn peak_memory(hub: &Hub) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", hub.process.id()?)).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

#[expect(clippy::cast_precision_loss, reason = "it is printed to a tenth")]
fn megabytes(bytes: u64) -> f64 {
    bytes as f64 / 1e6
}

fn spool(records: impl Iterator<Item = Record>) -> Result<Upload> {
    let mut upload = Upload::new();
    for record in records {
        upload.add(&record)?;
    }
    Ok(upload)
}

fn catalog(products: u32) -> impl Iterator<Item = Record> {
    let groups = (0..GROUPS).map(|number| {
        let (id, name) = (format!("G{number}"), format!("Pumps of series {number}"));
        Record::new(format!("product_group/{id}"), ProductGroup { id, name, ..Default::default() })
    });
    groups.chain((0..products).flat_map(|number| product(number, 0)))
}

/// A product's records. Ids are scattered, as a real table is not in key order.
fn product(number: u32, revision: u32) -> Vec<Record> {
    let mut random = fastrand::Rng::with_seed(u64::from(revision) << 32 | u64::from(number));
    let id = format!("P-{:08X}", number.wrapping_mul(0x9E37_79B1));
    let key = format!("product/{id}");
    let name = format!("Centrifugal pump {}-{}", random.u16(20..400), random.u16(100..999));
    let membership = ProductProductGroupRelation {
        is_grouped: key.clone(),
        is_group: format!("product_group/G{}", number % GROUPS),
        source: None,
    };
    let mut records = vec![
        Record::new(&key, Product { id, name, description: None }),
        Record::new(format!("{key}/group"), membership),
    ];
    for (name, unit) in PROPERTIES {
        let property = SingleProperty {
            name: name.to_owned(),
            unit_of_measurement: format!("//std/units@1/{unit}"),
            single_value: Some((f64::from(random.u16(1..20_000)) / 10.0).into()),
            ..Default::default()
        };
        let link = ProductPropertyRelation {
            is_property_for: key.clone(),
            has_property: format!("{key}/{name}"),
            source: None,
        };
        records.push(Record::new(format!("{key}/{name}"), property));
        records.push(Record::new(format!("{key}/{name}/of"), link));
    }
    records
}

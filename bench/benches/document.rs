//! Has the binary push a large document to a hub and get it back.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how the harness fails")]

#[path = "../../tests/e2e"]
mod e2e {
    #[allow(dead_code, unused_imports, unused_macros, reason = "the tests use the rest")]
    pub mod harness;
}
mod memory;

use std::{
    fs::{self, File},
    io::Write,
};

use anyhow::{Result, ensure};
use clap::Parser;
use keelhub_model::document::describe;

use self::{
    e2e::harness::{Engine, Hub},
    memory::{measure, peak_megabytes},
};

#[derive(Parser)]
struct Options {
    /// The size of the document.
    #[arg(long, default_value_t = 100)]
    megabytes: usize,
    /// Use the database that `KEELHUB_TEST_POSTGRES` names.
    #[arg(long)]
    postgres: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main]
async fn main() -> Result<()> {
    let Options { megabytes, postgres, .. } = Options::parse();
    let hub = Hub::start(if postgres { Engine::postgres() } else { Engine::Sqlite }).await;
    let (original, copy) = (hub.path("model.bin"), hub.path("copy.bin"));
    // A random megabyte, turned a little each time, so that no two chunks are the same.
    let (mut file, mut block) = (File::create(&original)?, vec![0; 1_000_000]);
    fastrand::Rng::with_seed(1).fill(&mut block);
    for _ in 0..megabytes {
        block.rotate_left(1);
        file.write_all(&block)?;
    }
    fs::write(hub.path("catalog.csv"), "id,name,document\nP,Pump,model.bin\n")?;

    println!("{megabytes} MB");
    measure(&hub, &["push", "catalog", "catalog.csv"]).await?;
    measure(&hub, &["document", "get", "catalog", "model.bin", "-o", "copy.bin"]).await?;
    if let Some(peak) = hub.process.id().and_then(peak_megabytes) {
        println!("the hub: peak memory {peak} MB");
    }
    let is_same = describe("", File::open(original)?)? == describe("", File::open(copy)?)?;
    ensure!(is_same, "the copy differs from the original");
    Ok(())
}

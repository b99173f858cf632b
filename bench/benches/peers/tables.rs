//! Tables for the command line to push.

use std::{fs, ops::Range};

use anyhow::Result;

use crate::{
    e2e::harness::{Hub, Partner},
    hub::calls::command,
};

/// A file's name, which says what kind of table it is, and its text.
pub struct Table(&'static str, String);

impl Table {
    pub fn new(file: &'static str, header: &str, rows: impl IntoIterator<Item = String>) -> Self {
        Self(file, rows.into_iter().fold(format!("{header}\n"), |text, row| text + &row + "\n"))
    }

    /// Products `P-0`, `P-1` and so on, with so many lengths each.
    pub fn products(numbers: Range<u32>, properties: u32) -> Self {
        let rows = numbers.map(|number| {
            let mut random = fastrand::Rng::with_seed(number.into());
            format!(
                "P-{number},Pump {number}{}",
                cells(properties, |_| random.u16(1..900).to_string())
            )
        });
        Self::new("catalog.csv", &format!("id,name{}", lengths(properties)), rows)
    }

    /// Specifications `S-0`, `S-1` and so on, which require so many of the products' lengths.
    pub fn specifications(count: u32, requirements: u32) -> Self {
        let rows = (0..count).map(|number| {
            let mut random = fastrand::Rng::with_seed(number.into());
            let required = cells(requirements, |_| format!(">= {}", random.u16(1..300)));
            format!("S-{number},Pump set {number},system {}{required}", number % 20)
        });
        Self::new("specification.csv", &format!("id,name,system{}", lengths(requirements)), rows)
    }

    /// Designs `D-0`, `D-1` and so on. `links` gives the numbers of the specification that each
    /// realizes, and of the product that it selects in the first version of the supplier's catalog.
    pub fn designs(count: u32, links: impl Fn(u32) -> (u32, u32)) -> Self {
        let rows = (0..count).map(|number| {
            let (specification, product) = links(number);
            format!(
                "D-{number},Unit {number},S-{specification},example-pumps/catalog@1:P-{product}"
            )
        });
        Self::new("design.csv", "id,name,specification,product", rows)
    }

    /// Saves it in the folder where commands run, and returns its name.
    pub fn save(&self, hub: &Hub) -> Result<&'static str> {
        fs::write(hub.path(self.0), &self.1)?;
        Ok(self.0)
    }
}

/// Pushes the tables as one version.
pub async fn push(hub: &Hub, owner: &Partner, library: &str, tables: &[Table]) -> Result<()> {
    let mut arguments = vec!["push", library];
    for table in tables {
        arguments.push(table.save(hub)?);
    }
    command(owner, &arguments).await.map(drop)
}

fn lengths(count: u32) -> String {
    cells(count, |number| format!("length {number} (mm)"))
}

/// So many cells, each after a comma.
fn cells(count: u32, cell: impl FnMut(u32) -> String) -> String {
    (0..count).map(cell).fold(String::new(), |row, cell| row + "," + &cell)
}

//! The checks of `fsck`. Each reads in small batches, and continues after a fault.

mod contents;
mod feeds;
mod orders;
pub(crate) mod report;
mod versions;

use std::fmt::Display;

use self::report::{Checked, Damage, Kind};
use super::{Connection, dump::ConsistentRead, sql::sql};
use crate::error::Result;

/// How many small rows are read at a time.
const BATCH: u32 = 256;

pub(crate) struct Checker<'a> {
    connection: &'a mut Connection,
    report: &'a mut (dyn FnMut(Damage) + Send),
    checked: Checked,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(
        database: &'a mut ConsistentRead,
        report: &'a mut (dyn FnMut(Damage) + Send),
    ) -> Self {
        Self { connection: &mut database.connection, report, checked: Checked::default() }
    }

    pub(crate) async fn run(mut self) -> Result<Checked> {
        self.structure().await?;
        self.libraries().await?;
        self.contents().await?;
        self.feeds().await?;
        self.orders().await?;
        Ok(self.checked)
    }

    async fn structure(&mut self) -> Result<()> {
        if matches!(self.connection, Connection::SqliteWriting(_)) {
            let faults = sql!("SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok'");
            for (fault,) in faults.all::<(String,)>(self.connection).await? {
                self.found(Kind::Database, "file", fault);
            }
            let orphans = sql!(r#"SELECT DISTINCT "table", parent FROM pragma_foreign_key_check"#);
            for (table, parent) in orphans.all::<(String, String)>(self.connection).await? {
                self.found(Kind::Database, &table, format!("refers to rows that {parent} lacks"));
            }
        }
        let (rows,): (i64,) = sql!("SELECT COUNT(*) FROM hub").one(self.connection).await?;
        if rows != 1 {
            self.found(Kind::Database, "hub", format!("has {rows} rows, and should have one"));
        }
        Ok(())
    }

    fn found(&mut self, kind: Kind, name: &str, problem: impl Display) {
        self.checked.faults += 1;
        (self.report)(Damage { kind, name: name.to_owned(), problem: problem.to_string() });
    }

    /// Reports the numbers between `before` and `after`, if there are any, as missing.
    fn gap(&mut self, kind: Kind, name: &str, noun: &str, before: i64, after: i64) {
        let (first, last) = (before.saturating_add(1), after.saturating_sub(1));
        if first == last {
            self.found(kind, name, format!("{noun} {first} is missing"));
        } else if first < last {
            self.found(kind, name, format!("{noun}s {first} to {last} are missing"));
        }
    }
}

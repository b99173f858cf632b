//! PostgreSQL with its default settings: a row for each record, or for each product.

use std::{
    fmt::Write as _,
    fs,
    os::unix::fs::{MetadataExt, chown},
    path::Path,
};

use anyhow::Result;
use bytes::{Buf, BufMut};
use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection, Row};
use tokio::process::Command;

use crate::{
    catalog::{Catalog, PROPERTIES, decode},
    e2e::harness::{eventually, run},
    figures::{Meter, timed},
    item::Item,
    measures::{DISK, PROPERTY_SEARCH, PULL_RATE, PUSH_RATE},
    queries::{self, Found, HITS, Queries},
    server::{Server, free_port},
};

/// How a binary `COPY` begins: a signature, no flags and no extension.
const COPY_HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const COPY_END: i16 = -1;
const COPY_ROWS: usize = 4096;

pub struct Postgres {
    _server: Server,
    port: u16,
}

impl Postgres {
    pub async fn start(programs: &Path) -> Result<Self> {
        let (dir, port) = (tempfile::tempdir()?, free_port()?);
        // PostgreSQL refuses to run as root.
        let mut owner = fs::metadata(&dir)?.uid();
        if owner == 0 {
            owner = run(Command::new("id").args(["-u", "postgres"])).await.stdout.trim().parse()?;
            chown(&dir, Some(owner), None)?;
        }
        let command = |program| {
            let mut command = Command::new(programs.join(program));
            command.uid(owner).current_dir(&dir).args(["-D", "data"]);
            command
        };
        let settings = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C"];
        run(command("initdb").args(settings)).await.success();
        let mut server = command("postgres");
        server.args(["-h", "127.0.0.1", "-p", &port.to_string(), "-k", ""]);
        let postgres = Self { _server: Server::spawn(&mut server, dir)?, port };
        eventually("PostgreSQL", async || postgres.connect().await.ok()).await;
        Ok(postgres)
    }

    pub fn url(&self) -> String {
        format!("postgres://postgres@127.0.0.1:{}/postgres", self.port)
    }

    async fn connect(&self) -> Result<PgConnection> {
        Ok(PgConnection::connect(&self.url()).await?)
    }

    pub async fn bulk(self, catalog: &Catalog, meter: Meter<'_>) -> Result<()> {
        let mut connection = self.connect().await?;
        connection.execute("CREATE TABLE records (key text PRIMARY KEY, record bytea)").await?;
        let ((), push) = timed(copy_in(&mut connection, catalog)).await?;
        let records = catalog.records.len() as f64;
        meter.record(PUSH_RATE, records / push);
        connection.execute("VACUUM records").await?;
        let ((), pull) = timed(copy_out(&mut connection, catalog)).await?;
        meter.record(PULL_RATE, records / pull);
        let size = sqlx::query_scalar("SELECT pg_total_relation_size('records')");
        let size: i64 = size.fetch_one(&mut connection).await?;
        meter.record(DISK, size as f64 / 1e6);
        Ok(())
    }

    /// The table has a column for each property, and an index on just the two that are asked for.
    pub async fn large(self, pumps: &[Item], queries: &Queries, meter: Meter<'_>) -> Result<()> {
        let mut connection = self.connect().await?;
        let columns = PROPERTIES.map(|(name, ..)| format!("{name} float8")).join(", ");
        let create = format!("CREATE TABLE products (id text PRIMARY KEY, name text, {columns})");
        connection.execute(AssertSqlSafe(create)).await?;
        let mut rows = String::new();
        for pump in pumps {
            let values = pump.values.map(|value| value.to_string()).join("\t");
            writeln!(rows, "{}\t{}\t{values}", pump.id, pump.name)?;
        }
        let mut copy = connection.copy_in_raw("COPY products FROM STDIN").await?;
        copy.send(rows.into_bytes()).await?;
        copy.finish().await?;
        connection.execute("CREATE INDEX ON products (flow, head)").await?;
        connection.execute("VACUUM ANALYZE products").await?;

        let query = "SELECT
                (SELECT count(*) FROM products WHERE flow BETWEEN $1 AND $2 AND head >= $3), *
            FROM products WHERE flow BETWEEN $1 AND $2 AND head >= $3 ORDER BY id LIMIT $4";
        let time = queries::warm_time(&queries.duties, async |duty| {
            let search = sqlx::query(query).bind(duty.flow.0).bind(duty.flow.1).bind(duty.head);
            let rows = search.bind(i64::try_from(HITS)?).fetch_all(&mut connection).await?;
            let total: i64 = rows.first().map_or(0, |row| row.get(0));
            Ok(Found { total: total.try_into()?, hits: rows.len() })
        });
        meter.record(PROPERTY_SEARCH, time.await?);
        Ok(())
    }
}

async fn copy_in(connection: &mut PgConnection, catalog: &Catalog) -> Result<()> {
    let mut copy = connection.copy_in_raw("COPY records FROM STDIN (FORMAT binary)").await?;
    copy.send(COPY_HEADER).await?;
    for records in catalog.records.chunks(COPY_ROWS) {
        let mut rows = Vec::new();
        for record in records {
            rows.put_i16(2);
            for field in [record.key_bytes(), record.as_bytes()] {
                rows.put_i32(field.len().try_into()?);
                rows.put_slice(field);
            }
        }
        copy.send(rows).await?;
    }
    copy.send(&COPY_END.to_be_bytes()[..]).await?;
    catalog.expect_all(copy.finish().await?.try_into()?)
}

async fn copy_out(connection: &mut PgConnection, catalog: &Catalog) -> Result<()> {
    let copy = "COPY records (record) TO STDOUT (FORMAT binary)";
    let (mut rows, mut pulled) = (connection.copy_out_raw(copy).await?, 0);
    // The server sends each row as a message.
    while let Some(row) = rows.try_next().await? {
        let mut row = row.strip_prefix(COPY_HEADER).unwrap_or(&row);
        if row.try_get_i16()? != COPY_END {
            row.try_get_i32()?;
            decode(row)?;
            pulled += 1;
        }
    }
    catalog.expect_all(pulled)
}

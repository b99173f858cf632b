//! Connecting to a PostgreSQL server, for the hub and for its backups alike.

mod settings;
mod tls;
#[cfg(unix)]
mod tunnel;

use std::{fmt::Display, time::Duration};

use sqlx::{
    ConnectOptions, Connection, Executor, PgConnection, PgPool,
    postgres::{PgConnectOptions, PgPoolOptions},
};

use self::settings::Settings;
use crate::SetupError;

/// A connection that has been idle for longer is checked before it is used.
pub(super) const MAX_UNCHECKED: Duration = Duration::from_millis(100);

/// Opens a pool on the database at `url`.
pub(super) async fn connect(url: &str, pool: PgPoolOptions) -> Result<PgPool, SetupError> {
    let settings = Settings::parse(url, &settings::from_environment).map_err(failed)?;
    // PgBouncer refuses this parameter, and the hub stores no floating-point number.
    let options = settings.options.extra_float_digits(None).disable_statement_logging();
    let (options, tunnel) = match settings.verification {
        Some(verification) => {
            let (options, tunnel) = verified(options, verification)?;
            (options, Some(tunnel))
        }
        None => (options, None),
    };
    // A pool would retry until its timeout and hide the cause, so try one connection first.
    let mut first = options.connect().await.map_err(failed)?;
    check_encoding(&mut first).await?;
    first.close().await.map_err(failed)?;
    let pool = pool.after_connect(move |connection, _| {
        // The pool owns this closure, and so keeps the tunnel open.
        let _ = &tunnel;
        // Compiling a statement would take many times as long as running it.
        Box::pin(async { connection.execute("SET jit = off").await.map(drop) })
    });
    let pool = pool.test_before_acquire(false).before_acquire(|connection, history| {
        Box::pin(async move {
            if history.idle_for > MAX_UNCHECKED {
                connection.ping().await?;
            }
            Ok(true)
        })
    });
    Ok(pool.connect_lazy_with(options))
}

/// Leads the connections through a tunnel, which stays open until the returned guard is dropped.
#[cfg(unix)]
fn verified(
    options: PgConnectOptions,
    verification: tls::Verification,
) -> Result<(PgConnectOptions, impl Send + Sync + 'static), SetupError> {
    let server = tls::Server::new(&options, verification).map_err(failed)?;
    let tunnel = tunnel::Tunnel::open(server, options.get_port()).map_err(failed)?;
    let options = options.socket(tunnel.folder()).ssl_mode(sqlx::postgres::PgSslMode::Disable);
    Ok((options, tunnel))
}

#[cfg(not(unix))]
fn verified(
    _: PgConnectOptions,
    _: tls::Verification,
) -> Result<(PgConnectOptions, ()), SetupError> {
    Err(failed("sslrootcert needs a Unix system; connect through a pooler on this machine"))
}

/// Refuses to make a hub in a database that cannot hold all text. An existing hub still opens.
async fn check_encoding(connection: &mut PgConnection) -> Result<(), SetupError> {
    let query = "SELECT current_setting('server_encoding'), to_regclass('hub') IS NOT NULL";
    let (encoding, has_hub): (String, bool) =
        sqlx::query_as(query).fetch_one(connection).await.map_err(failed)?;
    // SQL_ASCII stores the bytes of UTF-8 as they come.
    if ["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        return Ok(());
    }
    if has_hub {
        tracing::warn!(encoding, "the database cannot hold all text; move the hub to one in UTF8");
        return Ok(());
    }
    Err(failed(format!(
        "its encoding {encoding} cannot hold all text; create one with ENCODING 'UTF8' \
         TEMPLATE template0"
    )))
}

fn failed(problem: impl Display) -> SetupError {
    SetupError::Database(problem.to_string())
}

//! A private Unix socket whose connections are passed on to PostgreSQL over verified TLS.
//!
//! sqlx adds every public authority to the roots that it is given, and takes neither a verifier nor
//! a connected stream. So it connects to this socket in plain text, and TLS is done here.

use std::{
    fs::Permissions, io, os::unix::fs::PermissionsExt, path::Path, sync::Arc, time::Duration,
};

use tempfile::TempDir;
use tokio::{
    io::{AsyncWriteExt, copy, copy_bidirectional_with_sizes, sink},
    net::{UnixListener, UnixStream},
    time::{sleep, timeout},
};
use tokio_util::task::AbortOnDropHandle;

use super::tls::Server;

const BUFFER_BYTES: usize = 64 << 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// The pause after a failure to accept, such as for lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Dropping it removes the socket. Open connections go on until either side closes them.
pub(super) struct Tunnel {
    folder: TempDir,
    _acceptor: AbortOnDropHandle<()>,
}

impl Tunnel {
    /// Listens under the name that PostgreSQL's own socket has for this port.
    pub(super) fn open(server: Server, port: u16) -> io::Result<Self> {
        let listen = || {
            let private = Permissions::from_mode(0o700);
            let folder =
                tempfile::Builder::new().prefix("keelhub").permissions(private).tempdir()?;
            Ok((UnixListener::bind(folder.path().join(format!(".s.PGSQL.{port}")))?, folder))
        };
        let (listener, folder) = listen().map_err(|error: io::Error| {
            io::Error::other(format!("sslrootcert needs a socket in TMPDIR: {error}"))
        })?;
        let acceptor = tokio::spawn(accept(listener, Arc::new(server)));
        Ok(Self { folder, _acceptor: AbortOnDropHandle::new(acceptor) })
    }

    /// The folder that holds the socket.
    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }
}

async fn accept(listener: UnixListener, server: Arc<Server>) {
    loop {
        match listener.accept().await {
            // sqlx sees any failure of the relay as a broken connection, and reports it.
            Ok((client, _)) => drop(tokio::spawn(relay(client, server.clone()))),
            Err(error) => {
                tracing::warn!(%error, "cannot open a connection to the database");
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

async fn relay(mut client: UnixStream, server: Arc<Server>) -> io::Result<()> {
    let connected = timeout(CONNECT_TIMEOUT, server.connect()).await;
    match connected.unwrap_or_else(|elapsed| Err(elapsed.into())) {
        Ok(mut server) => {
            copy_bidirectional_with_sizes(&mut client, &mut server, BUFFER_BYTES, BUFFER_BYTES)
                .await?;
        }
        Err(error) => {
            client.write_all(&error_response(&error)).await?;
            // Closing with the startup message unread would reset the connection.
            copy(&mut client, &mut sink()).await?;
        }
    }
    Ok(())
}

/// The error as PostgreSQL's `ErrorResponse` message, with the SQLSTATE for a failure to connect.
fn error_response(error: &io::Error) -> Vec<u8> {
    let fields = format!("SFATAL\0C08001\0M{}\0\0", error.to_string().replace('\0', ""));
    let length = u32::try_from(fields.len() + 4).unwrap_or(u32::MAX);
    [b"E", &length.to_be_bytes()[..], fields.as_bytes()].concat()
}

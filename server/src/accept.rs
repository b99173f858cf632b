//! Accepting connections, within the limits on handshakes.

use std::{collections::VecDeque, convert::Infallible, io, sync::Arc, time::Duration};

use keelhub_model::Digest;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::mpsc,
    task::JoinHandle,
    time::{sleep, timeout},
};
use tokio_stream::wrappers::ReceiverStream;

use crate::{
    config::Limits, connection::Connection, pki::Keyring, slots::Slots, telemetry::metrics,
};

/// How long to wait when the system has no descriptor left for a connection.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// This many connections over the limit are accepted, so that their calls get an error that names
/// the limit.
const SPARE_CONNECTIONS: usize = 64;

type Accepted = Result<Connection, Infallible>;

struct Acceptor {
    keyring: Keyring,
    limits: Limits,
    /// Connections are counted by certificate here, since the partner is known only at the first
    /// call.
    connections: Slots<Digest>,
    accepted: mpsc::Sender<Accepted>,
}

/// The connections whose handshakes succeed. Listening ends when the stream is dropped.
pub(crate) fn incoming(
    listener: TcpListener,
    keyring: Keyring,
    limits: Limits,
) -> ReceiverStream<Accepted> {
    let (accepted, stream) = mpsc::channel(64);
    let connections =
        Slots::new("connections", limits.connections.saturating_add(SPARE_CONNECTIONS));
    tokio::spawn(Arc::new(Acceptor { keyring, limits, connections, accepted }).listen(listener));
    ReceiverStream::new(stream)
}

impl Acceptor {
    async fn listen(self: Arc<Self>, listener: TcpListener) {
        let mut handshakes = VecDeque::new();
        loop {
            let connection = tokio::select! {
                connection = listener.accept() => connection,
                () = self.accepted.closed() => return,
            };
            match connection {
                Ok((tcp, _)) => {
                    self.make_room(&mut handshakes);
                    handshakes.push_back(tokio::spawn(self.clone().accept(tcp)));
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    }

    /// At the limit, drops the oldest handshake, so that stalled clients cannot lock others out.
    fn make_room(&self, handshakes: &mut VecDeque<JoinHandle<()>>) {
        handshakes.retain(|handshake| !handshake.is_finished());
        if handshakes.len() >= self.limits.handshakes
            && let Some(oldest) = handshakes.pop_front()
        {
            oldest.abort();
            metrics::handshake_failed();
            tracing::debug!("dropped the oldest handshake at the limit handshakes");
        }
    }

    async fn accept(self: Arc<Self>, tcp: TcpStream) {
        let peer = tcp.peer_addr().ok();
        match self.handshake(tcp).await {
            Ok(connection) => drop(self.accepted.send(Ok(connection)).await),
            Err(error) => {
                metrics::handshake_failed();
                tracing::debug!(?peer, %error, "refused a connection");
            }
        }
    }

    async fn handshake(&self, tcp: TcpStream) -> io::Result<Connection> {
        tcp.set_nodelay(true)?;
        let accept = self.keyring.current().acceptor.accept(tcp);
        let stream = timeout(self.limits.handshake(), accept).await;
        let stream = stream.map_err(|_| io::Error::other("over the limit handshake_seconds"))??;
        let certificate = stream.get_ref().1.peer_certificates().and_then(<[_]>::first);
        let certificate = Digest::of(certificate.ok_or(io::ErrorKind::PermissionDenied)?);
        let slot = self.connections.take(&certificate)?;
        Ok(Connection::new(stream, certificate, slot, self.limits.connection_idle()))
    }
}

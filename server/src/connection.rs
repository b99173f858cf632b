//! A connection whose handshake has succeeded. It closes once it has had no call for a while.

use std::{
    io,
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll, ready},
    time::Duration,
};

use keelhub_model::Digest;
use tokio::{
    io::{AsyncRead, AsyncWrite, BufWriter, ReadBuf},
    net::TcpStream,
    time::{Instant, Sleep, sleep},
};
use tokio_rustls::server::TlsStream;
use tonic::transport::server::Connected;

use crate::{error::Result, slots::Slot};

/// Room for one HTTP/2 frame with its header, and for the bytes buffered before it.
const WRITE_BUFFER: usize = 20 << 10;

/// A TLS connection with buffered writes. It does not offer vectored writes: with those, h2 makes a
/// system call for each message of over 256 bytes. Without them, it sends the events of many
/// watches in one.
pub(crate) struct Connection {
    stream: BufWriter<TlsStream<TcpStream>>,
    info: ConnectionInfo,
    idle: Duration,
    /// Fires when the connection may have become idle.
    timer: Pin<Box<Sleep>>,
    /// Counts the connection against its certificate's limit.
    _slot: Slot,
    /// The flush in progress has let other tasks go first.
    has_yielded: bool,
}

/// A connection's certificate and counters, which every call on it can reach.
#[derive(Clone)]
pub(crate) struct ConnectionInfo {
    /// The fingerprint of the client's certificate.
    pub certificate: Digest,
    state: Arc<Mutex<State>>,
}

struct State {
    open_calls: usize,
    last_call: Instant,
    /// Counts the connection against its partner's limit, from the first admitted call.
    slot: Option<Slot>,
}

/// Keeps a connection from being idle, until it is dropped.
pub(crate) struct ActiveCall(ConnectionInfo);

impl Connection {
    pub(crate) fn new(
        stream: TlsStream<TcpStream>,
        certificate: Digest,
        slot: Slot,
        idle: Duration,
    ) -> Self {
        let state = State { open_calls: 0, last_call: Instant::now(), slot: None };
        let info = ConnectionInfo { certificate, state: Arc::new(state.into()) };
        let stream = BufWriter::with_capacity(WRITE_BUFFER, stream);
        Self { stream, info, idle, timer: Box::pin(sleep(idle)), _slot: slot, has_yielded: false }
    }

    /// Whether other calls may be about to add to a write that is still small.
    fn may_gather(&self) -> bool {
        (1..WRITE_BUFFER / 2).contains(&self.stream.buffer().len())
            && self.info.state().open_calls > 1
    }

    fn check_idle(&mut self, context: &mut Context<'_>) -> io::Result<()> {
        while self.timer.as_mut().poll(context).is_ready() {
            let (state, now) = (self.info.state(), Instant::now());
            let deadline = if state.open_calls > 0 { now } else { state.last_call } + self.idle;
            if deadline <= now {
                tracing::debug!("closed a connection at the limit connection_idle_seconds");
                return Err(io::ErrorKind::TimedOut.into());
            }
            self.timer.as_mut().reset(deadline);
        }
        Ok(())
    }
}

impl ConnectionInfo {
    pub(crate) fn begin_call(&self) -> ActiveCall {
        self.state().open_calls += 1;
        ActiveCall(self.clone())
    }

    /// Takes a slot for as long as the connection lasts, unless it has one.
    pub(crate) fn count_once(&self, take: impl FnOnce() -> Result<Slot>) -> Result<()> {
        let mut state = self.state();
        if state.slot.is_none() {
            state.slot = Some(take()?);
        }
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for ActiveCall {
    fn drop(&mut self) {
        let mut state = self.0.state();
        state.open_calls -= 1;
        state.last_call = Instant::now();
    }
}

impl Connected for Connection {
    type ConnectInfo = ConnectionInfo;

    fn connect_info(&self) -> ConnectionInfo {
        self.info.clone()
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.check_idle(context)?;
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    /// The runtime runs a connection as soon as one of its calls has sent something. Going to the
    /// back of the queue once lets the calls that are ready share a system call and a packet.
    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        if !self.has_yielded && self.may_gather() {
            self.has_yielded = true;
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let flushed = ready!(Pin::new(&mut self.stream).poll_flush(context));
        self.has_yielded = false;
        Poll::Ready(flushed)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

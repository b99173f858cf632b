//! Standard output, whose reader may leave.

use std::{
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

static CLOSED: AtomicBool = AtomicBool::new(false);

/// Standard output. It remembers a broken pipe, to tell that from one to a hub or a database.
pub struct Stdout;

impl Stdout {
    /// Whether a write has found the reader gone, as when the output is piped to `head`.
    pub fn is_closed() -> bool {
        CLOSED.load(Ordering::Relaxed)
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write(bytes).inspect_err(note_if_closed)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush().inspect_err(note_if_closed)
    }
}

fn note_if_closed(error: &io::Error) {
    CLOSED.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
}

//! The small writes and watchers, which are driven alike on every system.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use futures_util::{Stream, TryStreamExt};
use tokio::{task::JoinSet, time::sleep};

use crate::figures::percentile;

/// Each has a connection of its own.
pub const WRITERS: usize = 32;
pub const WATCH_CONNECTIONS: usize = 10;
pub const WATCHES_PER_CONNECTION: usize = 100;

const WRITING: Duration = Duration::from_secs(4);
const WATCHED_WRITES: usize = 300;
/// Lets the server come to rest between two timed writes.
pub const PAUSE: Duration = Duration::from_millis(5);

/// Makes one small write after another, each on disk when it returns.
pub trait Writer: Send + 'static {
    fn write(&mut self) -> impl Future<Output = Result<()>> + Send;
}

/// The writes in a second, with all writers at work.
pub async fn write_rate(writers: Vec<impl Writer>) -> Result<f64> {
    let start = Instant::now();
    let mut tasks = JoinSet::new();
    for mut writer in writers {
        tasks.spawn(async move {
            let mut count = 0_u32;
            while start.elapsed() < WRITING {
                writer.write().await?;
                count += 1;
            }
            anyhow::Ok(count)
        });
    }
    let total = tasks.join_all().await.into_iter().sum::<Result<u32>>()?;
    Ok(f64::from(total) / start.elapsed().as_secs_f64())
}

/// The 99th percentile of the time from the start of a write until the last watcher has it.
pub async fn fan_out<W>(mut writer: impl Writer, watchers: Vec<W>) -> Result<f64>
where
    W: Stream<Item = Result<()>> + Send + Unpin + 'static,
{
    let (count, (heard, mut hearings)) = (watchers.len(), tokio::sync::mpsc::unbounded_channel());
    let mut listeners = JoinSet::new();
    for mut watcher in watchers {
        let heard = heard.clone();
        listeners.spawn(async move {
            loop {
                let event = watcher.try_next().await.and_then(|e| e.context("a watch ended"));
                if heard.send(event.map(|()| Instant::now())).is_err() {
                    return;
                }
            }
        });
    }
    let mut delays = Vec::new();
    for _ in 0..WATCHED_WRITES {
        sleep(PAUSE).await;
        let start = Instant::now();
        let mut last = start;
        writer.write().await?;
        for _ in 0..count {
            last = last.max(hearings.recv().await.context("the watchers are gone")??);
        }
        delays.push((last - start).as_secs_f64());
    }
    Ok(percentile(delays, 99))
}

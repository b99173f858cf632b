//! The small writes, watchers and searches, which are driven alike on every system.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use futures_util::{Stream, TryStreamExt, future::try_join_all};
use tokio::time::sleep;

use crate::{
    catalog::{Catalog, Duty},
    figures::{percentile, timed},
};

/// Each has a connection of its own.
pub const WRITERS: usize = 32;
pub const WATCH_CONNECTIONS: usize = 10;
pub const WATCHES_PER_CONNECTION: usize = 100;
/// How many products a search returns, beside the count of all that match.
pub const HITS: usize = 20;

const WRITING: Duration = Duration::from_secs(4);
const WATCHED_WRITES: usize = 300;
/// Lets the server come to rest between two watched writes.
const PAUSE: Duration = Duration::from_millis(5);

/// Makes one small write after another, each on disk when it returns.
pub trait Writer: Send + 'static {
    fn write(&mut self) -> impl Future<Output = Result<()>> + Send;
}

/// The writes in a second, with all writers at work.
pub async fn write_rate(writers: Vec<impl Writer>) -> Result<f64> {
    let start = Instant::now();
    let tasks = writers.into_iter().map(|mut writer| {
        tokio::spawn(async move {
            let mut count = 0_u32;
            while start.elapsed() < WRITING {
                writer.write().await?;
                count += 1;
            }
            anyhow::Ok(count)
        })
    });
    let total = try_join_all(tasks).await?.into_iter().sum::<Result<u32>>()?;
    Ok(f64::from(total) / start.elapsed().as_secs_f64())
}

/// The 99th percentile of the time from the start of a write until the last watcher has it.
pub async fn fan_out<W>(mut writer: impl Writer, watchers: Vec<W>) -> Result<f64>
where
    W: Stream<Item = Result<()>> + Send + Unpin + 'static,
{
    let (count, (heard, mut hearings)) = (watchers.len(), tokio::sync::mpsc::unbounded_channel());
    let mut listeners = tokio::task::JoinSet::new();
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

/// The 99th percentile of the time of one writer's writes, until `meanwhile` has ended.
pub async fn write_time(
    mut writer: impl Writer,
    meanwhile: impl Future<Output = Result<()>>,
) -> Result<f64> {
    let (done, mut is_done) = tokio::sync::oneshot::channel();
    let writing = tokio::spawn(async move {
        let mut times = Vec::new();
        while times.is_empty() || is_done.try_recv().is_err() {
            times.push(timed(writer.write()).await?.1);
            sleep(PAUSE).await;
        }
        anyhow::Ok(times)
    });
    meanwhile.await?;
    let _ = done.send(());
    Ok(percentile(writing.await??, 99))
}

/// The median time of a search, once each has been made before. `search` gives the count of all
/// matches and of those that it returned.
pub async fn search_time(
    catalog: &Catalog,
    mut search: impl AsyncFnMut(Duty) -> Result<(i64, usize)>,
) -> Result<f64> {
    let (duties, mut times) = (catalog.duties(), Vec::new());
    for (duty, expected) in duties.iter().cycle().take(11 * duties.len()) {
        let ((total, hits), time) = timed(search(*duty)).await?;
        ensure!(total == *expected, "a search found {total} products of {expected}");
        ensure!(hits == HITS.min(total.try_into()?), "a search returned {hits} products");
        times.push(time);
    }
    Ok(percentile(times.split_off(duties.len()), 50))
}

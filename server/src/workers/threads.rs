//! The threads of the worker pool. They have a low priority, so the runtime and the writer get a
//! core at once however much the jobs compute.

use std::{io, sync::LazyLock};

use tokio::runtime::{Builder, Handle, Runtime};

use crate::error::{Error, Result};

/// Only its blocking threads are used, which start on demand and end when they are idle. They are
/// not the main runtime's, because a thread cannot raise its priority again.
static THREADS: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_current_thread().thread_name("worker").on_thread_start(lower_priority).build()
});

/// Runs `job` on a thread of the pool, from which it can reach the caller's runtime.
pub(super) async fn run<T: Send + 'static>(job: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let threads = THREADS.as_ref().map_err(|error| Error::Internal(error.to_string()))?;
    let runtime = Handle::current();
    let job = threads.spawn_blocking(move || {
        let _entered = runtime.enter();
        job()
    });
    Ok(job.await?)
}

/// On Linux each thread has a nice value of its own, and passes it on to the threads that it starts.
#[cfg(target_os = "linux")]
fn lower_priority() {
    /// A worker gets about a tenth of a core that a normal thread wants too.
    const NICE: i32 = 10;
    if let Err(error) = rustix::process::nice(NICE) {
        tracing::debug!(%error, "cannot lower the priority of a worker");
    }
}

#[cfg(not(target_os = "linux"))]
fn lower_priority() {}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::process::getpriority_process;

    use super::*;

    #[tokio::test]
    async fn only_the_workers_have_a_lower_priority() {
        let nice = || getpriority_process(None).unwrap();
        let own = nice();
        assert_eq!((run(nice).await.unwrap(), nice()), ((own + 10).min(19), own));
    }
}

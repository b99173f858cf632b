//! Stopping long work once nobody waits for its result.
//!
//! The hub runs each job within a [`Token`], and cancels the token when the job's caller goes away.
//! A loop that can run for long calls [`check`] in each round. Outside a token, as in the offline
//! commands, [`check`] always passes.

use std::{
    cell::RefCell,
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

thread_local! {
    static CURRENT: RefCell<Option<Token>> = const { RefCell::new(None) };
}

/// Fails if the work on this thread has been cancelled. It costs about a nanosecond.
#[inline]
pub fn check() -> io::Result<()> {
    if CURRENT.with_borrow(|token| token.as_ref().is_some_and(Token::is_cancelled)) {
        return Err(io::Error::other("the work was cancelled"));
    }
    Ok(())
}

/// Wraps `work` for another thread, so that it is cancelled together with the work on this one.
pub fn inherit<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let token = Token::current().unwrap_or_default();
    move || token.run(work)
}

/// A flag by which one thread cancels the work of others. Its clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Token(Arc<AtomicBool>);

/// Cancels its token when it is dropped.
#[derive(Debug)]
pub struct DropGuard(Token);

/// Puts the thread's earlier token back when it is dropped, also after a panic.
struct Restore(Option<Token>);

impl Token {
    /// The token within which this thread is running.
    pub fn current() -> Option<Self> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// Runs `work` on this thread, where [`check`] then looks at this token.
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        let _restore = Restore(CURRENT.replace(Some(self)));
        work()
    }

    /// A guard that cancels the token when it is dropped.
    pub fn drop_guard(&self) -> DropGuard {
        DropGuard(self.clone())
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Drop for DropGuard {
    fn drop(&mut self) {
        self.0.0.store(true, Ordering::Relaxed);
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn only_work_within_a_cancelled_token_fails_on_any_thread() {
        let token = Token::default();
        let guard = token.drop_guard();
        token.run(|| {
            check().unwrap();
            drop(guard);
            check().unwrap_err();
            thread::spawn(inherit(check)).join().unwrap().unwrap_err();
            Token::default().run(check).unwrap();
            check().unwrap_err();
        });
        check().unwrap();
    }
}

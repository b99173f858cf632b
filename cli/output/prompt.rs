//! Asking before a step that is hard to take back.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use keelhub_model::Printable;

/// Whether a person is at the terminal to be asked.
pub fn is_attended() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks a question, to which anything but yes is no.
pub async fn confirm(question: &str) -> Result<bool> {
    write!(io::stderr(), "{} [y/N] ", Printable(question))?;
    let answer = tokio::task::spawn_blocking(|| io::stdin().lines().next().transpose()).await??;
    Ok(matches!(answer.unwrap_or_default().trim().to_lowercase().as_str(), "y" | "yes"))
}

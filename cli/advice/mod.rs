//! What to do about an error, in the command line's own terms: the option or command that mends it.

mod doubts;
mod files;
mod hub;

use std::error::Error as StdError;

use keelhub_formats::Advise;
use keelhub_model::Printable;
use keelhub_workflows::Error;

pub use self::doubts::on_doubt;

/// A message about a file, with the options that settle it.
pub fn on_file(message: &impl Advise) -> String {
    message.advised(files::advice).to_string()
}

/// An error with its causes, and the advice for it.
pub fn explain(error: &anyhow::Error) -> String {
    let causes: Vec<_> = error.chain().map(explain_cause).collect();
    causes.join(": ")
}

fn explain_cause(cause: &(dyn StdError + 'static)) -> String {
    let job = cause.downcast_ref::<Error>();
    let (call, file) = match job {
        Some(Error::Hub(error)) => (Some(error), None),
        Some(Error::Files(error)) => (None, Some(error)),
        _ => (cause.downcast_ref(), cause.downcast_ref()),
    };
    let (message, advice) = match (call, file) {
        // A line break from the hub is a partner's text, not layout.
        (Some(error), _) => (Printable(error).to_string(), hub::advice(error)),
        (_, Some(error)) => (on_file(error), None),
        _ => (cause.to_string(), job.and_then(advice).map(str::to_owned)),
    };
    match advice {
        Some(advice) => format!("{message}; {advice}"),
        None => message,
    }
}

fn advice(error: &Error) -> Option<&'static str> {
    Some(match error {
        Error::UpdateOffline => {
            "check it against the latest version with `keelhub push LIB FILE --dry-run`"
        }
        Error::Doubts { .. } => "settle each as it says, or leave out --no-doubts",
        Error::CostsHidden { .. } => "its owner may share it with --commercial",
        Error::AmbiguousOrder { .. } => {
            "answer it with another `keelhub order` command, naming it as buyer/number"
        }
        Error::NoSuchLine { .. } => "to add one, propose a table",
        Error::NoSuchAttachment { .. } => "`keelhub order show` lists them",
        Error::NotRetired(_) => "run `keelhub certificate retire`",
        _ => return None,
    })
}

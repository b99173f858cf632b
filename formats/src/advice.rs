//! Messages that end in a front end's own advice.

use std::fmt;

use crate::{Remedy, text::Printable};

/// A message that may have remedies. Its `Display` words them as [`Remedy`] does.
///
/// ```
/// use keelhub_formats::{Advise, Error, Remedy};
///
/// fn advice(remedy: &Remedy) -> String {
///     match remedy {
///         Remedy::ChooseDecimalMark => "pick a decimal mark below".to_owned(),
///         other => other.to_string(),
///     }
/// }
///
/// fn show(error: &Error) {
///     eprintln!("{}", error.advised(advice));
/// }
/// ```
pub trait Advise {
    /// The message, safe to print on a terminal, with each remedy in the words of `advice`.
    fn advised(&self, advice: fn(&Remedy) -> String) -> impl fmt::Display;
}

/// A message without a place, and the remedy for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// The fault. If only a change to the file can mend it, this also says which.
    pub message: String,
    /// The change of options that would settle it, if there is one.
    pub remedy: Option<Remedy>,
}

impl Reason {
    pub(crate) fn new(message: impl Into<String>, remedy: Remedy) -> Self {
        Self { message: message.into(), remedy: Some(remedy) }
    }
}

impl From<String> for Reason {
    fn from(message: String) -> Self {
        Self { message, remedy: None }
    }
}

impl From<&str> for Reason {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}

impl Advise for Reason {
    fn advised(&self, advice: fn(&Remedy) -> String) -> impl fmt::Display {
        sentence(&self.message, self.remedy.as_ref(), advice)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.advised(Remedy::to_string).fmt(f)
    }
}

/// An assumption that was made, or data that was collapsed or left out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// One printable line, which starts with the file if it is about one.
    pub message: String,
    /// The change of options that would give another result, if there is one.
    pub remedy: Option<Remedy>,
}

impl From<Reason> for Warning {
    fn from(Reason { message, remedy }: Reason) -> Self {
        Self { message: Printable(&message).to_string(), remedy }
    }
}

impl From<String> for Warning {
    fn from(message: String) -> Self {
        Reason::from(message).into()
    }
}

impl Advise for Warning {
    fn advised(&self, advice: fn(&Remedy) -> String) -> impl fmt::Display {
        sentence(&self.message, self.remedy.as_ref(), advice)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.advised(Remedy::to_string).fmt(f)
    }
}

/// `message; advice`, or the message alone if it has no remedy.
pub(crate) fn sentence(
    message: &str,
    remedy: Option<&Remedy>,
    advice: fn(&Remedy) -> String,
) -> String {
    match remedy {
        Some(remedy) => format!("{}; {}", Printable(message), Printable(&advice(remedy))),
        None => Printable(message).to_string(),
    }
}

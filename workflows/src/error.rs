//! Why a job failed.

use std::{fmt, io};

use keelhub_model::{DraftError, NameError, Printable};

use crate::text;

/// The result of a job.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job failed. No message names an option, a command or a control: a front end adds those.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The hub refused a call, or could not be reached.
    #[error(transparent)]
    Hub(#[from] keelhub_client::Error),
    /// A file could not be read or written in its format.
    #[error(transparent)]
    Files(#[from] keelhub_formats::Error),
    /// The files were read, but their records break the rules of the model.
    #[error("{0}")]
    Records(InvalidRecords),
    /// Records could not be checked or put together.
    #[error(transparent)]
    Draft(#[from] DraftError),
    /// The name of a library, a version or a partner is malformed.
    #[error(transparent)]
    Name(#[from] NameError),
    /// A temporary file or the output failed.
    #[error(transparent)]
    Io(io::Error),
    /// The file of a document or an attachment could not be stored.
    #[error("cannot upload {name:?}")]
    Upload {
        /// The document's id, or the attachment's path.
        name: String,
        /// What went wrong.
        source: Box<keelhub_client::Error>,
    },

    /// The files were to be read without doubts. Nothing was sent.
    #[error("the files raise {}", text::count(.count, "doubt"))]
    Doubts {
        /// How many there are, listed or not.
        count: usize,
    },
    /// A property was to be made commercial or technical, but the records have none of that name.
    #[error("no property is named {name:?}; correct the name")]
    NoSuchProperty {
        /// The name.
        name: String,
    },
    /// The connection broke after a whole push was sent, and the hub could not tell what came of it.
    #[error("the version may or may not have been published; look at the library's versions")]
    OutcomeUnknown(#[source] Box<keelhub_client::Error>),
    /// The library has another latest version than the one expected.
    #[error(
        "the latest version is {latest}, not {expected:?}; look at what changed, and push again"
    )]
    MovedOn {
        /// The latest version, as `owner/id@label`.
        latest: String,
        /// The label that was expected.
        expected: String,
    },
    /// A BMEcat update came together with other files.
    #[error("an update must be the only file of its push")]
    UpdateNotAlone,
    /// A BMEcat update cannot be checked offline.
    #[error("this is an update, which needs the catalog that it changes")]
    UpdateOffline,
    /// A BMEcat update is meant for a library that has no version.
    #[error(
        "this is an update, and {library} has no version to change; push the whole catalog first"
    )]
    UpdateWithoutBase {
        /// The library.
        library: String,
    },
    /// A BMEcat update has prices for products that the catalog lacks.
    #[error(
        "the update has prices for {} that {version} lacks, such as {first:?}; add or leave out each",
        text::count(.count, "product")
    )]
    UpdateOfUnknownProducts {
        /// The version that it was applied to.
        version: String,
        /// How many such products there are.
        count: usize,
        /// The first of them.
        first: String,
    },
    /// Curves were to be merged without the table of their products.
    #[error(
        "a merge replaces whole products, so curves alone would erase their other properties; give \
         the products' catalog too"
    )]
    CurvesAlone,
    /// The file or version that was named as a class model is none.
    #[error("{name} has no classes; name an ETIM IXF file, or a library made of one")]
    NoClasses {
        /// The file or version.
        name: String,
    },

    /// A version has no item with this id or key.
    #[error("{version} has nothing with the id {id:?}{}", alternatives(.similar))]
    NoSuchItem {
        /// The version.
        version: String,
        /// The id that was sought.
        id: String,
        /// The ids of a few items whose id or name contains it.
        similar: Vec<String>,
    },
    /// A version has no product with this id or key.
    #[error("{version} has no product {id:?}")]
    NoSuchProduct {
        /// The version.
        version: String,
        /// The id that was sought.
        id: String,
    },
    /// The caller has technical access only, which hides the estimate.
    #[error("{version} is shared with you without its costs")]
    CostsHidden {
        /// The version.
        version: String,
    },
    /// A version has no cost model.
    #[error("{version} has no estimate; push a cost table with it")]
    NoEstimate {
        /// The version.
        version: String,
    },

    /// A version has no planned order with this number.
    #[error("{version} has no purchase_order with the id {number:?}")]
    NoPlannedOrder {
        /// The version.
        version: String,
        /// The order's number.
        number: String,
    },
    /// The caller has no order with this number and this partner.
    #[error("you have no order {number:?} with {partner}")]
    NoSuchOrder {
        /// The order's number.
        number: String,
        /// The other party.
        partner: String,
    },
    /// The caller and the other party have each issued an order with this number.
    #[error("you and {partner} have each issued an order {number:?}")]
    AmbiguousOrder {
        /// The number of both orders.
        number: String,
        /// The other party.
        partner: String,
    },
    /// A change names a line that is not among the order's current terms.
    #[error("{order} has no line {line:?} to change")]
    NoSuchLine {
        /// The order, as `buyer/number`.
        order: String,
        /// The line's id.
        line: String,
    },
    /// No step of the order has an attachment of this name.
    #[error(
        "{order} has no attachment {name:?}{}",
        .step.map(|step| format!(" at step {step}")).unwrap_or_default()
    )]
    NoSuchAttachment {
        /// The order, as it was named.
        order: String,
        /// The file's name.
        name: String,
        /// The only step that was looked at.
        step: Option<i64>,
    },

    /// The hub's attestation of a package is in a form that this build cannot check.
    #[error("{0}; update keelhub")]
    Attestation(String),
    /// A profile file could not be read or replaced.
    #[error(transparent)]
    Profile(#[from] keelhub_client::ProfileError),
    /// A renewed profile failed its trial, and was not stored.
    #[error("the new profile does not work, so yours is unchanged")]
    RenewalFailed(#[source] Box<keelhub_client::Error>),
    /// A renewed profile was stored, but the certificate that it replaces was not retired.
    #[error("the profile is renewed, but the old certificate may still be valid")]
    NotRetired(#[source] Box<keelhub_client::Error>),
}

impl From<io::Error> for Error {
    /// A version that is read on demand reports a failed call as an I/O error.
    fn from(error: io::Error) -> Self {
        error.downcast().map_or_else(Self::Io, Self::Hub)
    }
}

impl Error {
    /// The failed call to the hub behind this error, if there is one.
    pub fn hub(&self) -> Option<&keelhub_client::Error> {
        match self {
            Self::Hub(error) => Some(error),
            Self::Upload { source, .. }
            | Self::OutcomeUnknown(source)
            | Self::RenewalFailed(source)
            | Self::NotRetired(source) => Some(source),
            _ => None,
        }
    }

    /// Whether the hub has no such thing, or does not show it to the caller.
    pub fn is_not_found(&self) -> bool {
        self.hub().is_some_and(keelhub_client::Error::is_not_found)
    }
}

fn alternatives(ids: &[String]) -> String {
    let quoted: Vec<_> = ids.iter().map(|id| format!("{id:?}")).collect();
    if quoted.is_empty() { String::new() } else { format!("; it has {}", quoted.join(", ")) }
}

/// The ways in which the records of some files break the rules. It displays as a line for each.
#[derive(Debug)]
pub struct InvalidRecords {
    /// The first problems.
    pub listed: Vec<RecordProblem>,
    /// How many there are in all.
    pub count: u64,
}

/// A record that breaks a rule, traced back to its file.
#[derive(Debug)]
pub struct RecordProblem {
    /// The file and its row, or nothing if the record came from no file.
    pub place: String,
    /// The record and its attribute.
    pub subject: String,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for InvalidRecords {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the records have {}:", text::count(self.count, "problem"))?;
        for problem in &self.listed {
            write!(f, "\n  {}", Printable(problem))?;
        }
        match self.count.saturating_sub(self.listed.len() as u64) {
            0 => Ok(()),
            more => write!(f, "\n  and {} more", text::number(more)),
        }
    }
}

impl fmt::Display for RecordProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match text::list([&self.place, &self.subject]).as_str() {
            "" => f.write_str(&self.message),
            about => write!(f, "{about}: {}", self.message),
        }
    }
}

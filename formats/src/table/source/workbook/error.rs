//! Why a workbook cannot be read.

pub(super) const PROTECTED: &str =
    "the workbook is protected by a password; save a copy without one";

/// Why a workbook cannot be read.
pub(super) enum WorkbookError {
    Refused(String),
    Io(std::io::Error),
}

impl WorkbookError {
    pub fn damaged(cause: &dyn std::fmt::Display) -> Self {
        Self::Refused(format!(
            "this is no workbook, or a damaged one ({}); save it again as XLSX",
            keelhub_model::excerpt(&cause.to_string())
        ))
    }
}

impl From<std::io::Error> for WorkbookError {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<zip::result::ZipError> for WorkbookError {
    fn from(error: zip::result::ZipError) -> Self {
        Self::damaged(&error)
    }
}

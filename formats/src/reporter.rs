//! Collects the report and the problems of one read or write.

use std::collections::{HashMap, HashSet};

use crate::{
    Doubt, DoubtKind, Error, FileReport, Origin, Problem, Problems, Reason, Report,
    text::{count, quote},
};

/// How many doubts of one kind are listed for a column, and how many in all. The rest are counted.
pub(crate) const LIKE_DOUBTS: usize = 200;
pub(crate) const DOUBTS: usize = 5000;

/// The report so far, and the problems that would turn it into a refusal.
#[derive(Debug, Default)]
pub(crate) struct Reporter {
    pub report: Report,
    problems: Problems,
    /// How many doubts are listed, by kind, file and column.
    doubts: HashMap<(DoubtKind, String, Option<usize>), usize>,
    /// Each zip, with the files in it that nothing has used.
    left_out: Vec<(String, Vec<String>)>,
}

impl Reporter {
    /// Adds a file and returns its number, for origins.
    pub fn add_file(&mut self, file: FileReport) -> u32 {
        let number = u32::try_from(self.report.files.len()).unwrap_or(u32::MAX);
        self.report.files.push(file);
        number
    }

    pub fn warn(&mut self, reason: impl Into<Reason>) {
        self.report.warnings.push(reason.into().into());
    }

    pub fn doubt(&mut self, doubt: Doubt) {
        let like = self.doubts.entry((doubt.kind, doubt.file.clone(), doubt.place.index));
        let like = like.or_default();
        let is_of_column = doubt.place.row.is_none();
        if (is_of_column || *like < LIKE_DOUBTS) && self.report.doubts.len() < DOUBTS {
            *like += 1;
            self.report.doubts.push(doubt);
        } else {
            self.report.unlisted_doubts += 1;
        }
    }

    /// Takes note of files in a zip that are of no data format, to warn of those that stay unused.
    pub fn leave_out(&mut self, zip: &str, files: Vec<String>) {
        self.left_out.push((zip.to_owned(), files));
    }

    /// Notes that documents use these files, named as `zip/name`, so they need no warning.
    pub fn mark_used(&mut self, used: &[String]) {
        let used: HashSet<_> = used.iter().collect();
        for (zip, files) in &mut self.left_out {
            files.retain(|file| !used.contains(&format!("{zip}/{file}")));
        }
    }

    pub fn refuse(&mut self, problem: Problem) {
        self.problems.push(problem);
    }

    /// Sets the summary that is shown above the problems.
    pub fn summarise(&mut self, summary: Reason) {
        self.problems.summary = Some(summary);
    }

    pub fn problem(&self, origin: Origin, reason: impl Into<Reason>) -> Problem {
        Problem::new(self.report.locate(origin), reason)
    }

    pub fn is_refused(&self) -> bool {
        self.problems.count > 0
    }

    pub fn finish(mut self) -> Result<Report, Error> {
        self.close().map(|()| self.report)
    }

    /// Adds the last warnings. Returns the problems as an error, if there are any.
    pub fn close(&mut self) -> Result<(), Error> {
        for (zip, files) in std::mem::take(&mut self.left_out) {
            if let Some(first) = files.first() {
                let (files, first) = (count(files.len(), "file"), quote(first));
                self.warn(format!("{zip}: left out {files} of no data format, first {first}"));
            }
        }
        if self.is_refused() {
            Err(Error::Invalid(std::mem::take(&mut self.problems)))
        } else {
            Ok(())
        }
    }
}

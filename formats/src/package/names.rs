//! Names for documents that are safe to unpack on any system.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use super::DOCUMENTS;

const MAX_STEM_BYTES: usize = 120;
const MAX_EXTENSION_BYTES: usize = 16;

/// Gives out paths in the documents' folder, none twice, whatever its case.
#[derive(Debug, Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    pub(super) fn path(&mut self, wanted: &str) -> String {
        let is_plain = |c: char| c.is_alphanumeric() || " .,_-+()".contains(c);
        let plain: String = wanted.nfc().map(|c| if is_plain(c) { c } else { '_' }).collect();
        let plain = plain.trim_start_matches(['.', ' ', '-']).trim_end_matches(['.', ' ']);
        let dot = plain.rfind('.').filter(|dot| plain.len() - dot <= MAX_EXTENSION_BYTES);
        let (stem, extension) = plain.split_at(dot.unwrap_or(plain.len()));
        let stem = stem[..stem.floor_char_boundary(MAX_STEM_BYTES)].trim_end_matches(['.', ' ']);
        let stem = if stem.is_empty() { "document" } else { stem };
        let guard = if is_device(stem) { "_" } else { "" };
        let (mut name, mut copy) = (format!("{guard}{stem}{extension}"), 1_u64);
        while !self.0.insert(name.to_uppercase()) {
            // From the third namesake on, the count of all names is tried, since it is likely to be
            // free.
            copy = if copy == 1 { 2 } else { (copy + 1).max(self.0.len() as u64) };
            name = format!("{guard}{stem} ({copy}){extension}");
        }
        format!("{DOCUMENTS}{name}")
    }
}

/// Whether Windows takes the name for a device, as it does whatever follows a dot.
fn is_device(stem: &str) -> bool {
    let base = stem.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = base.strip_prefix("COM").or(base.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL"].contains(&base.as_str())
        || port.is_some_and(|port| port.chars().count() == 1 && port.chars().all(char::is_numeric))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_in_its_folder_and_is_given_once() {
        let mut names = Names::default();
        for (wanted, given) in [
            ("Målskisse 2.pdf", "Målskisse 2.pdf"),
            ("MÅLSKISSE 2.PDF", "MÅLSKISSE 2 (2).PDF"),
            ("../../up.txt", "_.._up.txt"),
            ("C:\\a\u{202e}#?\n.txt. ", "C__a____.txt"),
            ("nul.tar.gz", "_nul.tar.gz"),
            ("..", "document"),
            (&format!("{}.pdf", "é".repeat(200)), &format!("{}.pdf", "é".repeat(60))),
        ] {
            assert_eq!(names.path(wanted), format!("documents/{given}"));
        }
    }
}

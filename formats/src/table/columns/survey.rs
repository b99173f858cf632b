//! The findings of the first pass over a column's cells, in bounded memory.

use super::commercial::Values;
use crate::table::{
    cell::{Cell, Evidence, Numbers, is_figure_list},
    schema::measure::Measure,
};

/// How many different units, and how many decimal numbers, are kept of one column.
const UNITS: usize = 8;
const DECIMALS: usize = 64;
/// Grades of steel and pressure classes, which look like litres and pounds.
const GRADES: [&str; 10] =
    ["304L", "316L", "317L", "904L", "150lb", "300lb", "600lb", "900lb", "1500lb", "2500lb"];

#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "independent findings about one column")]
pub(super) struct Survey {
    pub filled: usize,
    /// How many cells are numeric, and how many of those have no unit of their own.
    pub numbers: usize,
    pub bare: usize,
    /// How many cells are text or dates. A placeholder is neither.
    pub others: usize,
    /// Some cell is numeric, or starts so.
    pub figures: bool,
    pub has_dates: bool,
    /// The units that cells name, each with how many do.
    pub units: Vec<(Measure, usize)>,
    /// How many numeric cells could as well be codes, as `53A` could.
    pub lettered: usize,
    /// Some cell is a well-known code of that form.
    pub has_grade: bool,
    /// How many cells are figures and no number: `007`, `1.2.3`.
    pub coded: usize,
    /// How many cells have the form of a material number: `1.4404`.
    pub materials: usize,
    /// Some cell is a pair that is no fraction: `4/6`.
    pub has_pairs: bool,
    /// The first bare numbers with a point, as typed.
    decimals: Vec<String>,
    pub evidence: Evidence,
    pub values: Values,
}

impl Survey {
    pub fn note(&mut self, text: &str, cell: &Cell) {
        self.figures |= text.starts_with(|c: char| c.is_ascii_digit());
        let Cell::Numeric(numbers, unit) = cell else {
            self.others += 1;
            self.has_dates |= *cell != Cell::Text;
            self.coded += usize::from(*cell == Cell::Text && is_coded(text));
            self.has_pairs |= text.contains('/') && is_figure_list(text);
            return;
        };
        self.figures = true;
        self.numbers += 1;
        let Some(unit) = unit else {
            self.bare += 1;
            self.materials +=
                usize::from(matches!(text.as_bytes(), [b'1', b'.', b'4', b'0'..=b'5', _, _]));
            if self.decimals.len() < DECIMALS && text.contains('.') {
                self.decimals.push(text.to_owned());
            }
            return;
        };
        self.note_unit(unit);
        if let Numbers::One(number) = numbers {
            let suffix = text.strip_prefix(number.text).unwrap_or_default();
            let is_grade = GRADES.iter().any(|grade| grade.eq_ignore_ascii_case(text))
                || text.strip_suffix('s').is_some_and(|text| GRADES.contains(&text));
            let is_letter = matches!(suffix.as_bytes(), [b'A'..=b'Z']);
            self.lettered +=
                usize::from(is_grade || is_letter && !number.text.contains(['.', ',']));
            self.has_grade |= is_grade;
        }
    }

    pub fn note_unit(&mut self, unit: &Measure) {
        if let Some((_, cells)) = self.units.iter_mut().find(|(known, _)| known == unit) {
            *cells += 1;
        } else if self.units.len() < UNITS {
            self.units.push((unit.clone(), 1));
        }
    }

    /// The unit that most cells name.
    pub fn usual_unit(&self) -> Option<&Measure> {
        self.units.iter().rev().max_by_key(|(_, cells)| *cells).map(|(unit, _)| unit)
    }

    /// Whether two cells differ only in zeros at the end, as the positions `1.1` and `1.10` do.
    pub fn has_twins(&self) -> bool {
        let is_padded = |long: &String| {
            let short = long.strip_suffix('0').filter(|short| !short.ends_with(['.', '0']));
            short.is_some_and(|short| self.decimals.iter().any(|other| other == short))
        };
        self.decimals.iter().any(is_padded)
    }
}

fn is_coded(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
        && !text.ends_with('.')
}

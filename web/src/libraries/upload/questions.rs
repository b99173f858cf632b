//! Doubts as questions: one for all doubts of one kind in a column.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_formats::{ColumnRole, DecimalMark, Doubt, Report, Setting, column_letter};
use keelhub_model::{Digest, excerpt};
use keelhub_workflows::{import::doubts, text};
use maud::{Markup, html};

use crate::parts;

/// With a question's id after it, names the field of its answer.
pub const ANSWER: &str = "answer:";
/// The answer that changes nothing. Any other is a position among the question's `answers`.
const KEEP: &str = "keep";

pub struct Question<'a> {
    /// The same each time that the same files are read.
    pub id: String,
    first: &'a Doubt,
    doubts: Vec<&'a Doubt>,
    /// The distinct settings that its doubts offer. One about a row stands for all of its rows.
    answers: Vec<&'a Setting>,
}

impl<'a> Question<'a> {
    pub fn all(report: &'a Report) -> Vec<Self> {
        let question = |mut doubts: Vec<&'a Doubt>| {
            doubts.sort_by_key(|doubt| doubt.place.row);
            let first = *doubts.first()?;
            let about = (first.kind, &first.file, first.place.index, &first.place.header);
            let id = format!("{:.12}", Digest::of(format!("{about:?}").as_bytes()).to_string());
            let mut answers = Vec::<&Setting>::new();
            for setting in doubts.iter().flat_map(|doubt| &doubt.settle) {
                // For a single cell, "keep it as read" says the same as keeping its row.
                let is_keep = matches!(setting, Setting::KeepRow(_)) && first.place.index.is_some();
                if !is_keep && !answers.iter().any(|known| is_same_answer(known, setting)) {
                    answers.push(setting);
                }
            }
            Some(Self { id, first, doubts, answers })
        };
        doubts::groups(&report.doubts).into_iter().filter_map(question).collect()
    }

    /// The settings that the user's answer stands for, if there is an answer. They are none for
    /// "keep it as read".
    pub fn answer(&self, fields: &BTreeMap<String, String>) -> Option<Vec<Setting>> {
        let typed = self.answers.iter().enumerate().find_map(|(position, setting)| {
            let value = fields.get(&self.text_field(position))?.trim();
            filled_in(setting, value).filter(|_| !value.is_empty())
        });
        if let Some(setting) = typed {
            return Some(vec![setting]);
        }
        match fields.get(&self.field())?.as_str() {
            KEEP => Some(Vec::new()),
            position => {
                let chosen = self.answers.get(position.parse::<usize>().ok()?)?;
                let offered = self.doubts.iter().flat_map(|doubt| &doubt.settle);
                Some(offered.filter(|it| is_same_answer(it, chosen)).cloned().collect())
            }
        }
    }

    fn field(&self) -> String {
        format!("{ANSWER}{}", self.id)
    }

    fn text_field(&self, position: usize) -> String {
        format!("{}:{position}", self.field())
    }

    fn render(&self, is_accepted: bool, report: &Report) -> Markup {
        let Doubt { kind, file, place, .. } = self.first;
        let column = match (place.header.as_str(), place.index) {
            ("", Some(index)) => format!("Column {}: {}", column_letter(index), kind.summary()),
            ("", None) => parts::capital(kind.summary()),
            (header, _) => format!("“{header}”: {}", kind.summary()),
        };
        let rows = self.doubts.iter().map(|doubt| {
            html! { tr { td { (cell(doubt)) } td { (content(doubt, report)) } td { (doubt.read_as) } } }
        });
        let radio = |value: &str, label: &str| {
            html! {
                label.choice {
                    input type="radio" name=(self.field()) value=(value)
                        checked[is_accepted && value == KEEP];
                    span { (label) }
                }
            }
        };
        // Where the reading as it stands is itself a setting, that is the answer to give.
        let is_current = |it: &Setting| matches!(it, Setting::Commercial(_) | Setting::Sheets(_));
        let can_keep = !self.answers.iter().copied().any(is_current);
        html! {
            fieldset.question {
                legend { (column) @if report.files.len() > 1 { small { (file) } } }
                div.cases tabindex="0" { (parts::table(["Where", "The file has", "Read as"], rows)) }
                @for (position, setting) in self.answers.iter().enumerate() {
                    @let label = self.label(setting);
                    @if filled_in(setting, "").is_some() {
                        label.choice {
                            span { (label) }
                            input.short name=(self.text_field(position)) autocapitalize="none";
                        }
                    } @else {
                        (radio(&position.to_string(), &label))
                    }
                }
                @if can_keep { (radio(KEEP, "Keep it as it was read")) }
            }
        }
    }

    fn label(&self, setting: &Setting) -> String {
        let rows = if self.doubts.len() == 1 { "this row" } else { "these rows" };
        match setting {
            Setting::Commercial(_) => "Show the column only to partners who may see prices".into(),
            Setting::Technical(_) => "It is technical: show the column to every reader".into(),
            Setting::Text(_) => "Keep the whole column as text".into(),
            Setting::Information(_) => "The column is information, not a requirement".into(),
            Setting::LeaveOut(_) => "Leave out the whole column".into(),
            Setting::LeaveOutRow(_) => format!("Leave out {rows}"),
            Setting::KeepRow(_) => format!("Publish {rows}"),
            Setting::Unit { unit, .. } if unit == "-" => "The column has no unit".into(),
            Setting::Unit { unit, .. } => format!("The unit is {unit}"),
            Setting::Currency(code) => format!("The currency is {code}"),
            Setting::Decimal(DecimalMark::Point) => "Numbers are written as 1,250.50".into(),
            Setting::Decimal(DecimalMark::Comma) => "Numbers are written as 1.250,50".into(),
            Setting::Sheets(sheets) if sheets.contains(&self.first.text) => {
                "Read this sheet too".into()
            }
            Setting::Sheets(_) => "Leave this sheet out".into(),
            Setting::Kind(kind) => format!("Read it as this kind of table: {kind}"),
            Setting::Role(ColumnRole { role, header }) => format!("The {role} is in “{header}”"),
        }
    }
}

/// The card with all questions, unless there is none.
pub fn card(report: &Report, accepted: &BTreeSet<String>) -> Markup {
    let questions = Question::all(report);
    let body = html! {
        p.muted { "Answer each, or correct the file and upload it again." }
        @for question in &questions {
            (question.render(accepted.contains(&question.id), report))
        }
        @if report.unlisted_doubts > 0 {
            p.muted { "There are " (text::number(report.unlisted_doubts)) " more of these kinds." }
        }
        button.primary { "Apply the answers" }
    };
    html! { @if !questions.is_empty() { (parts::card("Questions", body)) } }
}

fn is_same_answer(a: &Setting, b: &Setting) -> bool {
    use Setting::{KeepRow, LeaveOutRow};
    a == b || matches!((a, b), (KeepRow(_), KeepRow(_)) | (LeaveOutRow(_), LeaveOutRow(_)))
}

/// The text of the doubted cell or row, or some values of the doubted column.
fn content(Doubt { file, place, text, .. }: &Doubt, report: &Report) -> String {
    let columns = report.files.iter().filter(|it| it.name == *file).flat_map(|it| &it.columns);
    let mut columns = columns.filter(|it| place.row.is_none() && !it.samples.is_empty());
    match columns.find(|it| (it.index, &it.header) == (place.index, &place.header)) {
        Some(column) => excerpt(&column.samples.join(" · ")),
        None if text.is_empty() => "(nothing)".to_owned(),
        None => excerpt(text),
    }
}

/// `Cell C4`, `Row 4`, `Line 120`, `Column C` or `The file`.
fn cell(Doubt { place, .. }: &Doubt) -> String {
    match (place.row, place.index.map(column_letter)) {
        (Some(row), Some(letter)) => format!("Cell {letter}{row}"),
        (Some(row), None) if place.header.is_empty() => format!("Row {row}"),
        (Some(line), None) => format!("Line {line}"),
        (None, Some(letter)) => format!("Column {letter}"),
        (None, None) => "The file".to_owned(),
    }
}

/// A setting whose value the user must supply, with that value. For any other setting, `None`.
fn filled_in(setting: &Setting, value: &str) -> Option<Setting> {
    match setting {
        Setting::Unit { column, unit } if unit.is_empty() => {
            Some(Setting::Unit { column: column.clone(), unit: value.to_owned() })
        }
        Setting::Currency(code) if code.is_empty() => Some(Setting::Currency(value.to_owned())),
        _ => None,
    }
}

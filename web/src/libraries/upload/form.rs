//! The review's form, as it was sent.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_formats::Report;

use super::{
    choices::Choices,
    questions::{self, Question},
};

#[derive(Default)]
pub struct Submitted {
    pub choices: Choices,
    /// The ids of the questions that were answered with "keep it as read".
    pub accepted: BTreeSet<String>,
    pub label: String,
    pub message: String,
    /// The label of the version that the user saw the changes from; empty for none.
    pub expect: String,
    /// The page of the changes to show next.
    pub page: String,
}

impl Submitted {
    /// Reads the fields. Answers to the questions about `shown` become choices.
    pub fn read(fields: Vec<(String, String)>, shown: &Report) -> Self {
        let (mut form, mut answers) = (Self::default(), BTreeMap::new());
        for (name, value) in fields {
            // Browsers send every line break as CR LF.
            let [name, value] = [name, value].map(|text| text.replace("\r\n", "\n"));
            match name.as_str() {
                "version" => value.trim().clone_into(&mut form.label),
                "message" => form.message = value,
                "expect" => form.expect = value,
                "page" => form.page = value,
                _ if name.starts_with(questions::ANSWER) => drop(answers.insert(name, value)),
                _ => form.choices.add(name, value),
            }
        }
        for question in Question::all(shown) {
            match question.answer(&answers) {
                Some(settings) if settings.is_empty() => drop(form.accepted.insert(question.id)),
                Some(settings) => settings.into_iter().for_each(|it| form.choices.apply(it)),
                None => {}
            }
        }
        form
    }

    /// How many questions about a report still lack an answer.
    pub fn open_questions(&self, report: &Report) -> usize {
        Question::all(report).iter().filter(|it| !self.accepted.contains(&it.id)).count()
    }
}

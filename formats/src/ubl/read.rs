//! From a document to a message.

use std::{collections::HashSet, path::Path};

use keelhub_proto::v1::SourceDocument;

use super::{Answer, Kind, Line, Message, TITLE, line::LineReader, skipped};
use crate::{
    Error, Problem,
    input::Input,
    reporter::Reporter,
    text::quote,
    xml::{Element, Reader},
};

/// The most that a hub keeps with a step.
const MAX_BYTES: usize = 2 << 20;

/// Problems with single lines go to the reporter.
pub(crate) fn read(input: &Input, reporter: &mut Reporter) -> Result<Message, Error> {
    let refuse = |message: String| Error::from(Problem::new(&input.name, message));
    let content = input.bytes(MAX_BYTES + 1)?;
    if content.len() > MAX_BYTES {
        return Err(refuse("an order document is at most 2 MiB; take out its attachments".into()));
    }
    input.warn_of_guess(reporter);
    let root = document(input)?;
    let kind = kind(&root).map_err(refuse)?;
    let number = if kind == Kind::Order { "ID" } else { "OrderReference/ID" };
    let number =
        root.filled(number).ok_or_else(|| refuse(format!("put the order's number in {number}")))?;
    if root.all("OrderReference").any(|order| order.text_at("ID") != number.text())
        && kind != Kind::Order
    {
        return Err(refuse("this is about several orders; send a document for each".into()));
    }
    let lines =
        if kind.has_terms() { lines(&root, kind, &input.name, reporter) } else { Vec::new() };
    reporter.report.records = lines.len() as u64;
    skipped::warn(&root, kind, &input.name, reporter);

    let notes = root.all("CancellationNote").chain(root.all("Note")).map(Element::text);
    let title =
        root.all("AdditionalDocumentReference").find(|it| it.text_at("DocumentType") == TITLE);
    let file_name = Path::new(&input.name).file_name().unwrap_or_default();
    Ok(Message {
        file: input.name.clone(),
        kind,
        number: number.text().to_owned(),
        note: notes.filter(|note| !note.is_empty()).collect::<Vec<_>>().join("\n"),
        project: root.text_at("ProjectReference/ID").to_owned(),
        title: title.map_or("", |title| title.text_at("DocumentDescription")).to_owned(),
        lines,
        source: SourceDocument {
            file_name: file_name.to_string_lossy().into_owned(),
            media_type: "application/xml".to_owned(),
            content,
        },
    })
}

/// The root element, or the document inside it if the root is a Peppol envelope.
fn document(input: &Input) -> Result<Element, Error> {
    let mut reader = Reader::new(input)?;
    let root = reader.enter()?.ok_or_else(|| Problem::new(&input.name, "there is no element"))?;
    let mut root = reader.complete(root)?;
    reader.finish()?;
    let inner = if root.name == "StandardBusinessDocument" { root.children.pop() } else { None };
    Ok(inner.unwrap_or(root))
}

fn kind(root: &Element) -> Result<Kind, String> {
    if root.name == "OrderResponse" {
        let code = root.text_at("OrderResponseCode");
        let answer =
            Answer::ALL.into_iter().find(|answer| answer.code().eq_ignore_ascii_case(code));
        let unknown =
            || format!("the OrderResponseCode is {}; write AB, AP, RE or CA", quote(code));
        return answer.map(Kind::Response).ok_or_else(unknown);
    }
    let kinds = [Kind::Order, Kind::Change, Kind::Cancellation];
    kinds.into_iter().find(|kind| kind.root() == root.name).ok_or_else(|| {
        let name = quote(&root.name);
        format!("this is {name}, not a UBL Order, OrderResponse, OrderChange or OrderCancellation")
    })
}

fn lines(root: &Element, kind: Kind, file: &str, reporter: &mut Reporter) -> Vec<Line> {
    if root.find("OrderLine").is_none() {
        reporter.refuse(Problem::new(file, "there is no OrderLine; give every line of the order"));
    }
    let lines = LineReader::read_all(root, kind, file, reporter);
    let mut seen = HashSet::new();
    for Line { id, place, .. } in lines.iter().filter(|line| !seen.insert(&line.id)) {
        let message = format!("line {} is given twice; give each an ID of its own", quote(id));
        reporter.refuse(Problem::new(place, message));
    }
    lines
}

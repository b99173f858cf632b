//! The pages of an upload.

use keelhub_proto::v1::Version;
use keelhub_workflows::{
    diff::{Change, tally},
    text,
};
use maud::{Markup, html};

use super::{
    Upload, columns, options, questions,
    review::{Changes, Latest, Refusal},
};
use crate::{
    Page, Section,
    libraries::{contents, diff, id},
    parts::{self, Tone},
    paths,
};

/// Asks for the files. `mine` are the user's libraries.
pub fn start(library: &str, mine: &[Version]) -> Page {
    let library = if library.is_empty() && mine.is_empty() { "catalog" } else { library };
    let help = html! {
        p { "Excel, ODS, CSV or TSV tables with a row for each item, BMEcat and ETIM catalogs, STEP or JSON Lines." }
        p { "Files that you give together make one version. To include data sheets, zip them with the table that names them." }
        p { "You will see how the files are read and what would change before anything is published." }
    };
    page("Upload files").body(html! {
        div.columns {
            form.upload data-drop method="post" action=(paths::uploads()) enctype="multipart/form-data" {
                (parts::field("Drop files here, or choose them", html! {
                    input type="file" name="file" multiple required;
                }))
                (parts::field("Library", html! {
                    (library_input(library))
                    small { "One of yours for its next version, or a new name such as pumps-2027" }
                }))
                datalist #libraries { @for version in mine { option value=(id(&version.library)) {} } }
                (parts::button("Read the files"))
            }
            (parts::card("What you can upload", help))
        }
    })
}

/// One form holds the choices and the button that publishes, so that no choice is passed over.
pub fn review(upload: &Upload, page_number: usize, notice: &Markup) -> Page {
    let (report, choices) = (&upload.review.report, upload.choices());
    let names: Vec<_> = upload.files.all.iter().map(|file| file.name.as_str()).collect();
    let discard = html! {
        form method="post" action=(upload.url.clone().join("discard")) { button { "Discard" } }
    };
    let changes = upload.review.outcome.as_ref().ok();
    page("Review the upload").about(names.join(", ")).actions(discard).body(html! {
        (notice)
        form #review .columns method="post" action=(upload.url) {
            // Enter presses a form's first button, which must never be one that turns a page.
            button.unseen tabindex="-1" aria-hidden="true" {}
            div {
                @match &upload.review.outcome {
                    Ok(changes) => (summary(upload, changes)),
                    Err(refusal) => (problems(refusal)),
                }
                (questions::card(report, &upload.form.accepted))
                @if !report.warnings.is_empty() {
                    (parts::notice(Tone::Plain, html! { @for warning in &report.warnings { div { (warning) } } }))
                }
                (columns::tables(report, choices))
                @if let Some(Changes { differences, .. }) = changes.filter(|it| !it.differences.is_empty()) {
                    (parts::card("What would change", diff::table(differences, page_number, None)))
                }
            }
            div {
                (parts::card("Publish", publishing(upload)))
                (parts::card("Corrected the files?", html! {
                    (parts::field("Choose them again", html! {
                        input form="replace" type="file" name="file" multiple required;
                        small { "Your choices about columns are kept." }
                    }))
                    button form="replace" { "Upload again" }
                }))
                (parts::card("How to read the files", html! {
                    (parts::field("Library", library_input(choices.one("library").unwrap_or_default())))
                    (options::controls(report, choices))
                    button { "Check again" }
                }))
            }
        }
        form #replace method="post" action=(upload.url.clone().join("files")) enctype="multipart/form-data" {}
    })
}

fn page(title: &str) -> Page {
    Page::new(Section::Libraries, title).crumbs([("Libraries", paths::libraries())])
}

fn library_input(library: &str) -> Markup {
    html! { input name="library" value=(library) list="libraries" required autocapitalize="none"; }
}

fn summary(upload: &Upload, Changes { pushed, differences, cautions }: &Changes) -> Markup {
    let (version, report) = (&pushed.version, &upload.review.report);
    let open = upload.form.open_questions(report);
    let removes = differences.iter().any(|it| it.change == Change::Removed);
    let summary = html! {
        strong {
            @if open > 0 { (text::count(open, "question")) " to answer before you publish. " }
            @else if report.doubts.is_empty() { "No problems. " }
            @else { "All questions are answered. " }
        }
        @match &upload.review.latest {
            Latest::Is(latest) if latest.digest == version.digest => {
                "Version " (latest.label) " of " (version.library) " already holds the same "
                (contents(version)) ", so publishing makes no new version."
            }
            Latest::Is(latest) => {
                "The next version of " (version.library) " would hold " (contents(version)) "."
                @if !differences.is_empty() {
                    " Since version " (latest.label) ": " (tally(differences)) "."
                }
                @if removes && upload.choices().one("merge").is_none() {
                    " To keep the items that these files lack, choose Merge."
                }
            }
            _ => { "The first version of " (version.library) " would hold " (contents(version)) "." }
        }
    };
    html! {
        (parts::notice(if open > 0 { Tone::Warn } else { Tone::Info }, summary))
        @for caution in cautions { (parts::notice(Tone::Warn, parts::capital(caution))) }
    }
}

fn problems(refusal: &Refusal) -> Markup {
    let rows = refusal.listed.iter().map(|problem| {
        html! { tr { td { (problem.place) small { (problem.subject) } } td { (problem.message) } } }
    });
    html! {
        (parts::notice(Tone::Bad, parts::capital(&refusal.summary)))
        @if !refusal.listed.is_empty() {
            (parts::card("Problems", html! {
                div.problems tabindex="0" { (parts::table(["Where", "What is wrong"], rows)) }
                @if refusal.unlisted > 0 { p.muted { "And " (text::number(refusal.unlisted)) " more." } }
            }))
        }
    }
}

fn publishing(upload: &Upload) -> Markup {
    let Upload { form, review, url, .. } = upload;
    let expected = if let Latest::Is(latest) = &review.latest { latest.label.as_str() } else { "" };
    html! {
        input type="hidden" name="expect" value=(expected);
        (parts::field("Version label", html! {
            input name="version" value=(form.label) placeholder="The next number" data-enter="publish";
        }))
        (parts::field("Message", html! {
            input name="message" value=(form.message) data-enter="publish";
            small { "What changed and why. Every reader sees this." }
        }))
        button.primary #publish formaction=(url.clone().join("publish")) disabled[review.outcome.is_err()] {
            "Publish"
        }
    }
}

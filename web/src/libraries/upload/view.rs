//! The pages of an upload.

use keelhub_proto::v1::Version;
use keelhub_workflows::text;
use maud::{Markup, html};

use super::{
    Upload, columns,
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
    let warnings = &report.warnings;
    let names: Vec<_> = upload.files.all.iter().map(|file| file.name.as_str()).collect();
    let again = html! { button { "Check again" } };
    let discard = html! {
        form method="post" action=(upload.url.clone().join("discard")) { button { "Discard" } }
    };
    page("Review the upload").about(names.join(", ")).actions(discard).body(html! {
        (notice)
        form #review .columns method="post" action=(upload.url) {
            div {
                @match &upload.review.outcome {
                    Ok(changes) => (parts::notice(Tone::Info, summary(upload, changes))),
                    Err(refusal) => (problems(refusal)),
                }
                @if !warnings.is_empty() {
                    (parts::notice(Tone::Warn, html! { @for warning in warnings { div { (warning) } } }))
                }
                (columns::tables(report, choices))
                @if let Ok(Changes { differences, .. }) = &upload.review.outcome {
                    @if !differences.is_empty() {
                        (parts::card("What would change", diff::table(differences, page_number, &upload.url)))
                    }
                }
            }
            div {
                (parts::card("How to read the files", html! {
                    (parts::field("Library", library_input(choices.one("library").unwrap_or_default())))
                    (columns::options(report, choices))
                    (again)
                }))
                (parts::card("Publish", publishing(upload)))
            }
        }
    })
}

fn page(title: &str) -> Page {
    Page::new(Section::Libraries, title).crumbs([("Libraries", paths::libraries())])
}

fn library_input(library: &str) -> Markup {
    html! { input name="library" value=(library) list="libraries" required autocapitalize="none"; }
}

fn summary(upload: &Upload, Changes { pushed, .. }: &Changes) -> Markup {
    let (version, tally) = (&pushed.version, [pushed.added, pushed.changed, pushed.removed]);
    let [added, changed, removed] = tally.map(text::number);
    html! {
        strong { "No problems. " }
        @match &upload.review.latest {
            Latest::Is(latest) if tally == [0; 3] => {
                (text::version(latest)) " already holds these " (contents(version)) "."
            }
            Latest::Is(latest) => {
                "The next version of " (version.library) " would hold " (contents(version)) ": "
                (added) " added, " (changed) " changed and " (removed) " removed since version "
                (latest.label) "."
                @if pushed.removed > 0 && upload.choices().one("merge").is_none() {
                    " To keep the items that these files lack, choose Merge."
                }
            }
            _ => { "The first version of " (version.library) " would hold " (contents(version)) "." }
        }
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
            input name="version" value=(form.label) placeholder="The next number";
        }))
        (parts::field("Message", html! {
            input name="message" value=(form.message);
            small { "What changed and why. Every reader sees this." }
        }))
        button.primary formaction=(url.clone().join("publish")) disabled[review.outcome.is_err()] {
            "Publish"
        }
    }
}

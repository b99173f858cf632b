//! The parts of the sharing page.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_client::Exposure;
use keelhub_proto::v1::{Access, ExposedProperty, Grant};
use keelhub_workflows::{sharing, text};
use maud::{Markup, html};

use super::terms::Terms;
use crate::{
    libraries::{Library, access_badge},
    parts::{self, Tone},
    paths,
};

/// What each partner sees of one version, with all grants taken together.
pub fn readers(grants: &[Grant], label: &str) -> Markup {
    let named = by_grantee(grants);
    let to_all = sharing::access(grants, None, label);
    let everyone =
        if named.keys().any(Option::is_some) { "All other partners" } else { "All partners" };
    let readers = named.keys().copied().flatten().map(Some).chain([None]);
    let rows = readers.map(|reader| {
        let own = sharing::access(
            named.get(&reader).map(Vec::as_slice).unwrap_or_default(),
            reader,
            label,
        );
        let (tone, sees) = match own.max(to_all) {
            Access::Commercial => (Tone::Warn, "everything, with prices"),
            Access::Technical => (Tone::Info, "technical data only"),
            Access::Unspecified => (Tone::Plain, "nothing"),
        };
        html! { tr { td { (reader.unwrap_or(everyone)) } td { (parts::badge(tone, sees)) } } }
    });
    parts::table(["Partner", "Sees"], rows)
}

/// The grants to each partner, and under `None` those to all.
fn by_grantee(grants: &[Grant]) -> BTreeMap<Option<&str>, Vec<Grant>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for grant in grants {
        groups.entry(sharing::partner(grant)).or_default().push(grant.clone());
    }
    groups
}

/// The grants, each with the button that takes it back.
pub fn grants(grants: &[Grant]) -> Markup {
    if grants.is_empty() {
        return parts::empty("Only you", "This library is private.");
    }
    let groups = by_grantee(grants);
    let rows = grants.iter().map(|grant| {
        let has_others = groups.get(&sharing::partner(grant)).is_some_and(|all| all.len() > 1);
        html! {
            tr {
                td { (text::grantee(grant)) }
                td { @if grant.label.is_empty() { "Every version" } @else { (grant.label) } }
                td { (access_badge(grant.access())) }
                td {
                    form method="post" action=(paths::library(&grant.library, "").join("unshare")) {
                        input type="hidden" name="all" value=(sharing::partner(grant).is_none());
                        input type="hidden" name="partner" value=[sharing::partner(grant)];
                        input type="hidden" name="version" value=(grant.label);
                        button.small.danger { "Stop sharing" }
                    }
                    @if grant.label.is_empty() && has_others {
                        small { "Single versions too" }
                    }
                }
            }
        }
    });
    parts::table(["Partner", "Version", "Access", "Action"], rows)
}

/// The properties that each kind of reader sees, with one value of each.
pub fn exposure(exposure: &Exposure) -> Markup {
    html! {
        h3 { "Every reader sees" }
        (properties(&exposure.technical))
        h3 { "Only readers with prices also see" }
        (properties(&exposure.commercial))
        @if exposure.truncated { p.muted { "The version has more properties than are listed here." } }
    }
}

fn properties(properties: &[ExposedProperty]) -> Markup {
    html! {
        @if properties.is_empty() {
            p.muted { "No properties." }
        } @else {
            dl.facts.exposed tabindex="0" {
                @for property in properties { dt { (property.name) } dd { (property.sample) } }
            }
        }
    }
}

/// Asks before prices go to every partner.
pub fn confirmation(library: &str, terms: &Terms, exposure: &Exposure) -> Markup {
    let body = html! {
        (parts::notice(Tone::Warn, "Every partner on this hub would see your prices, your \
            competitors included, and so would partners who join later. What they have downloaded \
            cannot be taken back."))
        (properties(&exposure.commercial))
        form.actions.confirm method="post" action=(paths::sharing(library)) {
            input type="hidden" name="all" value="true";
            input type="hidden" name="commercial" value="true";
            input type="hidden" name="version" value=(terms.version);
            button.danger name="confirmed" value="true" { "Show prices to all partners" }
            a.button.primary href=(paths::sharing(library)) { "No, go back" }
        }
    };
    parts::card("Show your prices to all partners?", body)
}

/// `known` are the partners to suggest.
pub fn form(library: &Library, known: &BTreeSet<String>, terms: &Terms) -> Markup {
    let radio = |name: &str, value: bool, chosen: bool, label: &str, hint: &str| {
        html! {
            label.choice {
                input type="radio" name=(name) value=(value) checked[value == chosen];
                span { (label) small { (hint) } }
            }
        }
    };
    html! {
        form #share method="post" action=(paths::sharing(&library.name)) {
            fieldset {
                legend { "With whom" }
                (radio("all", false, terms.all, "One partner", ""))
                (radio("all", true, terms.all, "All partners", "Everyone on this hub, present and future"))
            }
            (parts::field("The one partner's id", html! {
                input name="partner" value=(terms.partner) list="partners" autocapitalize="none";
            }))
            datalist #partners { @for id in known { option value=(id) {} } }
            (parts::field("Which versions", html! {
                select name="version" {
                    option value="" { "Every version, present and future" }
                    @for version in library.versions.iter().filter(|it| !it.withdrawn) {
                        option value=(version.label) selected[version.label == terms.version] {
                            "Only " (version.label)
                        }
                    }
                }
            }))
            fieldset {
                legend { "How much" }
                (radio("commercial", false, terms.commercial, "Technical", "Without prices, costs and other commercial data"))
                (radio("commercial", true, terms.commercial, "Commercial", "Everything, prices and costs included"))
            }
            (parts::button("Share"))
        }
    }
}

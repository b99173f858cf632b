//! What the user searches for, and the form that says so.

use std::collections::BTreeSet;

use keelhub_client::{Client, SearchBuilder};
use keelhub_model::search::Condition;
use keelhub_proto::v1::Hit;
use maud::{Markup, html};

use crate::{
    params::Params,
    parts::{self, Tone},
    paths::{self, Url},
};

/// The names in a query that narrow a search, but for its words.
const NARROWING: [&str; 6] = ["group", "class", "brand", "supplier", "library", "where"];
/// The three fields that make up a new condition.
const DRAFT: [&str; 3] = ["property", "is", "value"];
const COMPARISONS: [(&str, &str); 5] =
    [(">=", "at least"), ("<=", "at most"), ("=", "is"), ("!=", "is not"), ("~", "contains")];

pub struct Filter {
    /// All that the search goes by.
    pub criteria: Params,
    /// The fields of a new condition that could not be read.
    draft: Params,
    /// Why conditions were left out.
    pub problems: Vec<String>,
}

impl Filter {
    pub fn of(query: &Params) -> Self {
        let mut criteria = query.filter(|name, _| {
            name != "where" && (NARROWING.contains(&name) || ["q", "sort", "order"].contains(&name))
        });
        let mut problems = Vec::new();
        let mut add = |text: &str| match text.parse::<Condition>() {
            Ok(_) if criteria.all("where").any(|known| known == text) => true,
            Ok(_) => {
                criteria.push("where", text);
                true
            }
            Err(error) => {
                problems.push(parts::capital(&error.to_string()));
                false
            }
        };
        for text in query.all("where") {
            add(text);
        }
        let [property, is, value] = DRAFT.map(|name| query.get(name));
        let is_settled = match (property, value) {
            ("", "") => true,
            ("", _) | (_, "") => {
                problems.push(
                    "Give both a property and a value, such as flow rate and 320 m3/h".to_owned(),
                );
                false
            }
            _ => add(&format!("{property} {is} {value}")),
        };
        let draft = if is_settled { Params::default() } else { query.only(&DRAFT) };
        Self { criteria, draft, problems }
    }

    pub fn search(&self, client: &Client) -> SearchBuilder {
        let get = |name| self.criteria.get(name);
        // In a condition, a bar would part two alternatives.
        let brands =
            self.criteria.all("brand").map(|it| format!("brand = {}", it.replace('|', " ")));
        let search = brands.fold(client.search(), SearchBuilder::condition);
        let search = self.criteria.all("where").fold(search, SearchBuilder::condition);
        (self.criteria.all("library").fold(search, SearchBuilder::library))
            .text(get("q"))
            .group(get("group"))
            .class(get("class"))
            .supplier(get("supplier"))
            .order_by(get("sort"))
            .descending(self.is_descending())
            .with_facets(true)
    }

    fn is_descending(&self) -> bool {
        self.criteria.has("sort") && self.criteria.get("order") == "descending"
    }

    /// The properties that the user filters or sorts by.
    pub fn properties(&self) -> Vec<String> {
        let conditions = self.criteria.all("where").filter_map(|it| it.parse::<Condition>().ok());
        let names = conditions.map(|condition| condition.property().to_owned());
        names.chain(self.criteria.all("sort").map(str::to_owned)).collect()
    }

    /// The first page of this search with one criterion set, or with an empty value lifted.
    pub fn with(&self, name: &str, value: &str) -> Url {
        self.criteria.without(&[name]).at(paths::products()).with(name, value)
    }

    /// The form, which suggests the properties of `hits`.
    pub fn form(&self, hits: &[Hit]) -> Markup {
        let Self { criteria, draft, problems } = self;
        let names = hits.iter().flat_map(|hit| &hit.properties).map(|it| it.name.as_str());
        let names: BTreeSet<_> = names.chain(criteria.all("sort")).collect();
        html! {
            form.card.search method="get" action=(paths::products()) role="search" {
                (criteria.only(&NARROWING).hidden())
                div.fields {
                    (parts::field("Search", html! {
                        input type="search" name="q" value=(criteria.get("q"))
                            placeholder="Name, id or any word";
                    }))
                    (parts::field("Sort by", html! {
                        select name="sort" {
                            option value="" { "Best match" }
                            @for name in &names {
                                option value=(name) selected[*name == criteria.get("sort")] { (name) }
                            }
                        }
                    }))
                    (parts::field("Direction", html! {
                        select name="order" {
                            option value="" { "Least first" }
                            option value="descending" selected[self.is_descending()] { "Greatest first" }
                        }
                    }))
                }
                div.fields {
                    (parts::field("Property", html! {
                        input name="property" list="properties" value=(draft.get("property"))
                            placeholder="flow rate";
                    }))
                    datalist #properties { @for name in &names { option value=(name) {} } }
                    (parts::field("Comparison", html! {
                        select name="is" {
                            @for (sign, words) in COMPARISONS {
                                option value=(sign) selected[sign == draft.get("is")] { (words) }
                            }
                        }
                    }))
                    (parts::field("Value, in any unit", html! {
                        input name="value" value=(draft.get("value")) placeholder="320 m3/h";
                    }))
                    (parts::button("Search"))
                }
                @for problem in problems { (parts::notice(Tone::Bad, problem)) }
                (self.chips())
            }
        }
    }

    /// Each criterion in force, as a link that lifts it.
    fn chips(&self) -> Markup {
        html! {
            @if !self.criteria.only(&NARROWING).is_empty() {
                div.actions {
                    @for name in NARROWING {
                        @for value in self.criteria.all(name) {
                            @let rest = self.criteria.filter(|n, v| (n, v) != (name, value));
                            a.chip href=(rest.at(paths::products())) {
                                span.unseen { "Remove " }
                                @if name != "where" { (name) ": " }
                                (value) span aria-hidden="true" { " ×" }
                            }
                        }
                    }
                    a href=(paths::products()) { "Clear all" }
                }
            }
        }
    }
}

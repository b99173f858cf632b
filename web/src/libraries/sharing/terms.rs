//! A grant, as forms and queries spell it.

use keelhub_client::Audience;
use keelhub_model::{Label, PartnerId};
use serde::Deserialize;

use crate::{
    Failure, Reply,
    paths::{self, Url},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Terms {
    pub all: bool,
    pub partner: String,
    /// Empty for every version.
    pub version: String,
    pub commercial: bool,
    /// Any value says that the user has confirmed giving prices to all partners.
    pub confirmed: Option<String>,
}

impl Terms {
    pub fn audience(&self) -> Reply<Audience> {
        match (self.all, self.partner.trim()) {
            (true, "") => Ok(Audience::All),
            (false, "") => {
                Err(Failure::bad_request("give the partner's id, or choose all partners"))
            }
            (false, id) => Ok(Audience::Partner(id.parse::<PartnerId>()?.to_string())),
            (true, id) => Err(Failure::bad_request(format!(
                "nothing was shared: you chose all partners, and also typed “{id}”. Choose one \
                 partner, or empty the id."
            ))),
        }
    }

    pub fn needs_confirmation(&self) -> bool {
        let is_for_all = matches!(self.audience(), Ok(Audience::All));
        is_for_all && self.commercial && self.confirmed.is_none()
    }

    pub fn whom(&self) -> &str {
        if self.all { "all partners" } else { self.partner.trim() }
    }

    /// `owner/id`, or `owner/id@label`.
    pub fn target(&self, library: &str) -> Reply<String> {
        Ok(match self.version.as_str() {
            "" => library.to_owned(),
            label => format!("{library}@{}", label.parse::<Label>()?),
        })
    }

    /// The page that says what was `done` on these terms.
    pub fn url(&self, library: &str, done: &str) -> Url {
        let url = paths::sharing(library).with("done", done).with("version", &self.version);
        if self.all { url.with("all", true) } else { url.with("partner", self.whom()) }
    }
}

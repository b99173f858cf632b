//! A version's estimate, added up in both of its views.

use keelhub_client::Client;
use keelhub_formats::estimate;
use keelhub_proto::v1::{Access, CostLine};

use crate::{Error, Result, text};

/// The lines of a version's cost models.
#[derive(Debug)]
pub struct Estimate {
    /// The version, as `owner/id@label`.
    pub name: String,
    nodes: Vec<CostLine>,
    systems: Vec<CostLine>,
}

impl Estimate {
    /// Has the hub add up the estimate in `LIB[@V]`.
    pub async fn fetch(client: &Client, version: &str) -> Result<Self> {
        let answer = client.cost(version).await?;
        let name = text::version(&answer.version);
        if answer.version.access() == Access::Technical {
            return Err(Error::CostsHidden { version: name });
        }
        if answer.items.is_empty() {
            return Err(Error::NoEstimate { version: name });
        }
        let [nodes, systems] = [false, true].map(|it| estimate::select(&answer.items, it));
        Ok(Self { name, nodes, systems })
    }

    /// The lines by the systems of the components, or else by the cost tree.
    pub fn lines(&self, by_system: bool) -> &[CostLine] {
        if by_system { &self.systems } else { &self.nodes }
    }
}

//! Finding the earlier versions that still show a property which has become commercial.

use std::collections::{BTreeMap, HashSet};

use keelhub_client::{Client, Result};
use keelhub_formats::Report;
use keelhub_model::{
    excerpt,
    reading::{CommercialNames, fold},
    schema,
};
use keelhub_proto::v1::Version;

use crate::text;

/// How many of the newest shared versions are looked at. The hub reads each of them whole.
const MAX_VERSIONS: usize = 20;

/// A property that technical readers can still see in earlier versions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exposure {
    /// The property's name.
    pub property: String,
    /// The labels of the shared versions that show it, newest first.
    pub versions: Vec<String>,
}

/// Where the properties that `version` hides are still shown. The version may be stored by now, so
/// a failure is a warning.
pub(super) async fn find(
    client: &Client,
    version: &Version,
    hidden: &CommercialNames,
    report: &mut Report,
) -> Vec<Exposure> {
    // An exposure lists names alone, and the `weight` of a cost node is not that of a design.
    let hidden = hidden.iter().filter(|(entity, _)| !schema::entity(*entity).is_commercial);
    let mut exposures: BTreeMap<_, _> = hidden
        .map(|(_, name)| {
            (fold(&excerpt(name)), Exposure { property: name.to_owned(), versions: Vec::new() })
        })
        .collect();
    if exposures.is_empty() || version.sequence == 1 {
        return Vec::new();
    }
    let gap = match look(client, version, &mut exposures).await {
        Ok(true) => None,
        Ok(false) => Some("there is too much to look at".to_owned()),
        Err(error) => Some(error.to_string()),
    };
    report.warnings.extend(gap.map(|gap| {
        let message = "more of the earlier shared versions may show what has become commercial";
        format!("{message}: {gap}").into()
    }));
    exposures.into_values().filter(|exposure| !exposure.versions.is_empty()).collect()
}

/// Fills in the versions of each exposure, and returns whether it has looked at everything.
async fn look(
    client: &Client,
    version: &Version,
    exposures: &mut BTreeMap<String, Exposure>,
) -> Result<bool> {
    let grants = client.grants(&version.library).await?;
    let labels: HashSet<_> = grants.into_iter().map(|grant| grant.label).collect();
    if labels.is_empty() {
        return Ok(true);
    }
    let mut shared = client.versions(&version.library).await?.versions;
    shared.retain(|earlier| {
        let is_shared = labels.contains("") || labels.contains(&earlier.label);
        is_shared && !earlier.withdrawn && earlier.sequence < version.sequence
    });
    let mut is_complete = shared.len() <= MAX_VERSIONS;
    shared.truncate(MAX_VERSIONS);
    for earlier in shared {
        let shown = client.exposure(text::version(&earlier)).await?;
        is_complete &= !shown.truncated;
        for property in shown.technical {
            if let Some(exposure) = exposures.get_mut(&fold(&property.name)) {
                exposure.versions.push(earlier.label.clone());
            }
        }
    }
    Ok(is_complete)
}

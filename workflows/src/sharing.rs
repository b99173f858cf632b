//! What a library's grants add up to.
//!
//! A partner has the widest access that any grant gives it. A technical grant to one partner
//! therefore takes nothing away from a commercial grant to all.

use keelhub_proto::v1::{Access, Grant, grant::Grantee};

use crate::{publish::Published, text};

/// The partner that a grant is for, or `None` if it is for all.
pub fn partner(grant: &Grant) -> Option<&str> {
    match &grant.grantee {
        Some(Grantee::Partner(id)) => Some(id),
        _ => None,
    }
}

/// How much a partner sees of the version with this label. `None` stands for any partner that has
/// no grant of its own.
pub fn access(grants: &[Grant], reader: Option<&str>, label: &str) -> Access {
    let applies = |grant: &&Grant| {
        partner(grant).is_none_or(|id| Some(id) == reader) && ["", label].contains(&&*grant.label)
    };
    grants.iter().filter(applies).map(Grant::access).max().unwrap_or_default()
}

/// For a technical grant, the commercial ones by which some of the same partners still see the
/// prices of some of the same versions.
pub fn overriding<'a>(grants: &'a [Grant], grant: &Grant) -> Vec<&'a Grant> {
    let overlaps = |other: &&Grant| {
        let same_partners = partner(grant).zip(partner(other)).is_none_or(|(a, b)| a == b);
        let same_versions =
            grant.label.is_empty() || other.label.is_empty() || grant.label == other.label;
        same_partners && same_versions && other.access() == Access::Commercial
    };
    grants.iter().filter(|_| grant.access() != Access::Commercial).filter(overlaps).collect()
}

/// `example-yard still sees prices: every version of example-pumps/catalog is shared commercially
/// with all partners`.
pub fn still_sees_prices(grant: &Grant, overriding: &Grant) -> String {
    let reader = match partner(grant).or(partner(overriding)) {
        Some(id) => format!("{id} still sees"),
        None => "all partners still see".to_owned(),
    };
    let (what, whom) = (text::granted(overriding), text::grantee(overriding));
    format!("{reader} prices: {what} is shared commercially with {whom}")
}

/// Says what a grant gives, in the light of the library's other grants.
pub fn shared(grants: &[Grant], grant: &Grant) -> String {
    let extent = if grant.access() == Access::Commercial {
        ", commercial records included"
    } else if overriding(grants, grant).is_empty() {
        ", without commercial records"
    } else {
        ""
    };
    format!("Shared {} with {}{extent}.", text::granted(grant), text::grantee(grant))
}

/// Warns of properties that a publication shows to technical readers for the first time, and of
/// hidden ones that earlier shared versions still show.
pub fn exposure_warnings(published: &Published) -> Vec<String> {
    let revealed = published.revealed.iter().map(|property| {
        format!("\"{property}\" was commercial, and with this version every reader sees it")
    });
    let exposed = published.still_exposed.iter().map(|exposure| {
        let (property, labels) = (&exposure.property, text::list(&exposure.versions));
        let (versions, them) =
            if exposure.versions.len() == 1 { ("version", "it") } else { ("versions", "them") };
        format!(
            "\"{property}\" is commercial from now on, but technical readers still see it in \
             {versions} {labels}; to hide it there, withdraw {them}"
        )
    });
    revealed.chain(exposed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grant(partner: Option<&str>, label: &str, access: Access) -> Grant {
        let grantee = partner.map(|id| Grantee::Partner(id.into()));
        Grant {
            library: "pumps/catalog".into(),
            label: label.into(),
            grantee,
            access: access.into(),
        }
    }

    #[test]
    fn the_widest_grant_decides() {
        let yard = grant(Some("yard"), "", Access::Technical);
        let grants = [grant(None, "2", Access::Commercial), yard.clone()];
        assert_eq!(access(&grants, Some("yard"), "1"), Access::Technical);
        assert_eq!(access(&grants, Some("yard"), "2"), Access::Commercial);
        assert_eq!(access(&grants, None, "1"), Access::Unspecified);
        assert_eq!(overriding(&grants, &yard), [&grants[0]]);
        assert_eq!(shared(&grants, &yard), "Shared every version of pumps/catalog with yard.");
        assert!(overriding(&grants, &grant(Some("yard"), "1", Access::Technical)).is_empty());
    }
}

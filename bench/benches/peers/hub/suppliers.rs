//! The catalogs of an industry, and searches across them.
//!
//! A supplier makes two kinds of product, in sizes of its own. Each kind has the four properties
//! that all have, and six that it has in common with a few other kinds.

use std::array;

use anyhow::Result;
use keelhub_client::{Client, SearchBuilder, Upload};

use crate::item::{self, Item, MATERIALS, Property, scatter};

const KINDS: [&str; 20] = [
    "pump",
    "valve",
    "winch",
    "crane",
    "boiler",
    "cooler",
    "filter",
    "separator",
    "thruster",
    "engine",
    "generator",
    "transformer",
    "switchboard",
    "luminaire",
    "sensor",
    "hatch",
    "window",
    "ventilator",
    "gearbox",
    "hose",
];
const COMMON: [Property; 4] = [
    ("mass", "KGM", "kg"),
    ("length", "MMT", "mm"),
    ("width", "MMT", "mm"),
    ("height", "MMT", "mm"),
];
/// A kind has six of these in a row, from its own place in [`KINDS`] on.
const SPECIAL: [Property; 20] = [
    ("flow", "MQH", "m3/h"),
    ("head", "BAR", "bar"),
    ("bore", "MMT", "mm"),
    ("test pressure", "BAR", "bar"),
    ("working load", "KGM", "kg"),
    ("reach", "MMT", "mm"),
    ("heat output", "KWT", "kW"),
    ("inlet temperature", "CEL", "°C"),
    ("pressure drop", "BAR", "bar"),
    ("speed", "RPM", "rpm"),
    ("power", "KWT", "kW"),
    ("shaft diameter", "MMT", "mm"),
    ("voltage", "VLT", "V"),
    ("control voltage", "VLT", "V"),
    ("heat loss", "KWT", "kW"),
    ("ambient temperature", "CEL", "°C"),
    ("clear opening", "MMT", "mm"),
    ("wall thickness", "MMT", "mm"),
    ("air volume", "MQH", "m3/h"),
    ("input speed", "RPM", "rpm"),
];
const GROUPS: u32 = 20;
/// The bounds of a search by properties: a range for the first, and a least value for the second.
const RANGE: (f64, f64) = (300.05, 380.05);
const LEAST: f64 = 400.05;

/// How many products match each search. There is a search of each sort for each kind.
#[derive(Default)]
pub struct Counts {
    pub by_words: [usize; KINDS.len()],
    pub by_properties: [usize; KINDS.len()],
}

/// One supplier's catalog, and its share of the matches.
pub fn catalog(supplier: u32, products: u32) -> Result<(Upload, Counts)> {
    let (mut upload, mut counts) = (Upload::new(), Counts::default());
    let mut random = fastrand::Rng::with_seed(supplier.into());
    let kinds = [(); 2].map(|()| random.usize(..KINDS.len()));
    let largest = random.u16(5_000..=20_000);
    (0..GROUPS).try_for_each(|number| upload.add(&item::group(number)))?;
    for number in 0..products {
        let (kind, material) = (kinds[random.usize(..2)], random.usize(..MATERIALS.len()));
        let item = Item {
            id: format!("{supplier}-{:08}", scatter(number)),
            name: format!("{} {} {}", MATERIALS[material], KINDS[kind], random.u16(100..9999)),
            group: number % GROUPS,
            values: array::from_fn(|_| f64::from(random.u16(1..=largest)) / 10.0),
        };
        let properties = array::from_fn(|n| if n < 6 { special(kind + n) } else { COMMON[n - 6] });
        item.records(&properties).iter().try_for_each(|record| upload.add(record))?;

        counts.by_words[kind] += usize::from(material == kind % MATERIALS.len());
        for (n, pair) in item.values[..6].windows(2).enumerate() {
            let is_match = (RANGE.0..RANGE.1).contains(&pair[0]) && pair[1] > LEAST;
            counts.by_properties[(kind + n) % KINDS.len()] += usize::from(is_match);
        }
    }
    Ok((upload, counts))
}

pub fn by_words(client: &Client, kind: usize) -> SearchBuilder {
    client.search().text(format!("{} {}", MATERIALS[kind % MATERIALS.len()], KINDS[kind]))
}

pub fn by_properties(client: &Client, kind: usize) -> SearchBuilder {
    let ((first, _, first_unit), (second, _, second_unit)) = (special(kind), special(kind + 1));
    let search =
        client.search().condition(format!("{first} = {}..{} {first_unit}", RANGE.0, RANGE.1));
    search.condition(format!("{second} >= {LEAST} {second_unit}"))
}

fn special(place: usize) -> Property {
    SPECIAL[place % SPECIAL.len()]
}

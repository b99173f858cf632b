//! The catalog of pumps that every system is given, as records and as files.

use std::{fmt::Write as _, hint::black_box};

use anyhow::{Result, ensure};
use keelhub_client::Upload;
use keelhub_model::RawRecord;
use keelhub_proto::v1::Record;
use prost::Message;

use crate::item::{self, Item, MATERIALS, Property, group_name, scatter};

const GROUPS: u32 = 100;
/// Each has values from 0.1 to 2,000.
pub const PROPERTIES: [Property; 10] = [
    ("flow", "MQH", "m3/h"),
    ("head", "BAR", "bar"),
    ("power", "KWT", "kW"),
    ("speed", "RPM", "rpm"),
    ("mass", "KGM", "kg"),
    ("length", "MMT", "mm"),
    ("width", "MMT", "mm"),
    ("height", "MMT", "mm"),
    ("voltage", "VLT", "V"),
    ("temperature", "CEL", "°C"),
];
pub const DESIGNS: [&str; 8] =
    ["centrifugal", "screw", "gear", "piston", "membrane", "lobe", "vane", "submersible"];

pub struct Catalog {
    pub pumps: Vec<Item>,
    /// Encoded before any clock starts.
    pub records: Vec<RawRecord>,
}

impl Catalog {
    pub fn new(products: u32) -> Result<Self> {
        Self::at_revision(products, 0)
    }

    /// Each revision has the same ids, with other names and values.
    pub fn at_revision(products: u32, revision: u32) -> Result<Self> {
        let pumps: Vec<_> = (0..products).map(|number| pump(number, revision)).collect();
        let records = (0..GROUPS).map(item::group).chain(records(&pumps));
        let records = records.map(|record| RawRecord::new(&record)).collect::<Result<_, _>>()?;
        Ok(Self { pumps, records })
    }

    /// The same ten products from all over the catalog, as this revision has them.
    pub fn ten(&self, revision: u32) -> Vec<Item> {
        (0..)
            .take(self.pumps.len())
            .step_by(self.pumps.len().div_ceil(10))
            .map(|n| pump(n, revision))
            .collect()
    }

    pub fn upload(&self) -> Result<Upload> {
        let mut upload = Upload::new();
        self.records.iter().try_for_each(|record| upload.add_raw(record))?;
        Ok(upload)
    }

    /// Checks that a push or a pull was whole.
    pub fn expect_all(&self, moved: usize) -> Result<()> {
        ensure!(moved == self.records.len(), "{moved} of {} records came", self.records.len());
        Ok(())
    }
}

pub fn pump(number: u32, revision: u32) -> Item {
    let mut random = fastrand::Rng::with_seed(u64::from(revision) << 32 | u64::from(number));
    let material = MATERIALS[random.usize(..MATERIALS.len())];
    let design = DESIGNS[random.usize(..DESIGNS.len())];
    Item {
        id: format!("P-{:08X}", scatter(number)),
        name: format!("{material} {design} pump {}-{}", random.u16(20..400), random.u16(100..999)),
        group: number % GROUPS,
        values: PROPERTIES.map(|_| f64::from(random.u16(1..=20_000)) / 10.0),
    }
}

pub fn records(pumps: &[Item]) -> impl Iterator<Item = Record> {
    pumps.iter().flat_map(|pump| pump.records(&PROPERTIES))
}

pub fn csv(pumps: &[Item]) -> Result<String> {
    let headers = PROPERTIES.map(|(name, _, unit)| format!("{name} ({unit})")).join(",");
    let mut csv = format!("id,name,group,{headers}\n");
    for Item { id, name, group, values } in pumps {
        let values = values.map(|value| value.to_string()).join(",");
        writeln!(csv, "{id},{name},{},{values}", group_name(*group))?;
    }
    Ok(csv)
}

pub fn bmecat(pumps: &[Item]) -> Result<String> {
    let mut xml = "<BMECAT version=\"2005\"><HEADER/><T_NEW_CATALOG>\n".to_owned();
    for Item { id, name, group, values } in pumps {
        let group = group_name(*group);
        writeln!(
            xml,
            "<PRODUCT><SUPPLIER_PID>{id}</SUPPLIER_PID><PRODUCT_DETAILS><DESCRIPTION_SHORT>\
             {name}</DESCRIPTION_SHORT></PRODUCT_DETAILS><PRODUCT_FEATURES>\
             <REFERENCE_FEATURE_GROUP_ID>{group}</REFERENCE_FEATURE_GROUP_ID>"
        )?;
        for ((name, unit, _), value) in PROPERTIES.into_iter().zip(values) {
            writeln!(
                xml,
                "<FEATURE><FNAME>{name}</FNAME><FVALUE>{value}</FVALUE><FUNIT>{unit}</FUNIT></FEATURE>"
            )?;
        }
        xml.push_str("</PRODUCT_FEATURES></PRODUCT>\n");
    }
    Ok(xml + "</T_NEW_CATALOG></BMECAT>\n")
}

/// Makes typed messages of a pulled record, as a program that uses it would.
pub fn decode(bytes: &[u8]) -> Result<()> {
    black_box(Record::decode(bytes)?);
    Ok(())
}

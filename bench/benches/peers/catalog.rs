//! The catalog that every system is given, as records and as files.

use std::{fmt::Write as _, hint::black_box};

use anyhow::{Result, ensure};
use keelhub_model::RawRecord;
use keelhub_proto::{
    model::{
        Product, ProductGroup, ProductProductGroupRelation, ProductPropertyRelation, SingleProperty,
    },
    v1::Record,
};
use prost::Message;

const GROUPS: u32 = 100;
/// Each property's name, and the code and the symbol of its unit.
pub const PROPERTIES: [(&str, &str, &str); 10] = [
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

pub struct Catalog {
    products: u32,
    /// Encoded before any clock starts.
    pub records: Vec<RawRecord>,
}

pub struct Pump {
    pub id: String,
    pub name: String,
    group: u32,
    /// In the order of [`PROPERTIES`], each from 0.1 to 2,000.
    pub values: [f64; 10],
}

/// A search for a flow in a range and a head of at least so much, which one pump in 100 meets.
#[derive(Clone, Copy)]
pub struct Duty {
    pub flow: (f64, f64),
    pub head: f64,
}

impl Catalog {
    pub fn new(products: u32) -> Result<Self> {
        let groups = (0..GROUPS).map(|number| {
            let (id, name) = (format!("G{number}"), format!("Series {number}"));
            let key = format!("product_group/{id}");
            Record::new(key, ProductGroup { id, name, ..Default::default() })
        });
        let records = groups.chain((0..products).flat_map(|n| Pump::new(n, 0).records()));
        let records = records.map(|record| RawRecord::new(&record)).collect::<Result<_, _>>()?;
        Ok(Self { products, records })
    }

    pub fn pumps(&self) -> impl Iterator<Item = Pump> + use<> {
        (0..self.products).map(|number| Pump::new(number, 0))
    }

    /// Ten products with all their values changed.
    pub fn revision(&self) -> Vec<Record> {
        (0..10).flat_map(|tenth| Pump::new(tenth * (self.products / 10), 1).records()).collect()
    }

    /// Checks that a pull was whole.
    pub fn expect_all(&self, pulled: usize) -> Result<()> {
        ensure!(pulled == self.records.len(), "{pulled} of {} records came", self.records.len());
        Ok(())
    }

    /// Searches, each with how many products it must find.
    pub fn duties(&self) -> Vec<(Duty, i64)> {
        let duty = |from: f64| Duty { flow: (from + 0.05, from + 80.05), head: 1500.05 };
        let mut duties: Vec<_> = (0..20).map(|n| (duty(f64::from(n) * 95.0), 0)).collect();
        for Pump { values: [flow, head, ..], .. } in self.pumps() {
            for (duty, count) in &mut duties {
                *count += i64::from((duty.flow.0..duty.flow.1).contains(&flow) && head > duty.head);
            }
        }
        duties
    }

    pub fn csv(&self) -> Result<String> {
        let headers = PROPERTIES.map(|(name, _, unit)| format!("{name} ({unit})")).join(",");
        let mut csv = format!("id,name,group,{headers}\n");
        for Pump { id, name, group, values } in self.pumps() {
            let values = values.map(|value| value.to_string()).join(",");
            writeln!(csv, "{id},{name},Series {group},{values}")?;
        }
        Ok(csv)
    }

    pub fn bmecat(&self) -> Result<String> {
        let mut xml = "<BMECAT version=\"2005\"><HEADER/><T_NEW_CATALOG>\n".to_owned();
        for Pump { id, name, group, values } in self.pumps() {
            writeln!(
                xml,
                "<PRODUCT><SUPPLIER_PID>{id}</SUPPLIER_PID><PRODUCT_DETAILS><DESCRIPTION_SHORT>\
                 {name}</DESCRIPTION_SHORT></PRODUCT_DETAILS><PRODUCT_FEATURES>\
                 <REFERENCE_FEATURE_GROUP_ID>Series {group}</REFERENCE_FEATURE_GROUP_ID>"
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
}

impl Pump {
    /// Ids are scattered, as a real table is not in key order.
    fn new(number: u32, revision: u32) -> Self {
        let mut random = fastrand::Rng::with_seed(u64::from(revision) << 32 | u64::from(number));
        Self {
            id: format!("P-{:08X}", number.wrapping_mul(0x9E37_79B1)),
            name: format!("Centrifugal pump {}-{}", random.u16(20..400), random.u16(100..999)),
            group: number % GROUPS,
            values: PROPERTIES.map(|_| f64::from(random.u16(1..=20_000)) / 10.0),
        }
    }

    fn records(self) -> Vec<Record> {
        let Self { id, name, group, values } = self;
        let key = format!("product/{id}");
        let membership = ProductProductGroupRelation {
            is_grouped: key.clone(),
            is_group: format!("product_group/G{group}"),
            source: None,
        };
        let mut records = vec![
            Record::new(&key, Product { id, name, description: None }),
            Record::new(format!("{key}/group"), membership),
        ];
        for ((name, unit, _), value) in PROPERTIES.into_iter().zip(values) {
            let property = SingleProperty {
                name: name.to_owned(),
                unit_of_measurement: format!("//std/units@1/{unit}"),
                single_value: Some(value.into()),
                ..Default::default()
            };
            let link = ProductPropertyRelation {
                is_property_for: key.clone(),
                has_property: format!("{key}/{name}"),
                source: None,
            };
            records.push(Record::new(format!("{key}/{name}"), property));
            records.push(Record::new(format!("{key}/{name}/of"), link));
        }
        records
    }
}

/// Makes typed messages of a pulled record, as a program that uses it would.
pub fn decode(bytes: &[u8]) -> Result<()> {
    black_box(Record::decode(bytes)?);
    Ok(())
}

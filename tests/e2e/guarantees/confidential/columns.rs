//! No sequence of pushes exposes a commercial column unless a user says so.
//!
//! Each random sequence goes to two libraries, with files that differ only in the values of the
//! commercial columns. Equal technical digests then show that no key or record that a technical
//! reader sees depends on those values.

use std::fmt::Write as _;

use fastrand::Rng;
use keelhub_client::{Client, Upload};
use keelhub_formats::ImportOptions;
use keelhub_model::{Merge, RawRecord, reading::fold};
use keelhub_proto::v1::{Access, Version};
use keelhub_workflows::{fetch, import::Import, progress::Silent, publish::Publication};

use crate::{
    harness::{Hub, on_both_databases},
    support::publishing::{file, publish, whole},
};

on_both_databases!(a_commercial_column_stays_hidden_and_moves_no_technical_digest);

const SEQUENCES: u64 = 12;
const STEPS: usize = 14;
/// Two columns that nothing but an instruction makes commercial, each in several spellings.
const COLUMNS: [[&str; 3]; 2] =
    [["Sales region", "SALES REGION", "Sales  region"], ["Dealer", "dealer", "DEALER"]];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Csv,
    JsonLines,
    Bmecat,
    BmecatUpdate,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Instruction {
    Hide(usize),
    Reveal(usize),
    Forget,
}

#[derive(Debug)]
struct Step {
    number: usize,
    /// The push comes from a program that knows nothing of readings.
    is_old: bool,
    form: Form,
    merges: bool,
    instruction: Option<Instruction>,
    /// A column that the old program hashes into its keys.
    key: Option<usize>,
    headers: [Option<&'static str>; 2],
    products: Vec<u8>,
}

impl Step {
    /// The first step is an old program's, so the second starts from a derived reading.
    fn random(random: &mut Rng, number: usize) -> Self {
        let is_old = number == 0 || number > 1 && random.u8(..3) == 0;
        let forms = [Form::Csv, Form::Csv, Form::JsonLines, Form::Bmecat, Form::BmecatUpdate];
        let form = forms[random.usize(..if is_old { 2 } else { forms.len() })];
        let merges = number > 0 && form != Form::BmecatUpdate && random.u8(..3) == 0;
        let headers = COLUMNS.map(|names| (random.u8(..5) > 0).then(|| names[random.usize(..3)]));
        let column = Some(random.usize(..2)).filter(|column| headers[*column].is_some());
        let (mut instruction, mut key) = (None, None);
        match random.u8(..10) {
            0..3 if !(is_old && merges) => instruction = column.map(Instruction::Hide),
            3 if !is_old => instruction = column.map(Instruction::Reveal),
            4 if !is_old && random.bool() => instruction = Some(Instruction::Forget),
            5..8 if is_old && number > 0 => key = column,
            _ => {}
        }
        let products = (0..4).filter(|product| *product == 0 || random.bool()).collect();
        Self { number, is_old, form, merges, instruction, key, headers, products }
    }

    /// Which columns are commercial after this step.
    fn apply(&self, mut hidden: [bool; 2]) -> [bool; 2] {
        match self.instruction {
            Some(Instruction::Hide(column)) => hidden[column] = true,
            Some(Instruction::Reveal(column)) => hidden[column] = false,
            Some(Instruction::Forget) => hidden = [false; 2],
            None => {}
        }
        hidden
    }

    /// The step's file. `secret` goes into the values of the columns that are `hidden`.
    fn import(&self, hub: &Hub, hidden: [bool; 2], secret: &str) -> Import {
        let columns = || (0..2).filter_map(|column| Some((column, self.headers[column]?)));
        let (mut csv, mut xml) = ("id,name".to_owned(), String::new());
        columns().for_each(|(_, header)| write!(csv, ",{header}").unwrap());
        for product in &self.products {
            let (name, mut features) = (format!("Pump of step {}", self.number), String::new());
            write!(csv, "\nP-{product},{name}").unwrap();
            for (column, header) in columns() {
                let value =
                    format!("{} quay {product}", if hidden[column] { secret } else { "open" });
                write!(csv, ",{value}").unwrap();
                write!(
                    features,
                    "<FEATURE><FNAME>{header}</FNAME><FVALUE>{value}</FVALUE></FEATURE>"
                )
                .unwrap();
            }
            write!(
                xml,
                "<PRODUCT mode=\"new\"><SUPPLIER_PID>P-{product}</SUPPLIER_PID><PRODUCT_DETAILS>\
                 <DESCRIPTION_SHORT>{name}</DESCRIPTION_SHORT></PRODUCT_DETAILS>\
                 <PRODUCT_FEATURES>{features}</PRODUCT_FEATURES></PRODUCT>"
            )
            .unwrap();
        }
        let bmecat = |kind| format!("<BMECAT version=\"2005\"><{kind}>{xml}</{kind}></BMECAT>");
        let (name, content) = match self.form {
            Form::Csv => ("pumps.csv", csv),
            Form::JsonLines => {
                let records = records(&file(hub, "pumps.csv", &csv, |_| ()));
                (
                    "pumps.jsonl",
                    records.iter().map(RawRecord::to_json).collect::<Vec<_>>().join("\n"),
                )
            }
            Form::Bmecat => ("pumps.xml", bmecat("T_NEW_CATALOG")),
            Form::BmecatUpdate => ("pumps.xml", bmecat("T_UPDATE_PRODUCTS")),
        };
        file(hub, name, &content, |options| self.set(options))
    }

    fn set(&self, options: &mut ImportOptions) {
        let header = |column: usize| self.headers[column].map(str::to_owned);
        options.keys.extend(self.key.and_then(header));
        match self.instruction {
            Some(Instruction::Hide(column)) => options.commercial_columns.extend(header(column)),
            Some(Instruction::Reveal(column)) => options.technical_columns.extend(header(column)),
            Some(Instruction::Forget) | None => {}
        }
    }

    /// The new version, or nothing if the hub refuses a hashed key.
    async fn push(&self, client: &Client, library: &str, import: Import) -> Option<Version> {
        let outcome = if self.is_old {
            self.push_without_reading(client, library, &import).await.map_err(|it| it.to_string())
        } else {
            let forget = self.instruction == Some(Instruction::Forget);
            let terms = Publication { merge: self.merges, forget, ..whole(library) };
            let published = publish(client, &terms, import).await;
            published.map(|it| it.pushed.version).map_err(|it| it.to_string())
        };
        outcome
            .inspect_err(|error| assert!(error.contains("holds a hash"), "{self:?}: {error}"))
            .ok()
    }

    async fn push_without_reading(
        &self,
        client: &Client,
        library: &str,
        import: &Import,
    ) -> keelhub_client::Result<Version> {
        let (mut push, mut upload, mut merge) = (client.push(library), Upload::new(), Merge::new());
        for record in records(import) {
            merge.note(&record);
            upload.add_raw(&record).unwrap();
        }
        if self.merges {
            let (latest, base) = fetch::snapshot(client.pull(library), &Silent).await?;
            merge.deletions(&base).unwrap().iter().for_each(|key| upload.delete(key).unwrap());
            push = push.based_on(latest.label);
        }
        Ok(push.upload(upload).await?.version)
    }
}

fn records(import: &Import) -> Vec<RawRecord> {
    import.check(&Silent).outcome.unwrap().snapshot.records().map(Result::unwrap).collect()
}

async fn a_commercial_column_stays_hidden_and_moves_no_technical_digest(hub: Hub) {
    let (owner, reader) = (hub.supplier.client().await, hub.yard.client().await);
    let (mut kept_hidden, mut refusals) = (0, 0);
    for seed in 0..SEQUENCES {
        let mut random = Rng::with_seed(seed);
        let twins =
            ["north", "south"].map(|secret| (format!("example-pumps/{secret}-{seed}"), secret));
        let (mut hidden, mut story) = ([false; 2], Vec::new());
        for number in 0..STEPS {
            let step = Step::random(&mut random, number);
            story.push(format!("{step:?}"));
            let (after, mut versions) = (step.apply(hidden), Vec::new());
            for (library, secret) in &twins {
                versions.push(step.push(&owner, library, step.import(&hub, after, secret)).await);
            }
            let digest = |twin: usize| versions[twin].as_ref().map(|it| &it.technical_digest);
            assert_eq!(digest(0), digest(1), "seed {seed}: {story:#?}");
            let Some(Version { library, label, .. }) = &versions[0] else {
                refusals += 1;
                continue;
            };
            hidden = after;

            owner.share(library, "example-yard", Access::Technical).await.unwrap();
            let (_, seen) = fetch::snapshot(reader.pull(library), &Silent).await.unwrap();
            let names = seen.records().filter_map(|it| it.unwrap().text("name").map(fold));
            let names: Vec<_> = names.collect();
            for column in 0..2 {
                let is_seen = names.contains(&fold(COLUMNS[column][0]));
                assert!(!(hidden[column] && is_seen), "seed {seed}: {story:#?}");
                let is_revealed = step.instruction == Some(Instruction::Reveal(column));
                assert!(is_seen || !is_revealed, "seed {seed}: {story:#?}");
                let is_sent_open = step.headers[column].is_some() && step.instruction.is_none();
                kept_hidden += usize::from(hidden[column] && is_sent_open);
            }

            if number > 0 && random.u8(..4) == 0 {
                story.push("withdrawn".to_owned());
                for (library, _) in &twins {
                    owner.withdraw(format!("{library}@{label}")).await.unwrap();
                }
            }
        }
    }
    assert!(kept_hidden > 20 && refusals > 0, "too tame: {kept_hidden} hidden, {refusals} refused");
}

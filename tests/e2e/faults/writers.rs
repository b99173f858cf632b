//! The writers: publishers, a supplier that gives and takes access, and traders.

use fastrand::Rng;
use keelhub_client::{Audience, Client, Error, OrderAt, order::Action};
use keelhub_proto::v1::{Access, Record};

use super::{
    history::{OWNER, SUPPLIER, Write, YARD},
    readers::pull,
    stage::{Stage, content},
};
use crate::support::{
    orders::{lines, pumps},
    records::{described, price},
};

/// The event that follows all others, and that every partner hears.
pub const LAST_EVENT: &str = "shared example-pumps/end@1";

/// Writes until time is called, and then causes [`LAST_EVENT`].
pub async fn work(stage: &Stage, mut random: Rng) {
    let supplier = stage.connect(SUPPLIER, &stage.writers).await;
    let open = async |library, with: Audience, audience: &[_], random: &mut Rng| {
        Edition::new(stage, library, random).push(stage, &supplier).await;
        let share = async {
            supplier.share(library, with, Access::Commercial).await?;
            Ok(format!("shared {SUPPLIER}/{library}@1"))
        };
        stage.write(Write { audience: audience.to_vec(), ..Write::default() }, share).await;
    };
    open("contested", YARD.into(), &[SUPPLIER, YARD], &mut random).await;
    tokio::join!(
        contend(stage, random.fork()),
        contend(stage, random.fork()),
        publish(stage, random.fork()),
        lend(stage, random.fork()),
        trade(stage),
        trade(stage),
    );
    open("end", Audience::All, &[SUPPLIER, YARD, OWNER], &mut random).await;
}

/// Races another writer to follow the latest version of one library, which the yard reads.
async fn contend(stage: &Stage, mut random: Rng) {
    let supplier = stage.connect(SUPPLIER, &stage.writers).await;
    let yard = stage.connect(YARD, &stage.writers).await;
    while !stage.is_over() {
        let mut edition = Edition::new(stage, "contested", &mut random);
        edition.write.expected = Some(supplier.version("contested").await.unwrap().sequence);
        edition.write.audience.push(YARD);
        if let Some(version) = edition.push(stage, &supplier).await {
            pull(stage, (YARD, &yard), &version, true).await;
        }
    }
}

/// Pushes with nothing but the request id to prevent a double, some invalid and some once more.
async fn publish(stage: &Stage, mut random: Rng) {
    let supplier = stage.connect(SUPPLIER, &stage.writers).await;
    let mut editions = Vec::new();
    while !stage.is_over() {
        let mut edition = Edition::new(stage, "private", &mut random);
        if random.u8(..8) == 0 {
            edition.records.extend(price("no-such-product", "1.00"));
            edition.write.is_invalid = true;
        }
        if let Some(version) = edition.push(stage, &supplier).await {
            pull(stage, (SUPPLIER, &supplier), &version, true).await;
        }
        editions.push(edition);
        if random.u8(..3) == 0 {
            editions[random.usize(..editions.len())].push(stage, &supplier).await;
        }
    }
}

/// Shares each new version with the ship's owner and takes it back. The owner tries it each time.
async fn lend(stage: &Stage, mut random: Rng) {
    let supplier = stage.connect(SUPPLIER, &stage.writers).await;
    let owner = stage.connect(OWNER, &stage.writers).await;
    while !stage.is_over() {
        let version =
            Edition::new(stage, "lent", &mut random).push(stage, &supplier).await.unwrap();
        let name = version.trim_start_matches("published ");

        let write = Write { audience: vec![SUPPLIER], passer_by: Some(OWNER), ..Write::default() };
        let share = supplier.share(name, OWNER, Access::Technical);
        stage.write(write, async { share.await.map(|_| format!("shared {name}")) }).await;
        pull(stage, (OWNER, &owner), &version, true).await;

        let write = Write { audience: vec![SUPPLIER, OWNER], ..Write::default() };
        let unshare = supplier.unshare(name, OWNER);
        stage.write(write, async { unshare.await.map(|_| format!("unshared {name}")) }).await;
        pull(stage, (OWNER, &owner), &version, false).await;
    }
}

/// The yard issues orders, and changes each just as the supplier accepts it.
async fn trade(stage: &Stage) {
    let yard = stage.connect(YARD, &stage.writers).await;
    let supplier = stage.connect(SUPPLIER, &stage.writers).await;
    let between_parties = |id: &str, expected| Write {
        id: Some(id.to_owned()),
        expected,
        audience: vec![SUPPLIER, YARD],
        ..Write::default()
    };
    let event = |at: OrderAt| format!("step {} of {}", at.step.number, at.order.name);
    while !stage.is_over() {
        let number = format!("PO-{}", stage.tick());
        let take = async |party: &Client, action, expected: Option<i64>| {
            let id = format!("step-{}", stage.tick());
            let mut step = party.take_step(&number, action).request_id(&id).message(&id);
            if let Some(seen) = expected {
                step = step.expect_step(seen);
            }
            stage
                .write(between_parties(&id, expected), async { step.send().await.map(event) })
                .await
        };
        let issue = yard.issue_order(&number, SUPPLIER).request_id(&number).message(&number);
        let issue = async { issue.send(lines([pumps("4")])).await.map(event) };
        stage.write(between_parties(&number, None), issue).await;
        let change = Action::Propose(lines([pumps("5")]));
        tokio::join!(take(&yard, change, Some(1)), take(&supplier, Action::Accept, Some(1)));
        take(&supplier, Action::Acknowledge, None).await;
    }
}

/// A push, each of whose products is its own.
struct Edition {
    library: &'static str,
    records: Vec<Record>,
    write: Write,
}

impl Edition {
    fn new(stage: &Stage, library: &'static str, random: &mut Rng) -> Self {
        let id = format!("push-{}", stage.tick());
        // Now and then there are enough records for several pages.
        let count = if random.u8(..16) == 0 { 1000 } else { random.u32(1..30) };
        let mut records: Vec<_> = (0..count).map(|n| described(&format!("P-{n}"), &id)).collect();
        let technical = content(&records);
        records.extend(price("P-0", "900"));
        let content = Some((content(&records), technical));
        let write = Write { id: Some(id), content, audience: vec![SUPPLIER], ..Write::default() };
        Self { library, records, write }
    }

    async fn push(&self, stage: &Stage, supplier: &Client) -> Option<String> {
        let id = self.write.id.as_ref().unwrap();
        let mut push = supplier.push(self.library).request_id(id).message(id);
        if let Some(latest) = self.write.expected {
            push = push.expect_latest(latest);
        }
        let send = async {
            let version = push.send(&self.records).await?.version;
            Ok::<_, Error>(format!("published {}@{}", version.library, version.label))
        };
        stage.write(self.write.clone(), send).await
    }
}

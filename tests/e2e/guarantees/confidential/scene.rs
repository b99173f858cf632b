//! A hub with every kind of caller, and with secrets planted wherever a call could find them.

use keelhub_proto::v1::{Access, IssueOrderRequest, Reading, Record, TableReading, Terms};
use tonic::{Status, transport::Channel};

use self::Caller::{Commercial, OneVersion, Operator, Owner, Technical};
use super::table::Row;
use crate::{
    harness::{Credentials, Hub, Partner, within},
    support::{
        Push,
        certificates::Authority,
        content::naming,
        grant_to_all,
        orders::{document, order_of, pumps},
        records::{described, parse},
        wire,
    },
};

/// Shared with the commercial and the technical reader.
pub const LIBRARY: &str = "example-pumps/pumps";
/// Also shared, alone, with one more reader.
pub const FIRST: &str = "example-pumps/pumps@first";
pub const SECOND: &str = "example-pumps/pumps@secret-second-label";
pub const WITHDRAWN: &str = "example-pumps/pumps@secret-withdrawn-label";
/// Holds no secret, and may be withdrawn.
pub const SPARE: &str = "example-pumps/pumps@spare";
/// Shared with nobody who calls.
pub const PRIVATE: &str = "example-pumps/secret-private-library";
/// Shared with all, by the last event of the scene.
pub const NOTICE: &str = "example-pumps/notice";
/// A partner that has grants and makes no call.
pub const BYSTANDER: &str = "secret-bystander";
/// An order of the commercial reader's, with the library's owner as its seller.
pub const ORDER: &str = "example-yard/secret-order-number";
/// The number of [`ORDER`].
pub const NUMBER: &str = "secret-order-number";
/// The content of the attachment to the first step of [`ORDER`].
pub const ATTACHMENT: &str = "secret-order-attachment";

/// The message of [`NOTICE`]. A reply is read this far, since a watch never ends.
const THE_END: &str = "the end of the scene";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Caller {
    Owner,
    Commercial,
    Technical,
    OneVersion,
    Stranger,
    Operator,
    /// Has a commercial grant, and a revoked certificate.
    Revoked,
    /// Has a commercial grant, and a certificate that has expired by the hub's records.
    Expired,
    /// Has a commercial grant, and an enrolled certificate that has expired by its own date.
    PastItsDate,
    /// Has a certificate from the hub's CA, in the owner's name, that was never enrolled.
    NotEnrolled,
    /// Has a certificate in the owner's name from another CA.
    ForeignCa,
    NoCertificate,
}

impl Caller {
    pub const ALL: [Self; 12] = [
        Self::Owner,
        Self::Commercial,
        Self::Technical,
        Self::OneVersion,
        Self::Stranger,
        Self::Operator,
        Self::Revoked,
        Self::Expired,
        Self::PastItsDate,
        Self::NotEnrolled,
        Self::ForeignCa,
        Self::NoCertificate,
    ];
}

/// Text that only some callers may ever receive.
pub struct Secret {
    pub text: String,
    pub readers: &'static [Caller],
}

/// All that came back from a call.
#[derive(Default)]
pub struct Reply {
    /// The messages, then the text and details of the error.
    pub bytes: Vec<u8>,
    pub status: Option<Status>,
}

impl Reply {
    pub fn shows(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.bytes).contains(text)
    }
}

pub struct Scene {
    pub secrets: Vec<Secret>,
    channels: Vec<(Caller, Channel)>,
    one_version: Partner,
    /// Those besides the yard who have a commercial grant.
    others: [Partner; 4],
    hub: Hub,
}

impl Scene {
    /// Every caller, with nothing yet published.
    pub async fn enrol(hub: Hub) -> Self {
        let (one_version, stranger, bystander, revoked, expired, past_its_date) = tokio::join!(
            hub.enrol("example-surveyor", "owner"),
            hub.enrol("example-rival", "supplier"),
            hub.enrol(BYSTANDER, "yard"),
            hub.enrol("example-revoked", "yard"),
            hub.enrol("example-expired", "yard"),
            hub.enrol("example-outdated", "yard"),
        );
        let outdated = Authority::of(&hub).issue(&past_its_date.id, 2020);
        let enrol_outdated = format!(
            "UPDATE certificates SET fingerprint = '{}' WHERE partner = '{}'",
            outdated.fingerprint, past_its_date.id
        );
        assert_eq!(hub.database.execute(&enrol_outdated).await, 1);

        let showing = |identity| Credentials { identity, ..hub.supplier.credentials() }.channel();
        let issued_by = |ca: Authority| Some(ca.issue(&hub.supplier.id, 4000).identity);
        let channels = vec![
            (Owner, hub.supplier.channel()),
            (Commercial, hub.yard.channel()),
            (Technical, hub.owner.channel()),
            (OneVersion, one_version.channel()),
            (Caller::Stranger, stranger.channel()),
            (Operator, hub.operator.channel()),
            (Caller::Revoked, revoked.channel()),
            (Caller::Expired, expired.channel()),
            (Caller::PastItsDate, showing(Some(outdated.identity))),
            (Caller::NotEnrolled, showing(issued_by(Authority::of(&hub)))),
            (Caller::ForeignCa, showing(issued_by(Authority::foreign()))),
            (Caller::NoCertificate, showing(None)),
        ];
        let others = [revoked, expired, past_its_date, bystander];
        Self { secrets: Vec::new(), channels, one_version, others, hub }
    }

    pub async fn publish_the_first_version(&mut self) {
        self.hub.supplier.publish(SPARE, &[described("spare", "Nothing to hide")]).await;
        self.plant(FIRST, "first", &[Owner, Commercial, Technical, OneVersion]).await;
        self.hub.supplier.share(FIRST, &self.one_version, Access::Technical).await;
    }

    pub async fn publish_the_rest(&mut self) {
        self.plant(WITHDRAWN, "withdrawn", &[Owner]).await;
        self.plant(PRIVATE, "private", &[Owner]).await;
        let (hub, [revoked, expired, _, bystander]) = (&self.hub, &self.others);
        hub.supplier.withdraw(WITHDRAWN).await;
        hub.supplier.share(PRIVATE, bystander, Access::Commercial).await;
        hub.supplier.share(LIBRARY, &hub.owner, Access::Technical).await;
        for reader in self.others.iter().chain([&hub.yard]) {
            hub.supplier.share(LIBRARY, reader, Access::Commercial).await;
        }
        hub.operator.revoke(revoked).await;
        expired.expire(&hub.database).await;
        self.plant(SECOND, "second", &[Owner, Commercial, Technical]).await;

        self.keep(["secret-second-label"], &[Owner, Commercial, Technical]);
        self.keep(["secret-withdrawn-label", "secret-private-library"], &[Owner]);
        self.keep(["product_cost_model", "98765.43"], &[Owner, Commercial]);
        self.keep([BYSTANDER], &[Owner, Operator]);

        self.plant_an_order().await;

        self.plant_a_reading().await;

        let notice = Push::new(NOTICE, &[described("notice", "For all")]).message(THE_END);
        self.hub.supplier.push(notice.request_id("notice")).await.unwrap();
        self.hub.supplier.give(grant_to_all(NOTICE, Access::Technical)).await.unwrap();
    }

    /// Stores a reading for [`LIBRARY`], by pushing its latest version again.
    async fn plant_a_reading(&mut self) {
        let table = TableReading {
            entity: "product".into(),
            chosen_for: vec!["secret-file-name".into()],
            ..TableReading::default()
        };
        let mut push =
            Push::new(LIBRARY, &self.hub.supplier.pull(LIBRARY).await.unwrap().records());
        let client = self.hub.supplier.client().await;
        push.header.reading_revision = client.reading(LIBRARY).await.unwrap().revision;
        push.header.reading = Some(Reading { tables: vec![table] });
        assert!(!self.hub.supplier.push(push).await.unwrap().created);
        self.keep(["secret-file-name"], &[Owner]);
    }

    pub async fn call(&self, caller: Caller, row: &Row) -> Reply {
        let (_, channel) = self.channels.iter().find(|(known, _)| *known == caller).unwrap();
        let requests = row.requests.iter().map(|json| wire::encode(&row.method, json)).collect();
        let is_endless = row.method.name() == "Watch";
        let mut reply = Reply::default();
        let read = async {
            let mut messages = wire::call(channel.clone(), &row.method, requests).await?;
            while !(is_endless && reply.shows(THE_END))
                && let Some(message) = messages.message().await?
            {
                reply.bytes.extend(message);
            }
            Ok::<_, Status>(())
        };
        if let Err(status) = within(&format!("{row} as {caller:?}"), read).await {
            reply.bytes.extend([status.message().as_bytes(), status.details()].concat());
            reply.status = Some(status);
        }
        reply
    }

    /// Publishes a version whose technical part is for `readers`, and whose commercial part is for
    /// those of them who may see prices.
    async fn plant(&mut self, target: &str, word: &str, readers: &'static [Caller]) {
        let [message, text, cost, margin] =
            ["message", "text", "cost", "margin"].map(|what| format!("secret-{word}-{what}"));
        let [sheet, quote] = ["sheet", "quote"].map(|what| format!("secret-{word}-{what}"));
        let mut records = records(&text, &cost, &margin);
        records.push(naming("sheet", &self.hub.supplier.put(&sheet).await));
        let priced = naming("quote", &self.hub.supplier.put(&quote).await);
        records.push(Record { commercial: true, ..priced });
        let push = Push::new(target, &records).message(&message);
        let version = self.hub.supplier.push(push).await.unwrap().version.unwrap();
        self.keep([&message, &text, &sheet, &version.technical_digest], readers);
        let buyers: &[_] = if readers == [Owner] { &[Owner] } else { &[Owner, Commercial] };
        self.keep([&cost, &margin, &quote, &version.digest], buyers);
    }

    async fn plant_an_order(&mut self) {
        let [project, title, message, item, file] =
            ["project", "title", "message", "item", "file"].map(|it| format!("secret-order-{it}"));
        let price = "76543.21";
        self.keep([NUMBER, &project, &title, &message, &item, &file, price], &[Owner, Commercial]);
        let terms = Terms { description: item, unit_price: price.into(), ..pumps("4") };
        let (order, document) =
            (order_of(NUMBER, &self.hub.supplier, [terms]), Some(document(file)));
        self.keep([ATTACHMENT], &[Owner, Commercial]);
        let attachments = vec![self.hub.yard.put(ATTACHMENT).await];
        let request = IssueOrderRequest { project, title, message, document, attachments, ..order };
        self.hub.yard.issue(request).await.unwrap();
    }

    fn keep<const N: usize>(&mut self, texts: [&str; N], readers: &'static [Caller]) {
        self.secrets.extend(texts.map(|text| Secret { text: text.to_owned(), readers }));
    }
}

/// A specification and a product with a secret, an estimate, marked records, and amounts of money.
fn records(text: &str, cost: &str, margin: &str) -> Vec<Record> {
    let json = r#"
        {"key": "ship", "project": {"id": "7", "name": "Hull 7"}}
        {"key": "spec", "product_specification_model": {"id": "S", "name": "Specification"}}
        {"key": "pump", "component_specification":
            {"is_owned_by": "spec", "id": "1", "name": "Bilge pump", "description": "TEXT"}}
        {"key": "offer", "product": {"id": "1", "name": "Bilge pump", "description": "TEXT"}}
        {"key": "offer/budget", "single_property": {"name": "budget",
            "unit_of_measurement": "//std/currencies@1/EUR", "single_value": {"decimal": "98765.43"}}}
        {"key": "offer/budget/of", "product_property_relation":
            {"is_property_for": "offer", "has_property": "offer/budget"}}
        {"key": "bargain", "commercial": true, "product": {"id": "2", "name": "COST"}}
        {"key": "estimate", "product_cost_model": {"is_owned_by": "ship", "id": "E", "name": "COST"}}
        {"key": "MARGIN", "commercial": true, "document": {"id": "M", "name": "Margins"}}
        {"key": "pump/margin", "component_specification_document_relation":
            {"described": "pump", "description": "MARGIN"}}
        {"key": "pump/budget", "single_property": {"name": "budget",
            "unit_of_measurement": "//std/currencies@1/EUR", "single_value": {"decimal": "98765.43"}}}
        {"key": "pump/budget/of", "component_specification_property_relation":
            {"is_property_for": "pump", "has_property": "pump/budget"}}"#;
    parse(&json.replace("TEXT", text).replace("COST", cost).replace("MARGIN", margin))
}

//! Every call, with what each kind of caller gets from it.
//!
//! For a new call, add a row for each way in which it could reach what `scene.rs` has planted.
//! Whatever comes back is searched for the secrets that its caller may not read.

use std::fmt;

use keelhub_proto::v1::ErrorReason;
use prost_reflect::MethodDescriptor;
use serde_json::{Value, json};

use super::scene::{
    ATTACHMENT, BYSTANDER, FIRST, LIBRARY, NOTICE, NUMBER, ORDER, PRIVATE, SECOND, SPARE, WITHDRAWN,
};
use crate::support::{certificates::signing_request, content::file, name, wire};

const YES: Answer = Answer::Served;
const HIDDEN: Answer = Answer::Refused(ErrorReason::NotFound);
const DENIED: Answer = Answer::Refused(ErrorReason::NotAllowed);
const INVALID: Answer = Answer::Refused(ErrorReason::InvalidRecords);
const STALE: Answer = Answer::Refused(ErrorReason::Stale);
const UNSENT: Answer = Answer::Refused(ErrorReason::IncompletePush);
const TAKEN: Answer = Answer::Refused(ErrorReason::AlreadyExists);

// The columns: the library's owner, commercial, technical, one version only, stranger, operator.
const EVERYONE: Answers = [YES, YES, YES, YES, YES, YES];
const PARTNERS: Answers = [YES, YES, YES, YES, YES, DENIED];
const OPERATOR: Answers = [DENIED, DENIED, DENIED, DENIED, DENIED, YES];
const OWNER: Answers = [YES, DENIED, DENIED, DENIED, DENIED, DENIED];
const READERS_OF_FIRST: Answers = [YES, YES, YES, YES, HIDDEN, DENIED];
const READERS_OF_SECOND: Answers = [YES, YES, YES, HIDDEN, HIDDEN, DENIED];
const UNSHARED: Answers = [YES, HIDDEN, HIDDEN, HIDDEN, HIDDEN, DENIED];
const PARTIES: Answers = [YES, YES, HIDDEN, HIDDEN, HIDDEN, DENIED];
const NO_SUCH_STEP: Answers = [HIDDEN, HIDDEN, HIDDEN, HIDDEN, HIDDEN, DENIED];
const SELLER: Answers = [YES, DENIED, HIDDEN, HIDDEN, HIDDEN, DENIED];

/// Technical and commercial records of every version in the scene.
const KEYS: [&str; 5] = ["offer", "offer/budget", "bargain", "estimate", "pump/margin"];

pub fn rows() -> Vec<Row> {
    [
        reads(),
        searches(),
        references(),
        feed(),
        documents(),
        writes(),
        orders(),
        approvals(),
        partners(),
    ]
    .concat()
}

fn reads() -> Vec<Row> {
    let mut rows = vec![
        row("LibraryService.ListLibraries", json!({}), PARTNERS),
        row("LibraryService.ListLibraries", json!({"owner": "example-pumps"}), PARTNERS),
        row("LibraryService.ListVersions", json!({"library": LIBRARY}), READERS_OF_FIRST),
        row("LibraryService.ListVersions", json!({"library": PRIVATE}), UNSHARED),
        row("LibraryService.ListGrants", json!({"library": LIBRARY}), OWNER),
        row("LibraryService.GetReading", json!({"library": LIBRARY}), OWNER),
        row("LibraryService.GetReading", json!({"library": PRIVATE}), OWNER),
        row("LibraryService.GetExposure", json!({"version": version(FIRST)}), OWNER),
        row("LibraryService.GetExposure", json!({"version": version(WITHDRAWN)}), OWNER),
        row("LibraryService.FindPush", json!({"library": NOTICE, "request_id": "notice"}), OWNER),
        row(
            "EngineeringService.Trace",
            json!({"version": version(FIRST), "id": "bargain"}),
            [YES, YES, HIDDEN, HIDDEN, HIDDEN, DENIED],
        ),
        // The second page holds the commercial records.
        row(
            "LibraryService.PullPages",
            json!({"version": version(FIRST), "positions": [1]}),
            [YES, YES, HIDDEN, HIDDEN, HIDDEN, DENIED],
        ),
    ];
    for (target, answers) in [
        (LIBRARY, READERS_OF_FIRST),
        (FIRST, READERS_OF_FIRST),
        (SECOND, READERS_OF_SECOND),
        (WITHDRAWN, UNSHARED),
        (PRIVATE, UNSHARED),
    ] {
        let (target, first, notice) = (version(target), version(FIRST), version(NOTICE));
        rows.extend([
            row("LibraryService.GetVersion", json!({"version": target}), answers),
            row("LibraryService.Pull", json!({"version": target}), answers),
            row("LibraryService.GetRecords", json!({"version": target, "keys": KEYS}), answers),
            row("LibraryService.GetItem", json!({"version": target, "id": "1"}), answers),
            row("LibraryService.GetItem", json!({"version": target, "id": "2"}), answers),
            row("LibraryService.GetItem", json!({"version": target, "id": "M"}), answers),
            row("LibraryService.GetItem", json!({"version": target, "id": "estimate"}), answers),
            row("LibraryService.PullManifest", json!({"version": target}), answers),
            row("LibraryService.PullPages", json!({"version": target, "positions": [0]}), answers),
            row("LibraryService.PullPackage", json!({"version": target}), answers),
            row("EngineeringService.Check", json!({"version": target}), answers),
            row("EngineeringService.Check", json!({"version": target, "impact": true}), answers),
            row(
                "EngineeringService.Check",
                json!({"version": first, "against": [target]}),
                answers,
            ),
            row("EngineeringService.RollUpCost", json!({"version": target}), answers),
            row("EngineeringService.ListTree", json!({"version": target}), answers),
            row(
                "EngineeringService.ListTree",
                json!({"version": target, "of": "specifications"}),
                answers,
            ),
            row("EngineeringService.ListTree", json!({"version": target, "of": "costs"}), answers),
            row("EngineeringService.Trace", json!({"version": target, "id": "1"}), answers),
            row("EngineeringService.ListApprovals", json!({"version": target}), answers),
            row("LibraryService.PullPackage", json!({"version": target, "view": 2}), answers),
            row("LibraryService.Diff", json!({"before": first, "after": target}), answers),
            row("LibraryService.Diff", json!({"before": target, "after": notice}), answers),
        ]);
    }
    rows
}

fn searches() -> Vec<Row> {
    let search = |request, answers| row("SearchService.Search", request, answers);
    let within = |library, answers| search(json!({"libraries": [library]}), answers);
    vec![
        search(json!({"with_facets": true}), PARTNERS),
        search(json!({"text": "secret", "supplier": "example-pumps"}), PARTNERS),
        search(json!({"conditions": ["budget > 1 EUR"], "order_by": "budget"}), PARTNERS),
        within(LIBRARY, READERS_OF_FIRST),
        within(FIRST, READERS_OF_FIRST),
        within(SECOND, READERS_OF_SECOND),
        within(WITHDRAWN, UNSHARED),
        within(PRIVATE, UNSHARED),
    ]
}

/// Pushes to the caller's own library that refer to the owner's.
fn references() -> Vec<Row> {
    let refer = |target: &str, key: &str, answers| {
        let approval = json!({"item": format!("//{target}/{key}"), "status": "approved"});
        let messages = json!([
            {"header": {"library": "review", "dry_run": true}},
            {"records": {"records": [{"key": "verdict", "approval": approval}]}},
            {"commit": {"record_count": 1}},
        ]);
        row("LibraryService.Push", messages, answers)
    };
    vec![
        refer(FIRST, "pump", [YES, YES, YES, YES, INVALID, DENIED]),
        refer(SECOND, "pump", [YES, YES, YES, INVALID, INVALID, DENIED]),
        refer(FIRST, "estimate", [YES, YES, INVALID, INVALID, INVALID, DENIED]),
        refer(&format!("{PRIVATE}@1"), "pump", [YES, INVALID, INVALID, INVALID, INVALID, DENIED]),
    ]
}

fn feed() -> Vec<Row> {
    let filters = [
        json!({"start": true}),
        json!({"start": true, "libraries": [LIBRARY, PRIVATE, NOTICE]}),
        json!({"start": true, "kinds": ["product_cost_model", "product"]}),
        json!({"start": true, "kinds": ["purchase_order", "product"]}),
    ];
    filters.map(|request| row("FeedService.Watch", request, PARTNERS)).into()
}

fn documents() -> Vec<Row> {
    let get = |request, answers| row("DocumentService.GetContent", request, answers);
    let named = |target, id| json!({"document": {"version": version(target), "document": id}});
    let file = file(ATTACHMENT);
    let attached =
        |step| json!({"attachment": {"order": ORDER, "step": step, "sha256": file.sha256}});
    let header = json!({"header": {"size": file.size, "sha256": file.sha256}});
    let commercial_readers = [YES, YES, HIDDEN, HIDDEN, HIDDEN, DENIED];
    let mut rows = vec![
        row("DocumentService.FindMissingContent", json!({"sha256": [file.sha256]}), PARTNERS),
        row("DocumentService.PutContent", header, [UNSENT, YES, UNSENT, UNSENT, UNSENT, DENIED]),
        get(attached(1), PARTIES),
        get(attached(99), NO_SUCH_STEP),
    ];
    for (target, technical, commercial) in [
        (FIRST, READERS_OF_FIRST, commercial_readers),
        (SECOND, READERS_OF_SECOND, commercial_readers),
        (WITHDRAWN, UNSHARED, UNSHARED),
        (PRIVATE, UNSHARED, UNSHARED),
    ] {
        rows.push(get(named(target, "sheet"), technical));
        rows.push(get(named(target, "quote"), commercial));
    }
    rows
}

fn writes() -> Vec<Row> {
    let push = |header: Value| json!([{"header": header}, {"commit": {}}]);
    let grant = json!({"library": LIBRARY, "partner": BYSTANDER, "access": "ACCESS_COMMERCIAL"});
    vec![
        row("LibraryService.Push", push(json!({"library": LIBRARY, "dry_run": true})), OWNER),
        row("LibraryService.Push", push(json!({"library": "example-pumps/new"})), OWNER),
        row("LibraryService.Share", json!({"grant": grant}), OWNER),
        row("LibraryService.Unshare", json!({"grant": grant}), OWNER),
        row("LibraryService.Withdraw", json!({"version": version(SPARE)}), OWNER),
    ]
}

fn orders() -> Vec<Row> {
    let mut rows = vec![
        row("OrderService.ListOrders", json!({}), PARTNERS),
        row("OrderService.ListOrders", json!({"partner": "example-yard"}), PARTNERS),
        row("OrderService.ListOrders", json!({"partner": "example-pumps"}), PARTNERS),
        row("OrderService.ListOrders", json!({"waiting_for_me": true}), PARTNERS),
    ];
    let pinning = json!([{"line": "1", "terms": {"pin": format!("//{NOTICE}@1/product/notice"), "quantity": "1"}}]);
    for order in [ORDER, NUMBER] {
        let acknowledge = json!({"order": order, "kind": "STEP_KIND_ACKNOWLEDGE"});
        let stale = json!({"order": order, "kind": "STEP_KIND_PROPOSE", "expected_step": 99, "lines": pinning});
        rows.extend([
            row("OrderService.GetOrder", json!({"order": order}), PARTIES),
            row("OrderService.GetOrder", json!({"order": order, "step": 99}), NO_SUCH_STEP),
            row("OrderService.ListSteps", json!({"order": order}), PARTIES),
            row("OrderService.GetStepDocument", json!({"order": order, "step": 1}), PARTIES),
            row("OrderService.PullOrder", json!({"order": order}), PARTIES),
            row("OrderService.TakeStep", acknowledge, SELLER),
            row("OrderService.TakeStep", stale, [STALE, STALE, HIDDEN, HIDDEN, HIDDEN, DENIED]),
        ]);
    }
    rows.extend(audit());
    // Last, since it gives other buyers an order with this number.
    let issue = json!({"number": NUMBER, "seller": "example-pumps", "lines": pinning});
    rows.push(row("OrderService.IssueOrder", issue, [DENIED, TAKEN, YES, YES, DENIED, DENIED]));
    rows
}

/// After the other reads, since each verdict adds a library that the owner may read.
fn approvals() -> Vec<Row> {
    let approve = |target, id, answers| {
        let request = json!({"version": version(target), "id": id, "status": "approved"});
        row("EngineeringService.Approve", request, answers)
    };
    vec![
        approve(FIRST, "pump", READERS_OF_FIRST),
        approve(SECOND, "pump", READERS_OF_SECOND),
        approve(FIRST, "estimate", [YES, YES, HIDDEN, HIDDEN, HIDDEN, DENIED]),
        approve(FIRST, "E", [YES, YES, HIDDEN, HIDDEN, HIDDEN, DENIED]),
        approve(WITHDRAWN, "pump", UNSHARED),
        approve(PRIVATE, "pump", UNSHARED),
    ]
}

fn partners() -> Vec<Row> {
    let newcomer = json!({"id": "example-new", "roles": ["ROLE_YARD"], "csr": signing_request()});
    let further = json!({"id": BYSTANDER, "holder": "Purchasing", "csr": signing_request()});
    vec![
        row("PartnerService.WhoAmI", json!({}), EVERYONE),
        row("PartnerService.ListPartners", json!({}), OPERATOR),
        row("PartnerService.AddPartner", newcomer, OPERATOR),
        row("PartnerService.AddCertificate", further, OPERATOR),
        row("PartnerService.RenewCertificate", json!({"csr": signing_request()}), EVERYONE),
        row("PartnerService.RetireCertificates", json!({}), EVERYONE),
        row("PartnerService.RevokePartner", json!({"id": BYSTANDER}), OPERATOR),
    ]
}

/// Late, so that the reads, writes and steps are on record.
fn audit() -> Vec<Row> {
    let list = |request| row("AuditService.ListAuditEntries", request, EVERYONE);
    let kinds = ["WRITE", "GRANT", "READ", "ADMINISTRATION"];
    // A partner's refusals name what it asked for in other rows, so only others' are looked at.
    let kinds = kinds.map(|kind| json!({"kind": format!("AUDIT_KIND_{kind}"), "page_size": 1000}));
    let of_owner = json!({"partner": "example-pumps", "page_size": 1000});
    kinds.into_iter().chain([of_owner]).map(list).collect()
}

/// How a call ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Served,
    Refused(ErrorReason),
    /// The TLS handshake fails.
    NoConnection,
}

type Answers = [Answer; 6];

#[derive(Clone)]
pub struct Row {
    pub method: MethodDescriptor,
    pub requests: Vec<Value>,
    pub answers: Answers,
}

impl Row {
    /// Whether the caller sent this text, and so learns nothing from getting it back.
    pub fn mentions(&self, text: &str) -> bool {
        self.requests.iter().any(|request| request.to_string().contains(text))
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.requests.iter().map(|request| {
            let mut request = request.clone();
            request.as_object_mut().unwrap().remove("csr");
            request
        });
        write!(f, "{} {}", self.method.name(), shown.collect::<Value>())
    }
}

/// A call with its request in JSON form, or an array of them for a stream.
fn row(method: &str, request: Value, answers: Answers) -> Row {
    let requests = match request {
        Value::Array(requests) => requests,
        request => vec![request],
    };
    Row { method: wire::method(method), requests, answers }
}

fn version(text: &str) -> Value {
    let name = name(text);
    json!({"library": name.library, "label": name.label})
}

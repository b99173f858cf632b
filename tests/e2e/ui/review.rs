//! Settling a file on the review page.

use super::{Workbench, libraries::upload};
use crate::cli::{assert_says, hub_with_catalog, ok};

pub const MISTYPED: &str = "Part no,Name,Weight (kg),Price (EUR)\n\
                            V-1,Gate valve,12,310\nV-2,Gate valve,1S,395\nV-3,Gate valve,24,480\n\
                            V-4,Gate valve,#REF!,575\nV-5,Gate valve,41,690\nV-6,Gate valve,55,820\n";

/// The name of the field that answers each question on a page.
fn questions(page: &str) -> Vec<String> {
    let ids = page.split("name=\"answer:").skip(1).map(|rest| format!("answer:{}", &rest[..12]));
    let mut names: Vec<_> = ids.collect();
    names.dedup();
    names
}

/// The value of the first radio button with this label.
fn answer<'a>(page: &'a str, label: &str) -> &'a str {
    let (before, _) = page.split_once(label).expect(label);
    before.rsplit_once("value=\"").unwrap().1.split('"').next().unwrap()
}

#[tokio::test]
async fn doubts_are_shown_by_cell_and_must_be_answered_before_publishing() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let review = upload(&ui, "valves", "valves.csv", MISTYPED).await;
    let page = ui.page(&review).await;
    assert_says(&page, &["1 question to answer", "Cell C3", "1S", "Cell C5", "#REF!", "12 kg"]);
    assert!(!page.contains("No problems") && !page.contains("--"), "{page}");

    let (publish, library) = (format!("{review}/publish"), ("library", "valves"));
    let refused = ui.post(&publish, &[library]).await.has_status(409).text();
    assert_says(&refused, &["Nothing was published", "1 open question"]);
    let [question] = questions(&page).try_into().unwrap();
    let offer = ui.follow(ui.post(&publish, &[library, (&question, "keep")]).await).await;
    assert_says(&offer, &["Published example-pumps/valves@1: 6 products."]);
}

#[tokio::test]
async fn one_answer_leaves_out_every_row_with_such_a_doubt() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let review = upload(&ui, "valves", "valves.csv", MISTYPED).await;
    let page = ui.page(&review).await;
    let [question] = questions(&page).try_into().unwrap();
    let form = [("library", "valves"), (&question, answer(&page, "Leave out these rows"))];
    let page = ui.follow(ui.post(&review, &form).await).await;
    assert_says(&page, &["No problems", "4 products", "Leave out row 3", "Leave out row 5"]);
}

#[tokio::test]
async fn an_answer_becomes_a_choice_that_the_next_upload_remembers() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let table = |stock| {
        format!(
            "Ref,Label,Stock,Xyzzy,Price (EUR)\nA,Cleat,{stock},61.20,102.00\nB,Bollard,9,184.80,308.00\nC,Fairlead,2,93.30,155.50\n"
        )
    };
    let review = upload(&ui, "deck", "deck.csv", &table(4)).await;
    let page = ui.page(&review).await;
    assert_says(&page, &["“Xyzzy”: these may be prices"]);
    let answers = questions(&page);
    let mut form =
        vec![("library", "deck"), ("role:Label", "name"), ("access:Stock", "commercial")];
    let hide = answer(&page, "Show the column only to");
    form.extend(answers.iter().map(|name| (name.as_str(), hide)));
    assert_says(&ui.follow(ui.post(&review, &form).await).await, &["No problems"]);
    form.truncate(3);
    form.push(("access:Xyzzy", "commercial"));
    ui.post(&format!("{review}/publish"), &form).await.has_status(303);

    let review = upload(&ui, "deck", "deck.csv", &table(777)).await;
    assert_says(&ui.page(&review).await, &["No problems", "1 product changed"]);
    let form = [("library", "deck"), ("expect", "1")];
    ui.post(&format!("{review}/publish"), &form).await.has_status(303);
    assert_says(&ok(&hub.supplier, "show deck A").await, &["A  Cleat", "777 (commercial)"]);
    let technical = ok(&hub.supplier, "pull deck --technical -o -").await;
    assert!(!technical.contains("Stock") && !technical.contains("Xyzzy"), "{technical}");
}

#[tokio::test]
async fn the_controls_set_units_text_and_access_and_leave_things_out() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let table = "id,name,Title,Bore,Batch,Shelf,Margin (%),Price\n\
                 H-1,Hose,Red hose,25,7.10,A4,15,12\nH-2,Sample,Not for sale,32,7.2,A5,20,14\n";
    let review = upload(&ui, "hoses", "hoses.csv", table).await;
    let twice = [("library", "hoses"), ("role:name", "name"), ("role:Title", "name")];
    assert!(!ui.follow(ui.post(&review, &twice).await).await.contains("would hold"));

    let form = [
        ("library", "hoses"),
        ("unit:Bore", "mm"),
        ("role:Batch", "use:text"),
        ("access:Batch", "technical"),
        ("role:Shelf", "use:none"),
        ("access:Margin (%)", "technical"),
        ("currency", "nok"),
        ("leave-out-row", "3"),
    ];
    assert_says(&ui.follow(ui.post(&review, &form).await).await, &["No problems", "1 product."]);
    ui.post(&format!("{review}/publish"), &form).await.has_status(303);
    let sheet = ok(&hub.supplier, "show hoses H-1").await;
    assert_says(&sheet, &["25 mm", "7.10", "15 %\n", "12.00 NOK (commercial)"]);
    assert!(!sheet.contains("Shelf"), "{sheet}");
}

#[tokio::test]
async fn changes_are_counted_in_products_and_an_unchanged_file_says_so() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let table = "id,name,group,flow rate (m3/h),material,price,currency\n\
                 BP-350,Bilge pump 350,mechanical > bilge,360,bronze,18400.00,EUR\n\
                 FP-100,Fire pump,mechanical > fire,100,bronze,9100.00,EUR\n";
    let form = |expect| [("library", "catalog"), ("expect", expect), ("message", "Autumn range")];
    let review = upload(&ui, "catalog", "pumps.csv", table).await;
    let counts = "1 product added, 1 product changed, 1 product removed";
    assert_says(&ui.page(&review).await, &[counts]);
    ui.post(&format!("{review}/publish"), &form("1")).await.has_status(303);

    let review = upload(&ui, "catalog", "pumps.csv", table).await;
    assert_says(&ui.page(&review).await, &["publishing makes no new version"]);
    let page = ui.follow(ui.post(&format!("{review}/publish"), &form("2")).await).await;
    assert_says(&page, &["No new version was made", "value=\"Autumn range\""]);
}

#[tokio::test]
async fn a_refused_file_is_replaced_and_turning_a_page_keeps_what_was_typed() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let review = upload(&ui, "bolts", "bolts.csv", "id,grade\nB-1,A2\nB-1,A4\n").await;
    let page = ui.page(&review).await;
    assert_says(&page, &["is also in row 3", "Upload again"]);
    assert!(!page.contains("--"), "{page}");

    let rows: Vec<_> = (1..=60).map(|number| format!("B-{number:02},A2")).collect();
    let table = format!("id,grade\n{}\n", rows.join("\n"));
    let files = [("file", "bolts.csv", table.as_bytes())];
    let page = ui.follow(ui.upload(&format!("{review}/files"), &[], &files).await).await;
    assert_says(
        &page,
        &["example-pumps/bolts would hold 60 products", "name=\"page\" value=\"2\""],
    );
    let next = [("library", "bolts"), ("message", "Half typed"), ("page", "2")];
    assert_says(&ui.follow(ui.post(&review, &next).await).await, &["B-60", "Half typed"]);
}

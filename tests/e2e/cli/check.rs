//! A yard holds bids against a specification.

use std::{fs, io};

use serde_json::{Value, json};

use super::{assert_says, example, object, objects, ok, push, run};
use crate::harness::{Engine, Hub};

const NEEDS: &str = "id,name,class,flow rate (m3/h),pressure (bar)\n\
                     P-1,Bilge pump,pump,>= 320,>= 2.8\n";
const BIDS: &str = "id,name,class,flow rate,pressure\n\
                    A-HEAD,Head,pump,350 m3/h,30 m\n\
                    B-PSI,<script>Psi</script>,pump,350 m3/h,40 psi\n\
                    C-SILENT,Silent,pump,,3 bar\n\
                    D-GUIDE,Guide,pump,350 m3/h,3 bar\n\
                    E-METRIC,Metric,pump,90 l/s,280 kPa\n\
                    F-VALVE,Valve,valve,400 m3/h,16 bar\n";

/// The supplier has shared [`BIDS`], and the yard has [`NEEDS`] with a design that selects a product.
async fn tender(selected: &str) -> Hub {
    let hub = Hub::start(Engine::Sqlite).await;
    push(&hub, BIDS, "").await.success();
    ok(&hub.supplier, "share catalog --with example-yard").await;
    let design =
        format!("id,name,specification,product\nD-1,Pump,P-1,example-pumps/catalog@1:{selected}\n");
    fs::write(hub.path("specification.csv"), NEEDS).unwrap();
    fs::write(hub.path("design.csv"), design).unwrap();
    ok(&hub.yard, "push hull specification.csv design.csv").await;
    hub
}

/// The product, the verdict and the result of each finding.
fn outcome(line: &Value) -> String {
    let results = line["findings"].as_array().unwrap().iter().map(|finding| &finding["result"]);
    let words = [&line["product"], &line["verdict"]].into_iter().chain(results);
    words.map(|word| word.as_str().unwrap_or("-")).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn bids_in_any_unit_are_ranked_and_the_unknown_never_passes() {
    let hub = tender("B-PSI").await;
    let rank = "check hull --against example-pumps/catalog";
    let lines = objects(&ok(&hub.yard, &format!("{rank} --json")).await);
    assert_eq!(
        lines.iter().map(outcome).collect::<Vec<_>>(),
        [
            "D-GUIDE meets met met",
            "E-METRIC meets met met",
            "A-HEAD incomplete met not_comparable",
            "C-SILENT incomplete missing met",
            "B-PSI deviates met deviates",
        ]
    );
    let best = object(&ok(&hub.yard, &format!("{rank} --top 1 --json")).await);
    assert_eq!([&best["specification"], &best["catalog"]], ["P-1", "example-pumps/catalog@1"]);

    let selected = run(&hub.yard, "check hull").await.exits(3);
    assert_says(&selected.stdout, &["deviates", "40 psi", "0.0421 bar under (1.5%)"]);
    assert_eq!(selected.stderr, "0 of 1 specification met.\n");
    assert_says(&run(&hub.yard, "check hull --specification P-9").await.exits(1).stderr, &["P-9"]);
    run(&hub.yard, "check example-pumps/catalog").await.exits(1);
    run(&hub.yard, &format!("{rank} --impact")).await.exits(2);
    run(&hub.yard, "check hull -o bids.pdf").await.exits(2);

    let page = run(&hub.yard, "check hull -o -").await.exits(3).stdout;
    assert_says(&page, &["Deviation list", "&lt;script&gt;Psi"]);
    assert!(!page.contains("<script") && !page.contains("style="));
    ok(&hub.yard, &format!("{rank} -o bids.xlsx")).await;
    let mut book = zip::ZipArchive::new(fs::File::open(hub.path("bids.xlsx")).unwrap()).unwrap();
    let deviations = io::read_to_string(book.by_name("xl/worksheets/sheet2.xml").unwrap()).unwrap();
    assert_says(&deviations, &["40 psi", "<v>-0.0420", "not comparable", "missing"]);
    assert!(!deviations.contains("D-GUIDE"));

    ok(&hub.yard, "share hull --with example-shipping").await;
    let blind = run(&hub.owner, "check example-yard/hull --json").await.exits(3);
    assert_eq!(outcome(&object(&blind.stdout)), "- incomplete missing missing");
}

#[tokio::test]
async fn a_yard_learns_what_a_new_catalog_does_to_its_selection() {
    let hub = tender("D-GUIDE").await;
    let impact = "check hull --impact --json";
    assert_eq!(object(&ok(&hub.yard, impact).await)["impact"]["change"], "unchanged");

    push(&hub, &BIDS.replace("350 m3/h,3 bar", "350 m3/h,2.5 bar"), "").await.success();
    let weaker = object(&run(&hub.yard, impact).await.exits(3).stdout);
    assert_eq!(outcome(&weaker), "D-GUIDE deviates met deviates");
    assert_eq!(weaker["impact"]["newly_failing"], json!(["pressure"]));
    let told = run(&hub.yard, "check hull --impact").await.exits(3).stdout;
    assert_says(&told, &["changed since example-pumps/catalog@1", "pressure: 3 bar -> 2.5 bar"]);

    push(&hub, &BIDS.replace("D-GUIDE", "G-OTHER"), "").await.success();
    let gone = object(&run(&hub.yard, impact).await.exits(3).stdout);
    assert_eq!([&gone["impact"]["change"], &gone["impact"]["selected"]], ["removed", "D-GUIDE"]);
    let pinned = object(&ok(&hub.yard, "check hull --json").await);
    assert_eq!(outcome(&pinned), "D-GUIDE meets met met");
}

#[tokio::test]
async fn a_duty_point_is_read_off_the_curve_and_drawn() {
    let hub = Hub::start(Engine::Sqlite).await;
    let [catalog, curves, needs] = ["catalog.csv", "curves.csv", "specification.csv"].map(example);
    hub.yard.run(&["push", "pumps", &catalog, &curves]).await.success();
    hub.yard.run(&["push", "needs", &needs]).await.success();
    let page = ok(&hub.yard, "check needs --against pumps --specification P-101 -o -").await;
    assert_says(&page, &["3.12 bar at 320 m³/h", "<polyline", "<circle class=\"duty\""]);
}

//! Data sheets go with a catalog, and certificates with an order.

use std::{
    fs::{self, File},
    io::Write,
};

use zip::{ZipWriter, write::SimpleFileOptions};

use super::{assert_says, example, object, objects, ok, run};
use crate::harness::{Engine, Hub};

#[tokio::test]
async fn a_push_uploads_the_files_that_its_table_names() {
    let hub = Hub::start(Engine::Sqlite).await;
    let catalog = example("catalog.csv");
    let push = async |option| {
        let push = ["push", "catalog", &catalog, "--json", option];
        object(&hub.supplier.run(&push).await.success().stdout)
    };
    assert_eq!(push("--dry-run").await["uploaded"], 2);
    assert_eq!(push("-mfirst").await["uploaded"], 2);
    let again = push("-magain").await;
    assert_eq!(again["uploaded"], 0);
    let offline = hub.supplier.run(&["validate", &catalog, "--json"]).await.success();
    assert_eq!(object(&offline.stdout)["digest"], again["digest"]);

    let get = "document get example-pumps/catalog sheets/BP-350.txt -o sheet.txt";
    run(&hub.yard, get).await.exits(1);
    assert!(!hub.path("sheet.txt").exists());
    ok(&hub.supplier, "share catalog --all").await;
    ok(&hub.yard, get).await;
    let sheet = fs::read(example("sheets/BP-350.txt")).unwrap();
    assert_eq!(fs::read(hub.path("sheet.txt")).unwrap(), sheet);
    let listed = objects(&ok(&hub.yard, "document list example-pumps/catalog --json").await);
    assert_eq!(listed[1]["size"], sheet.len());
    assert_says(&ok(&hub.supplier, "document list catalog").await, &["BP-250.txt", "text/plain"]);
}

#[cfg(unix)]
#[tokio::test]
async fn only_files_inside_the_folder_or_the_zip_are_taken() {
    let hub = Hub::start(Engine::Sqlite).await;
    let names = ["a.pdf", "../outside.pdf", "link.pdf", ".hidden", "gone.pdf"];
    let mimes = names.map(|name| format!("<MIME><MIME_SOURCE>{name}</MIME_SOURCE></MIME>"));
    let catalog = format!(
        "<BMECAT><T_NEW_CATALOG><PRODUCT><SUPPLIER_PID>P</SUPPLIER_PID><MIME_INFO>{}</MIME_INFO>\
         </PRODUCT></T_NEW_CATALOG></BMECAT>",
        mimes.concat()
    );
    fs::create_dir(hub.path("in")).unwrap();
    let files =
        [("in/c.xml", &*catalog), ("in/a.pdf", "A"), ("in/.hidden", "H"), ("outside.pdf", "O")];
    let mut zip = ZipWriter::new(File::create(hub.path("c.zip")).unwrap());
    for (name, content) in files {
        fs::write(hub.path(name), content).unwrap();
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap();
    std::os::unix::fs::symlink("../outside.pdf", hub.path("in/link.pdf")).unwrap();

    for (partner, input) in [(&hub.supplier, "in/c.xml"), (&hub.yard, "c.zip")] {
        let said = run(partner, &format!("push catalog {input}")).await.success().stderr;
        assert_says(&said, &["Uploaded 1 file"]);
        assert_eq!(said.contains("left out 2 files"), input == "c.zip", "{said}");
        assert_eq!(ok(partner, "document get catalog a.pdf -o -").await, "A");
        for name in &names[1..] {
            assert_says(&said, &[&format!("the file {name:?}")]);
            let get = run(partner, &format!("document get catalog {name} -o -")).await.exits(1);
            assert_says(&get.stderr, &["has not uploaded"]);
        }
    }
}

#[tokio::test]
async fn the_steps_of_an_order_carry_files() {
    let hub = Hub::start(Engine::Sqlite).await;
    fs::write(hub.path("lines.csv"), "line,product,quantity\n1,BP-350,2\n").unwrap();
    fs::write(hub.path("plan.pdf"), "as ordered").unwrap();
    let issue = "order issue PO-1 lines.csv --to example-pumps --attach";
    assert_says(&run(&hub.yard, &format!("{issue} no.pdf")).await.exits(1).stderr, &["no.pdf"]);
    ok(&hub.yard, &format!("{issue} plan.pdf")).await;
    fs::write(hub.path("plan.pdf"), "as built").unwrap();
    ok(&hub.supplier, "order accept PO-1 --attach plan.pdf").await;

    let shown = ok(&hub.yard, "order show PO-1").await;
    assert_says(&shown, &["attached plan.pdf (10 B)", "attached plan.pdf (8 B)"]);
    let shown = object(&ok(&hub.yard, "order show PO-1 --json").await);
    assert_eq!(shown["steps"][0]["attachments"][0]["media_type"], "application/pdf");
    let get = "order attachment PO-1 plan.pdf -o -";
    assert_eq!(ok(&hub.yard, get).await, "as built");
    assert_eq!(ok(&hub.supplier, &format!("{get} --step 1")).await, "as ordered");
}

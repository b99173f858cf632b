//! Lists come a page at a time.

use keelhub_proto::v1::{
    Access, ErrorReason, ListGrantsRequest, ListLibrariesRequest, ListPartnersRequest,
    ListVersionsRequest,
};

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::{records::catalog, refused},
};

on_both_databases!(
    libraries_are_paged_by_name,
    a_page_of_libraries_has_the_newest_version_that_the_reader_may_see,
    versions_are_paged_newest_first,
    grants_and_partners_are_paged,
    a_malformed_page_is_refused,
);

/// Follows the tokens to the last page, and joins each page's names with spaces.
async fn pages(mut list: impl AsyncFnMut(String) -> (Vec<String>, String)) -> Vec<String> {
    let (mut pages, mut token) = (Vec::new(), String::new());
    loop {
        let (names, next) = list(token).await;
        pages.push(names.join(" "));
        if next.is_empty() {
            return pages;
        }
        assert!(pages.len() < 10, "{pages:?}");
        token = next;
    }
}

async fn libraries_are_paged_by_name(hub: Hub) {
    // A database's own collation would pass over the hyphens.
    for library in ["ab", "a-c", "hidden", "z", "a0"] {
        hub.supplier.publish(library, &catalog(1)).await;
        if library != "hidden" {
            hub.supplier.share(library, &hub.yard, Access::Technical).await;
        }
    }
    hub.yard.publish("own", &catalog(1)).await;
    let listed = async |owner: &str| {
        pages(async |page_token| {
            let request = ListLibrariesRequest { owner: owner.into(), page_size: 2, page_token };
            let page = hub.yard.libraries().list_libraries(request).await.unwrap().into_inner();
            let names = page.libraries.iter().map(|it| it.library.replace("example-", ""));
            (names.collect(), page.next_page_token)
        })
        .await
    };

    assert_eq!(listed("").await, ["pumps/a-c pumps/a0", "pumps/ab pumps/z", "yard/own"]);
    assert_eq!(listed("example-pumps").await, ["pumps/a-c pumps/a0", "pumps/ab pumps/z"]);
    assert_eq!(listed("std").await, ["std/currencies std/units"]);
    assert_eq!(listed("example-nobody").await, [""]);
    assert_eq!(listed("example-pump").await, [""]);
}

async fn a_page_of_libraries_has_the_newest_version_that_the_reader_may_see(hub: Hub) {
    for library in ["a", "b", "c", "d", "e"] {
        for size in 1..=2 {
            hub.supplier.publish(library, &catalog(size)).await;
        }
    }
    for shared in ["a", "b@2", "c@1", "d", "e"] {
        hub.supplier.share(shared, &hub.yard, Access::Technical).await;
    }
    for withdrawn in ["a@1", "a@2", "b@2", "d@2"] {
        hub.supplier.withdraw(withdrawn).await;
    }
    let listed = async |reader: &Partner| {
        pages(async |page_token| {
            let request = ListLibrariesRequest { page_size: 2, page_token, ..Default::default() };
            let page = reader.libraries().list_libraries(request).await.unwrap().into_inner();
            let names = page.libraries.iter().map(|it| format!("{}@{}", it.library, it.label));
            (names.map(|name| name.replace("example-pumps/", "")).collect(), page.next_page_token)
        })
        .await
    };

    assert_eq!(listed(&hub.yard).await, ["c@1 d@1", "e@2"]);
    assert_eq!(listed(&hub.supplier).await, ["a@2 b@1", "c@2 d@1", "e@2"]);
}

async fn versions_are_paged_newest_first(hub: Hub) {
    for size in 1..=11 {
        hub.supplier.publish("pumps", &catalog(size)).await;
    }
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.withdraw("pumps@9").await;

    let listed = pages(async |page_token| {
        let library = "example-pumps/pumps".into();
        let request = ListVersionsRequest { library, page_size: 4, page_token };
        let page = hub.yard.libraries().list_versions(request).await.unwrap().into_inner();
        (page.versions.into_iter().map(|it| it.label).collect(), page.next_page_token)
    });
    assert_eq!(listed.await, ["11 10 8 7", "6 5 4 3", "2 1"]);
}

async fn grants_and_partners_are_paged(hub: Hub) {
    for size in 1..=3 {
        hub.supplier.publish("pumps", &catalog(size)).await;
        hub.supplier.share("pumps@latest", &hub.yard, Access::Technical).await;
    }
    let grants = pages(async |page_token| {
        let request = ListGrantsRequest { library: "pumps".into(), page_size: 2, page_token };
        let page = hub.supplier.libraries().list_grants(request).await.unwrap().into_inner();
        (page.grants.into_iter().map(|it| it.label).collect(), page.next_page_token)
    });
    assert_eq!(grants.await, ["1 2", "3"]);

    let partners = pages(async |page_token| {
        let request = ListPartnersRequest { page_size: 3, page_token };
        let page = hub.operator.partners().list_partners(request).await.unwrap().into_inner();
        (page.partners.into_iter().map(|it| it.id).collect(), page.next_page_token)
    });
    assert_eq!(partners.await, ["example-pumps example-shipping example-yard", "operator"]);
}

async fn a_malformed_page_is_refused(hub: Hub) {
    for request in [
        ListLibrariesRequest { page_size: -1, ..Default::default() },
        ListLibrariesRequest { page_token: "page 2\0".into(), ..Default::default() },
    ] {
        refused(hub.yard.libraries().list_libraries(request).await, ErrorReason::InvalidRequest);
    }
    let oversized = ListLibrariesRequest { page_size: i32::MAX, ..Default::default() };
    hub.yard.libraries().list_libraries(oversized).await.unwrap();
}

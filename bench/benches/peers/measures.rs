//! Everything that is measured. Times are recorded in seconds, and sizes in megabytes.

/// A row of the results.
#[derive(Clone, Copy, PartialEq)]
pub struct Measure {
    pub title: &'static str,
    /// Empty, unless the measure is taken in several cases.
    pub case: &'static str,
    pub unit: Unit,
}

/// A unit's name, and the factor that takes a recorded figure to it.
#[derive(Clone, Copy, PartialEq)]
pub struct Unit(pub &'static str, pub f64);

const S: Unit = Unit("s", 1.0);
const MS: Unit = Unit("ms", 1e3);
const MB: Unit = Unit("MB", 1.0);
const RECORDS: Unit = Unit("1,000 records/s", 1e-3);

pub const PUSH_RATE: Measure = measure("Push", RECORDS);
pub const PULL_RATE: Measure = measure("Pull and decode", RECORDS);
pub const DISK: Measure = measure("Disk, with the hub's search index", MB);
pub const MEMORY: Measure = measure("The server's peak memory in the push", MB);
pub const PUSH: Measure = measure("Push", MS);
pub const CHANGE: Measure = measure("Change 10 products", MS);
pub const DIFF: Measure = measure("Diff that change", MS);
pub const CHANGE_DISK: Measure = measure("Disk for that change, with its index", MB);

pub const WRITE_RATE: Measure =
    measure("Small durable writes by 32 writers", Unit("a second", 1.0));
pub const FAN_OUT: Measure = measure("A write until the last of 1,000 watchers has it, p99", MS);

pub const LARGE_PUSH: Measure = measure("Push the large catalog", MS);
pub const AFTER_PUSH: Measure = measure("The first search after that push", MS);
pub const AFTER_RESTART: Measure = measure("The first search after a restart", MS);
pub const AFTER_CHANGE: Measure = measure("The first search after a change of 10 products", MS);
pub const PROPERTY_SEARCH: Measure = measure("A warm search by two properties", MS);
pub const WORD_SEARCH: Measure = measure("A warm search by words", MS);
pub const LEAST_CALL: Measure = measure("`WhoAmI`, a call that does next to nothing", MS);
pub const INDEXING: Measure = measure("Build the index of the large catalog", S);
pub const LARGE_MEMORY: Measure = measure("The hub's peak memory to push, pull and search it", MB);
pub const MERGE: Measure = measure("`keelhub push --merge` of 10 products into it", MS);
pub const SHOW: Measure = measure("`keelhub show` of one of its products", MS);
pub const IDLE_STEP: Measure = measure("An order step on an idle hub, p99", MS);
pub const BUSY_STEP: Measure = measure("An order step during a large push, p99", MS);

pub const CSV: Measure = measure("`keelhub push` from CSV", S);
pub const BMECAT: Measure = measure("`keelhub push` from BMEcat", S);

pub const WITH_ALL: Measure = measure("With all partners", MS);
pub const WITH_ONE: Measure = measure("With one partner", MS);

pub const QUIET_STEP: Measure = measure("An order step before an abuse, p99", MS);
pub const ABUSED_STEP: Measure = measure("An order step during the abuse, p99", MS);
pub const LONGEST_STEP: Measure = measure("longest step", MS);
pub const ABUSED_MEMORY: Measure = measure("hub's peak", MB);
pub const ABUSED_DISK: Measure = measure("Disk for repeating a share at the storage limit", MB);

pub const ONCE: Measure = measure("The work", MS);
pub const TENFOLD: Measure = measure("Ten times the work", MS);
pub const TENFOLD_MEMORY: Measure = measure("hub's peak at ten times", MB);
pub const DESPATCH_DISK: Measure = measure("Disk to despatch an order's lines one by one", MB);
pub const TENFOLD_DESPATCH_DISK: Measure = measure("The same for ten times the lines", MB);

pub const INDUSTRY_PUSH: Measure = measure("Enrol all suppliers, and push their catalogs", S);
pub const INDUSTRY_FIRST: Measure = measure("The first search across those catalogs", S);
pub const INDUSTRY_RESTART: Measure = measure("The first search across them after a restart", S);
pub const INDUSTRY_SEARCH: Measure = measure("A search across the catalogs", MS);
pub const INDUSTRY_MEMORY: Measure = measure("The hub's peak memory since that restart", MB);

const fn measure(title: &'static str, unit: Unit) -> Measure {
    Measure { title, case: "", unit }
}

impl Measure {
    /// This measure in one of its cases.
    pub fn of(self, case: &'static str) -> Self {
        Self { case, ..self }
    }

    /// A figure in this measure's unit.
    pub fn digits(self, figure: f64) -> String {
        digits(figure * self.unit.1)
    }

    /// A figure with its unit.
    pub fn amount(self, figure: f64) -> String {
        format!("{} {}", self.digits(figure), self.unit.0)
    }
}

/// Three digits, or all before the point.
pub fn digits(figure: f64) -> String {
    let decimals = [100.0, 10.0, 1.0, 0.1].iter().filter(|bound| figure < **bound).count();
    format!("{figure:.decimals$}")
}

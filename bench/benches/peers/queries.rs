//! The searches of the catalog. A plain scan works out how many products each must find, so every
//! system is held to the same counts.

use anyhow::{Result, ensure};

use crate::{
    catalog::DESIGNS,
    figures::{percentile, timed},
    item::{Item, MATERIALS, group_name},
};

/// How many products a search returns, beside the count of all that match.
pub const HITS: usize = 20;
/// How often each query is timed.
const PASSES: usize = 10;

/// A flow in a range and a head of at least so much, which one pump in 100 meets.
#[derive(Clone, Copy)]
pub struct Duty {
    pub flow: (f64, f64),
    pub head: f64,
}

/// Words in lower case, each of which must begin a word of the product.
pub struct Words {
    pub text: String,
    /// If not, no longer word begins with any of them.
    pub is_prefix: bool,
}

/// The answer to a search.
pub struct Found {
    pub total: usize,
    pub hits: usize,
}

/// A query, and how many products match it.
pub type Counted<Q> = (Q, usize);

pub struct Queries {
    pub duties: Vec<Counted<Duty>>,
    /// By the kind of query.
    pub words: Vec<(&'static str, Vec<Counted<Words>>)>,
}

impl Queries {
    pub fn new(pumps: &[Item]) -> Self {
        let duty = |from: f64| Duty { flow: (from + 0.05, from + 80.05), head: 1500.05 };
        let duties = (0..20).map(|number| duty(f64::from(number) * 95.0));
        let duties = duties.map(|duty| (duty, duty.count(pumps))).collect();

        let codes = pumps.iter().step_by(pumps.len().div_ceil(8)).map(|pump| &pump.id[2..]);
        let pairs = MATERIALS.iter().zip(DESIGNS).map(|(one, other)| format!("{one} {other}"));
        let kinds: [(_, bool, Vec<String>); 5] = [
            ("A common word", false, DESIGNS.map(str::to_owned).into()),
            ("A rare word", false, codes.clone().map(str::to_owned).collect()),
            ("Two words", false, pairs.collect()),
            ("A prefix of a word", true, MATERIALS.map(|word| word[..3].to_owned()).into()),
            ("A prefix of many ids", true, codes.map(|code| code[..3].to_owned()).collect()),
        ];
        let texts: Vec<_> = pumps.iter().map(text).collect();
        let words = kinds.map(|(kind, is_prefix, queries)| {
            let queries = queries.into_iter().map(|query| {
                let words = Words { text: query.to_lowercase(), is_prefix };
                let count = words.count_in(&texts);
                (words, count)
            });
            (kind, queries.collect())
        });
        Self { duties, words: words.into() }
    }
}

impl Duty {
    pub fn count(self, pumps: &[Item]) -> usize {
        let flows = self.flow.0..self.flow.1;
        pumps.iter().filter(|p| flows.contains(&p.values[0]) && p.values[1] > self.head).count()
    }
}

impl Words {
    pub fn count(&self, pumps: &[Item]) -> usize {
        self.count_in(&pumps.iter().map(text).collect::<Vec<_>>())
    }

    fn count_in(&self, texts: &[String]) -> usize {
        let starts: Vec<_> = self.text.split(' ').map(|word| format!(" {word}")).collect();
        texts.iter().filter(|text| starts.iter().all(|start| text.contains(start))).count()
    }
}

impl Found {
    pub fn expect(&self, expected: usize) -> Result<()> {
        let Self { total, hits } = *self;
        ensure!(total == expected, "a search found {total} products of {expected}");
        ensure!(hits == HITS.min(total), "a search returned {hits} products of {total}");
        Ok(())
    }
}

/// The median time of a search, once each query has been made before.
pub async fn warm_time<Q>(
    queries: &[Counted<Q>],
    mut search: impl AsyncFnMut(&Q) -> Result<Found>,
) -> Result<f64> {
    let mut times = Vec::new();
    for (query, expected) in queries.iter().cycle().take((PASSES + 1) * queries.len()) {
        let (found, time) = timed(search(query)).await?;
        found.expect(*expected)?;
        times.push(time);
    }
    Ok(percentile(times.split_off(queries.len()), 50))
}

/// A product's words in lower case, each after a space.
fn text(pump: &Item) -> String {
    format!(" {} {} {}", pump.id, pump.name, group_name(pump.group))
        .replace('-', " ")
        .to_lowercase()
}

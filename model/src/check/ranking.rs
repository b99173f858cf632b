//! The best products for one specification.

use std::cmp::{Ordering, Reverse};

use keelhub_proto::v1::{Compliance, Finding, FindingResult, Verdict};

/// Keeps the best `limit` results. It sorts and prunes only when it holds twice that many.
#[derive(Clone)]
pub(super) struct Ranking {
    limit: usize,
    results: Vec<(Score, Compliance)>,
}

/// The sort order: the better verdict first, then more shared categories, fewer deviations, fewer
/// unmet requirements, and smaller deviations.
#[derive(Clone)]
struct Score {
    verdict: Verdict,
    shared_categories: Reverse<usize>,
    deviations: usize,
    unmet: usize,
    size: f64,
}

impl Ranking {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, results: Vec::new() }
    }

    pub(super) fn is_full(&self) -> bool {
        self.results.len() >= self.limit
    }

    /// `shared_categories` grows with each class and group that product and specification share.
    pub(super) fn add(&mut self, result: Compliance, shared_categories: usize) {
        let results = || result.findings.iter().map(Finding::result);
        let score = Score {
            verdict: result.verdict(),
            shared_categories: Reverse(shared_categories),
            deviations: results().filter(|result| *result == FindingResult::Deviates).count(),
            unmet: results().filter(|result| *result != FindingResult::Met).count(),
            size: result.findings.iter().map(|finding| finding.relative_deviation().abs()).sum(),
        };
        self.results.push((score, result));
        if self.results.len() / 2 > self.limit {
            self.prune();
        }
    }

    pub(super) fn finish(mut self) -> Vec<Compliance> {
        self.prune();
        self.results.into_iter().map(|(_, result)| result).collect()
    }

    fn prune(&mut self) {
        self.results.sort_by(|(a, _), (b, _)| a.rank(b));
        self.results.truncate(self.limit);
    }
}

impl Score {
    fn rank(&self, other: &Self) -> Ordering {
        let counts =
            |score: &Self| (score.verdict, score.shared_categories, score.deviations, score.unmet);
        counts(self).cmp(&counts(other)).then(self.size.total_cmp(&other.size))
    }
}

#[cfg(test)]
mod tests {
    use keelhub_proto::v1::Item;

    use super::*;

    #[test]
    fn shared_categories_break_ties_between_equal_verdicts_only() {
        let mut ranking = Ranking::new(3);
        for (id, verdict, shared_categories) in [
            ("deviating kin", Verdict::Deviates, 2),
            ("same class", Verdict::Meets, 1),
            ("unknown", Verdict::Incomplete, 1),
            ("same class and group", Verdict::Meets, 2),
        ] {
            let product = Some(Item { id: id.to_owned(), ..Item::default() });
            let result = Compliance { product, verdict: verdict.into(), ..Compliance::default() };
            ranking.add(result, shared_categories);
        }
        let ids: Vec<_> = ranking.finish().into_iter().map(|r| r.product.unwrap().id).collect();
        assert_eq!(ids, ["same class and group", "same class", "unknown"]);
    }
}

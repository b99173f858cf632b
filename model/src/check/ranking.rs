//! The best products for one specification.

use std::cmp::{Ordering, Reverse};

use keelhub_proto::v1::{Finding, FindingResult, Verdict};

use super::findings::verdict;

/// Keeps the best `limit` products. It sorts and prunes only when it holds twice that many.
#[derive(Clone)]
pub(super) struct Ranking<T> {
    limit: usize,
    results: Vec<(Score, T)>,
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

impl<T> Ranking<T> {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, results: Vec::new() }
    }

    /// `shared_categories` grows with each class and group that product and specification share.
    pub(super) fn add(&mut self, product: T, findings: &[Finding], shared_categories: usize) {
        let results = || findings.iter().map(Finding::result);
        let score = Score {
            verdict: verdict(findings),
            shared_categories: Reverse(shared_categories),
            deviations: results().filter(|result| *result == FindingResult::Deviates).count(),
            unmet: results().filter(|result| *result != FindingResult::Met).count(),
            size: findings.iter().map(|finding| finding.relative_deviation().abs()).sum(),
        };
        self.results.push((score, product));
        if self.results.len() / 2 > self.limit {
            self.prune();
        }
    }

    pub(super) fn finish(mut self) -> Vec<T> {
        self.prune();
        self.results.into_iter().map(|(_, product)| product).collect()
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
    use super::*;

    #[test]
    fn shared_categories_break_ties_between_equal_verdicts_only() {
        let mut ranking = Ranking::new(3);
        for (id, result, shared_categories) in [
            ("deviating kin", FindingResult::Deviates, 2),
            ("same class", FindingResult::Met, 1),
            ("unknown", FindingResult::Missing, 1),
            ("same class and group", FindingResult::Met, 2),
        ] {
            let finding = Finding { result: result.into(), ..Finding::default() };
            ranking.add(id, &[finding], shared_categories);
        }
        assert_eq!(ranking.finish(), ["same class and group", "same class", "unknown"]);
    }
}

//! The options that `simulate`, `compare` and `bounds` take lists for.

use anyhow::{Result, ensure};
use clap::Args;

use crate::options::{List, Sizes};

#[derive(Args)]
#[command(next_help_heading = "Sweep (a list, such as 1-10 or 3,5,7, gives every combination)")]
pub struct Sweep {
    /// Ranks of the errors [default: from 1 to 10, or to m or n]
    #[arg(long)]
    ranks: Option<List>,
    /// Order of the base field, a prime power; it takes no list
    #[arg(long, default_value_t = 2)]
    pub q: usize,
    /// Degree of the field of symbols, GF(q^m)
    #[arg(long, default_value = "37")]
    m: List,
    /// Symbols in a word
    #[arg(long, default_value = "32")]
    n: List,
    /// Symbols in a message; a list pairs up with one of --n
    #[arg(long, default_value = "16")]
    k: List,
    /// Dimension of the support of H
    #[arg(long, default_value = "2")]
    d: List,
    /// The paper's t [default: that of a decoder with this rank limit]
    #[arg(long, value_name = "T")]
    expansion: Option<List>,
    /// Take each L consecutive words as a bundle, whose errors share one support
    #[arg(long, value_name = "L", default_value = "1")]
    interleave: List,
    /// Also erase this many positions of every word, and tell the decoder which
    #[arg(long, value_name = "E", default_value = "0")]
    erased: List,
}

/// One combination of the options that leave the code as it is.
#[derive(Clone, Copy)]
pub struct Setting {
    pub order: usize,
    pub erased: usize,
    pub expansion: Option<usize>,
}

impl Sweep {
    /// The sizes of each code. It refuses a sweep that repeats a point, or would not fit the memory.
    pub fn sizes(&self) -> Result<Vec<Sizes>> {
        const MOST_COMBINATIONS: usize = 4096;

        let Self { q, m: List(m), n: List(n), k: List(k), d: List(d), .. } = self;
        ensure!(
            n.len() == k.len() || n.len().min(k.len()) == 1,
            "--n has {} values and --k has {}, but they must pair up",
            n.len(),
            k.len()
        );
        let pairs = n.iter().cycle().zip(k.iter().cycle()).take(n.len().max(k.len()));
        let lengths = Vec::from_iter(pairs);
        let others = [m, d, &self.interleave.0, &self.erased.0];
        let lists = || others.into_iter().chain(self.expansion.iter().map(|list| &list.0));
        ensure!(
            lists().map(Vec::len).fold(lengths.len(), usize::saturating_mul) <= MOST_COMBINATIONS,
            "the sweep has more than {MOST_COMBINATIONS} combinations; run it in parts, and merge them"
        );
        ensure!(
            !has_repeats(&lengths) && !lists().any(|list| has_repeats(list)),
            "a list has a value twice"
        );
        let mut all = Vec::new();
        for &m in m {
            for &(&n, &k) in &lengths {
                all.extend(d.iter().map(|&d| Sizes { q: *q, m, n, k, d }));
            }
        }
        Ok(all)
    }

    pub fn settings(&self) -> Vec<Setting> {
        let given = |list: &List| list.0.iter().copied().map(Some).collect();
        let expansions = self.expansion.as_ref().map_or(vec![None], given);
        let mut all = Vec::new();
        for &order in &self.interleave.0 {
            for &erased in &self.erased.0 {
                all.extend(expansions.iter().map(|&expansion| Setting {
                    order,
                    erased,
                    expansion,
                }));
            }
        }
        all
    }

    /// By default they are the first ten above those that are `known`, up to the `highest`.
    pub fn ranks(&self, known: usize, highest: usize) -> Vec<usize> {
        let usual = || (known.saturating_add(1)..=highest).take(10).collect();
        self.ranks.as_ref().map_or_else(usual, |ranks| ranks.0.clone())
    }

    /// A limit on `words` in whole bundles, if no one number could be expected to suit every order.
    pub fn in_whole_bundles(&self, words: u64, order: usize) -> u64 {
        words
            .checked_next_multiple_of(order as u64)
            .filter(|_| self.interleave.0.len() > 1)
            .unwrap_or(words)
    }
}

fn has_repeats<T: PartialEq>(items: &[T]) -> bool {
    (0..items.len()).any(|i| items[..i].contains(&items[i]))
}

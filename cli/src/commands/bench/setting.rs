//! The parameters of one point, as they are reported and compared.

use std::hash::Hasher;

use bdlrpc::RankLimit;
use serde::Serialize;
use serde_json::Value;
use twox_hash::XxHash3_64;

use super::job::Load;
use super::point::{Layout, Operation, Point};

/// What was timed.
#[derive(Serialize)]
pub struct Setting {
    pub group: &'static str,
    pub operation: Operation,
    pub layout: Layout,
    pub q: usize,
    pub m: usize,
    pub n: usize,
    pub k: usize,
    pub d: usize,
    pub family: &'static str,
    /// A hash that tells apart the codes of one size.
    pub code: String,
    #[serde(skip)]
    alpha: &'static str,
    pub rank: usize,
    pub erased: usize,
    pub known: usize,
    pub errors: &'static str,
    pub share: f64,
    /// A hash of the words of `--input`.
    pub input: Option<String>,
    pub cold: bool,
    pub interleave: usize,
    pub decoder: &'static str,
    pub expansion: Option<usize>,
    /// A rank, `safe` or `none`, where words are decoded.
    pub max_rank: Value,
    pub rescue: bool,
    /// The packets of a generation, in the network layer.
    pub packets: Option<usize>,
    pub words: usize,
    /// Whether the words were lowered from the default, to fit the time.
    pub words_fitted: bool,
    pub threads: usize,
    pub backend: &'static str,
}

impl Setting {
    pub fn new(point: &Point, load: Load, threads: usize) -> Self {
        let Point { operation, code, decoding, .. } = point;
        let max_rank = match decoding.limits.rank_limit(point.unknown_rank()) {
            _ if *operation != Operation::Decode => Value::Null,
            RankLimit::AtMost(rank) => rank.into(),
            limit => limit.to_string().into(),
        };
        Self {
            group: point.group,
            operation: *operation,
            layout: if operation.is_network() { Layout::Planes } else { point.layout },
            q: code.q(),
            m: code.m(),
            n: code.n(),
            k: code.k(),
            d: code.d(),
            family: code.family().name(),
            code: hash(code.modulus().into_iter().chain(code.parity_check())),
            alpha: crate::options::alpha_label(code),
            rank: point.rank,
            erased: point.side_information.erased,
            known: point.side_information.known,
            errors: if point.input.is_some() { "file" } else { point.errors.name() },
            share: point.share,
            input: point.input.as_ref().map(|words| hash(words.iter().copied())),
            cold: point.timer.is_cold,
            interleave: decoding.limits.interleave.order,
            decoder: decoding.decoder.name(),
            expansion: decoding.limits.expansion,
            max_rank,
            rescue: !decoding.limits.acceptance.no_rescue,
            packets: operation.is_network().then_some(point.packets),
            words: load.words,
            words_fitted: point.is_fitted,
            threads,
            backend: load.backend,
        }
    }

    pub fn sizes(&self) -> String {
        let Self { q, m, n, k, d, alpha, .. } = self;
        format!("GF({q}^{m}), n = {n}, k = {k}, d = {d}, {alpha}")
    }
}

fn hash(limbs: impl Iterator<Item = u64>) -> String {
    let mut hasher = XxHash3_64::new();
    for limb in limbs {
        hasher.write(&limb.to_le_bytes());
    }
    format!("{:016x}", hasher.finish())
}

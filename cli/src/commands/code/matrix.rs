//! The code of a parity-check matrix that the user brings.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use bdlrpc::{Code, CodeBuilder, Family};

use super::new::New;
use crate::options::Sizes;
use crate::terminal;
use crate::words::{Shape, format_symbols};

const LONGEST: usize = 1024;

/// Sizes that the `options` give as 0 are found from the matrix at `path`.
pub fn read(options: &New, path: &Path) -> Result<Code> {
    let given = options.drawn.sizes;
    let m = match (given.m, &options.modulus) {
        (0, Some(modulus)) => modulus.degree(given.q, "--modulus")?,
        (0, None) => {
            bail!("--parity-check needs --m or --modulus, since a matrix does not show its field")
        }
        (m, _) => m,
    };
    // The readers need only the field, which the smallest code has too.
    let smallest = options.in_field(Sizes { m, n: 2, k: 1, d: 2, ..given }.builder())?.build()?;
    ensure!(given.n <= LONGEST, "invalid n: {} is not between 2 and {LONGEST}", given.n);
    let reader = options.reading.open(path, &smallest, Shape::new(&smallest, given.n))?;
    let n = reader.symbols();
    let name = path.display();
    ensure!(n <= LONGEST, "{name}: its rows have {n} entries, but n is at most {LONGEST}");
    let h = reader.read_all(LONGEST)?;
    let rows = h.len() / (n * smallest.limbs());
    ensure!(
        rows < n,
        "{name}: it has {rows} rows of {n} entries, but H has n − k rows of n; is it transposed?"
    );
    let k = n - rows;
    ensure!(
        [0, k].contains(&given.k),
        "{name}: it has {rows} rows of {n} entries, so k is {k}, not {}",
        given.k
    );

    let builder =
        options.in_field(options.drawn.builder_for(Sizes { m, n, k, ..given })?)?.parity_check(&h);
    let build = || build(builder, given, options.drawn.family);
    let code = terminal::patiently("checking the code", build).with_context(|| name.to_string())?;
    let modulus = format_symbols(&code.modulus(), code.modulus().len(), code.q());
    let source = if options.modulus.is_none() { ", which is the default" } else { "" };
    terminal::note(format_args!(
        "found a {} code with n = {n}, k = {k} and d = {}, for the modulus {modulus}{source}",
        code.family().name(),
        code.d()
    ));
    note_stray_entry(&code, &h);
    Ok(code)
}

/// Where the matrix contradicts a `given` d or a `family`, the error names an entry that does.
fn build(builder: CodeBuilder, given: Sizes, family: Option<Family>) -> Result<Code> {
    let found = builder.clone().infer_support().build();
    let has_d = |code: &Code| [0, code.d()].contains(&given.d);
    let has_family = |code: &Code| family.is_none_or(|family| family == code.family());
    let x = given.q as u64;
    match found {
        Ok(code) if has_d(&code) && has_family(&code) => Ok(code),
        _ if given.d > 0 && family != Some(Family::Classical) => Ok(builder.build()?),
        Ok(code) if has_d(&code) => Ok(builder.alpha(&[x]).infer_support().build()?),
        Ok(code) => bail!("its entries span {} dimensions, not d = {}", code.d(), given.d),
        Err(error) => Err(error.into()),
    }
}

/// A slip in one entry leaves a valid matrix, of a higher d.
fn note_stray_entry(code: &Code, h: &[u64]) {
    let mut counts = HashMap::new();
    h.chunks(code.limbs()).for_each(|entry| *counts.entry(entry).or_insert(0) += 1);
    let lone = h.chunks(code.limbs()).enumerate().filter(|(_, entry)| counts[entry] == 1);
    if let [(index, _)] = Vec::from_iter(lone)[..]
        && !code.has_maximal_row_span()
    {
        terminal::note(format_args!(
            "warning: the entry at row {}, column {} (from 0) is like no other, and may be a slip",
            index / code.n(),
            index % code.n()
        ));
    }
}

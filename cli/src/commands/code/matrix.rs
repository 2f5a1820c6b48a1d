//! The code of a parity-check matrix that the user brings.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use bdlrpc::{Code, CodeBuilder, Family};

use super::field::FieldChoice;
use crate::options::{Drawing, Sizes};
use crate::terminal;
use crate::words::{Reading, Shape, format_symbols};

const LONGEST: usize = 1024;

/// Sizes that are `given` as 0 are found from the matrix at `path`.
pub fn read(
    given: Sizes,
    options: &Drawing,
    field: &FieldChoice,
    reading: &Reading,
    path: &Path,
) -> Result<Code> {
    let modulus = field
        .modulus
        .as_ref()
        .context("--parity-check needs --modulus, since a matrix does not show its field")?;
    let m = if given.m == 0 { modulus.degree(given.q, "--modulus")? } else { given.m };
    // The readers need only the field, which the smallest code has too.
    let smallest = field
        .apply(Sizes { m, n: 2, k: 1, d: 2, ..given }.builder().alpha_x(), given.q)?
        .build()?;
    // GF(4) has only one modulus.
    ensure!(
        field.base_modulus.is_some() || smallest.base_modulus().is_none() || given.q == 4,
        "--parity-check needs --base-modulus, since a matrix does not show how GF({}) is built",
        given.q
    );
    ensure!(given.n <= LONGEST, "invalid n: {} is not between 2 and {LONGEST}", given.n);
    let reader = reading.open(path, &smallest, Shape::new(&smallest, given.n))?;
    let n = reader.symbols();
    let name = path.display();
    ensure!(n <= LONGEST, "{name}: its rows have {n} entries, but n is at most {LONGEST}");
    let h = reader.read_all(LONGEST)?;
    let rows = h.len() / (n * smallest.limbs());
    ensure!(
        rows < n,
        "{name}: it has {rows} rows of {n} entries, but H has n − k rows of n; is it transposed?"
    );
    let firsts = Vec::from_iter(h.chunks(n * smallest.limbs()).map(|row| row[0]));
    ensure!(
        given.n > 0
            || rows < 2
            || firsts[0] > 1
            || !firsts.iter().copied().eq(firsts[0]..firsts[0] + rows as u64),
        "{name}: its first column counts the rows, as an index does; remove it, or pass --n {n} if it belongs to H"
    );
    let k = n - rows;
    ensure!(
        [0, k].contains(&given.k),
        "{name}: it has {rows} rows of {n} entries, so k is {k}, not {}",
        given.k
    );

    let builder =
        field.apply(options.builder_for(Sizes { m, n, k, ..given })?, given.q)?.parity_check(&h);
    let build = || build(builder, given, options.family);
    let code =
        terminal::with_spinner("checking the code", build).with_context(|| name.to_string())?;
    let modulus = format_symbols(&code.modulus(), code.modulus().len(), code.q());
    if given.d == 0
        && let Some(index) = stray_entry(&code, &h)
    {
        bail!(
            "{name}: the entry at row {}, column {} (from 0) is like no other, and may be a slip; if it is meant, pass --d {}",
            index / n,
            index % n,
            code.d()
        );
    }
    terminal::note(format_args!(
        "found a {} code with n = {n}, k = {k} and d = {}, for the modulus {modulus}",
        code.family().name(),
        code.d()
    ));
    Ok(code)
}

/// Where the matrix contradicts a `given` d or a `family`, the error names an entry that does.
fn build(builder: CodeBuilder, given: Sizes, family: Option<Family>) -> Result<Code> {
    let found = builder.clone().infer_support().build();
    let has_d = |code: &Code| [0, code.d()].contains(&given.d);
    let has_family = |code: &Code| family.is_none_or(|family| family == code.family());
    match found {
        Ok(code) if has_d(&code) && has_family(&code) => Ok(code),
        _ if given.d > 0 && family != Some(Family::Classical) => Ok(builder.build()?),
        Ok(code) if has_d(&code) => Ok(builder.alpha_x().infer_support().build()?),
        Ok(code) => bail!("its entries span {} dimensions, not d = {}", code.d(), given.d),
        Err(error) => Err(error.into()),
    }
}

/// A slip in one entry leaves a valid matrix, of a higher d.
fn stray_entry(code: &Code, h: &[u64]) -> Option<usize> {
    let mut counts = HashMap::new();
    h.chunks(code.limbs()).for_each(|entry| *counts.entry(entry).or_insert(0) += 1);
    let lone = h.chunks(code.limbs()).enumerate().filter(|(_, entry)| counts[entry] == 1);
    let [(index, _)] = Vec::from_iter(lone)[..] else { return None };
    (!code.has_maximal_row_span()).then_some(index)
}

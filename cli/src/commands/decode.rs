//! `bdlrpc decode`.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bdlrpc::{Encoder, Failure, Outcome};
use clap::Args;

use super::Status;
use crate::files::{self, Output, Uses};
use crate::known::{self, Given};
use crate::options::{Decoding, Machine};
use crate::terminal;
use crate::words::{Element, Shape, WordFiles, format_symbols};

/// Correct received words; a word that fails is written unchanged
#[derive(Args)]
#[command(after_help = "Example:\n  \
    bdlrpc decode --code code.json received.txt -o decoded.txt --report report.csv")]
pub struct Decode {
    /// The code file
    #[arg(long, value_name = "FILE")]
    code: PathBuf,
    #[command(flatten)]
    files: WordFiles,
    /// Write each word's outcome to this file
    #[arg(long, value_name = "CSV")]
    report: Option<PathBuf>,
    /// Write each word's k message symbols instead of all n
    #[arg(long)]
    messages: bool,
    /// Read syndromes, and write their errors; one that fails gets zeros
    #[arg(long, conflicts_with_all = ["messages", "superspace"])]
    syndromes: bool,
    /// Solve directly for errors whose symbols lie in the span of these field elements
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = Element::parse, conflicts_with_all = ["decoder", "expansion", "order"])]
    superspace: Vec<Element>,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    machine: Machine,
    #[command(flatten)]
    known: Given,
}

impl Decode {
    pub fn uses(&self) -> Uses {
        let uses =
            self.files.uses(&self.code).reading("--known-locations", &self.known.known_locations);
        uses.writing("--report", &self.report)
    }

    pub fn run(self) -> Result<Status> {
        self.machine.threads.install(|| self.decode())
    }

    fn decode(&self) -> Result<Status> {
        let code = files::read_code(&self.code)?;
        let known = self.known.read(&code)?;
        let decoder = self.decoding.build(&code, self.machine.backend(), None, known)?;
        let superspace = known::symbols_of(&self.superspace, &code, "--superspace")?;
        let extractor = self.messages.then(|| Encoder::new(&code));
        let from = Shape::new(&code, if self.syndromes { code.n() - code.k() } else { code.n() });
        let from = from.in_bundles_of(decoder.interleave()).with_erasures(self.known.erasures());
        let to =
            if self.messages { Shape::of_messages(&code) } else { Shape::new(&code, code.n()) };
        let mut report = self.report.as_deref().map(Self::start_report).transpose()?;

        // The errors of syndromes, or the messages of words.
        let mut results = Vec::new();
        let mut outcomes = Vec::new();
        let mut rows = Vec::new();
        let mut total = 0;
        let mut clean = 0;
        let mut failed = 0;
        let mut is_ambiguous = false;
        let mut writer = self.files.stream(&code, from, to, |words, first_word, writer| {
            outcomes.resize(words.len() / from.word_limbs(), Outcome::Clean);
            if self.syndromes || self.messages {
                results.resize(outcomes.len() * to.word_limbs(), 0);
            }
            match superspace.as_slice() {
                _ if self.syndromes => {
                    decoder.decode_syndromes(words, &mut results, &mut outcomes)?
                }
                [] => decoder.decode_into(words, &mut outcomes)?,
                superspace => outcomes = decoder.decode_in_superspace(words, superspace)?,
            }
            total += outcomes.len() as u64;
            // One pass counts both kinds, in the two halves of a sum.
            let counts = outcomes.iter().map(|outcome| match outcome {
                Outcome::Clean => 1,
                Outcome::Failed(_) => 1 << 32,
                _ => 0,
            });
            let counts: u64 = counts.sum();
            clean += counts & u64::from(u32::MAX);
            failed += counts >> 32;
            is_ambiguous |= outcomes.first() == Some(&Outcome::Failed(Failure::AmbiguousErasures));
            if let Some(report) = &mut report {
                // Either output is finished if only the other's reader leaves.
                writer.output().outlast_reader();
                if report.has_no_reader() && writer.output().has_no_reader() {
                    return Err(io::Error::from(io::ErrorKind::BrokenPipe).into());
                }
                rows.clear();
                (first_word..)
                    .zip(&outcomes)
                    .for_each(|(word, &outcome)| add_row(word, outcome, &mut rows));
                report.write(&rows)?;
            }
            if let Some(extractor) = &extractor {
                extractor.extract_into(words, &mut results)?;
            }
            writer.write_decoded(
                if self.syndromes || self.messages { &results } else { words },
                &outcomes,
            )
        })?;
        // A file of bytes has a checksum, which outranks the outcomes of its words.
        let checked = writer.check_whole()?;
        let is_whole = checked.unwrap_or(failed == 0);
        if !is_whole && (checked.is_some() || self.files.replaces_input()) {
            writer.output().mark_partial();
        }
        writer.finish()?;
        report.map(Output::finish).transpose()?;

        terminal::note(format_args!(
            "{}: {clean} clean, {} corrected, {failed} failed ({} on {})",
            terminal::counted(total, "word"),
            total - clean - failed,
            if superspace.is_empty() { decoder.algorithm().name() } else { "direct solve" },
            decoder.path(),
        ));
        if is_ambiguous {
            terminal::note(format_args!(
                "note: several codewords differ only at these erasures and locations, so none can be chosen. More than n − k = {} always do that.",
                code.n() - code.k()
            ));
        } else if !is_whole && failed > 0 && 10 * failed >= 9 * total {
            terminal::note(format_args!(
                "note: nearly every word failed. Unless their errors are beyond this code's reach, check that they were made with this code and its modulus, {}, and that --format and --input-radix fit the file.",
                format_symbols(&code.modulus(), code.modulus().len(), code.q())
            ));
        }
        Ok(if is_whole { Status::Done } else { Status::SomeLost })
    }

    fn start_report(path: &Path) -> Result<Output> {
        let mut report = Output::create_as(Some(path), "csv")?;
        report.outlast_reader();
        report.write(b"word,outcome,rank,reason\n")?;
        Ok(report)
    }
}

/// It avoids the formatting machinery, which would take longer than decoding does.
fn add_row(word: u64, outcome: Outcome, rows: &mut Vec<u8>) {
    let mut digits = itoa::Buffer::new();
    rows.extend_from_slice(digits.format(word).as_bytes());
    let parts = match outcome {
        Outcome::Corrected { rank, .. } => [",corrected,", digits.format(rank), ",\n"],
        Outcome::Failed(reason) => [",failure,,", reason.name(), "\n"],
        _ => [",clean,", "0", ",\n"],
    };
    parts.iter().for_each(|part| rows.extend_from_slice(part.as_bytes()));
}

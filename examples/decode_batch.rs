//! Encodes a batch, damages every word, and decodes it in place.

use bdlrpc::{Channel, Code, Decoder, Encoder};

fn main() -> Result<(), bdlrpc::Error> {
    // GF(2^37), n = 32, k = 16, d = 2. A symbol is one u64.
    let code = Code::builder(37, 32, 16, 2).seed(1).build()?;
    let encoder = Encoder::new(&code);

    let messages: Vec<u64> = (0..10_000 * 16).collect();
    let mut words = encoder.encode(&messages)?;
    Channel::new(&code, 5, 42)?.corrupt(&mut words, 0)?;

    let outcomes = Decoder::new(&code).decode(&mut words)?;

    let decoded = encoder.extract(&words)?;
    let intact = decoded.chunks(16).zip(messages.chunks(16)).filter(|(a, b)| a == b).count();
    let failed = outcomes.iter().filter(|outcome| outcome.is_failure()).count();
    println!("{intact} messages recovered, {failed} reported as failures");
    Ok(())
}

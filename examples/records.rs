//! Takes records of 1,400 bytes through a damaged link. After its set-up it allocates nothing.

use bdlrpc::{Code, Decoder, Encoder, EncoderWorkspace, Outcome, Result, Workspace, packed};

const RECORD: usize = 1400;

/// Both ends of a link, with all the memory that they need.
struct Link {
    code: Code,
    encoder: Encoder,
    encoding: EncoderWorkspace,
    decoding: Workspace,
    messages: Vec<u64>,
    words: Vec<u64>,
    outcomes: Vec<Outcome>,
    wire: Vec<u8>,
}

impl Link {
    fn new() -> Result<Self> {
        let code = Code::builder(37, 32, 16, 2).random_alpha().build()?;
        let count = (8 * RECORD).div_ceil(code.k() * code.m());
        let encoder = Encoder::new(&code);
        Ok(Self {
            encoding: encoder.workspace(),
            decoding: Decoder::builder(&code).max_rank(Some(5)).build()?.workspace(),
            messages: vec![0; count * code.k()],
            words: vec![0; count * code.n()],
            outcomes: vec![Outcome::Clean; count],
            wire: vec![0; (count * code.n() * code.m()).div_ceil(8)],
            encoder,
            code,
        })
    }

    fn send(&mut self, record: &[u8; RECORD]) -> Result<()> {
        packed::to_symbols(&self.code, record, &mut self.messages)?;
        self.encoding.encode_into(&self.messages, &mut self.words)?;
        packed::from_symbols(&self.code, &self.words, &mut self.wire)
    }

    /// Returns false if a word could not be decoded.
    fn receive(&mut self, record: &mut [u8; RECORD]) -> Result<bool> {
        packed::to_symbols(&self.code, &self.wire, &mut self.words)?;
        self.decoding.decode_into(&mut self.words, &mut self.outcomes)?;
        self.encoder.extract_into(&self.words, &mut self.messages)?;
        packed::from_symbols(&self.code, &self.messages, record)?;
        Ok(!self.outcomes.iter().any(|outcome| outcome.is_failure()))
    }

    /// Sends a `count` of records, each with a burst of eight bad bytes. Returns how many arrive whole.
    fn carry(&mut self, count: usize) -> Result<usize> {
        let mut received = [0; RECORD];
        let mut whole = 0;
        for number in 0..count {
            let record = std::array::from_fn(|index| (index * number) as u8);
            self.send(&record)?;
            let start = number % (self.wire.len() - 8);
            self.wire[start..][..8].iter_mut().for_each(|byte| *byte ^= 0x5b);
            whole += usize::from(self.receive(&mut received)? && received == record);
        }
        Ok(whole)
    }
}

fn main() -> Result<()> {
    println!("{} of 10000 records arrived whole", Link::new()?.carry(10_000)?);
    Ok(())
}

#[test]
fn records_arrive_without_an_allocation() {
    let mut link = Link::new().unwrap();
    let mut whole = 0;
    let allocations = allocation_counter::measure(|| whole = link.carry(500).unwrap());
    assert_eq!(allocations.count_total, 0);
    assert_eq!(whole, 500);
}

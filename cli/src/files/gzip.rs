//! gzip files as `gzip` itself reads them: any number of members, and then perhaps zeros.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub fn has_signature(start: &[u8]) -> bool {
    start.starts_with(b"\x1f\x8b\x08")
}

/// Raw words may `start` with that signature by chance, but they do not go on as gzip does.
pub fn inflates(start: &[u8]) -> bool {
    GzDecoder::new(start).read(&mut [0]).is_ok()
}

/// The member in hand, unless all are read.
pub struct Members<R>(Option<GzDecoder<BufReader<R>>>);

impl<R: Read> Members<R> {
    pub fn new(source: R) -> Self {
        Self(Some(GzDecoder::new(BufReader::new(source))))
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_padding(member.get_mut())?;
            let ended = self.0.take().filter(|_| has_more);
            self.0 = ended.map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Tapes and block devices pad a file with zeros. Returns whether anything follows them.
fn skip_padding(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        match source.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!source.fill_buf()?.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

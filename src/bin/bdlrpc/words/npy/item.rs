//! The types of an array's items, and their values as limbs.

#[derive(Clone, Copy)]
pub struct ItemType {
    kind: Kind,
    pub size: usize,
    is_big_endian: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Unsigned,
    Signed,
    Float,
}

impl ItemType {
    /// Reads a description such as `<u8`.
    pub fn parse(description: &str) -> Option<Self> {
        let &[order, kind, size @ (b'1' | b'2' | b'4' | b'8')] = description.as_bytes() else {
            return None;
        };
        let size = usize::from(size - b'0');
        let kind = match kind {
            b'u' => Kind::Unsigned,
            b'i' => Kind::Signed,
            b'f' if size >= 4 => Kind::Float,
            _ => return None,
        };
        let has_order = b"<>".contains(&order) || order == b'|' && size == 1;
        has_order.then_some(Self { kind, size, is_big_endian: order == b'>' })
    }

    pub fn is_limb(self) -> bool {
        self.size == 8 && self.kind != Kind::Float
    }

    /// The value of the item with these `bytes`, or what is wrong with it.
    #[inline]
    pub fn value(self, bytes: &[u8]) -> Result<u64, &'static str> {
        let append = |high: u64, &low: &u8| high << 8 | u64::from(low);
        let bits = match (bytes.try_into(), self.is_big_endian) {
            (Ok(limb), false) => u64::from_le_bytes(limb),
            (_, false) => bytes.iter().rfold(0, append),
            (_, true) => bytes.iter().fold(0, append),
        };
        match self.kind {
            Kind::Signed if bits >> (8 * self.size - 1) == 1 => Err("is negative"),
            Kind::Unsigned | Kind::Signed => Ok(bits),
            Kind::Float if self.size == 4 => {
                exact(f32::from_bits(bits as u32).into(), f32::MANTISSA_DIGITS)
            }
            Kind::Float => exact(f64::from_bits(bits), f64::MANTISSA_DIGITS),
        }
    }
}

fn exact(value: f64, mantissa_bits: u32) -> Result<u64, &'static str> {
    match value {
        _ if value.fract() != 0.0 => Err("is not an integer"),
        ..0.0 => Err("is negative"),
        _ if value >= (1u64 << mantissa_bits) as f64 => {
            Err("is a float so large that it may have lost digits")
        }
        _ => Ok(value as u64),
    }
}

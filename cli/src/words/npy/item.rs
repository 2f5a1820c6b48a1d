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

/// NumPy's other names for each type, as on 64-bit Linux and macOS.
const NAMES: [(&str, &[&str]); 12] = [
    ("b1", &["?", "bool"]),
    ("u1", &["B", "uint8", "ubyte"]),
    ("i1", &["b", "int8", "byte"]),
    ("u2", &["H", "uint16", "ushort"]),
    ("i2", &["h", "int16", "short"]),
    ("u4", &["I", "uint32", "uintc"]),
    ("i4", &["i", "int32", "intc"]),
    ("u8", &["L", "Q", "N", "P", "uint64", "uint", "ulong", "ulonglong", "uintp"]),
    ("i8", &["l", "q", "n", "p", "int64", "int", "int_", "long", "longlong", "intp"]),
    ("f2", &["e", "float16", "half"]),
    ("f4", &["f", "float32", "single"]),
    ("f8", &["d", "float64", "float", "double"]),
];

impl ItemType {
    /// Reads a description such as `<u8`, `=Q` or `uint64`.
    pub fn parse(description: &str) -> Option<Self> {
        let name = description.strip_prefix(['<', '>', '=', '|']).unwrap_or(description);
        let code =
            NAMES.iter().find(|(_, names)| names.contains(&name)).map_or(name, |(code, _)| code);
        let &[kind, size @ (b'1' | b'2' | b'4' | b'8')] = code.as_bytes() else { return None };
        let size = usize::from(size - b'0');
        let kind = match kind {
            b'u' => Kind::Unsigned,
            b'b' if size == 1 => Kind::Unsigned,
            b'i' => Kind::Signed,
            b'f' if size >= 2 => Kind::Float,
            _ => return None,
        };
        let is_native = !description.starts_with(['<', '>']);
        let is_big_endian =
            description.starts_with('>') || is_native && cfg!(target_endian = "big");
        Some(Self { kind, size, is_big_endian })
    }

    pub fn is_native_limb(self) -> bool {
        self.size == 8
            && self.kind == Kind::Unsigned
            && self.is_big_endian == cfg!(target_endian = "big")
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
            Kind::Float if self.size == 2 => exact(half(bits), HALF_MANTISSA_DIGITS),
            Kind::Float if self.size == 4 => {
                exact(f32::from_bits(bits as u32).into(), f32::MANTISSA_DIGITS)
            }
            Kind::Float => exact(f64::from_bits(bits), f64::MANTISSA_DIGITS),
        }
    }
}

const HALF_MANTISSA_DIGITS: u32 = 11;

/// The value of a 16-bit float. Infinities come out as large numbers.
fn half(bits: u64) -> f64 {
    let exponent = (bits >> 10 & 0x1f) as i32;
    let mantissa = bits & 0x3ff | u64::from(exponent > 0) << 10;
    let magnitude = mantissa as f64 * 2f64.powi(exponent.max(1) - 25);
    if bits >> 15 == 0 { magnitude } else { -magnitude }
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

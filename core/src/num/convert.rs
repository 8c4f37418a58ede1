//! Numbers to and from primitive integers, floats, decimal text and packed bytes.

use std::fmt::{self, Write};
use std::str::FromStr;

use super::{Int, Rat, magnitude};

/// The most decimal digits that always fit one word.
const WORD_DIGITS: usize = 19;

macro_rules! from_primitives {
    ($($type:ty),*) => {$(
        impl From<$type> for Int {
            #[inline]
            fn from(value: $type) -> Int {
                i64::try_from(value).map_or_else(|_| wide(value < 1, value.abs_diff(0) as u128), Int::new)
            }
        }

        impl From<$type> for Rat {
            #[inline]
            fn from(value: $type) -> Rat {
                Rat::integer(value.into())
            }
        }
    )*};
}

from_primitives!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

#[cold]
fn wide(negative: bool, size: u128) -> Int {
    Int::from_magnitude(negative, magnitude::trimmed(vec![size as u64, (size >> 64) as u64]))
}

impl From<Int> for Rat {
    #[inline]
    fn from(value: Int) -> Rat {
        Rat::integer(value)
    }
}

impl From<&Int> for Rat {
    #[inline]
    fn from(value: &Int) -> Rat {
        Rat::integer(value.clone())
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(value) = self.to_i64() {
            return value.fmt(f);
        }
        let mut words = self.with_magnitude(<[u64]>::to_vec);
        let mut groups = Vec::new();
        while !words.is_empty() {
            groups.push(magnitude::divide_by_word(&mut words, 10u64.pow(WORD_DIGITS as u32)));
        }
        let mut digits = String::new();
        for group in groups.iter().rev() {
            write!(digits, "{group:0WORD_DIGITS$}")?;
        }
        f.pad_integral(!self.is_negative(), "", digits.trim_start_matches('0'))
    }
}

/// `3` or `-7/2`.
impl fmt::Display for Rat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_integer() {
            return self.numerator().fmt(f);
        }
        f.pad_integral(!self.is_negative(), "", &format!("{}/{}", self.numerator().abs(), self.denominator()))
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Rat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotANumber;

/// Decimal digits after an optional `-`. The time is quadratic, so cap the length of an author's text.
impl FromStr for Int {
    type Err = NotANumber;

    fn from_str(text: &str) -> Result<Int, NotANumber> {
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(NotANumber);
        }
        if let Ok(value) = text.parse() {
            return Ok(Int::new(value));
        }
        let mut words = Vec::new();
        for group in digits.chunks(WORD_DIGITS) {
            let value = group.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
            magnitude::scale_and_add(&mut words, 10u64.pow(group.len() as u32), value);
        }
        Ok(Int::from_magnitude(text.starts_with('-'), words))
    }
}

/// `3`, `-7/2` or `0.25`.
impl FromStr for Rat {
    type Err = NotANumber;

    fn from_str(text: &str) -> Result<Rat, NotANumber> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            let denominator = denominator.parse().ok().filter(Int::is_positive).ok_or(NotANumber)?;
            return Ok(Rat::new(numerator.parse::<Int>()?, denominator));
        }
        let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
        let places = u32::try_from(decimals.len()).ok().filter(|_| !decimals.starts_with('-'));
        let scale = Int::new(10).pow(places.ok_or(NotANumber)?);
        Ok(Rat::new([whole, decimals].concat().parse::<Int>()?, scale))
    }
}

impl Int {
    /// The nearest float, or an infinity.
    pub fn to_f64(&self) -> f64 {
        self.to_i64().map_or_else(|| Rat::from(self).to_f64(), |value| value as f64)
    }

    /// Appends bytes that are equal exactly for equal values. -32 to 31 take one byte.
    #[inline]
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        // The lowest bit of the header tells a zigzag value from a length and a sign.
        match self.to_i64() {
            Some(value) => put_header(bytes, u128::from((value << 1 ^ value >> 63) as u64) << 1),
            None => self.with_magnitude(|words| {
                put_header(bytes, (words.len() as u128) << 2 | u128::from(self.is_negative()) << 1 | 1);
                bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
            }),
        }
    }

    /// Reads what [`Int::encode`] wrote and moves `bytes` past it. `None` if they end too soon.
    #[inline]
    pub fn decode(bytes: &mut &[u8]) -> Option<Int> {
        let header = take_header(bytes)?;
        if header & 1 == 0 {
            let zigzag = (header >> 1) as u64;
            return Some(Int::new((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64)));
        }
        let body = bytes.split_off(..usize::try_from(header >> 2).ok()?.checked_mul(8)?)?;
        let words = body.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)).collect();
        Some(Int::from_magnitude(header & 2 != 0, magnitude::trimmed(words)))
    }
}

#[inline]
fn put_header(bytes: &mut Vec<u8>, mut header: u128) {
    while header >= 0x80 {
        bytes.push(header as u8 | 0x80);
        header >>= 7;
    }
    bytes.push(header as u8);
}

#[inline]
fn take_header(bytes: &mut &[u8]) -> Option<u128> {
    let mut header = 0;
    for shift in (0..70).step_by(7) {
        let byte = *bytes.split_off_first()?;
        header |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(header);
        }
    }
    None
}

impl Rat {
    /// The nearest float, or an infinity. Below the normal range it may be one step off.
    pub fn to_f64(&self) -> f64 {
        if self.numerator().bits().max(self.denominator().bits()) <= 53 {
            return self.numerator().to_f64() / self.denominator().to_f64();
        }
        let exponent = self.numerator().bits() as i64 - self.denominator().bits() as i64 - 60;
        let size = match exponent {
            1100.. => f64::INFINITY,
            ..-1200 => 0.0,
            _ => {
                // The quotient has 60 or 61 bits. Its last one records a remainder, so it rounds once.
                let scale = Int::new(2).pow(exponent.unsigned_abs() as u32);
                let (quotient, remainder) = if exponent < 0 {
                    (self.numerator().abs() * scale).div_rem(self.denominator())
                } else {
                    self.numerator().abs().div_rem(&(self.denominator() * scale))
                };
                let leading = quotient.to_i64().unwrap_or(0) | i64::from(!remainder.is_zero());
                let two_to = |power: i64| f64::from_bits(((1023 + power) as u64) << 52);
                leading as f64 * two_to(exponent / 2) * two_to(exponent - exponent / 2)
            }
        };
        if self.is_negative() { -size } else { size }
    }

    /// The exact value of a float. `None` for infinities and NaN.
    pub fn from_f64(value: f64) -> Option<Rat> {
        if value as i32 as f64 == value {
            return Some((value as i32).into());
        }
        let fraction = (value.to_bits() & ((1 << 52) - 1)) as i64;
        let (digits, exponent) = match (value.to_bits() >> 52 & 0x7ff) as i32 {
            0x7ff => return None,
            0 => (fraction, -1074),
            biased => (fraction | 1 << 52, biased - 1075),
        };
        let odd = digits >> digits.trailing_zeros();
        let scale = Rat::from(2).pow(exponent + digits.trailing_zeros() as i32);
        Some(Rat::from(if value < 0.0 { -odd } else { odd }) * scale)
    }

    /// Appends bytes that are equal exactly for equal values.
    #[inline]
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        self.numerator().encode(bytes);
        self.denominator().encode(bytes);
    }

    /// Reads what [`Rat::encode`] wrote and moves `bytes` past it. `None` if they end too soon.
    #[inline]
    pub fn decode(bytes: &mut &[u8]) -> Option<Rat> {
        let numerator = Int::decode(bytes)?;
        Some(Rat::new(numerator, Int::decode(bytes).filter(Int::is_positive)?))
    }
}

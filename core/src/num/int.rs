//! Integers of any size.

use std::cmp::Ordering;
use std::sync::Arc;

use super::magnitude;

/// An integer of any size. `/` truncates, `%` keeps the dividend's sign, and both panic on zero.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// A value that fits an `i64` is always `Small`, so equal values have equal forms.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Large(Arc<Large>),
}

#[derive(PartialEq, Eq, Hash)]
struct Large {
    negative: bool,
    words: Vec<u64>,
}

impl Int {
    pub const ZERO: Int = Int::new(0);
    pub const ONE: Int = Int::new(1);

    pub const fn new(value: i64) -> Int {
        Int(Repr::Small(value))
    }

    pub(super) fn from_magnitude(negative: bool, words: Vec<u64>) -> Int {
        let small = match words[..] {
            [] => Some(0),
            [word] if negative => 0i64.checked_sub_unsigned(word),
            [word] => i64::try_from(word).ok(),
            _ => None,
        };
        small.map_or_else(|| Int(Repr::Large(Arc::new(Large { negative, words }))), Int::new)
    }

    pub(super) fn with_magnitude<T>(&self, action: impl FnOnce(&[u64]) -> T) -> T {
        match &self.0 {
            Repr::Small(0) => action(&[]),
            Repr::Small(value) => action(&[value.unsigned_abs()]),
            Repr::Large(large) => action(&large.words),
        }
    }

    fn with_magnitudes<T>(&self, other: &Int, action: impl FnOnce(&[u64], &[u64]) -> T) -> T {
        self.with_magnitude(|left| other.with_magnitude(|right| action(left, right)))
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Large(_) => None,
        }
    }

    #[inline]
    fn both_small(&self, other: &Int) -> Option<(i64, i64)> {
        self.to_i64().zip(other.to_i64())
    }

    /// The size in 64-bit words, at least 1.
    #[inline]
    pub fn words(&self) -> usize {
        match &self.0 {
            Repr::Small(_) => 1,
            Repr::Large(large) => large.words.len(),
        }
    }

    /// The length of the absolute value in bits, 0 for zero.
    pub fn bits(&self) -> u64 {
        self.with_magnitude(magnitude::bits)
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        match &self.0 {
            Repr::Small(value) => value.signum() as i32,
            Repr::Large(large) if large.negative => -1,
            Repr::Large(_) => 1,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The quotient rounded towards zero, and the remainder, which has the sign of `self`.
    /// Panics if `divisor` is zero.
    #[inline]
    pub fn div_rem(&self, divisor: &Int) -> (Int, Int) {
        match self.both_small(divisor).and_then(|(a, b)| a.checked_div(b).zip(a.checked_rem(b))) {
            Some((quotient, remainder)) => (Int::new(quotient), Int::new(remainder)),
            None => self.large_div_rem(divisor),
        }
    }

    #[cold]
    fn large_div_rem(&self, divisor: &Int) -> (Int, Int) {
        assert!(!divisor.is_zero(), "division by zero");
        let (quotient, remainder) = self.with_magnitudes(divisor, magnitude::divide);
        (
            Int::from_magnitude(self.is_negative() != divisor.is_negative(), quotient),
            Int::from_magnitude(self.is_negative(), remainder),
        )
    }

    /// The quotient rounded down. Panics if `divisor` is zero.
    pub fn div_floor(&self, divisor: &Int) -> Int {
        let (quotient, remainder) = self.div_rem(divisor);
        if remainder.signum() == -divisor.signum() { quotient - Int::ONE } else { quotient }
    }

    /// The quotient rounded up. Panics if `divisor` is zero.
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        let (quotient, remainder) = self.div_rem(divisor);
        if remainder.signum() == divisor.signum() { quotient + Int::ONE } else { quotient }
    }

    /// The greatest common divisor, never negative. It is zero only for two zeros.
    pub fn gcd(&self, other: &Int) -> Int {
        let (mut left, mut right) = (self.clone(), other.clone());
        loop {
            if let Some((a, b)) = left.both_small(&right) {
                return magnitude::gcd_of_words(a.unsigned_abs(), b.unsigned_abs()).into();
            }
            if right.is_zero() {
                return left.abs();
            }
            (right, left) = (left % &right, right);
        }
    }

    /// The result has up to `bits() * exponent` bits: check that first if an author chose them.
    pub fn pow(&self, exponent: u32) -> Int {
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(Int::ONE, |power, bit| {
            let square = &power * &power;
            if exponent >> bit & 1 == 1 { square * self } else { square }
        })
    }

    #[inline]
    fn plus(&self, other: &Int) -> Int {
        match self.both_small(other).and_then(|(a, b)| a.checked_add(b)) {
            Some(sum) => Int::new(sum),
            None => self.large_sum(other, other.is_negative()),
        }
    }

    #[inline]
    fn minus(&self, other: &Int) -> Int {
        match self.both_small(other).and_then(|(a, b)| a.checked_sub(b)) {
            Some(difference) => Int::new(difference),
            None => self.large_sum(other, !other.is_negative()),
        }
    }

    /// Adds the absolute value of `other`, or takes it away.
    #[cold]
    fn large_sum(&self, other: &Int, take_away: bool) -> Int {
        self.with_magnitudes(other, |left, right| {
            if self.is_negative() == take_away {
                Int::from_magnitude(take_away, magnitude::add(left, right))
            } else if magnitude::compare(left, right).is_lt() {
                Int::from_magnitude(take_away, magnitude::subtract(right, left))
            } else {
                Int::from_magnitude(!take_away, magnitude::subtract(left, right))
            }
        })
    }

    #[inline]
    fn times(&self, other: &Int) -> Int {
        match self.both_small(other).and_then(|(a, b)| a.checked_mul(b)) {
            Some(product) => Int::new(product),
            None => self.large_product(other),
        }
    }

    #[cold]
    fn large_product(&self, other: &Int) -> Int {
        let words = self.with_magnitudes(other, magnitude::multiply);
        Int::from_magnitude(self.is_negative() != other.is_negative(), words)
    }

    #[inline]
    fn quotient(&self, divisor: &Int) -> Int {
        self.div_rem(divisor).0
    }

    #[inline]
    fn remainder(&self, divisor: &Int) -> Int {
        self.div_rem(divisor).1
    }

    #[cold]
    fn large_cmp(&self, other: &Int) -> Ordering {
        let sizes = self.with_magnitudes(other, magnitude::compare);
        self.signum().cmp(&other.signum()).then(if self.is_negative() { sizes.reverse() } else { sizes })
    }
}

operator!(Int, Add, add, AddAssign, add_assign, Int::plus);
operator!(Int, Sub, sub, SubAssign, sub_assign, Int::minus);
operator!(Int, Mul, mul, MulAssign, mul_assign, Int::times);
operator!(Int, Div, div, DivAssign, div_assign, Int::quotient);
operator!(Int, Rem, rem, RemAssign, rem_assign, Int::remainder);

impl std::ops::Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl std::ops::Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl std::iter::Sum for Int {
    fn sum<I: Iterator<Item = Int>>(terms: I) -> Int {
        terms.fold(Int::ZERO, |sum, term| sum + term)
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        self.both_small(other).map_or_else(|| self.large_cmp(other), |(a, b)| a.cmp(&b))
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

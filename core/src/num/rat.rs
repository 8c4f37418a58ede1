//! Fractions in lowest terms.

use std::cmp::Ordering;

use super::Int;

/// A rational number in lowest terms, with a positive denominator. `/` is exact, `%` keeps the
/// dividend's sign, and both panic on zero.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rat {
    numerator: Int,
    denominator: Int,
}

impl Rat {
    pub const ZERO: Rat = Rat::integer(Int::ZERO);
    pub const ONE: Rat = Rat::integer(Int::ONE);

    /// Panics if `denominator` is zero.
    #[inline]
    pub fn new(numerator: impl Into<Int>, denominator: impl Into<Int>) -> Rat {
        let (numerator, denominator) = (numerator.into(), denominator.into());
        if denominator.is_one() { Rat::integer(numerator) } else { Rat::reduced(numerator, denominator) }
    }

    fn reduced(numerator: Int, denominator: Int) -> Rat {
        assert!(!denominator.is_zero(), "division by zero");
        let common = numerator.gcd(&denominator);
        let common = if denominator.is_negative() { -common } else { common };
        if common.is_one() {
            return Rat { numerator, denominator };
        }
        Rat { numerator: numerator / &common, denominator: denominator / common }
    }

    #[inline]
    pub const fn integer(value: Int) -> Rat {
        Rat { numerator: value, denominator: Int::ONE }
    }

    #[inline]
    pub fn numerator(&self) -> &Int {
        &self.numerator
    }

    #[inline]
    pub fn denominator(&self) -> &Int {
        &self.denominator
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.denominator.is_one()
    }

    /// `None` for a fraction, or an integer that does not fit.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        self.numerator.to_i64().filter(|_| self.is_integer())
    }

    /// The size in 64-bit words, at least 1.
    #[inline]
    pub fn words(&self) -> usize {
        self.numerator.words() + if self.is_integer() { 0 } else { self.denominator.words() }
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        self.numerator.signum()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.numerator.is_negative()
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.numerator.is_positive()
    }

    pub fn abs(&self) -> Rat {
        Rat { numerator: self.numerator.abs(), denominator: self.denominator.clone() }
    }

    pub fn floor(&self) -> Int {
        self.numerator.div_floor(&self.denominator)
    }

    pub fn ceil(&self) -> Int {
        self.numerator.div_ceil(&self.denominator)
    }

    /// Rounds towards zero.
    pub fn truncate(&self) -> Int {
        &self.numerator / &self.denominator
    }

    /// Panics on zero.
    pub fn reciprocal(&self) -> Rat {
        assert!(!self.is_zero(), "division by zero");
        let numerator = if self.is_negative() { -&self.denominator } else { self.denominator.clone() };
        Rat { numerator, denominator: self.numerator.abs() }
    }

    /// Grows as [`Int::pow`] does. Panics on a negative power of zero.
    pub fn pow(&self, exponent: i32) -> Rat {
        let size = exponent.unsigned_abs();
        let power = Rat { numerator: self.numerator.pow(size), denominator: self.denominator.pow(size) };
        if exponent < 0 { power.reciprocal() } else { power }
    }

    /// Adds, subtracts or takes the remainder, over a common denominator.
    #[inline]
    fn combine(&self, other: &Rat, operation: impl Fn(&Int, &Int) -> Int) -> Rat {
        if self.is_integer() && other.is_integer() {
            return Rat::integer(operation(&self.numerator, &other.numerator));
        }
        if self.denominator == other.denominator {
            return Rat::new(operation(&self.numerator, &other.numerator), self.denominator.clone());
        }
        let (left, right) = self.cross_products(other);
        Rat::new(operation(&left, &right), &self.denominator * &other.denominator)
    }

    /// A fraction stays in lowest terms when an integer is added or taken away, which spares the gcd.
    #[inline(never)]
    fn sum(&self, other: &Rat, operation: impl Fn(&Int, &Int) -> Int) -> Rat {
        if self.is_integer() == other.is_integer() {
            return self.combine(other, operation);
        }
        let (left, right) = self.cross_products(other);
        Rat { numerator: operation(&left, &right), denominator: &self.denominator * &other.denominator }
    }

    /// The usual case, which is small enough to be inlined.
    #[inline]
    fn in_a_word(&self, other: &Rat, operation: fn(i64, i64) -> Option<i64>) -> Option<Rat> {
        Some(Rat::integer(Int::new(operation(self.to_i64()?, other.to_i64()?)?)))
    }

    fn cross_products(&self, other: &Rat) -> (Int, Int) {
        (&self.numerator * &other.denominator, &other.numerator * &self.denominator)
    }

    #[inline]
    fn plus(&self, other: &Rat) -> Rat {
        self.in_a_word(other, i64::checked_add).unwrap_or_else(|| self.sum(other, |left, right| left + right))
    }

    #[inline]
    fn minus(&self, other: &Rat) -> Rat {
        self.in_a_word(other, i64::checked_sub).unwrap_or_else(|| self.sum(other, |left, right| left - right))
    }

    #[inline]
    fn remainder(&self, divisor: &Rat) -> Rat {
        self.combine(divisor, |left, right| left % right)
    }

    #[inline]
    fn times(&self, other: &Rat) -> Rat {
        let numerator = &self.numerator * &other.numerator;
        if self.is_integer() && other.is_integer() {
            return Rat::integer(numerator);
        }
        Rat::new(numerator, &self.denominator * &other.denominator)
    }

    fn quotient(&self, divisor: &Rat) -> Rat {
        let (numerator, denominator) = self.cross_products(divisor);
        Rat::new(numerator, denominator)
    }
}

operator!(Rat, Add, add, AddAssign, add_assign, Rat::plus);
operator!(Rat, Sub, sub, SubAssign, sub_assign, Rat::minus);
operator!(Rat, Mul, mul, MulAssign, mul_assign, Rat::times);
operator!(Rat, Div, div, DivAssign, div_assign, Rat::quotient);
operator!(Rat, Rem, rem, RemAssign, rem_assign, Rat::remainder);

impl std::ops::Neg for &Rat {
    type Output = Rat;
    #[inline]
    fn neg(self) -> Rat {
        Rat { numerator: -&self.numerator, denominator: self.denominator.clone() }
    }
}

impl std::ops::Neg for Rat {
    type Output = Rat;
    #[inline]
    fn neg(self) -> Rat {
        -&self
    }
}

impl std::iter::Sum for Rat {
    fn sum<I: Iterator<Item = Rat>>(terms: I) -> Rat {
        terms.fold(Rat::ZERO, |sum, term| sum + term)
    }
}

impl Default for Rat {
    fn default() -> Rat {
        Rat::ZERO
    }
}

impl Ord for Rat {
    #[inline]
    fn cmp(&self, other: &Rat) -> Ordering {
        if self.denominator == other.denominator {
            return self.numerator.cmp(&other.numerator);
        }
        let (left, right) = self.cross_products(other);
        left.cmp(&right)
    }
}

impl PartialOrd for Rat {
    #[inline]
    fn partial_cmp(&self, other: &Rat) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

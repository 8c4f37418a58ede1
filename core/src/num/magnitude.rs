//! Schoolbook arithmetic on natural numbers, held as words with the least significant first.
//!
//! Inputs and results have no leading zero word, so zero is the empty slice.

use std::cmp::Ordering;

pub(super) fn trimmed(mut words: Vec<u64>) -> Vec<u64> {
    while words.last() == Some(&0) {
        words.pop();
    }
    words
}

pub(super) fn bits(words: &[u64]) -> u64 {
    words.last().map_or(0, |top| words.len() as u64 * 64 - u64::from(top.leading_zeros()))
}

pub(super) fn compare(left: &[u64], right: &[u64]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

/// Adds `addend` into `sum`, which is at least as long, and returns the carry.
fn add_into(sum: &mut [u64], addend: &[u64]) -> bool {
    let mut carry = false;
    for (index, word) in sum.iter_mut().enumerate() {
        (*word, carry) = word.carrying_add(addend.get(index).copied().unwrap_or(0), carry);
    }
    carry
}

pub(super) fn add(left: &[u64], right: &[u64]) -> Vec<u64> {
    let (long, short) = if left.len() >= right.len() { (left, right) } else { (right, left) };
    let mut sum = [long, &[0]].concat();
    add_into(&mut sum, short);
    trimmed(sum)
}

/// `left` must be at least `right`.
pub(super) fn subtract(left: &[u64], right: &[u64]) -> Vec<u64> {
    let mut difference = left.to_vec();
    let mut borrow = false;
    for (index, word) in difference.iter_mut().enumerate() {
        (*word, borrow) = word.borrowing_sub(right.get(index).copied().unwrap_or(0), borrow);
    }
    trimmed(difference)
}

pub(super) fn multiply(left: &[u64], right: &[u64]) -> Vec<u64> {
    let mut product = vec![0; left.len() + right.len()];
    for (offset, factor) in left.iter().enumerate() {
        let mut carry = 0;
        for (word, other) in product[offset..].iter_mut().zip(right) {
            (*word, carry) = factor.carrying_mul_add(*other, *word, carry);
        }
        product[offset + right.len()] = carry;
    }
    trimmed(product)
}

/// Sets `words` to `words * factor + addend`. `factor` must not be zero.
pub(super) fn scale_and_add(words: &mut Vec<u64>, factor: u64, addend: u64) {
    let mut carry = addend;
    for word in words.iter_mut() {
        (*word, carry) = word.carrying_mul(factor, carry);
    }
    if carry != 0 {
        words.push(carry);
    }
}

/// Divides in place and returns the remainder.
pub(super) fn divide_by_word(words: &mut Vec<u64>, divisor: u64) -> u64 {
    let mut remainder = 0;
    for word in words.iter_mut().rev() {
        let wide = u128::from(remainder) << 64 | u128::from(*word);
        *word = (wide / u128::from(divisor)) as u64;
        remainder = (wide % u128::from(divisor)) as u64;
    }
    if words.last() == Some(&0) {
        words.pop();
    }
    remainder
}

/// Quotient and remainder, by long division (Knuth's algorithm D). `divisor` must not be zero.
pub(super) fn divide(dividend: &[u64], divisor: &[u64]) -> (Vec<u64>, Vec<u64>) {
    if compare(dividend, divisor).is_lt() {
        return (Vec::new(), dividend.to_vec());
    }
    let mut rest = dividend.to_vec();
    if let [word] = divisor {
        let remainder = divide_by_word(&mut rest, *word);
        return (rest, trimmed(vec![remainder]));
    }
    // With the divisor's top bit set, a digit guessed from the top words is at most two too large.
    let length = divisor.len();
    let scale = 1 << divisor[length - 1].leading_zeros();
    let mut divisor = divisor.to_vec();
    scale_and_add(&mut divisor, scale, 0);
    scale_and_add(&mut rest, scale, 0);
    rest.resize(dividend.len() + 1, 0);
    let mut quotient = vec![0; rest.len() - length];
    for (offset, digit) in quotient.iter_mut().enumerate().rev() {
        let window = &mut rest[offset..=offset + length];
        let top = u128::from(window[length]) << 64 | u128::from(window[length - 1]);
        *digit = u64::try_from(top / u128::from(divisor[length - 1])).unwrap_or(u64::MAX);
        let (mut carry, mut negative) = (0, false);
        for (index, word) in window.iter_mut().enumerate() {
            let low;
            (low, carry) = digit.carrying_mul(divisor.get(index).copied().unwrap_or(0), carry);
            (*word, negative) = word.borrowing_sub(low, negative);
        }
        while negative {
            *digit -= 1;
            negative = !add_into(window, &divisor);
        }
    }
    let mut remainder = trimmed(rest);
    divide_by_word(&mut remainder, scale);
    (trimmed(quotient), remainder)
}

/// Stein's algorithm, after one division that brings unequal sizes together.
pub(super) fn gcd_of_words(left: u64, right: u64) -> u64 {
    let (mut small, mut large) = (left.min(right), left.max(right));
    match small {
        0 => return large,
        1 => return 1,
        _ => large %= small,
    }
    let twos = (small | large).trailing_zeros();
    small >>= small.trailing_zeros();
    while large != 0 {
        large >>= large.trailing_zeros();
        (small, large) = (small.min(large), small.abs_diff(large));
    }
    small << twos
}

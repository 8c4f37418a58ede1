//! Exact integers and rationals of any size.
//!
//! Values that fit an `i64` are held inline and never allocate. Nothing here spends from a budget or
//! caps growth: a caller that computes on an author's numbers does both, with `words`. A sum costs
//! about the operands' words; a product, quotient or gcd about the product of their words.

/// Derives the other five forms of an operator from the function on two references.
macro_rules! operator {
    ($type:ty, $trait:ident, $method:ident, $assign_trait:ident, $assign:ident, $body:path) => {
        operator!(@form $type, $trait, $method, $body, &$type, &$type);
        operator!(@form $type, $trait, $method, $body, &$type, $type);
        operator!(@form $type, $trait, $method, $body, $type, &$type);
        operator!(@form $type, $trait, $method, $body, $type, $type);
        operator!(@assign $type, $assign_trait, $assign, $body, &$type);
        operator!(@assign $type, $assign_trait, $assign, $body, $type);
    };
    (@form $type:ty, $trait:ident, $method:ident, $body:path, $left:ty, $right:ty) => {
        impl std::ops::$trait<$right> for $left {
            type Output = $type;
            #[inline]
            fn $method(self, other: $right) -> $type {
                $body(&self, &other)
            }
        }
    };
    (@assign $type:ty, $trait:ident, $method:ident, $body:path, $right:ty) => {
        impl std::ops::$trait<$right> for $type {
            #[inline]
            fn $method(&mut self, other: $right) {
                *self = $body(self, &other);
            }
        }
    };
}

mod convert;
mod int;
mod magnitude;
mod rat;
#[cfg(test)]
mod tests;

pub use convert::NotANumber;
pub use int::Int;
pub use rat::Rat;

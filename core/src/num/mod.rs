//! Exact integers and rationals of any size.

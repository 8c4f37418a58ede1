//! Exact integer programming.

//! The diagnostic codes of ABS.

crate::rules::declare_rules! {
    TYPE_MISMATCH = "type-mismatch", Error, fatal;
    MISSING_METHOD = "missing-method", Error, fatal;
    MISSING_VALUE = "missing-value", Error, fatal;
    MISPLACED_CODE = "misplaced-code", Error, fatal;
    INVALID_VARIANT = "invalid-variant", Error, fatal;
    ALREADY_DEFINED = "already-defined", Warning;
    LEGACY_SYNTAX = "legacy-syntax", Warning;
    UNSUPPORTED_FEATURE = "unsupported-feature", Note;
    STARVATION = "starvation", Warning;
    PERMANENT_STARVATION = "permanent-starvation", Error;
    FREE_COST = "free-cost", Note;
    GET_DEADLOCK = "get-deadlock", Error;
    BLOCKED_FOREVER = "blocked-forever", Warning;
    FROZEN_CLOCK = "frozen-clock", Warning;
    FAILED_ASSERTION = "failed-assertion", Error;
    UNCAUGHT_EXCEPTION = "uncaught-exception", Warning;
}

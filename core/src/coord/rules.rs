//! The diagnostic codes of this language.

crate::rules::declare_rules! {
    NO_MATCHING_RULE = "no-matching-rule", Error;
    UNMATCHED_PERIOD = "unmatched-period", Warning;
    UNEXPECTED_MESSAGE = "unexpected-message", Error;
    BUFFER_DEADLOCK = "buffer-deadlock", Error;
    WAITS_FOREVER = "waits-forever", Warning;
    PROPERTY_VIOLATED = "property-violated", Error;
    DEAD_RULE = "dead-rule", Warning;
    COMPETING_RULES = "competing-rules", Warning;
    AMBIGUOUS_MESSAGE = "ambiguous-message", Error, fatal;
    WRONG_DIRECTION = "wrong-direction", Error, fatal;
    NONDETERMINISTIC_MANAGER = "nondeterministic-manager", Note;
    UNSUPPORTED_FORMULA = "unsupported-formula", Error, fatal;
    ABSENT_LABEL = "absent-label", Warning;
    HEADER_MISMATCH = "header-mismatch", Error, fatal;
}

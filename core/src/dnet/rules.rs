//! The diagnostic codes of dynamic nets.

crate::rules::declare_rules! {
    TOKEN_ARITY = "token-arity", Error, fatal;
    CONSUMES_NOTHING = "consumes-nothing", Error, fatal;
    VALUE_OVERFLOW = "value-overflow", Error, fatal;
    INVALID_OPERAND = "invalid-operand", Error, fatal;
    OVERSIZED_RANGE = "oversized-range", Error, fatal;
    ABSENT_TOKEN = "absent-token", Warning;
    ACCIDENTAL_SYMBOL = "accidental-symbol", Warning;
    UNEXPLAINED_OBSERVATION = "unexplained-observation", Warning;
    UNOBSERVABLE_LOOP = "unobservable-loop", Warning;
    NET_DEADLOCK = "net-deadlock", Warning;
}

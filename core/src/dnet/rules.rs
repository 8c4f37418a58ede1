//! The diagnostic codes of dynamic nets.

crate::rules::declare_rules! {
    TOKEN_ARITY = "token-arity", Error;
    CONSUMES_NOTHING = "consumes-nothing", Error;
    VALUE_OVERFLOW = "value-overflow", Error;
    INVALID_OPERAND = "invalid-operand", Error;
    OVERSIZED_RANGE = "oversized-range", Error;
    ABSENT_TOKEN = "absent-token", Warning;
    UNEXPLAINED_OBSERVATION = "unexplained-observation", Warning;
    UNOBSERVABLE_LOOP = "unobservable-loop", Warning;
    NET_DEADLOCK = "net-deadlock", Warning;
}

//! The diagnostic codes of open nets.

crate::rules::declare_rules! {
    MISPLACED_NAME = "misplaced-name", Error, fatal;
    UNSUPPORTED_NET = "unsupported-net", Error, fatal;
    AMBIGUOUS_CONDITION = "ambiguous-condition", Warning;
    CANNOT_TERMINATE = "cannot-terminate", Error;
    DEAD_EVENT = "dead-event", Warning;
    DEAD_TRANSITION = "dead-transition", Warning;
    VIOLATED_REQUIREMENT = "violated-requirement", Error;
    IGNORED_REQUIREMENT = "ignored-requirement", Warning;
    INTERFACE_CLASH = "interface-clash", Error, fatal;
    INCOMPATIBLE_SERVICES = "incompatible-services", Error;
    LOSSY_EXPORT = "lossy-export", Warning;
}

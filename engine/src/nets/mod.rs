//! Open nets: reading them, checking them, and the commands on their profiles.

mod check;
mod compatible;
mod export;
mod load;
mod picture;
mod pnml;
mod profile;
mod query;
mod relaxation;
mod report;
mod stored;

pub(crate) use check::check;
pub use compatible::{Channel, ChannelEnd, Compatibility, compatible};
pub use export::{ComposeOptions, compose};
pub(crate) use export::{EXPORT_FORMATS, export};
pub use picture::{Picture, picture};
pub use profile::{InterfaceEvent, LindaOutput, Profile, ProfileOptions, profile};
pub use query::{Answer, Answers, QueryOptions, query};
pub use report::{Constraint, Interval, Measure, Stretch};

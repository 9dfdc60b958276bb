//! Studies, questions and answers in the terms that templates show. No I/O.

mod chart;
mod overview;
mod picture;
mod prompt;
mod statement;

pub use chart::Chart;
pub use overview::Overview;
pub use picture::Picture;
pub use prompt::Prompt;
pub use statement::Statement;

//! Teachers for a Quintic learner, and the client that connects them.
//!
//! Implement [`Teacher`], or wrap a simulator in a [`BlackBox`], and hand it to a [`Session`].
//!
//! ```no_run
//! use std::cmp::Ordering;
//!
//! use quintic_teacher::{BoxError, Connection, Session, Teacher};
//!
//! /// Prefers the sequence with more deliveries.
//! struct Dispatcher;
//!
//! impl Teacher for Dispatcher {
//!     fn compare(&mut self, left: &[String], right: &[String]) -> Result<Option<Ordering>, BoxError> {
//!         let deliveries = |word: &[String]| word.iter().filter(|step| *step == "deliver").count();
//!         Ok(Some(deliveries(left).cmp(&deliveries(right))))
//!     }
//! }
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), quintic_teacher::Error> {
//! let connection = Connection::new(["http://127.0.0.1:50051"]);
//! let study = Session::new(connection, "courier", "dispatcher").teach(Dispatcher).await?;
//! println!("{}", study.reason);
//! # Ok(())
//! # }
//! ```

mod black_box;
#[doc(hidden)]
pub mod cli;
mod connection;
mod error;
mod habits;
mod seed;
mod session;
mod simulated;
mod teacher;

pub use black_box::{BlackBox, Rollout};
#[doc(hidden)]
pub use connection::Client;
pub use connection::Connection;
pub use error::{BoxError, Error};
pub use quintic;
pub use session::Session;
pub use simulated::{Feedback, Simulated};
pub use teacher::{Teacher, Verdict};

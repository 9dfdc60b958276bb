pub mod ask;
pub mod convert;
pub mod exec;
mod join;
pub mod simulate;

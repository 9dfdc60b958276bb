//! The strategies, taught in-process.

mod algorithm_one;
mod cases;
mod lies;
mod properties;

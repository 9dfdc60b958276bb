//! The strategies, taught in-process.

mod algorithm_one;
mod audit;
mod cases;
mod lies;
mod long_counterexamples;
mod properties;
mod sift;
mod teacher;
mod weigh;

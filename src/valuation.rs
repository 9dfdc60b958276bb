use std::fmt;

use crate::Value;

/// How the labels l₀, l₁, …, lₙ along a run combine into the value of a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Valuation {
    /// l₀ + l₁ + … + lₙ
    Sum,
    /// l₀ + γl₁ + … + γⁿlₙ, with γ in (0, 1]
    DiscountedSum(Value),
    /// l₀ · l₁ · … · lₙ, over positive labels
    Product,
    /// lₙ
    Classification,
}

impl fmt::Display for Valuation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sum => f.write_str("sum"),
            Self::DiscountedSum(gamma) => write!(f, "discounted sum (γ = {gamma})"),
            Self::Product => f.write_str("product"),
            Self::Classification => f.write_str("classification"),
        }
    }
}

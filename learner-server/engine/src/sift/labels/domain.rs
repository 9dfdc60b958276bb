use ::quintic::Label;

/// The labels that an edge may still have, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sift) struct Domain {
    pub low: Label,
    pub high: Label,
}

impl Domain {
    pub fn only(label: Label) -> Self {
        Self { low: label, high: label }
    }

    pub fn pinned(self) -> Option<Label> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn labels(self) -> std::ops::RangeInclusive<Label> {
        self.low..=self.high
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    pub fn nearest(self, label: Label) -> Label {
        label.clamp(self.low, self.high)
    }
}

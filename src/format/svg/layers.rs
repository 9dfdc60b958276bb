//! Places boxes in rows so that few links cross and links run straight (Sugiyama's method).

/// The most visits to boxes that ordering and placing may each make.
const EFFORT: usize = 400_000;

/// A box in a row. It reaches `left` and `right` of the `x` at which links meet it.
#[derive(Default)]
pub(super) struct Slot {
    pub row: usize,
    pub x: f64,
    pub left: f64,
    pub right: f64,
    pub height: f64,
    links: Vec<usize>,
    /// The position in its row.
    place: usize,
}

#[derive(Default)]
pub(super) struct Layers {
    pub slots: Vec<Slot>,
    pub rows: Vec<Vec<usize>>,
}

impl Layers {
    pub fn add(&mut self, row: usize, width: f64, height: f64) -> usize {
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        let (half, place) = (width / 2.0, self.rows[row].len());
        self.rows[row].push(self.slots.len());
        self.slots.push(Slot { row, left: half, right: half, height, place, ..Slot::default() });
        self.slots.len() - 1
    }

    /// Links two boxes in neighbouring rows.
    pub fn link(&mut self, one: usize, other: usize) {
        self.slots[one].links.push(other);
        self.slots[other].links.push(one);
    }

    pub fn arrange(&mut self) {
        let rounds = (EFFORT / self.slots.len().max(1)).min(40);
        self.order(rounds);
        self.place(rounds);
    }

    fn neighbours(&self, slot: usize, row: usize) -> impl Iterator<Item = &Slot> {
        self.slots[slot].links.iter().map(|&it| &self.slots[it]).filter(move |it| it.row == row)
    }

    /// Sweeps down and up, sorting each row by where its links go, and keeps the best order.
    fn order(&mut self, rounds: usize) {
        let mut best = (self.crossings(), self.rows.clone());
        for round in 0..rounds {
            for step in 1..self.rows.len() {
                match round % 2 {
                    0 => self.sort_row(step, step - 1),
                    _ => self.sort_row(self.rows.len() - 1 - step, self.rows.len() - step),
                }
            }
            for row in (0..4).flat_map(|_| 0..best.1.len()) {
                self.swap_neighbours(row, round % 4 >= 2);
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.rows.clone());
            }
        }
        self.rows = best.1;
    }

    fn sort_row(&mut self, row: usize, by: usize) {
        let keys = self.rows[row]
            .iter()
            .map(|&slot| (mean(self.neighbours(slot, by).map(|it| it.place as f64)), slot));
        let keys: Vec<(Option<f64>, usize)> = keys.collect();
        let mut linked: Vec<_> = keys.iter().filter_map(|&(key, it)| Some((key?, it))).collect();
        linked.sort_by(|one, other| one.0.total_cmp(&other.0));
        // A box with no link to that row keeps its place.
        let places = (0..keys.len()).filter(|&place| keys[place].0.is_some());
        for (place, (_, slot)) in places.zip(linked) {
            self.rows[row][place] = slot;
            self.slots[slot].place = place;
        }
    }

    /// Swaps where that removes crossings. Swapping `on_ties` too leads out of dead ends.
    fn swap_neighbours(&mut self, row: usize, on_ties: bool) {
        for place in 1..self.rows[row].len() {
            let (left, right) = (self.rows[row][place - 1], self.rows[row][place]);
            let (mut now, mut swapped) = (0, 0);
            for one in self.slots[left].links.iter().map(|&it| &self.slots[it]) {
                for other in self.neighbours(right, one.row) {
                    now += usize::from(one.place > other.place);
                    swapped += usize::from(one.place < other.place);
                }
            }
            if swapped < now || (on_ties && swapped == now && now > 0) {
                self.rows[row].swap(place - 1, place);
                (self.slots[right].place, self.slots[left].place) = (place - 1, place);
            }
        }
    }

    fn crossings(&self) -> usize {
        let mut crossings = 0;
        for (row, slots) in self.rows.iter().enumerate() {
            // Where the links of the boxes further left end, in order.
            let mut passed: Vec<usize> = Vec::new();
            for &slot in slots {
                let mut ends: Vec<_> = self.neighbours(slot, row + 1).map(|it| it.place).collect();
                ends.sort_unstable();
                for end in ends {
                    let at = passed.partition_point(|&other| other <= end);
                    crossings += passed.len() - at;
                    passed.insert(at, end);
                }
            }
        }
        crossings
    }

    /// Moves each box towards those it is linked to, as far as the others in its row allow.
    fn place(&mut self, rounds: usize) {
        let rows = self.rows.len();
        for row in (0..=2 * rounds).flat_map(|_| (0..rows).chain((0..rows).rev())) {
            self.place_row(row);
        }
    }

    /// The least-squares placement that keeps the order and the gaps: isotonic regression.
    fn place_row(&mut self, row: usize) {
        let mut offsets = Vec::new();
        // Runs of boxes that touch: the sum of their wishes, their weight and their number.
        let mut runs: Vec<(f64, f64, usize)> = Vec::new();
        let mut packed = 0.0;
        for slot in self.rows[row].iter().map(|&slot| &self.slots[slot]) {
            let offset = packed + slot.left;
            packed = offset + slot.right + 14.0;
            offsets.push(offset);
            let wish = mean(slot.links.iter().map(|&it| self.slots[it].x)).unwrap_or(slot.x);
            let weight = slot.links.len().max(1) as f64;
            let mut run = ((wish - offset) * weight, weight, 1);
            while let Some(before) = runs.pop_if(|before| before.0 / before.1 > run.0 / run.1) {
                run = (before.0 + run.0, before.1 + run.1, before.2 + run.2);
            }
            runs.push(run);
        }
        let shifts = runs.iter().flat_map(|run| std::iter::repeat_n(run.0 / run.1, run.2));
        for ((&slot, offset), shift) in self.rows[row].iter().zip(offsets).zip(shifts) {
            self.slots[slot].x = offset + shift;
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

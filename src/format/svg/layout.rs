//! Where each state, caption and curve goes.
//!
//! States sit on the even rows, roughly by distance from the start. Captions sit on the odd rows,
//! and an edge takes a place in each row that it passes, so nothing is drawn over anything else.

use std::collections::VecDeque;

use super::caption::{Caption, LINE_HEIGHT, text_width};
use super::diagram::Diagram;
use super::layers::Layers;

pub(super) const STATE_HEIGHT: f64 = 44.0;
pub(super) const LOOP_REACH: f64 = 30.0;
pub(super) const START_LENGTH: f64 = 26.0;
const MARGIN: f64 = 14.0;
const PORT_SPACING: f64 = 20.0;
/// Past this many boxes no one could read the diagram, and few programs could show it.
const MAX_SLOTS: usize = 500_000;

pub(super) type Point = (f64, f64);

pub(super) struct Layout {
    pub size: Point,
    pub states: Vec<StateBox>,
    pub edges: Vec<Edge>,
}

pub(super) struct StateBox {
    pub centre: Point,
    pub width: f64,
    pub self_loop: Option<Caption>,
}

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub caption: Caption,
    pub caption_centre: Point,
    /// What the curve passes through.
    pub points: Vec<Point>,
    /// The slots from state to state. The second is the caption's.
    route: Vec<usize>,
}

impl Layout {
    /// `None` if the diagram would be too large.
    pub fn new(diagram: &Diagram) -> Option<Self> {
        let mut layout = Self { size: (0.0, 0.0), states: Vec::new(), edges: Vec::new() };
        // A state's slot has the state's own index.
        let mut layers = Layers::default();
        let neighbours = neighbours(diagram);
        for (state, depth) in depths(diagram, &neighbours).into_iter().enumerate() {
            let node = &diagram.nodes[state];
            let name = node.lines().iter().map(|line| text_width(line)).fold(0.0, f64::max);
            let label = node.value.as_deref().map_or(0.0, text_width) * 1.25;
            let ports = (neighbours[state].len() as f64 * 11.0).min(200.0);
            let width = (name.max(label) + 22.0).max(56.0).max(ports);
            layers.add(2 * depth, width + 10.0, STATE_HEIGHT);
            layout.states.push(StateBox { centre: (0.0, 0.0), width, self_loop: None });
        }
        for (from, node) in diagram.nodes.iter().enumerate() {
            for (&to, groups) in &node.edges {
                let caption = diagram.caption(node, groups);
                layout.add_edge(&mut layers, from, to, caption);
                if layers.slots.len() > MAX_SLOTS {
                    return None;
                }
            }
        }
        layers.arrange();
        layout.trace(&layers);
        layout.spread_ports();
        Some(layout)
    }

    fn add_edge(&mut self, layers: &mut Layers, from: usize, to: usize, caption: Caption) {
        if from == to {
            let slot = &mut layers.slots[from];
            slot.right += LOOP_REACH + caption.width() - 6.0;
            slot.height = slot.height.max(caption.height());
            self.states[from].self_loop = Some(caption);
            return;
        }
        let (start, end) = (layers.slots[from].row, layers.slots[to].row);
        let rows: Vec<usize> = match start < end {
            true => (start + 1..end).collect(),
            false => (end + 1..start).rev().collect(),
        };
        let mut route = vec![from, layers.add(rows[0], caption.width(), caption.height())];
        route.extend(rows[1..].iter().map(|&row| layers.add(row, 0.0, 0.0)));
        route.push(to);
        route.windows(2).for_each(|pair| layers.link(pair[0], pair[1]));
        let (caption_centre, points) = Default::default();
        self.edges.push(Edge { from, to, caption, caption_centre, points, route });
    }

    /// Turns rows and slots into coordinates.
    fn trace(&mut self, layers: &Layers) {
        let slots = &layers.slots;
        let left = slots.iter().map(|slot| slot.x - slot.left).fold(f64::MAX, f64::min) - MARGIN;
        let right = slots.iter().map(|slot| slot.x + slot.right).fold(f64::MIN, f64::max) + MARGIN;

        // Curves that go far sideways need more room below a row.
        let mut gaps = vec![24.0_f64; layers.rows.len()];
        for pair in self.edges.iter().flat_map(|edge| edge.route.windows(2)) {
            let (one, other) = (&slots[pair[0]], &slots[pair[1]]);
            let gap = &mut gaps[one.row.min(other.row)];
            *gap = gap.max((18.0 + (one.x - other.x).abs() / 7.0).min(90.0));
        }
        let mut bands = Vec::new();
        let (mut top, mut bottom) = (MARGIN + START_LENGTH, 0.0);
        for (row, gap) in layers.rows.iter().zip(gaps) {
            bottom = top + row.iter().map(|&slot| slots[slot].height).fold(0.0, f64::max);
            bands.push((top, bottom));
            top = bottom + gap;
        }
        self.size = (right - left, bottom + MARGIN);

        let centre = |slot: usize| {
            let (top, bottom) = bands[slots[slot].row];
            (slots[slot].x - left, (top + bottom) / 2.0)
        };
        for (slot, state) in self.states.iter_mut().enumerate() {
            state.centre = centre(slot);
        }
        for edge in &mut self.edges {
            edge.caption_centre = centre(edge.route[1]);
            let down = slots[edge.from].row < slots[edge.to].row;
            let port = |state: usize, below: bool| {
                let (x, y) = centre(state);
                (x, y + STATE_HEIGHT / if below { 2.0 } else { -2.0 })
            };
            edge.points.push(port(edge.from, down));
            for &slot in &edge.route[1..edge.route.len() - 1] {
                let ((x, middle), (top, bottom)) = (centre(slot), bands[slots[slot].row]);
                // An edge may cross a thin row at a slant, but must keep to its lane in a tall one.
                edge.points.extend(match down {
                    _ if bottom - top < 2.0 * LINE_HEIGHT => vec![(x, middle)],
                    true => vec![(x, top), (x, bottom)],
                    false => vec![(x, bottom), (x, top)],
                });
            }
            edge.points.push(port(edge.to, !down));
        }
    }

    /// Gives each edge its own place on a state's border, in the order in which they arrive.
    fn spread_ports(&mut self) {
        let mut ends = Vec::new();
        for (index, edge) in self.edges.iter().enumerate() {
            let last = edge.points.len() - 1;
            for (state, end, next) in [(edge.from, 0, 1), (edge.to, last, last - 1)] {
                let below = edge.points[end].1 > self.states[state].centre.1;
                ends.push(((state, below), edge.points[next].0, index, end));
            }
        }
        ends.sort_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
        for side in ends.chunk_by(|one, other| one.0 == other.0) {
            let gaps = side.len() as f64 - 1.0;
            let room = self.states[side[0].0.0].width - 16.0;
            let spacing = (room / gaps.max(1.0)).min(PORT_SPACING);
            for (place, &(_, _, edge, end)) in side.iter().enumerate() {
                self.edges[edge].points[end].0 += (place as f64 - gaps / 2.0) * spacing;
            }
        }
    }
}

/// The far end of each merged edge into or out of each state, leaving out loops.
fn neighbours(diagram: &Diagram) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); diagram.nodes.len()];
    for (from, node) in diagram.nodes.iter().enumerate() {
        for &to in node.edges.keys().filter(|&&to| to != from) {
            neighbours[from].push(to);
            neighbours[to].push(from);
        }
    }
    neighbours
}

/// Puts each state below the one that first leads to it, and never level with a neighbour.
///
/// States out of reach begin again from the top, and one with no way out goes below all that lead to it.
fn depths(diagram: &Diagram, neighbours: &[Vec<usize>]) -> Vec<usize> {
    let states = &diagram.nodes;
    let mut depths = vec![None; states.len()];
    for root in std::iter::once(diagram.initial).chain(0..states.len()) {
        let mut open = VecDeque::from([(root, 0)]);
        while let Some((state, mut depth)) = open.pop_front() {
            if depths[state].is_some() {
                continue;
            }
            while neighbours[state].iter().any(|&it| depths[it] == Some(depth)) {
                depth += 1;
            }
            depths[state] = Some(depth);
            open.extend(states[state].edges.keys().map(|&next| (next, depth + 1)));
        }
    }
    let mut depths: Vec<usize> = depths.into_iter().flatten().collect();
    for end in (0..states.len()).filter(|&state| states[state].edges.is_empty()) {
        depths[end] = neighbours[end].iter().map(|&from| depths[from] + 1).max().unwrap_or(0);
    }
    depths
}

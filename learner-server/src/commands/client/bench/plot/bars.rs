//! A table of horizontal bars. Each carries its value, so there is no axis.

use super::svg::{self, MARGIN, Style, Svg};

const ROW_HEIGHT: f64 = 17.0;
const BAR_HEIGHT: f64 = 12.0;
const LONGEST_BAR: f64 = 150.0;
/// Room for the longest bar and its value.
const COLUMN_WIDTH: f64 = 225.0;

pub struct Block {
    pub heading: String,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub label: String,
    pub colour: usize,
    /// One for each column.
    pub bars: Vec<Option<Bar>>,
}

pub struct Bar {
    pub value: f64,
    pub deviation: f64,
    pub text: String,
    pub failed: bool,
}

/// Which bars are drawn to the same scale.
#[derive(Clone, Copy)]
pub enum Scale {
    EachColumn,
    EachBlock,
}

pub fn draw(title: &str, columns: &[String], blocks: &[Block], scale: Scale) -> String {
    let rows = || blocks.iter().flat_map(|block| &block.rows);
    let labels = rows().map(|row| svg::width(&row.label)).fold(0.0, f64::max);
    let left = |column: usize| 2.5 * MARGIN + labels + COLUMN_WIDTH * column as f64;
    let mut svg = Svg::new(title);
    let mut y = 52.0;
    for (column, heading) in columns.iter().enumerate() {
        svg.text((left(column), y), Style::Bold, heading);
    }
    for block in blocks {
        y += 1.4 * ROW_HEIGHT;
        svg.text((MARGIN, y), Style::Bold, &block.heading);
        for row in &block.rows {
            y += ROW_HEIGHT;
            svg.text((1.5 * MARGIN, y), Style::Plain, &row.label);
            for (column, bar) in row.bars.iter().enumerate() {
                let full = match scale {
                    Scale::EachColumn => greatest(rows().map(|row| &row.bars[column])),
                    Scale::EachBlock => greatest(block.rows.iter().flat_map(|row| &row.bars)),
                };
                if let Some(bar) = bar {
                    bar.draw(&mut svg, (left(column), y), full, svg::colour(row.colour));
                }
            }
        }
    }
    if rows().flat_map(|row| &row.bars).flatten().any(|bar| bar.failed) {
        y += 1.6 * ROW_HEIGHT;
        svg.text((MARGIN, y), Style::Plain, "* A run was unfinished or wrong.");
    }
    svg.finish(left(columns.len()), (y + MARGIN).ceil())
}

fn greatest<'a>(bars: impl Iterator<Item = &'a Option<Bar>>) -> f64 {
    bars.flatten().map(|bar| bar.value + bar.deviation).fold(f64::MIN_POSITIVE, f64::max)
}

impl Bar {
    fn draw(&self, svg: &mut Svg, (left, baseline): (f64, f64), full: f64, colour: &str) {
        let at = |value: f64| (left + (value / full * LONGEST_BAR).max(1.0), baseline - 4.0);
        let (low, high) = (at(self.value - self.deviation), at(self.value + self.deviation));
        svg.line(&[(left, baseline - 4.0), at(self.value)], colour, BAR_HEIGHT, "none");
        if self.deviation > 0.0 {
            svg.line(&[low, high], "#222", 1.5, "none");
        }
        let mark = if self.failed { " *" } else { "" };
        svg.text((high.0 + 5.0, baseline), Style::Plain, &format!("{}{mark}", self.text));
    }
}

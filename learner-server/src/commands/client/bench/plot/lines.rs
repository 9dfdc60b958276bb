//! Panels of lines on logarithmic axes, side by side.

use super::svg::{self, MARGIN, Style, Svg};

const SIDE: f64 = 180.0;
/// Room for the labels of a vertical axis.
const GUTTER: f64 = 62.0;
const TOP: f64 = 64.0;
const GRID: &str = "#dddddd";

pub type Line = Vec<(f64, f64)>;

pub struct Panel {
    pub title: &'static str,
    /// One for each name in the legend.
    pub lines: Vec<Line>,
}

pub fn draw(title: &str, x_title: &str, names: &[&str], panels: &[Panel]) -> String {
    let mut svg = Svg::new(title);
    let left = |panel: usize| GUTTER + (SIDE + GUTTER) * panel as f64;
    for (index, panel) in panels.iter().enumerate() {
        panel.draw(&mut svg, left(index), x_title);
    }
    let mut y = TOP + SIDE + 40.0;
    for (index, name) in names.iter().enumerate() {
        y += 17.0;
        let sample = [(GUTTER, y - 4.0), (GUTTER + 26.0, y - 4.0)];
        svg.line(&sample, svg::colour(index), 2.0, svg::dashes(index));
        svg.text((GUTTER + 32.0, y), Style::Plain, name);
    }
    svg.finish(left(panels.len()) - GUTTER / 2.0, y + MARGIN)
}

impl Panel {
    fn draw(&self, svg: &mut Svg, left: f64, x_title: &str) {
        let (right, bottom) = (left + SIDE, TOP + SIDE);
        let drawable = |point: &&(f64, f64)| point.1 > 0.0;
        let points = self.lines.iter().flatten().filter(drawable);
        let across = Axis::around(points.clone().map(|point| point.0));
        let up = Axis::around(points.map(|point| point.1));
        let x = |value| left + SIDE * across.share(value);
        let y = |value| bottom - SIDE * up.share(value);

        svg.text((left, TOP - 12.0), Style::Bold, self.title);
        svg.text((left + SIDE / 2.0, bottom + 32.0), Style::Centred, x_title);
        for (tick, label) in across.ticks() {
            svg.line(&[(x(tick), TOP), (x(tick), bottom)], GRID, 1.0, "none");
            svg.text((x(tick), bottom + 16.0), Style::Centred, &label);
        }
        for (tick, label) in up.ticks() {
            svg.line(&[(left, y(tick)), (right, y(tick))], GRID, 1.0, "none");
            svg.text((left - 6.0, y(tick) + 4.0), Style::RightAligned, &label);
        }
        for (index, line) in self.lines.iter().enumerate() {
            let line: Line = line.iter().filter(drawable).map(|it| (x(it.0), y(it.1))).collect();
            svg.line(&line, svg::colour(index), 2.0, svg::dashes(index));
            line.into_iter().for_each(|point| svg.dot(point, svg::colour(index)));
        }
    }
}

/// From one power of ten to another.
struct Axis {
    low: i32,
    high: i32,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64> + Clone) -> Self {
        let low = values.clone().map(|value| value.log10().floor() as i32).min().unwrap_or(0);
        let high = values.map(|value| value.log10().ceil() as i32).fold(low + 1, i32::max);
        Self { low, high }
    }

    fn share(&self, value: f64) -> f64 {
        (value.log10() - f64::from(self.low)) / f64::from(self.high - self.low)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        (self.low..=self.high).map(|power| {
            let (value, decimals) = (10f64.powi(power), power.min(0).unsigned_abs() as usize);
            (value, format!("{value:.decimals$}"))
        })
    }
}

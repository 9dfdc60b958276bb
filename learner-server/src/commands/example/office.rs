//! A robot that wanders an office, and a picture of each of its runs.

use std::fmt::Write;

const FLOOR: &str = include_str!("office.svg");
const MOST_STOPS: usize = 4;
const SECONDS_A_STOP: f64 = 0.9;
const DOCK: Point = (120.0, 138.0);

type Point = (f64, f64);

#[derive(PartialEq)]
pub struct Place {
    pub event: &'static str,
    pub description: &'static str,
    /// Where the robot stands there, in the picture.
    spot: Point,
}

pub static PLACES: [Place; 3] = [
    Place { event: "coffee", description: "Fetch a coffee", spot: (52.0, 98.0) },
    Place { event: "desk", description: "Go to the desk", spot: (188.0, 98.0) },
    Place { event: "plant", description: "Bump the plant", spot: (120.0, 66.0) },
];

pub struct Run(pub Vec<&'static Place>);

/// Every run of one to [`MOST_STOPS`] stops.
pub fn runs() -> Vec<Run> {
    let mut runs = vec![Run(Vec::new())];
    for next in 0.. {
        let stops = runs[next].0.clone();
        if stops.len() == MOST_STOPS {
            break;
        }
        runs.extend(PLACES.iter().map(|place| Run([&stops[..], &[place]].concat())));
    }
    runs.split_off(1)
}

impl Run {
    /// The route with its stops numbered, and the robot driving it over and over.
    pub fn picture(&self) -> String {
        let (mut route, mut stops, mut from) =
            (format!("M{},{}", DOCK.0, DOCK.1), String::new(), DOCK);
        for (number, to) in (1..).zip(self.stops()) {
            // Each leg bends to its own right, so that a way back does not hide the way there.
            let bend = ((from.1 - to.1) * 0.2, (to.0 - from.0) * 0.2);
            let via = ((from.0 + to.0) / 2.0 + bend.0, (from.1 + to.1) / 2.0 + bend.1);
            let (x, y) = to;
            let _ = write!(route, "Q{:.0},{:.0} {x},{y}", via.0, via.1);
            let _ = write!(
                stops,
                r#"<g transform="translate({x} {y})"><circle r="9"/><text y="4">{number}</text></g>"#
            );
            from = to;
        }
        let seconds = SECONDS_A_STOP * (self.0.len() + 1) as f64;
        FLOOR
            .replace("{route}", &route)
            .replace("{stops}", &stops)
            .replace("{seconds}", &format!("{seconds:.1}"))
    }

    /// Stops at one place stand side by side.
    fn stops(&self) -> impl Iterator<Item = Point> {
        self.0.iter().enumerate().map(|(index, place)| {
            let visits = |places: &[&Place]| places.iter().filter(|it| *it == place).count() as f64;
            let along = visits(&self.0[..index]) - (visits(&self.0) - 1.0) / 2.0;
            (place.spot.0 + 22.0 * along, place.spot.1)
        })
    }
}

//! A scatter plot of size and speed on logarithmic axes, each point labelled.

const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 660.0;
const FRAME: Area = Area { left: 80.0, top: 72.0, right: WIDTH - 24.0, bottom: HEIGHT - 56.0 };
const PERCENTS: (f64, f64) = (18.0, 110.0);
const RADIUS: f64 = 5.0;
/// Room for one character of a label, in the widest of the usual fonts.
const LETTER: (f64, f64) = (7.6, 13.0);

#[derive(Clone, Copy)]
pub enum Kind {
    Method,
    Peer,
}

pub struct Point {
    pub label: &'static str,
    pub kind: Kind,
    pub percent: f64,
    /// In MB/s.
    pub speed: f64,
}

#[derive(Clone, Copy)]
struct Area {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Area {
    fn around(x: f64, y: f64, width: f64, height: f64) -> Area {
        let (left, top) = (x - width / 2.0, y - height / 2.0);
        Area { left, top, right: left + width, bottom: top + height }
    }

    fn overlap(&self, other: &Area) -> f64 {
        let width = self.right.min(other.right) - self.left.max(other.left);
        let height = self.bottom.min(other.bottom) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }
}

/// The speeds at the bottom and the top of the frame.
struct Axes(f64, f64);

impl Axes {
    fn x(&self, percent: f64) -> f64 {
        FRAME.left + fraction(percent, PERCENTS) * (FRAME.right - FRAME.left)
    }

    fn y(&self, speed: f64) -> f64 {
        FRAME.bottom - fraction(speed, (self.0, self.1)) * (FRAME.bottom - FRAME.top)
    }

    fn draw(&self) -> Vec<String> {
        let Area { left, top, right, bottom } = FRAME;
        let rule = |path: String| format!(r##"<path d="{path}" stroke="#e2e2e2"/>"##);
        let mut parts = Vec::new();
        for percent in [20, 25, 30, 35, 40, 50, 60, 80, 100] {
            let x = self.x(percent.into());
            parts.push(rule(format!("M{x:.1} {top}V{bottom}")));
            parts.push(text(x, bottom + 18.0, "middle", "", &format!("{percent}%")));
        }
        let speeds = (0..7).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(power)));
        for speed in speeds.filter(|speed| (self.0..=self.1).contains(speed)) {
            let y = self.y(speed);
            parts.push(rule(format!("M{left} {y:.1}H{right}")));
            parts.push(text(left - 8.0, y + 4.0, "end", "", &speed.to_string()));
        }
        parts.push(format!(
            r##"<path d="M{left} {top}V{bottom}H{right}" stroke="#555" fill="none"/>"##
        ));
        let (center, middle) = ((left + right) / 2.0, (top + bottom) / 2.0);
        parts.push(text(
            center,
            bottom + 42.0,
            "middle",
            "",
            "Size, as a share of the original (log scale)",
        ));
        let upright = r#" transform="rotate(-90)""#;
        parts.push(text(
            -middle,
            22.0,
            "middle",
            upright,
            "Search, in MB of text per second (log scale)",
        ));
        parts
    }
}

/// How far along a logarithmic axis `value` lies.
fn fraction(value: f64, (least, most): (f64, f64)) -> f64 {
    (value / least).ln() / (most / least).ln()
}

impl Kind {
    fn color(self) -> &'static str {
        match self {
            Kind::Method => "#1763aa",
            Kind::Peer => "#b84a00",
        }
    }

    fn marker(self, x: f64, y: f64) -> String {
        let paint = format!(r#"fill="{}" stroke="white""#, self.color());
        let (Area { left, top, .. }, side) = (Area::around(x, y, 9.0, 9.0), 9);
        match self {
            Kind::Method => format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{RADIUS}" {paint}/>"#),
            Kind::Peer => {
                format!(
                    r#"<rect x="{left:.1}" y="{top:.1}" width="{side}" height="{side}" {paint}/>"#
                )
            }
        }
    }
}

fn text(x: f64, y: f64, anchor: &str, attributes: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}"{attributes}>{words}</text>"#)
}

/// Puts a label on the side of its point where it covers least of what is `taken`.
fn label(point: &Point, (x, y): (f64, f64), taken: &mut Vec<Area>) -> String {
    let (width, height) = (LETTER.0 * point.label.len() as f64, LETTER.1);
    let (across, down) = (width / 2.0 + RADIUS + 3.0, height / 2.0 + RADIUS + 2.0);
    let sides = [
        (across, 0.0, "start"),
        (-across, 0.0, "end"),
        (0.0, -down, "middle"),
        (0.0, down, "middle"),
    ];
    let places =
        sides.map(|(dx, dy, anchor)| (Area::around(x + dx, y + dy, width, height), anchor));
    let covered = |area: &Area| {
        let outside = width * height - area.overlap(&FRAME);
        (outside + taken.iter().map(|other| area.overlap(other)).sum::<f64>()).round() as u64
    };
    let (area, anchor) =
        places.into_iter().min_by_key(|(area, _)| covered(area)).unwrap_or(places[0]);
    taken.push(area);
    let fill = format!(r#" fill="{}""#, point.kind.color());
    text(x.clamp(area.left, area.right), area.bottom - 2.5, anchor, &fill, point.label)
}

pub fn draw(title: &str, subtitle: &str, points: &[Point]) -> String {
    let speeds = || points.iter().map(|point| point.speed);
    let axes = Axes(speeds().fold(f64::MAX, f64::min) / 1.4, speeds().fold(0.0, f64::max) * 1.4);
    let mut parts = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}""#),
        r##"font-family="sans-serif" font-size="13" fill="#222">"##.to_owned(),
        format!(r#"<title>{title}</title><rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>"#),
        text(FRAME.left, 30.0, "start", r#" font-size="17" font-weight="bold""#, title),
        text(FRAME.left, 52.0, "start", "", subtitle),
    ];
    parts.extend(axes.draw());

    let places: Vec<_> = points.iter().map(|it| (axes.x(it.percent), axes.y(it.speed))).collect();
    let around = |&(x, y): &(f64, f64)| Area::around(x, y, 2.0 * RADIUS, 2.0 * RADIUS);
    let mut taken: Vec<Area> = places.iter().map(around).collect();
    for (point, &(x, y)) in points.iter().zip(&places) {
        parts.extend([point.kind.marker(x, y), label(point, (x, y), &mut taken)]);
    }
    for (kind, words, up) in
        [(Kind::Method, "skz method", 42.0), (Kind::Peer, "other format", 22.0)]
    {
        let (x, y) = (FRAME.right - 120.0, FRAME.bottom - up);
        parts.extend([kind.marker(x, y), text(x + 12.0, y + 4.0, "start", "", words)]);
    }
    parts.join("\n") + "\n</svg>\n"
}

//! Draws the examples' paths as SVG, to scale and with a legend. Not a stable interface.

/// A grey for the truth.
pub const GREY: &str = "#ccc";
/// Black, for walls and beacons.
pub const BLACK: &str = "#000";
/// This and [`BLUE`] can be told apart with any colour vision.
pub const ORANGE: &str = "#d55e00";
/// See [`ORANGE`].
pub const BLUE: &str = "#0072b2";

/// The longer side of the map, the margin round it, and the left of the legend, in pixels.
const SIDE: f64 = 400.0;
const MARGIN: f64 = 20.0;
const LEGEND: f64 = 460.0;
/// The height of a line of the legend.
const LINE: f64 = 28.0;
/// The length of the scale bar, in metres.
const BAR: f64 = 5.0;

/// How points are drawn.
#[derive(Clone, Copy)]
pub enum Style {
    /// Joined by a line of this width.
    Line(f64),
    /// The same, with a dot at the first.
    Track(f64),
    /// As dots of this radius.
    Dots(f64),
    /// As triangles.
    Triangles,
}

struct Layer {
    label: String,
    colour: &'static str,
    style: Style,
    parts: Vec<Vec<[f64; 2]>>,
}

/// A map in metres, with y upwards.
pub struct Picture {
    title: String,
    layers: Vec<Layer>,
    notes: Vec<String>,
}

impl Picture {
    /// An empty map.
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), layers: Vec::new(), notes: Vec::new() }
    }

    /// Draws each of some lists of points over what is there, with one line in the legend.
    pub fn with<F: Copy + Into<f64>>(
        mut self,
        label: &str,
        colour: &'static str,
        style: Style,
        parts: &[&[[F; 2]]],
    ) -> Self {
        let part = |points: &&[[F; 2]]| points.iter().map(|point| point.map(Into::into)).collect();
        let parts = parts.iter().map(part).collect();
        self.layers.push(Layer { label: label.into(), colour, style, parts });
        self
    }

    /// Adds a line of text under the legend.
    pub fn with_note(mut self, note: &str) -> Self {
        self.notes.push(note.into());
        self
    }

    /// The SVG file.
    pub fn svg(&self) -> String {
        let points = || self.layers.iter().flat_map(|layer| layer.parts.iter().flatten());
        let [left, bottom] = [0, 1].map(|i| points().fold(f64::MAX, |least, p| least.min(p[i])));
        let [right, top] = [0, 1].map(|i| points().fold(f64::MIN, |most, p| most.max(p[i])));
        let scale = SIDE / (right - left).max(top - bottom).max(2.0 * BAR);
        let pixel = |&[x, y]: &[f64; 2]| [MARGIN + scale * (x - left), MARGIN + scale * (top - y)];

        let (mut body, mut y) = (text(LEGEND, 2.0 * MARGIN, &self.title), 4.0 * MARGIN);
        for Layer { label, colour, style, parts } in &self.layers {
            for part in parts {
                body += &shape(*style, colour, &part.iter().map(pixel).collect::<Vec<_>>());
            }
            body += &match *style {
                Style::Line(width) | Style::Track(width) => {
                    shape(Style::Line(width), colour, &[[LEGEND, y], [LEGEND + 24.0, y]])
                }
                mark => shape(mark, colour, &[[LEGEND + 12.0, y]]),
            };
            body += &text(LEGEND + 36.0, y + 5.0, label);
            y += LINE;
        }
        for note in &self.notes {
            y += 0.8 * LINE;
            body += &text(LEGEND, y, note);
        }
        y += 2.0 * LINE;
        body += &text(LEGEND, y - 10.0, &format!("{BAR} m"));
        body += &shape(Style::Line(1.0), BLACK, &[[LEGEND, y], [LEGEND + BAR * scale, y]]);
        let height = (y.max(MARGIN + scale * (top - bottom)) + MARGIN).ceil();
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 760 {height}' \
             font-family='sans-serif' font-size='15' stroke-linejoin='round' \
             stroke-linecap='round'>\n<rect width='760' height='{height}' fill='#fff'/>\n{body}</svg>\n"
        )
    }
}

fn text(x: f64, y: f64, words: &str) -> String {
    format!("<text x='{x:.0}' y='{y:.0}'>{words}</text>\n")
}

fn shape(style: Style, colour: &str, pixels: &[[f64; 2]]) -> String {
    let mut places: Vec<_> = pixels.iter().map(|[x, y]| format!("{x:.1} {y:.1}")).collect();
    places.dedup();
    let each = |mark: &dyn Fn(&String) -> String| places.iter().map(mark).collect();
    match style {
        Style::Line(width) => format!(
            "<path d='M{}' fill='none' stroke='{colour}' stroke-width='{width}'/>\n",
            places.join(" ")
        ),
        Style::Track(width) => {
            let start =
                shape(Style::Dots(4.0 + width / 2.0), colour, &pixels[..pixels.len().min(1)]);
            shape(Style::Line(width), colour, pixels) + &start
        }
        Style::Dots(radius) => each(&|at| {
            format!("<circle transform='translate({at})' r='{radius}' fill='{colour}'/>\n")
        }),
        Style::Triangles => {
            each(&|at| format!("<path d='M{at}m0 -7l7 12h-14z' fill='{colour}'/>\n"))
        }
    }
}

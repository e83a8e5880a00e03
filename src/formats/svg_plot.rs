//! Line plots as SVG: panels one above another, which share their x axis and their legend.

/// Okabe and Ito's colours, which the colour-blind can tell apart, less the yellow.
const COLORS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES: [&str; 3] = ["none", "7 5", "1 4"];
/// As many as can be told apart.
pub const MAX_TRACES: usize = COLORS.len() * DASHES.len();

/// In pixels.
const LEFT: f64 = 84.0;
const TOP: f64 = 20.0;
const PANEL: [f64; 2] = [640.0, 160.0];
const GAP: f64 = 24.0;
const LEGEND_ROW: f64 = 20.0;
/// The font is the viewer's, so this is a generous guess.
const LETTER: f64 = 8.5;
const MAX_LETTERS: usize = 40;

pub struct Panel<'a> {
    pub label: &'a str,
    /// For each name, a value at each x. The axis begins at zero.
    pub traces: Vec<Vec<f64>>,
}

/// A line is broken wherever x goes back. Only the first [`MAX_TRACES`] of `names` are drawn.
pub fn encode(x_label: &str, xs: &[f64], names: &[&str], panels: &[Panel]) -> String {
    let names = Vec::from_iter(names.iter().take(MAX_TRACES).map(|name| shortened(name)));
    let widths = names.iter().map(|name| name.chars().map(|letter| if letter.is_ascii() { 1.0 } else { 1.6 }).sum());
    let (legend, bottom) = (LEFT + PANEL[0] + 20.0, TOP + panels.len() as f64 * (PANEL[1] + GAP) - GAP);
    let width = (legend + 44.0 + LETTER * widths.fold(0.0, f64::max)).ceil();
    let height = (bottom + 52.0).max(2.0 * TOP + LEGEND_ROW * names.len() as f64);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
    );
    let across = PlotAxis::over(xs.iter().copied(), 8.0);
    for (index, panel) in panels.iter().enumerate() {
        svg += &panel.draw(TOP + index as f64 * (PANEL[1] + GAP), xs, &across);
    }
    for (fraction, label) in across.ticks() {
        svg += &text([LEFT + fraction * PANEL[0], bottom + 18.0], "middle", &label);
    }
    svg += &text([LEFT + PANEL[0] / 2.0, bottom + 40.0], "middle", x_label);
    for (index, name) in names.iter().enumerate() {
        let y = TOP + 8.0 + index as f64 * LEGEND_ROW;
        svg += &(trace(index, &format!("M{legend} {y}h26")) + &text([legend + 34.0, y + 4.0], "start", name));
    }
    svg + "</svg>\n"
}

impl Panel<'_> {
    fn draw(&self, top: f64, xs: &[f64], across: &PlotAxis) -> String {
        let ([width, height], traces) = (PANEL, &self.traces[..self.traces.len().min(MAX_TRACES)]);
        let up = PlotAxis::over(traces.iter().flatten().copied().chain([0.0]), 4.0);
        let (x_of, y_of) = (|fraction: f64| LEFT + fraction * width, |fraction: f64| top + (1.0 - fraction) * height);
        let mut grid = String::from_iter(across.ticks().map(|(at, _)| format!("M{:.1} {top}v{height}", x_of(at))));
        let mut svg = String::new();
        for (at, label) in up.ticks() {
            grid += &format!("M{LEFT} {:.1}h{width}", y_of(at));
            svg += &text([LEFT - 7.0, y_of(at) + 4.0], "end", &label);
        }
        svg += &format!(
            "<path d=\"{grid}\" stroke=\"#e2e2e2\"/>\n\
             <path d=\"M{LEFT} {top}h{width}v{height}h-{width}z\" fill=\"none\" stroke=\"#555\"/>\n\
             <g transform=\"rotate(-90)\">{}</g>\n",
            text([-y_of(0.5), 20.0], "middle", self.label)
        );
        for (index, values) in traces.iter().enumerate() {
            let steps = xs.iter().zip(values).enumerate().map(|(place, (&x, &y))| {
                let point = format!("{:.1} {:.1}", x_of(across.fraction(x)), y_of(up.fraction(y)));
                // A step of no length shows a lone point as a dot.
                if place == 0 || x < xs[place - 1] { format!("M{point}h0") } else { format!("L{point}") }
            });
            svg += &trace(index, &String::from_iter(steps));
        }
        svg
    }
}

/// A range from one round number to another, counted in steps of 1, 2 or 5 times a power of ten.
struct PlotAxis {
    step: f64,
    exponent: i32,
    first: f64,
    steps: f64,
}

impl PlotAxis {
    /// Holds all of `values`, in about `steps` steps or fewer.
    fn over(values: impl Iterator<Item = f64>, steps: f64) -> Self {
        let finite = values.filter(|value| value.is_finite()).map(|value| [value; 2]);
        let [min, max] = finite.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
        let min_step = if max - min > 1e-9 { max - min } else { 1.0 } / (steps + 1.0);
        let exponent = libm::log10(min_step).floor() as i32;
        let round = [(1.0, exponent), (2.0, exponent), (5.0, exponent)];
        let size = |(digit, exponent): (f64, i32)| digit * libm::exp10(exponent.into());
        let chosen = round.into_iter().find(|&step| size(step) >= min_step).unwrap_or((1.0, exponent + 1));
        let (step, first) = (size(chosen), (min / size(chosen)).floor());
        Self { step, exponent: chosen.1, first, steps: ((max / step).ceil() - first).max(1.0) }
    }

    fn fraction(&self, value: f64) -> f64 {
        (value / self.step - self.first) / self.steps
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        (0..=self.steps as u32).map(f64::from).map(|tick| {
            let value = (self.first + tick) * self.step;
            let label = match self.exponent {
                _ if value == 0.0 => "0".to_owned(),
                -4..=4 => format!("{value:.*}", (-self.exponent).max(0) as usize),
                _ => format!("{:e}", value as f32),
            };
            (tick / self.steps, label)
        })
    }
}

fn trace(index: usize, path: &str) -> String {
    let (color, dashes) = (COLORS[index % COLORS.len()], DASHES[index / COLORS.len()]);
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"1.8\" stroke-dasharray=\"{dashes}\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\"/>\n"
    )
}

fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    // XML has no way to write these.
    let words = words.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), "?");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{words}</text>\n")
}

fn shortened(name: &str) -> String {
    name.char_indices().nth(MAX_LETTERS).map_or(name.to_owned(), |(end, _)| format!("{}…", &name[..end]))
}

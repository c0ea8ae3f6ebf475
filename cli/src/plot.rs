//! Line plots as SVG.

use std::ops::Range;

use lowsync::{Error, ErrorKind, Progress, Result, Variant};
use plotters::{coord::Shift, prelude::*};

use crate::method::Method;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Points = Vec<(f64, f64)>;

// plotters rounds to whole pixels, so a large canvas keeps the curves smooth.
const WIDTH: u32 = 1500;
const PANEL_HEIGHT: u32 = 520;
const TITLE_HEIGHT: u32 = 70;
const LEGEND_WIDTH: u32 = 290;
const FONT: (&str, u32) = ("sans-serif", 30);
/// Markers on each curve of a history. They are staggered, to tell apart curves that coincide.
const MARKERS: usize = 6;

const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
    RGBColor(130, 80, 40),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(0, 158, 115),
    RGBColor(86, 180, 233),
    RGBColor(0, 90, 190),
    RGBColor(150, 170, 20),
    RGBColor(110, 50, 170),
    RGBColor(213, 50, 20),
    RGBColor(0, 110, 110),
];

pub struct Plot {
    title: String,
    x_label: &'static str,
    methods: Vec<Method>,
    panels: Vec<Panel>,
}

struct Panel {
    y_label: &'static str,
    /// The points then hold log₁₀ y.
    is_logarithmic: bool,
    /// One for each method.
    curves: Vec<Points>,
}

impl Plot {
    /// The residual against iterations, and below it ‖S‖₂ if that was measured.
    pub fn convergence<'a>(
        title: String,
        histories: impl IntoIterator<Item = (Method, &'a [Progress])>,
    ) -> Self {
        let (methods, histories): (Vec<_>, Vec<_>) = histories.into_iter().unzip();
        let panel = |y_label, value: fn(&Progress) -> Option<f64>| {
            let point = |entry: &Progress| Some((entry.iteration as f64, value(entry)?.log10()));
            let curve = |history: &&[Progress]| {
                history
                    .iter()
                    .filter_map(point)
                    .filter(|(_, y)| y.is_finite())
                    .collect()
            };
            let curves = histories.iter().map(curve).collect();
            Panel {
                y_label,
                is_logarithmic: true,
                curves,
            }
        };
        let mut panels = vec![panel("relative residual (estimate)", |entry| {
            Some(entry.residual)
        })];
        if histories
            .iter()
            .copied()
            .flatten()
            .any(|entry| entry.orthogonality_loss.is_some())
        {
            panels.push(panel("loss of orthogonality ‖S‖₂", |entry| {
                entry.orthogonality_loss
            }));
        }
        Self {
            title,
            x_label: "iteration",
            methods,
            panels,
        }
    }

    /// Seconds against the restart.
    pub fn timing(title: String, curves: impl Iterator<Item = (Method, Points)>) -> Self {
        let (methods, mut curves): (Vec<_>, Vec<_>) = curves.unzip();
        for curve in &mut curves {
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let panels = vec![Panel {
            y_label: "solve time (s)",
            is_logarithmic: false,
            curves,
        }];
        Self {
            title,
            x_label: "restart",
            methods,
            panels,
        }
    }

    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        let height = TITLE_HEIGHT + (PANEL_HEIGHT * self.panels.len() as u32).max(WIDTH / 2);
        self.draw(SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area())
            .map_err(|cause| Error::new(ErrorKind::Internal, format!("cannot plot: {cause}")))?;
        Ok(svg)
    }

    fn draw(&self, canvas: Area) -> Drawn {
        canvas.fill(&WHITE)?;
        let (top, body) = canvas.split_vertically(TITLE_HEIGHT);
        top.draw(&Text::new(&*self.title, (30, 25), FONT))?;
        let (charts, legend) = body.split_horizontally(WIDTH - LEGEND_WIDTH);

        let all_points = self.panels.iter().flat_map(Panel::points);
        let last_x = all_points.fold(1.0, |last, (x, _)| x.max(last));
        for (panel, area) in self
            .panels
            .iter()
            .zip(charts.split_evenly((self.panels.len(), 1)))
        {
            panel.draw(&area, &self.methods, self.x_label, 0.0..last_x)?;
        }
        for (index, &method) in self.methods.iter().enumerate() {
            let (y, colour) = (40 + 44 * index as i32, colour(method));
            legend.draw(&PathElement::new(
                [(10, y), (70, y)],
                colour.stroke_width(3),
            ))?;
            legend.draw(&Circle::new((40, y), 8, colour.filled()))?;
            legend.draw(&Text::new(method.name(), (84, y - 11), FONT))?;
        }
        canvas.present()
    }
}

/// A method has the same colour in every plot.
fn colour(method: Method) -> RGBColor {
    let usual = Method::list(Variant::ALL);
    let place = usual.iter().position(|&it| it == method);
    COLOURS[place.unwrap_or(usual.len()) % COLOURS.len()]
}

impl Panel {
    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.curves.iter().flatten().copied()
    }

    /// A linear axis starts at 0. A logarithmic one spans whole decades, and at least one.
    fn y_range(&self) -> Range<f64> {
        let extreme = |pick: fn(f64, f64) -> f64| self.points().map(|(_, y)| y).reduce(pick);
        let (low, high) = (extreme(f64::min), extreme(f64::max));
        if !self.is_logarithmic {
            return 0.0..1.05 * high.unwrap_or(1.0);
        }
        // Rounding can leave a relative residual or ‖S‖₂ a hair above 1.
        let top = (high.unwrap_or(0.0) - 0.01).ceil();
        low.unwrap_or(0.0).floor().min(top - 1.0)..top + 0.01
    }

    fn draw(&self, area: &Area, methods: &[Method], x_label: &str, x_range: Range<f64>) -> Drawn {
        let (last_x, y_range) = (x_range.end, self.y_range());
        let decades = (y_range.end - y_range.start) as usize;
        let mut chart = ChartBuilder::on(area)
            .margin(20)
            .margin_right(40)
            .x_label_area_size(80)
            .y_label_area_size(140)
            .build_cartesian_2d(x_range, y_range)?;

        let (whole, power) = (
            |x: &f64| format!("{x:.0}"),
            |y: &f64| format!("1e{}", y.round() + 0.0),
        );
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(x_label).y_desc(self.y_label).label_style(FONT);
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.12));
        mesh.x_labels((last_x as usize + 1).min(11))
            .x_label_formatter(&whole);
        if self.is_logarithmic {
            mesh.y_labels((decades + 1).min(10))
                .y_label_formatter(&power);
        }
        mesh.draw()?;

        let curves = self.curves.iter().zip(methods.iter().copied().map(colour));
        for (curve, colour) in curves.clone() {
            chart.draw_series(LineSeries::new(
                curve.iter().copied(),
                colour.stroke_width(3),
            ))?;
        }
        let stride = match self.is_logarithmic {
            true => (last_x as usize / MARKERS).max(methods.len()),
            false => 1,
        };
        for (index, (curve, colour)) in curves.enumerate() {
            let marked = curve
                .iter()
                .skip(stride * index / methods.len())
                .step_by(stride);
            chart.draw_series(marked.map(|&point| Circle::new(point, 8, colour.filled())))?;
        }
        Ok(())
    }
}

//! Line plots as SVG. Markers and dashes tell the curves apart; colour only repeats what they say.

mod axis;
mod style;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub use self::axis::Axis;
pub use self::style::Style;
use self::style::{Area, Drawn};
use crate::failure::Failure;
use crate::table::Table;

const FONT: &str = "sans-serif";
const CHART_WIDTH: u32 = 640;
const LEAST_HEIGHT: u32 = 480;
const LEGEND_ROW: i32 = 24;
/// A long curve has a marker on so many of its points.
const MOST_MARKERS: usize = 20;

/// On a log axis a coordinate is the base-10 logarithm, so values may lie outside f64's range.
pub struct Series {
    label: String,
    style: Style,
    points: Vec<(f64, f64)>,
    look: Look,
    /// A point of which only an upper bound is known.
    pub upper_bound: Option<(f64, f64)>,
}

#[derive(PartialEq)]
enum Look {
    Line,
    Markers,
    Band,
}

impl Series {
    /// Points that are not finite, such as the logarithm of 0, are left out.
    pub fn new(label: String, style: Style, mut points: Vec<(f64, f64)>) -> Self {
        points.retain(|(x, y)| x.is_finite() && y.is_finite());
        let look = if points.len() == 1 { Look::Markers } else { Look::Line };
        Self { label, style, look, points, upper_bound: None }
    }

    /// Markers without a line.
    pub fn scattered(label: String, style: Style, points: Vec<(f64, f64)>) -> Self {
        Self { look: Look::Markers, ..Self::new(label, style, points) }
    }

    /// Highlights points of the series that come after it.
    pub fn band(label: String, points: Vec<(f64, f64)>) -> Self {
        Self { look: Look::Band, ..Self::new(label, Style::nth(0), points) }
    }

    /// Draws `line` as its look says, and a marker on each of `marked`.
    fn draw(&self, area: &Area<'_>, line: &[(i32, i32)], marked: &[(i32, i32)]) -> Drawn {
        let mut step = 1;
        match self.look {
            Look::Band => return Style::draw_band(area, line),
            Look::Line => {
                self.style.draw_line(area, line)?;
                step = marked.len().div_ceil(MOST_MARKERS).max(1);
            }
            Look::Markers => {}
        }
        marked.iter().step_by(step).try_for_each(|&pixel| self.style.draw_marker(area, pixel))
    }
}

pub struct Plot {
    /// Its lines after the first are subtitles.
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Plot {
    pub fn is_empty(&self) -> bool {
        self.series.iter().all(|series| series.points.is_empty() && series.upper_bound.is_none())
    }

    /// The points, in the units of the axes.
    pub fn table(&self) -> Table {
        let mut table = Table::with_csv_header("curve,x,y");
        for Series { label, points, .. } in &self.series {
            for &(x, y) in points {
                table.push([label.replace(',', ""), self.x.text(x), self.y.text(y)]);
            }
        }
        table
    }

    pub fn svg(&self) -> Result<String, Failure> {
        let longest = self
            .series
            .iter()
            .map(|series| series.label.chars().count())
            .max()
            .unwrap_or(0)
            .max(11);
        let size = (
            CHART_WIDTH + 70 + 8 * longest as u32,
            LEAST_HEIGHT.max((self.series.len() as u32 + 6) * LEGEND_ROW as u32),
        );
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area())
            .map_err(|error| Failure::Data(format!("cannot draw a plot: {error}")))?;
        Ok(svg)
    }

    fn draw(&self, area: &Area<'_>) -> Drawn {
        area.fill(&WHITE)?;
        let mut body = area.margin(12, 0, 0, 0);
        for (index, line) in self.title.lines().enumerate() {
            body = body.titled(line, (FONT, if index == 0 { 20 } else { 14 }))?;
        }
        let (chart_area, legend_area) = body.split_horizontally(CHART_WIDTH);
        let all = || {
            self.series.iter().flat_map(|series| series.points.iter().chain(&series.upper_bound))
        };
        let (x, y) =
            (self.x.fitted(all().map(|point| point.0)), self.y.fitted(all().map(|point| point.1)));
        let knee = y.knee.map(|knee| [(x.range().start, knee), (x.range().end, knee)]);
        let mut chart = ChartBuilder::on(&chart_area)
            .margin(16)
            .margin_right(24)
            .x_label_area_size(48)
            .y_label_area_size(76)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.15))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 17))
            .x_desc(self.x.label)
            .y_desc(self.y.label)
            .draw()?;

        if let Some([left, right]) = knee.map(|ends| ends.map(|end| chart.backend_coord(&end))) {
            area.draw(&PathElement::new([left, right], BLACK.mix(0.6)))?;
            let font = TextStyle::from((FONT, 14)).pos(Pos::new(HPos::Left, VPos::Top));
            area.draw_text("scale compressed below this line", &font, (left.0 + 6, left.1 + 2))?;
        }
        for series in &self.series {
            let pixels: Vec<(i32, i32)> =
                series.points.iter().map(|point| chart.backend_coord(point)).collect();
            series.draw(area, &pixels, &pixels)?;
            if let Some(bound) = &series.upper_bound {
                series.style.draw_marker(area, chart.backend_coord(bound))?;
                series.style.draw_arrow(area, chart.backend_coord(bound))?;
            }
        }
        self.draw_legend(&legend_area)?;
        area.present()
    }

    fn draw_legend(&self, area: &Area<'_>) -> Drawn {
        let font = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Left, VPos::Center));
        let middle = |row: usize| (row as i32 + 1) * LEGEND_ROW;
        for (row, series) in self.series.iter().enumerate() {
            let ends = if series.look == Look::Band { [12, 40] } else { [0, 52] };
            series.draw(area, &ends.map(|x| (x, middle(row))), &[(26, middle(row))])?;
            area.draw_text(&series.label, &font, (60, middle(row)))?;
        }
        if self.series.iter().any(|series| series.upper_bound.is_some()) {
            Style::nth(0).draw_arrow(area, (26, middle(self.series.len()) - 12))?;
            area.draw_text("upper bound", &font, (60, middle(self.series.len())))?;
        }
        Ok(())
    }
}

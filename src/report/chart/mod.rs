//! Charts as SVG.

mod axis;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use axis::Axis;

use crate::error::{Error, Result};

const WIDTH: u32 = 760;
const LEFT: i32 = 92;
const LEGEND_ROW: i32 = 21;
const FONT: &str = "Helvetica, Arial, sans-serif";
/// The characters that fit a whole row of the legend.
const LEGEND_CHARACTERS: usize = 88;

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes differ too.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
];
const SHAPES: [&[(i32, i32)]; 4] = [
    &[(-4, -2), (-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
];

pub(crate) struct Chart {
    pub x: Axis,
    pub y: Axis,
    pub height: u32,
    pub curves: Vec<Curve>,
}

pub(crate) struct Curve {
    /// A curve without a name has no entry in the legend.
    pub name: String,
    pub colour: usize,
    pub style: Style,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Points,
    Joined,
    Line,
    Dashed,
}

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub x: f64,
    pub y: f64,
    pub interval: Option<[f64; 2]>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The charts one above the other, and under them one legend, where it covers no data.
pub(crate) fn svg(charts: &[Chart]) -> Result<String> {
    let named: Vec<&Curve> = charts
        .iter()
        .flat_map(|chart| &chart.curves)
        .filter(|curve| !curve.name.is_empty())
        .collect();
    let longest = named.iter().map(|curve| curve.name.chars().count()).max().unwrap_or(0);
    let columns = (LEGEND_CHARACTERS / (longest + 5)).clamp(1, 4);
    let legend_height = named.len().div_ceil(columns) as u32 * LEGEND_ROW as u32 + 22;
    let height = charts.iter().map(|chart| chart.height).sum::<u32>() + legend_height;
    let mut text = String::new();
    let draw = |mut rest: Area| -> Drawn {
        rest.fill(&WHITE)?;
        for chart in charts {
            let area;
            (area, rest) = rest.split_vertically(chart.height);
            chart.draw(&area)?;
        }
        draw_legend(&rest, &named, columns)?;
        rest.present()
    };
    let drawn = draw(SVGBackend::with_string(&mut text, (WIDTH, height)).into_drawing_area());
    drawn.map(|()| text).map_err(|cause| Error::other(format!("cannot draw the plot: {cause}")))
}

impl Chart {
    fn draw(&self, area: &Area) -> Drawn {
        let marks = || self.curves.iter().flat_map(|curve| &curve.marks);
        let x = self.x.fitted_to(marks().map(|mark| mark.x));
        let y = self.y.fitted_to(
            marks().flat_map(|mark| [mark.y, mark.interval.map_or(mark.y, |[_, high]| high)]),
        );
        let mut chart = ChartBuilder::on(area)
            .margin_top(14)
            .margin_right(30)
            .x_label_area_size(52)
            .y_label_area_size(LEFT)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .x_labels(9)
            .y_labels(self.height as usize / 36)
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 231, 235))
            .x_desc(printable(&self.x.title))
            .y_desc(printable(&self.y.title))
            .label_style((FONT, 17))
            .axis_desc_style((FONT, 19))
            .draw()?;
        for curve in &self.curves {
            let placed = || {
                curve
                    .marks
                    .iter()
                    .filter_map(|mark| Some(((x.place(mark.x)?, y.place(mark.y)?), mark.interval)))
            };
            let path: Vec<(i32, i32)> =
                placed().map(|(place, _)| chart.backend_coord(&place)).collect();
            let bars = placed().filter_map(|((at, _), interval)| {
                let [low, high] = interval?.map(|end| y.clamped(end));
                Some([(at, low), (at, high)].map(|place| chart.backend_coord(&place)))
            });
            let origin = area.get_base_pixel();
            let local = |(x, y): (i32, i32)| (x - origin.0, y - origin.1);
            for [low, high] in bars.map(|bar| bar.map(local)) {
                let outline = [
                    (low.0 - 4, low.1),
                    (low.0 + 4, low.1),
                    low,
                    high,
                    (high.0 - 4, high.1),
                    (high.0 + 4, high.1),
                ];
                area.draw(&PathElement::new(outline, curve.ink()))?;
            }
            let path: Vec<_> = path.into_iter().map(local).collect();
            curve.draw(area, &path, &path)?;
        }
        Ok(())
    }
}

impl Curve {
    fn ink(&self) -> RGBColor {
        COLOURS[self.colour % COLOURS.len()]
    }

    fn draw(&self, area: &Area, path: &[(i32, i32)], points: &[(i32, i32)]) -> Drawn {
        match self.style {
            Style::Points => {}
            Style::Joined => area.draw(&PathElement::new(path, self.ink()))?,
            Style::Line => area.draw(&PathElement::new(path, self.ink().stroke_width(2)))?,
            Style::Dashed => area.draw(&DashedPathElement::new(path.to_vec(), 7, 4, self.ink()))?,
        }
        let shape = SHAPES[self.colour % SHAPES.len()];
        let mut points =
            points.iter().filter(|_| matches!(self.style, Style::Points | Style::Joined));
        points.try_for_each(|(x, y)| {
            area.draw(&Polygon::new(
                shape.iter().map(|(dx, dy)| (x + dx, y + dy)).collect::<Vec<_>>(),
                self.ink(),
            ))
        })
    }
}

fn draw_legend(area: &Area, curves: &[&Curve], columns: usize) -> Drawn {
    let style = TextStyle::from((FONT, 17)).pos(Pos::new(HPos::Left, VPos::Center));
    for (index, curve) in curves.iter().enumerate() {
        let x = LEFT + (index % columns) as i32 * (WIDTH as i32 - LEFT) / columns as i32;
        let y = 22 + (index / columns) as i32 * LEGEND_ROW;
        curve.draw(area, &[(x, y), (x + 28, y)], &[(x + 14, y)])?;
        let mut name: String = printable(&curve.name);
        if name.chars().count() > LEGEND_CHARACTERS {
            name = name.chars().take(LEGEND_CHARACTERS - 1).chain(['…']).collect();
        }
        area.draw_text(&name, &style, (x + 35, y))?;
    }
    Ok(())
}

/// XML forbids control characters.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

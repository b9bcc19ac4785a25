//! Plots on log axes, as SVG.

use std::fs::File;
use std::io::Write;

use anyhow::{Context, Result};
use plotters::coord::combinators::WithKeyPoints;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Okabe and Ito's colours, which stay apart under colour blindness, with grey for their yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(204, 121, 167),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(213, 94, 0),
    RGBColor(140, 140, 140),
];

pub struct DotPlot {
    pub title: String,
    pub axis: String,
    pub series: &'static [&'static str],
    /// A label, and each series' value if it has one. Zero is a ring at the left edge.
    pub rows: Vec<(String, Vec<Option<f64>>)>,
}

fn write(mut file: File, draw: impl FnOnce(&mut String) -> Result<()>) -> Result<()> {
    let mut svg = String::new();
    draw(&mut svg)?;
    file.write_all(svg.as_bytes()).context("cannot write the plot")
}

/// A title, and for each x a y of each series.
type Panel = (&'static str, Vec<(f64, Vec<f64>)>);

/// Panels of curves, with both axes logarithmic.
pub struct CurvePlot {
    pub axes: [&'static str; 2],
    pub series: &'static [&'static str],
    pub panels: Vec<Panel>,
}

/// An axis that spans the positive values, with ticks at round numbers.
fn log_axis(values: Vec<f64>) -> WithKeyPoints<LogCoord<f64>> {
    let positive = values.into_iter().filter(|&value| value > 0.0);
    let low = positive.clone().reduce(f64::min).unwrap_or(1.0);
    let range = low / 1.6..positive.fold(low, f64::max) * 1.6;
    let digits: &[f64] = if range.end > 1e3 * range.start { &[1.0] } else { &[1.0, 2.0, 5.0] };
    let ticks =
        (-12..9).flat_map(|decade| digits.iter().map(move |digit| digit * 10f64.powi(decade)));
    let ticks = ticks.filter(|tick| range.contains(tick)).collect();
    range.log_scale().with_key_points(ticks)
}

impl CurvePlot {
    pub fn write(&self, file: File) -> Result<()> {
        write(file, |svg| self.draw(svg))
    }

    fn draw(&self, svg: &mut String) -> Result<()> {
        let shape = (self.panels.len().div_ceil(2), self.panels.len().min(2));
        let size = (430 * shape.1 as u32, 320 * shape.0 as u32);
        let root = SVGBackend::with_string(svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (area, (title, points)) in root.split_evenly(shape).iter().zip(&self.panels) {
            let xs: Vec<f64> = points.iter().map(|point| point.0).collect();
            let ys = log_axis(points.iter().flat_map(|point| point.1.clone()).collect());
            let mut chart = ChartBuilder::on(area)
                .caption(title, ("sans-serif", 20))
                .margin(12)
                .x_label_area_size(44)
                .y_label_area_size(66)
                .build_cartesian_2d(log_axis(xs), ys)?;
            let label = |value: &f64| format!("{}", *value as f32);
            chart
                .configure_mesh()
                .x_desc(self.axes[0])
                .y_desc(self.axes[1])
                .x_label_formatter(&label)
                .y_label_formatter(&label)
                .label_style(("sans-serif", 14))
                .bold_line_style(RGBColor(220, 220, 220))
                .max_light_lines(0)
                .draw()?;
            for (i, (name, colour)) in self.series.iter().zip(COLOURS).enumerate() {
                let curve: Vec<_> = points.iter().map(|(x, ys)| (*x, ys[i])).collect();
                chart.draw_series(curve.iter().map(|&at| Circle::new(at, 4, colour.filled())))?;
                chart
                    .draw_series([PathElement::new(curve, colour.stroke_width(2))])?
                    .label(*name)
                    .legend(move |(x, y)| Circle::new((x + 10, y), 4, colour.filled()));
            }
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .label_font(("sans-serif", 14))
                .draw()?;
        }
        Ok(root.present()?)
    }
}

impl DotPlot {
    pub fn write(&self, file: File) -> Result<()> {
        write(file, |svg| self.draw(svg))
    }

    fn draw(&self, svg: &mut String) -> Result<()> {
        let values = self.rows.iter().flat_map(|(_, values)| values).flatten();
        let logs = values.map(|value| value.log10()).filter(|log| log.is_finite());
        let low = logs.clone().reduce(f64::min).map_or(-1.0, |low| (low - 0.1).floor()) as i32;
        let high = logs.reduce(f64::max).map_or(0.0, |high| (high + 0.1).ceil()) as i32;

        let height = 150 + 46 * self.rows.len() as u32;
        let root = SVGBackend::with_string(svg, (860, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let font =
            |size, side| TextStyle::from(("sans-serif", size)).pos(Pos::new(side, VPos::Center));
        // Plotters escapes markup, but XML also forbids control characters.
        let text = |text: &str, at, style| {
            let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
            root.draw_text(&text.replace(forbidden, " "), &style, at)
        };
        let (left, right, top, bottom) = (150, 830, 80, height as i32 - 70);
        let x = |log: f64| {
            left + (f64::from(right - left) * (log - f64::from(low)) / f64::from(high - low)) as i32
        };
        let rule = |from, to| root.draw(&PathElement::new([from, to], RGBColor(220, 220, 220)));

        text(&self.title, (430, 22), font(22, HPos::Center))?;
        text(&self.axis, ((left + right) / 2, bottom + 48), font(16, HPos::Center))?;
        for decade in (low..=high).step_by((high - low) as usize / 12 + 1) {
            let at = x(decade.into());
            let label = if decade.abs() < 3 {
                10f64.powi(decade).to_string()
            } else {
                format!("1e{decade}")
            };
            rule((at, top), (at, bottom))?;
            text(&label, (at, bottom + 18), font(16, HPos::Center))?;
        }
        let has_values = |&series: &usize| self.rows.iter().any(|row| row.1[series].is_some());
        let shown: Vec<_> = (0..self.series.len()).filter(has_values).collect();
        let mut at = left;
        for (name, colour) in shown.iter().map(|&series| (self.series[series], COLOURS[series])) {
            root.draw(&Circle::new((at, 58), 5, colour.filled()))?;
            text(name, (at + 10, 58), font(16, HPos::Left))?;
            at += 36 + 7 * name.len() as i32;
        }
        for (y, (label, values)) in (top..).step_by(46).zip(&self.rows) {
            rule((left, y), (right, y))?;
            text(label, (left - 14, y + 23), font(16, HPos::Right))?;
            // Each series has its own height in the row, so that equal values stay visible.
            for (i, &series) in (1..).zip(&shown) {
                let (Some(value), colour) = (values[series], COLOURS[series]) else { continue };
                let (at, style) = if value > 0.0 {
                    (x(value.log10()), colour.filled())
                } else {
                    (left, colour.stroke_width(2))
                };
                root.draw(&Circle::new((at, y + 46 * i / (shown.len() as i32 + 1)), 4, style))?;
            }
        }
        rule((left, bottom), (right, bottom))?;
        Ok(root.present()?)
    }
}

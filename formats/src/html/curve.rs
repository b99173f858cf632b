//! A product's curve with the duty point, as SVG.

use keelhub_proto::v1::{Curve, Point};
use maud::{Markup, html};

const LEFT: f64 = 52.0;
const RIGHT: f64 = 324.0;
const TOP: f64 = 24.0;
const BOTTOM: f64 = 172.0;
/// More points than these are drawn as a line alone.
const MARKED_POINTS: usize = 40;

/// A figure of the curve, with a ring where the duty point is. Nothing if no scale can hold it.
pub fn curve(curve: &Curve, caption: &str) -> Markup {
    let all = || curve.points.iter().chain(&curve.duty);
    let x = Scale::new(all().map(|point| point.at), LEFT, RIGHT);
    let y = Scale::new(all().map(|point| point.value), BOTTOM, TOP);
    let Some((x, y)) = x.zip(y) else { return html! {} };
    let place = |point: &Point| (x.place(point.at), y.place(point.value));
    let line: Vec<_> = curve.points.iter().map(place).map(|(x, y)| format!("{x},{y}")).collect();
    html! {
        figure {
            svg.curve viewBox="0 0 344 208" role="img" aria-label=(caption) {
                @for (at, label) in x.ticks() {
                    line.grid x1=(at) x2=(at) y1=(TOP) y2=(BOTTOM) {}
                    text x=(at) y=(BOTTOM + 15.0) text-anchor="middle" { (label) }
                }
                @for (at, label) in y.ticks() {
                    line.grid x1=(LEFT) x2=(RIGHT) y1=(at) y2=(at) {}
                    text x=(LEFT - 6.0) y=(at + 4.0) text-anchor="end" { (label) }
                }
                text x=(LEFT) y=(TOP - 10.0) { (curve.unit) }
                text x=(RIGHT) y=(BOTTOM + 30.0) text-anchor="end" { (curve.axis_unit) }
                polyline points=(line.join(" ")) {}
                @if curve.points.len() <= MARKED_POINTS {
                    @for (x, y) in curve.points.iter().map(place) {
                        circle.point cx=(x) cy=(y) r="2.5" {}
                    }
                }
                @if let Some((x, y)) = curve.duty.as_ref().map(place) {
                    path.duty d=(format!("M{LEFT} {y}H{x}V{BOTTOM}")) {}
                    circle.duty cx=(x) cy=(y) r="4" {}
                }
            }
            figcaption {
                (caption)
                @if curve.duty.is_some() { small { "The ring is the duty point." } }
            }
        }
    }
}

/// An axis that takes in zero and all its values, in a few round steps.
struct Scale {
    low: f64,
    high: f64,
    step: f64,
    from: f64,
    to: f64,
}

impl Scale {
    fn new(values: impl Iterator<Item = f64>, from: f64, to: f64) -> Option<Self> {
        let (low, high) = values.fold((0.0, 0.0), |(low, high), n| (n.min(low), n.max(high)));
        let high = if high > low { high } else { low + 1.0 };
        let least = (high - low) / 6.0;
        let power = 10_f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0].map(|n| n * power).into_iter().find(|n| *n >= least)?;
        let (low, high) = ((low / step).floor() * step, (high / step).ceil() * step);
        (high - low).is_normal().then_some(Self { low, high, step, from, to })
    }

    fn place(&self, value: f64) -> f64 {
        let part = (value - self.low) / (self.high - self.low);
        ((self.from + part * (self.to - self.from)) * 10.0).round() / 10.0
    }

    /// The place and the label of each step.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let first = (self.low / self.step).round();
        let values = (0..10).map(move |n| (first + f64::from(n)) * self.step);
        values.take_while(|value| *value < self.high + self.step / 2.0).map(|value| {
            let short = format!("{value:.3e}").parse().unwrap_or(value);
            let plain = Some(short.to_string()).filter(|text| text.len() <= 6);
            (self.place(value), plain.unwrap_or_else(|| format!("{short:e}")))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> Option<String> {
        let scale = Scale::new(values.iter().copied(), LEFT, RIGHT)?;
        Some(scale.ticks().map(|(_, label)| label).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn an_axis_has_round_steps_or_is_not_drawn() {
        assert_eq!(labels(&[120.0, 430.0]).unwrap(), "0 100 200 300 400 500");
        assert_eq!(labels(&[-0.15, 0.3]).unwrap(), "-0.2 -0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(&[0.0]).unwrap(), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(labels(&[f64::MIN, f64::MAX]), None);
    }
}

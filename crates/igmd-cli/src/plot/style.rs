//! Markers, dashes and colours.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Each colour, and the backends, rules, methods and schemes that have it in every figure. The first seven are
/// Okabe and Ito's, and most others Paul Tol's. Readers with colour blindness can tell them apart.
const COLORS: [(RGBColor, &str); 16] = [
    (RGBColor(0, 0, 0), "f64 gmd gmd-thp auto"),
    (RGBColor(0, 114, 178), "f32 am"),
    (RGBColor(213, 94, 0), "f16 gm"),
    (RGBColor(0, 158, 115), "bf16 hm"),
    (RGBColor(204, 121, 167), "mp:128 relaxed"),
    (RGBColor(230, 159, 0), "mp:256 ucd ucd-thp"),
    (RGBColor(86, 180, 233), "dd svd-linear"),
    (RGBColor(136, 34, 85), "gmd-vblast direct"),
    (RGBColor(51, 34, 136), "ucd-vblast balance"),
    (RGBColor(153, 153, 51), "svd-loaded"),
    (RGBColor(68, 170, 153), "mmse-linear"),
    (RGBColor(170, 68, 153), "mmse-vblast"),
    (RGBColor(140, 81, 10), "zf-linear"),
    (RGBColor(204, 102, 119), "gmd-linear"),
    (RGBColor(17, 119, 51), "rzf-linear"),
    (RGBColor(119, 119, 119), "none capacity capacity-equal-power"),
];
/// Any other name gets one of the colours from this one on.
const FIRST_SPARE: usize = 7;

/// Outlines, in pixels around a point. The first round of markers is open and the second filled.
const SHAPES: [&[(i32, i32)]; 6] = [
    &[(-4, -2), (-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(-5, 4), (0, -6), (5, 4)],
    &[(-6, 0), (0, -6), (6, 0), (0, 6)],
    &[(0, -7), (2, -2), (7, 0), (2, 2), (0, 7), (-2, 2), (-7, 0), (-2, -2)],
    &[(-4, -5), (6, 0), (-4, 5)],
];

/// The lengths of a dash and of a gap.
const DASHES: [Option<(i32, i32)>; 6] =
    [None, Some((10, 5)), Some((3, 4)), Some((5, 10)), Some((18, 4)), Some((2, 9))];

#[derive(Clone, Copy)]
pub struct Style {
    pub marker: usize,
    pub dash: usize,
    color: usize,
}

impl Style {
    pub fn nth(index: usize) -> Self {
        Self { marker: index, dash: index / (2 * SHAPES.len()), color: index }
    }

    /// In the colour that `name` has in every figure.
    pub fn of(name: &str, marker: usize, dash: usize) -> Self {
        let own = COLORS.iter().position(|(_, names)| names.split(' ').any(|it| it == name));
        let spare = COLORS.len() - FIRST_SPARE;
        let hash = name.bytes().fold(0, |hash, byte| (5 * hash + usize::from(byte)) % 251) % spare;
        Self { marker, dash, color: own.unwrap_or(FIRST_SPARE + hash) }
    }

    pub fn filled(self) -> Self {
        Self { marker: self.marker % SHAPES.len() + SHAPES.len(), ..self }
    }

    fn pen(self) -> ShapeStyle {
        COLORS[self.color % COLORS.len()].0.stroke_width(2)
    }

    pub(super) fn draw_line(self, area: &Area<'_>, pixels: &[(i32, i32)]) -> Drawn {
        match DASHES[self.dash % DASHES.len()] {
            None => area.draw(&PathElement::new(pixels, self.pen())),
            Some((dash, gap)) => {
                area.draw(&DashedPathElement::new(pixels.to_vec(), dash, gap, self.pen()))
            }
        }
    }

    /// A pale band, for other curves to lie on.
    pub(super) fn draw_band(area: &Area<'_>, pixels: &[(i32, i32)]) -> Drawn {
        let color = RGBColor(255, 236, 150);
        area.draw(&PathElement::new(pixels, color.stroke_width(7)))?;
        pixels.iter().try_for_each(|&pixel| area.draw(&Circle::new(pixel, 10, color.filled())))
    }

    pub(super) fn draw_marker(self, area: &Area<'_>, (x, y): (i32, i32)) -> Drawn {
        let shape = SHAPES[self.marker % SHAPES.len()];
        let outline: Vec<(i32, i32)> =
            shape.iter().chain(&shape[..2]).map(|(dx, dy)| (x + dx, y + dy)).collect();
        let fill =
            if self.marker / SHAPES.len() % 2 == 1 { self.pen().filled() } else { WHITE.filled() };
        area.draw(&Polygon::new(outline.clone(), fill))?;
        area.draw(&PathElement::new(outline, self.pen().stroke_width(1)))
    }

    pub(super) fn draw_arrow(self, area: &Area<'_>, (x, y): (i32, i32)) -> Drawn {
        area.draw(&PathElement::new(
            [(x, y + 5), (x, y + 20), (x - 4, y + 14), (x, y + 20), (x + 4, y + 14)],
            self.pen().stroke_width(1),
        ))
    }
}

//! Markers, dashes and colours.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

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
    pub color: usize,
}

impl Style {
    pub fn nth(index: usize) -> Self {
        Self { marker: index, dash: index / (2 * SHAPES.len()), color: index }
    }

    pub fn filled(self) -> Self {
        Self { marker: self.marker % SHAPES.len() + SHAPES.len(), ..self }
    }

    fn pen(self) -> ShapeStyle {
        COLORS[self.color % COLORS.len()].stroke_width(2)
    }

    pub(super) fn draw_line(self, area: &Area<'_>, pixels: &[(i32, i32)]) -> Drawn {
        match DASHES[self.dash % DASHES.len()] {
            None => area.draw(&PathElement::new(pixels, self.pen())),
            Some((dash, gap)) => {
                area.draw(&DashedPathElement::new(pixels.to_vec(), dash, gap, self.pen()))
            }
        }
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

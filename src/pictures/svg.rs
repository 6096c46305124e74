//! A picture as SVG elements with their extent. All text from a model passes through [`escaped`].

use std::fmt::Write;

use layout::core::geometry::Point;

use crate::support::text::{abridged, printable};

/// The font is monospaced, so that text can be measured without it.
pub(super) const CHARACTER_WIDTH: f64 = 8.0;
pub(super) const LINE_HEIGHT: f64 = 16.0;
const MARGIN: f64 = 12.0;

/// Presentation attributes, which editors honour more widely than style sheets, and a page can override.
pub(super) const INK: &str = r##"stroke="#333" stroke-width="1.2""##;
pub(super) const DASHED: &str = r#" stroke-dasharray="5 4""#;

/// `text` for XML or HTML, between tags or in quotes. Characters that XML forbids are spelled out.
pub(crate) fn escaped(text: &str) -> String {
    quick_xml::escape::escape(printable(text)).into_owned()
}

/// `text` on one line, and cut where it would stretch a picture.
pub(super) fn caption(text: &str) -> String {
    const LONGEST: usize = 60;
    let text = abridged(&printable(text), LONGEST);
    if text.trim().is_empty() { format!("\"{text}\"") } else { text }
}

/// In characters. East Asian scripts and emoji take two.
pub(super) fn columns(text: &str) -> usize {
    text.chars().map(|c| if c >= '\u{2e80}' { 2 } else { 1 }).sum()
}

pub(super) fn width_of(text: &str) -> f64 {
    columns(text) as f64 * CHARACTER_WIDTH
}

#[derive(Default)]
pub(crate) struct Picture {
    elements: String,
    /// The top left and bottom right corners of all that is drawn.
    extent: Option<(Point, Point)>,
}

impl Picture {
    pub(super) fn raw(&mut self, markup: std::fmt::Arguments<'_>) {
        _ = writeln!(self.elements, "{markup}");
    }

    /// Makes room for a box of this `size` around `centre`.
    pub(super) fn cover(&mut self, centre: Point, size: Point) {
        let (low, high) = (centre.sub(size.scale(0.5)), centre.add(size.scale(0.5)));
        let (first, last) = self.extent.unwrap_or((low, high));
        self.extent = Some((
            Point::new(first.x.min(low.x), first.y.min(low.y)),
            Point::new(last.x.max(high.x), last.y.max(high.y)),
        ));
    }

    pub(super) fn text(&mut self, centre: Point, text: &str, attributes: &str) {
        self.cover(centre, Point::new(width_of(text), LINE_HEIGHT));
        let (x, y) = (centre.x, centre.y + 4.5);
        self.raw(format_args!(r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{}</text>"#, escaped(text)));
    }

    pub(super) fn line(&mut self, from: Point, to: Point, attributes: &str) {
        [from, to].into_iter().for_each(|end| self.cover(end, Point::zero()));
        self.raw(format_args!(r#"<path d="M{} L{}" {attributes}/>"#, pair(from), pair(to)));
    }

    pub(super) fn rectangle(&mut self, centre: Point, size: Point, attributes: &str) {
        self.cover(centre, size);
        let (Point { x, y }, Point { x: width, y: height }) = (centre.sub(size.scale(0.5)), size);
        self.raw(format_args!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" {attributes}/>"#
        ));
    }

    /// A polygon, since a marker needs an id, and a page shows one picture several times.
    pub(super) fn arrowhead(&mut self, tip: Point, behind: Point) {
        let back = behind.sub(tip);
        let back = back.scale(9.0 / back.length().max(f64::EPSILON));
        let (base, side) = (tip.add(back), Point::new(-back.y, back.x).scale(0.4));
        let corners = [tip, base.add(side), base.sub(side)].map(pair).join(" ");
        self.raw(format_args!(r##"<polygon points="{corners}" fill="#333"/>"##));
    }

    fn corner_and_size(&self) -> (Point, Point) {
        let (low, high) = self.extent.unwrap_or((Point::zero(), Point::zero()));
        (low.sub(Point::splat(MARGIN)), high.sub(low).add(Point::splat(2.0 * MARGIN)))
    }

    /// The pictures in a row, each in a frame under its title.
    pub fn side_by_side(parts: impl IntoIterator<Item = (String, Picture)>) -> Picture {
        const TITLE_HEIGHT: f64 = 28.0;
        let (mut row, mut left) = (Picture::default(), 0.0);
        for (title, part) in parts {
            let (corner, size) = part.corner_and_size();
            let frame = Point::new(size.x.max(width_of(&title) + 2.0 * MARGIN), size.y + TITLE_HEIGHT);
            let middle = left + frame.x / 2.0;
            row.rectangle(Point::new(middle, frame.y / 2.0), frame, r##"rx="6" fill="none" stroke="#bbb""##);
            row.text(Point::new(middle, TITLE_HEIGHT / 2.0 + 2.0), &title, r#" font-weight="bold""#);
            let shift = pair(Point::new(middle - size.x / 2.0, TITLE_HEIGHT).sub(corner));
            row.raw(format_args!("<g transform=\"translate({shift})\">\n{}</g>", part.elements));
            left += frame.x + MARGIN;
        }
        row
    }

    /// One `svg` element, which is also a whole file.
    pub fn to_svg(&self) -> String {
        let (Point { x, y }, Point { x: width, y: height }) = self.corner_and_size();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\" text-anchor=\"middle\">\n\
             <rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.elements
        )
    }
}

pub(super) fn pair(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

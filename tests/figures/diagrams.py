"""The geometries, as SVG. Points are complex numbers, with y up."""

import cmath
import math
from xml.sax.saxutils import escape

INK, BEAM, OBJECT = "#222", "#d97706", "#2563eb"


class Drawing:
    def __init__(self, width, height):
        self.size = width, height
        self.origin = 0
        self.parts = [f'<rect width="{width}" height="{height}" fill="white"/>']

    def place(self, point):
        return self.origin.real + point.real, self.origin.imag - point.imag

    def path(self, *points, color=INK, width=1, fill="none", dashes="none"):
        text = " ".join("{:.1f},{:.1f}".format(*self.place(point)) for point in points)
        style = f'stroke="{color}" stroke-width="{width}" stroke-dasharray="{dashes}"'
        self.parts.append(f'<polyline points="{text}" fill="{fill}" fill-opacity="0.12" {style}/>')

    def arrow(self, start, end, is_double=False):
        self.path(start, end)
        for tip, tail in [(end, start), (start, end)][: 1 + is_double]:
            back = 7 * (tail - tip) / abs(tail - tip)
            self.path(tip + back * cmath.exp(0.4j), tip, tip + back * cmath.exp(-0.4j))

    def dot(self, point, color=INK, radius=3):
        x, y = self.place(point)
        self.parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{color}"/>')

    def label(self, point, text, anchor="middle", color=INK):
        x, y = self.place(point)
        place = f'x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}" fill="{color}"'
        self.parts.append(f"<text {place}>{escape(text)}</text>")

    def box(self, half_width, half_height):
        corners = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j]
        points = (complex(z.real * half_width, z.imag * half_height) for z in corners)
        self.path(*points, color=OBJECT, fill=OBJECT)

    def svg(self):
        box = 'width="{0}" height="{1}" viewBox="0 0 {0} {1}"'.format(*self.size)
        font = 'font-family="sans-serif" font-size="13"'
        body = "\n".join(self.parts)
        return f'<svg xmlns="http://www.w3.org/2000/svg" {box} {font}>\n{body}\n</svg>\n'


def arc(middle, radius, first, last):
    return [middle + cmath.rect(radius, first + (last - first) * step / 40) for step in range(41)]


def image_and_axes(drawing):
    drawing.box(50, 50)
    drawing.arrow(0, 80)
    drawing.label(89, "x")
    drawing.arrow(0, 80j)
    drawing.label(90j, "y")
    drawing.dot(0)


def detector(drawing, points, turn):
    drawing.path(*points, width=4)
    drawing.label(points[0] + turn * 18j, "bin 0")


def parallel(drawing):
    turn = cmath.rect(1, math.radians(25))
    for offset in range(-80, 81, 20):
        drawing.path(turn * (offset - 120j), turn * (offset + 120j), color=BEAM)
    image_and_axes(drawing)
    detector(drawing, [turn * (-85 + 120j), turn * (85 + 120j)], turn)
    drawing.label(turn * 142j, "center")
    drawing.dot(turn * 120j, radius=5)
    drawing.path(0, turn * 110, dashes="4 3")
    drawing.path(*arc(0, 64, 0, math.radians(25)))
    drawing.label(cmath.rect(73, 0.22), "α")


def fan(drawing, is_curved=False):
    turn = cmath.rect(1, math.radians(25))
    source = -170j
    across = range(-120, 121, 30)
    curve = [source + 290j * cmath.exp(-1j * offset / 290) for offset in across]
    ends = [turn * end for end in (curve if is_curved else [offset + 120j for offset in across])]
    for end in ends:
        drawing.path(turn * source, end, color=BEAM)
    image_and_axes(drawing)
    detector(drawing, ends, turn)
    drawing.label(turn * 142j, "center")
    drawing.dot(turn * 120j, radius=5)
    drawing.dot(turn * source, BEAM, 5)
    drawing.label(turn * source - 16j, "source")
    if not is_curved:
        drawing.arrow(turn * (source - 85), turn * -85, is_double=True)
        drawing.label(turn * (-92 - 85j), "source_origin", "end")
        drawing.arrow(turn * (source + 135), turn * (135 + 120j), is_double=True)
        drawing.label(turn * (142 - 25j), "source_detector", "start")


def beams():
    drawing = Drawing(1060, 420)
    panels = {
        "parallel": (160, parallel),
        "fan": (490, fan),
        "fan, detector=curved": (930, lambda drawing: fan(drawing, is_curved=True)),
    }
    for title, (x, draw) in panels.items():
        drawing.origin = complex(x, 210)
        draw(drawing)
        drawing.label(195j, title)
    return drawing.svg()


def circle(drawing):
    source = -190
    for height in range(-90, 91, 30):
        drawing.path(source, 110 + 1j * height, color=BEAM)
    drawing.box(50, 57)
    drawing.arrow(-115j, 115j)
    drawing.label(125j, "z, the axis")
    drawing.path(110 - 95j, 110 + 95j, width=4)
    for point, text in (-90j, "row 0"), (0, "center_row"), (90j, "last row"):
        drawing.label(118 + point, text, "start")
    drawing.label(-55 - 68j, "slice 0", "start", OBJECT)
    drawing.dot(source, BEAM, 5)
    drawing.label(source - 16j, "source")


def helix(drawing):
    turns = [step / 40 - 1.5 for step in range(121)]
    path = [complex(-130 * math.cos(2 * math.pi * turn), 60 * turn) for turn in turns]
    drawing.box(50, 90)
    drawing.path(*path, color=BEAM)
    drawing.arrow(-115j, 115j)
    drawing.label(125j, "z")
    drawing.dot(path[60], BEAM, 5)
    drawing.label(path[60] - 10, "source", "end")
    drawing.arrow(145 + 30j, 145 + 90j, is_double=True)
    drawing.label(152 + 60j, "pitch", "start")


def cones():
    drawing = Drawing(860, 300)
    for title, x, draw in ("cone, from the side", 230, circle), ("helix", 650, helix):
        drawing.origin = complex(x, 170)
        draw(drawing)
        drawing.label(155j, title)
    return drawing.svg()


def draw(folder):
    (folder / "beams.svg").write_text(beams())
    (folder / "cones.svg").write_text(cones())

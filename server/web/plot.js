// A line chart in SVG, drawn at the size that the page gives it.
import {fill, html, svg} from './dom.js';
import {number} from './format.js';

const MARGIN = {left: 62, right: 16, top: 10, bottom: 38};
const MOST_MARKERS = 40;
const MOST_POINTS = 4000;

/**
 * Round numbers that span the values.
 * @param {number[]} values
 * @param {number} leastStep
 */
function ticksFor(values, leastStep) {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const rough = Math.max((most - least || Math.abs(most) || 1) / 6, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(least / step);
  const last = Math.max(Math.ceil(most / step), first + 1);
  return Array.from({length: last - first + 1}, (_, index) => (first + index) * step);
}

/** @param {number} least @param {number} most @param {number} start @param {number} end */
function scale(least, most, start, end) {
  return (/** @type {number} */ value) => start + (end - start) * (value - least) / (most - least);
}

/**
 * The points of one series are joined by a line, which bears its name.
 * @typedef {Point & {series?: string}} Sample
 */

export class Plot {
  /** @param {{x: string, y: string, isLogarithmic?: boolean, threshold?: number}} axes */
  constructor(axes) {
    this.axes = axes;
    /**
     * With the logarithm of y, if the axis has it.
     * @type {Sample[]}
     */
    this.points = [];
    this.caption = html('figcaption');
    this.chart = svg('svg', {role: 'img', 'aria-label': `${axes.y} against ${axes.x}`});
    this.element = html('figure', {class: 'plot'}, this.caption, this.chart);
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  /** @param {Sample[]} points ascending in x @param {string} caption */
  show(points, caption) {
    const stride = Math.ceil(points.length / MOST_POINTS);
    this.points = points.filter((_, index) => index % stride === 0 || index === points.length - 1)
      .map(({y, ...rest}) => ({...rest, y: this.axes.isLogarithmic ? Math.log10(y) : y}))
      .filter(({y}) => Number.isFinite(y));
    this.caption.textContent = caption;
    this.draw();
    return this;
  }

  draw() {
    const {points, axes: {isLogarithmic, threshold}} = this;
    const {width, height} = this.chart.getBoundingClientRect();
    if (!width || points.length === 0) {
      fill(this.chart);
      return;
    }
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
    const thresholds = threshold === undefined ? [] : [threshold];
    const lastX = points[points.length - 1].x || 1;
    const xTicks = ticksFor([0, lastX], Number.isInteger(lastX) ? 1 : 0)
      .filter((tick) => tick <= lastX);
    const yTicks = ticksFor([...points.map(({y}) => y), ...thresholds], isLogarithmic ? 1 : 0);
    const toX = scale(0, lastX, left, right);
    const toY = scale(yTicks[0], yTicks[yTicks.length - 1], bottom, top);
    const valueOf = (/** @type {number} */ y) => number(isLogarithmic ? 10 ** y : y);
    const rule = (/** @type {number} */ y, /** @type {string} */ kind) =>
      svg('line', {class: kind, x1: left, x2: right, y1: toY(y), y2: toY(y)});
    const line = (/** @type {string | undefined} */ name) => {
      const ends = points.filter(({series}) => series === name).map(({x, y}) => [toX(x), toY(y)]);
      const [x, y] = ends[ends.length - 1];
      return [svg('polyline', {points: ends.join(' ')}),
        name && svg('text', {class: 'end', x: Math.min(x + 50, right), y: y + 18}, name)];
    };

    fill(this.chart,
      ...yTicks.map((y) => rule(y, 'grid')),
      ...yTicks.map((y) => svg('text', {class: 'end', x: left - 8, y: toY(y) + 4}, valueOf(y))),
      ...xTicks.map((x) => svg('text', {x: toX(x), y: bottom + 16}, number(x, 6))),
      svg('text', {x: (left + right) / 2, y: height - 4}, this.axes.x),
      svg('text', {transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`}, this.axes.y),
      ...thresholds.map((y) => rule(y, 'threshold')),
      ...[...new Set(points.map(({series}) => series))].flatMap(line),
      ...(points.length > MOST_MARKERS ? [] : points).map(({x, y}) =>
        svg('circle', {cx: toX(x), cy: toY(y), r: 3},
          svg('title', {}, `${number(x)}: ${valueOf(y)}`))));
  }
}

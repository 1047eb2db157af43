// How a slice's values are spread, and where the window lies among them.
import {html, svg} from './dom.js';
import {number} from './format.js';
import {countValues, fullWindow} from './pixels.js';

const BINS = 160;

export class Histogram {
  constructor() {
    this.range = {min: 0, max: 1};
    this.window = this.range;
    this.bars = svg('path');
    this.shade = svg('rect', {height: 1});
    this.labels = [html('small'), html('small'), html('small')];
    this.element = html('div', {class: 'histogram'},
      svg('svg', {viewBox: `0 0 ${BINS} 1`, preserveAspectRatio: 'none', 'aria-hidden': 'true'},
        this.shade, this.bars),
      html('div', {class: 'line'}, ...this.labels));
  }

  /**
   * The heights are logarithmic, or the air would hide all else.
   * @param {Slice} slice
   * @param {string} caption
   */
  show(slice, caption) {
    this.range = fullWindow(slice);
    const heights = countValues(slice.values, this.range, BINS).map(Math.log1p);
    const highest = Math.max(...heights);
    const steps = heights.map((height) => `V${1 - height / highest}h1`).join('');
    this.bars.setAttribute('d', `M0,1${steps}V1z`);
    [number(this.range.min), caption, number(this.range.max)]
      .forEach((text, index) => { this.labels[index].textContent = text; });
    this.showWindow(this.window);
  }

  /** @param {GreyWindow} window */
  showWindow(window) {
    this.window = window;
    const {min, max} = this.range;
    const [from, to] = [window.min, window.max]
      .map((value) => BINS * Math.max(0, Math.min(1, (value - min) / (max - min))));
    this.shade.setAttribute('x', String(from));
    this.shade.setAttribute('width', String(to - from));
  }
}

// One image in a viewer: its slices, the value under the pointer, a scale bar, and what is marked.
import {failure} from './api.js';
import {fill, html} from './dom.js';
import {distance, number, roundDown} from './format.js';
import {nearestPixel, regionOf, statistics} from './pixels.js';
import {Viewport} from './viewport.js';

/** The scale bar takes at most this share of the pane's width. */
const SCALE_SHARE = 0.25;

export class Pane {
  /**
   * @param {Subject} subject
   * @param {import('./viewport.js').Camera} camera
   * @param {{moved(pane: Pane): void, loaded(pane: Pane): void}} listener
   */
  constructor(subject, camera, listener) {
    this.subject = subject;
    this.state = subject.state;
    this.listener = listener;
    /** @type {Slice} */
    this.slice = {width: 1, height: 1, values: new Float32Array(1)};
    this.shownIndex = -1;
    this.isLoading = false;
    /** @type {Point | undefined} */
    this.pointer = undefined;
    /**
     * The ends of a profile, and the corners of a region.
     * @type {Record<string, Point[]>}
     */
    this.marks = {};

    this.canvas = html('canvas', {
      tabindex: 0,
      role: 'application',
      'aria-label': `${subject.name}. The arrow keys work the tool; plus, minus and 0 zoom.`,
    });
    this.viewport =
      new Viewport(this.canvas, camera, subject.pitch, (across) => this.showScale(across));
    this.extent = html('span', {class: 'extent'});
    this.readout = html('span', {class: 'readout'});
    this.statistics = html('span', {class: 'statistics'});
    this.scale = html('span', {class: 'scale'});
    this.remarks = html('div');
    this.caption = html('output');
    this.slider = html('input', {
      type: 'range',
      max: subject.captions.length - 1,
      'aria-label': `Slice of: ${subject.name}`,
      oninput: () => this.goTo(this.slider.valueAsNumber),
    });
    this.element = html('div', {class: 'pane'},
      subject.heading && html('h3', {}, subject.heading), this.remarks,
      html('div', {class: 'stage'}, this.canvas,
        html('div', {class: 'corner top'}, this.extent, this.statistics),
        html('div', {class: 'corner bottom'}, this.readout, this.scale)),
      subject.captions.length > 1 && html('div', {class: 'slider'}, this.slider, this.caption));
  }

  get isShown() {
    return this.shownIndex >= 0;
  }

  /** @param {number} index */
  goTo(index) {
    const slice = Math.max(0, Math.min(this.subject.captions.length - 1, index));
    if (slice !== this.state.slice) {
      this.state.slice = slice;
      this.listener.moved(this);
      this.update();
    }
  }

  /** One request at a time: the slices that a slider passes in the meantime are skipped. */
  async update() {
    this.slider.value = String(this.state.slice);
    if (this.isLoading) {
      return;
    }
    this.isLoading = true;
    try {
      while (this.shownIndex !== this.state.slice) {
        const index = this.state.slice;
        this.showSlice(index, await this.subject.slices.get(index));
      }
      fill(this.remarks);
    } catch (error) {
      fill(this.remarks, failure(error));
    }
    this.isLoading = false;
  }

  /** @param {number} index @param {Slice} slice */
  showSlice(index, slice) {
    const {captions, axes: [rows, columns]} = this.subject;
    const {width, height} = slice;
    this.shownIndex = index;
    this.slice = slice;
    this.caption.textContent = captions[index];
    this.slider.setAttribute('aria-valuetext', captions[index]);
    this.extent.textContent = `${height} ${rows}s × ${width} ${columns}s`;
    const y = Math.floor(height / 2);
    this.marks.Profile ??= [{x: 0, y}, {x: width - 1, y}];
    this.marks.Region ??= [0.4, 0.6].map((share) =>
      nearestPixel(slice, {x: share * (width - 1), y: share * (height - 1)}));
    this.showValue(this.pointer);
    this.listener.loaded(this);
  }

  /** @param {Point} pixel */
  place({x, y}) {
    return `${this.subject.axes[0]} ${y}, ${this.subject.axes[1]} ${x}`;
  }

  /** @param {Point | undefined} pointer */
  showValue(pointer) {
    const {water, position} = this.subject;
    this.pointer = pointer;
    const point = this.viewport.locate(pointer ?? {x: NaN, y: NaN});
    const pixel = nearestPixel(this.slice, point);
    const isInside = Math.max(Math.abs(point.x - pixel.x), Math.abs(point.y - pixel.y)) <= 0.5;
    const value = this.slice.values[pixel.y * this.slice.width + pixel.x];
    this.readout.textContent = isInside && this.isShown ? [
      `${this.place(pixel)}: ${number(value, 5)}`,
      water && `${Math.round(1000 * (value / water - 1))} HU`,
      position?.(pixel),
    ].filter(Boolean).join(' · ') : '';
  }

  /** @param {number} across the CSS pixels that one of the slice's takes */
  showScale(across) {
    const {pitch, unit} = this.subject;
    if (pitch && across > 0 && this.isShown) {
      const length = roundDown(SCALE_SHARE * this.canvas.clientWidth / across * pitch.x);
      this.scale.style.width = `${length / pitch.x * across}px`;
      this.scale.textContent = distance(length, unit);
    }
  }

  /** @param {string} tool whose marks are to be shown, if it has any */
  showMarks(tool) {
    const ends = this.marks[tool] ?? [];
    const isRegion = tool === 'Region' && ends.length > 0;
    this.viewport.line = isRegion ? outline(ends) : ends;
    this.viewport.redraw();
    this.statistics.textContent = isRegion ? this.describe(regionOf(this.slice, ends)) : '';
  }

  /** @param {Slice} region */
  describe(region) {
    const {pitch, unit, water} = this.subject;
    const {mean, deviation} = statistics(region.values);
    return [
      `mean ${number(mean)}, deviation ${number(deviation, 3)}`,
      water && `${number(1000 * (mean / water - 1))} ± ${number(1000 * deviation / water, 3)} HU`,
      `${region.height} × ${region.width} pixels`,
      pitch && unit === 'mm' && `${number(region.values.length * pitch.x * pitch.y, 3)} mm²`,
    ].filter(Boolean).join(' · ');
  }

  /**
   * The pixel that lies as far from the middle as that one of another pane does.
   * @param {Pane} other
   * @param {Point} pixel
   */
  counterpart(other, {x, y}) {
    const ratio = (other.subject.pitch?.x ?? 1) / (this.subject.pitch?.x ?? 1);
    return nearestPixel(this.slice, {
      x: (x - (other.slice.width - 1) / 2) * ratio + (this.slice.width - 1) / 2,
      y: (y - (other.slice.height - 1) / 2) * ratio + (this.slice.height - 1) / 2,
    });
  }
}

/**
 * Around the pixels from one corner to the other.
 * @param {Point[]} corners
 */
function outline([from, to]) {
  const [left, right] = [Math.min(from.x, to.x) - 0.5, Math.max(from.x, to.x) + 0.5];
  const [top, bottom] = [Math.min(from.y, to.y) - 0.5, Math.max(from.y, to.y) + 0.5];
  return [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    .map(([x, y]) => ({x, y}));
}

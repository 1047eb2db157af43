// Shows a result's own values: window and level, zoom and pan, slices, and a line profile.
import {failure} from './api.js';
import {fill, html} from './dom.js';
import {number, title} from './format.js';
import {listenForGestures} from './gestures.js';
import {automaticWindow, fullWindow, nearestPixel, profile} from './pixels.js';
import {Plot} from './plot.js';
import {SliceCache, sinogramPieces} from './slices.js';
import {Toolbar} from './toolbar.js';
import {Viewport} from './viewport.js';

/** A drag of this many CSS pixels moves the level by a width, or changes the width e-fold. */
const DRAG_SPAN = 300;
const KEY_STEP = 15;
const ZOOM_STEP = 1.25;

/**
 * @typedef {object} Subject
 * @property {string} name
 * @property {SliceCache} slices
 * @property {string[]} captions one for each slice
 * @property {[string, string]} axes what a row and a column are
 * @property {boolean} stretches
 * @property {{slice: number, window?: GreyWindow}} state which the viewer keeps up to date
 */

class Viewer {
  /** @param {Subject} subject */
  constructor(subject) {
    this.subject = subject;
    this.state = subject.state;
    /** @type {Slice} */
    this.slice = {width: 1, height: 1, values: new Float32Array(1)};
    this.shownIndex = -1;
    this.isLoading = false;
    /**
     * The ends of the profile.
     * @type {Point[]}
     */
    this.line = [];
    /** @type {Point | undefined} */
    this.pointer = undefined;

    const canvas = html('canvas', {
      tabindex: 0,
      role: 'application',
      'aria-label': `${subject.name}. The arrow keys work the tool; plus, minus and 0 zoom.`,
    });
    this.viewport = new Viewport(canvas, subject.stretches);
    this.toolbar = this.makeToolbar();
    this.readout = html('span', {class: 'readout'});
    this.extent = html('span', {class: 'extent'});
    this.remarks = html('div');
    this.plot = new Plot({x: 'Distance (pixels)', y: 'Value'});
    this.plot.element.hidden = true;
    this.caption = html('output');
    this.slider = html('input', {
      type: 'range',
      max: subject.captions.length - 1,
      'aria-label': 'Slice',
      oninput: () => this.goTo(this.slider.valueAsNumber),
    });
    this.element = html('div', {class: 'viewer'}, this.toolbar.element, this.remarks,
      html('div', {class: 'stage'}, canvas, this.extent, this.readout),
      subject.captions.length > 1 && html('div', {class: 'slider'}, this.slider, this.caption),
      this.plot.element);
    this.listen(canvas);
  }

  makeToolbar() {
    return new Toolbar({
      changeTool: () => this.showProfile(),
      setWindow: (level, width) => this.setWindow({min: level - width / 2, max: level + width / 2}),
      automaticWindow: () => this.setWindow(automaticWindow(this.slice)),
      fullWindow: () => this.setWindow(fullWindow(this.slice)),
      zoomIn: () => this.viewport.magnify(ZOOM_STEP),
      zoomOut: () => this.viewport.magnify(1 / ZOOM_STEP),
      fit: () => this.viewport.fit(),
    });
  }

  /** @param {HTMLElement} canvas */
  listen(canvas) {
    const {viewport, toolbar} = this;
    listenForGestures(canvas, {
      hover: (point) => this.showValue(point),
      magnify: (factor, point) => viewport.magnify(factor, point),
      drag: ({start, point, shift, pans}) => {
        if (toolbar.tool === 'Profile' && !pans) {
          this.setLine([viewport.locate(start), viewport.locate(point)]);
        } else {
          this.move(shift, pans);
        }
      },
      nudge: ({x, y}) => {
        if (toolbar.tool === 'Profile') {
          this.setLine(this.line.map((end) => ({x: end.x + x, y: end.y + y})));
        } else {
          this.move({x: KEY_STEP * x, y: KEY_STEP * y}, false);
        }
      },
      keys: new Map([
        ['+', () => viewport.magnify(ZOOM_STEP)],
        ['=', () => viewport.magnify(ZOOM_STEP)],
        ['-', () => viewport.magnify(1 / ZOOM_STEP)],
        ['0', () => viewport.fit()],
        ['PageUp', () => this.goTo(this.state.slice - 1)],
        ['PageDown', () => this.goTo(this.state.slice + 1)],
      ]),
    });
  }

  /** @param {Point} shift @param {boolean} pans */
  move(shift, pans) {
    if (pans || this.toolbar.tool === 'Pan') {
      this.viewport.pan(shift);
    } else if (this.state.window) {
      const {min, max} = this.state.window;
      const level = (min + max) / 2 + (max - min) * shift.y / DRAG_SPAN;
      const half = (max - min) / 2 * Math.exp(shift.x / DRAG_SPAN);
      this.setWindow({min: level - half, max: level + half});
    }
  }

  /**
   * One without a width leaves the last in place.
   * @param {GreyWindow} window
   */
  setWindow(window) {
    if (window.max > window.min && Number.isFinite(window.max - window.min)) {
      this.state.window = window;
    }
    if (this.state.window) {
      this.toolbar.showWindow(this.state.window);
      this.viewport.show(this.slice, this.state.window);
    }
  }

  /** @param {Point[]} ends */
  setLine(ends) {
    this.line = ends.map((end) => nearestPixel(this.slice, end));
    this.showProfile();
  }

  showProfile() {
    const isShown = this.toolbar.tool === 'Profile' && this.line.length > 0;
    this.plot.element.hidden = !isShown;
    this.viewport.line = isShown ? this.line : [];
    this.viewport.redraw();
    if (isShown) {
      const [from, to] = this.line;
      this.plot.show(profile(this.slice, from, to),
        `Profile from ${this.place(from)} to ${this.place(to)}`);
    }
  }

  /** @param {Point} pixel */
  place({x, y}) {
    return `${this.subject.axes[0]} ${y}, ${this.subject.axes[1]} ${x}`;
  }

  /** @param {Point | undefined} pointer */
  showValue(pointer) {
    this.pointer = pointer;
    const point = this.viewport.locate(pointer ?? {x: NaN, y: NaN});
    const pixel = nearestPixel(this.slice, point);
    const isInside = Math.max(Math.abs(point.x - pixel.x), Math.abs(point.y - pixel.y)) <= 0.5;
    const value = this.slice.values[pixel.y * this.slice.width + pixel.x];
    this.readout.textContent = isInside ? `${this.place(pixel)}: ${number(value, 5)}` : '';
  }

  /** @param {number} index */
  goTo(index) {
    this.state.slice = Math.max(0, Math.min(this.subject.captions.length - 1, index));
    this.update();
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
    this.shownIndex = index;
    this.slice = slice;
    this.caption.textContent = this.subject.captions[index];
    this.slider.setAttribute('aria-valuetext', this.subject.captions[index]);
    const [rows, columns] = this.subject.axes;
    this.extent.textContent = `${slice.height} ${rows}s × ${slice.width} ${columns}s`;
    this.setWindow(this.state.window ?? automaticWindow(slice));
    const y = Math.floor(slice.height / 2);
    this.setLine(this.line.length ? this.line : [{x: 0, y}, {x: slice.width - 1, y}]);
    this.showValue(this.pointer);
  }
}

/**
 * Counted from 0, as the API does.
 * @param {string} noun
 * @param {number} length
 */
const numbered = (noun, length) =>
  Array.from({length}, (_, index) => `${noun} ${index} of 0–${length - 1}`);

/** @param {Showing} showing @returns {Panel} */
export function tomogramViewer(showing) {
  const {links, result} = showing.job;
  return new Viewer({
    name: 'Tomogram',
    slices: new SliceCache(links.tomogram_npy, showing.signal),
    captions: result.doses?.map(({views}) => `${views} views`) ??
      result.methods?.map(({method}) => title(method)) ?? numbered('Slice', result.slices ?? 1),
    axes: ['row', 'column'],
    stretches: false,
    state: showing,
  });
}

/** @param {Showing} showing @returns {Panel} */
export function sinogramViewer({job, signal}) {
  const {links, result: {slices = 1}} = job;
  const pieces = sinogramPieces(job);
  const captions = pieces === 1 ? numbered('Slice', slices) : numbered('Slice', slices).flatMap(
    (slice) => numbered(slices > 1 ? `${slice}, quadrant` : 'Quadrant', pieces));
  return new Viewer({
    name: 'Sinogram',
    slices: new SliceCache(links.sinogram_npy, signal),
    captions,
    axes: pieces > 1 ? ['row', 'column'] : ['view', 'bin'],
    stretches: true,
    state: {slice: Math.floor(captions.length / 2)},
  });
}

// Panes under one toolbar and one window, with a histogram and a line profile.
import {html} from './dom.js';
import {listenForGestures} from './gestures.js';
import {Histogram} from './histogram.js';
import {Pane} from './pane.js';
import {automaticWindow, fullWindow, nearestPixel, profile, regionOf} from './pixels.js';
import {Plot} from './plot.js';
import {Toolbar} from './toolbar.js';
import {Camera} from './viewport.js';

/** A drag of this many CSS pixels moves the level by a width, or changes the width e-fold. */
const DRAG_SPAN = 300;
const KEY_STEP = 15;
const ZOOM_STEP = 1.25;

/**
 * @typedef {object} Arrangement
 * @property {'single' | 'planes' | 'pair'} layout A pair shares its zoom, its pan and its marks.
 * @property {{window?: GreyWindow}} state which the viewer keeps up to date
 * @property {Record<string, GreyWindow>} [windows] by name, `auto` among them
 * @property {(pane: Pane, panes: Pane[]) => void} [follow] after a pane has changed its slice
 * @property {(pane: Pane, pixel: Point, panes: Pane[]) => void} [point] what the Point tool does
 */

export class Viewer {
  /** @param {Subject[]} subjects @param {Arrangement} arrangement */
  constructor(subjects, arrangement) {
    this.arrangement = arrangement;
    this.state = arrangement.state;
    const shared = new Camera();
    /** @type {Pane[]} */
    this.panes = subjects.map((subject) =>
      new Pane(subject, arrangement.layout === 'pair' ? shared : new Camera(), {
        moved: (pane) => arrangement.follow?.(pane, this.panes),
        loaded: (pane) => this.showSlice(pane),
      }));
    this.cameras = [...new Set(this.panes.map(({viewport}) => viewport.camera))];
    /** The one that the histogram and the profile are of. */
    this.active = this.panes[0];
    this.toolbar = this.makeToolbar();
    this.histogram = new Histogram();
    const unit = subjects[0].unit === 'mm' ? 'mm' : 'pixels';
    this.plot = new Plot({x: `Distance (${unit})`, y: 'Value'});
    this.plot.element.hidden = true;
    this.element = html('div', {class: 'viewer'}, this.toolbar.element,
      html('div', {class: `panes ${arrangement.layout}`},
        ...this.panes.map(({element}) => element)),
      this.histogram.element, this.plot.element);
    this.panes.forEach((pane) => this.listen(pane));
  }

  makeToolbar() {
    const {windows = {}, point} = this.arrangement;
    return new Toolbar({
      changeTool: () => this.showMarks(),
      setWindow: (level, width) => this.setWindow({min: level - width / 2, max: level + width / 2}),
      nameWindow: (name) => this.setWindow(windows[name] ?? automaticWindow(this.active.slice)),
      fullWindow: () => this.setWindow(fullWindow(this.active.slice)),
      zoomIn: () => this.cameras.forEach((camera) => camera.magnify(ZOOM_STEP)),
      zoomOut: () => this.cameras.forEach((camera) => camera.magnify(1 / ZOOM_STEP)),
      fit: () => this.cameras.forEach((camera) => camera.fit()),
    }, Object.keys(windows).filter((name) => name !== 'auto'), Boolean(point));
  }

  /** @param {Pane} pane */
  listen(pane) {
    const {viewport} = pane;
    const {toolbar} = this;
    pane.element.addEventListener('focusin', () => this.activate(pane));
    listenForGestures(pane.canvas, {
      hover: (point) => pane.showValue(point),
      magnify: (factor, point) => viewport.magnify(factor, point),
      drag: ({start, point, shift, pans}) => {
        const isPress = start === point;
        if (toolbar.tool === 'Point' && !pans) {
          this.point(pane, viewport.locate(point));
        } else if (toolbar.tool in pane.marks && !pans && !isPress) {
          this.mark(pane, [viewport.locate(start), viewport.locate(point)]);
        } else if (!isPress) {
          this.move(pane, shift, pans);
        }
      },
      nudge: ({x, y}) => {
        const nudged = (/** @type {Point} */ from) => ({x: from.x + x, y: from.y + y});
        if (toolbar.tool === 'Point' && viewport.cross) {
          this.point(pane, nudged(viewport.cross));
        } else if (toolbar.tool in pane.marks) {
          this.mark(pane, pane.marks[toolbar.tool].map(nudged));
        } else {
          this.move(pane, {x: KEY_STEP * x, y: KEY_STEP * y}, false);
        }
      },
      keys: new Map([
        ['+', () => viewport.camera.magnify(ZOOM_STEP)],
        ['=', () => viewport.camera.magnify(ZOOM_STEP)],
        ['-', () => viewport.camera.magnify(1 / ZOOM_STEP)],
        ['0', () => viewport.camera.fit()],
        ['PageUp', () => pane.goTo(pane.state.slice - 1)],
        ['PageDown', () => pane.goTo(pane.state.slice + 1)],
      ]),
    });
  }

  /** @param {Pane} pane */
  activate(pane) {
    this.active = pane;
    this.showMarks();
  }

  /** @param {Pane} pane @param {Point} place */
  point(pane, place) {
    if (pane.isShown) {
      this.arrangement.point?.(pane, nearestPixel(pane.slice, place), this.panes);
    }
  }

  /** @param {Pane} pane @param {Point} shift @param {boolean} pans */
  move(pane, shift, pans) {
    if (pans || this.toolbar.tool === 'Pan') {
      pane.viewport.camera.pan(shift);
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
   * @param {Pane[]} panes those that have yet to show it
   */
  setWindow(window, panes = this.panes) {
    if (window.max > window.min && Number.isFinite(window.max - window.min)) {
      this.state.window = window;
    }
    const shown = this.state.window;
    if (shown) {
      this.toolbar.showWindow(shown);
      this.histogram.showWindow(shown);
      panes.forEach((pane) => pane.isShown && pane.viewport.show(pane.slice, shown));
    }
  }

  /** @param {Pane} pane @param {Point[]} ends */
  mark(pane, ends) {
    const {tool} = this.toolbar;
    pane.marks[tool] = ends.map((end) => nearestPixel(pane.slice, end));
    for (const other of this.arrangement.layout === 'pair' ? this.panes : []) {
      other.marks[tool] = pane.marks[tool].map((end) => other.counterpart(pane, end));
    }
    this.showMarks();
  }

  showMarks() {
    const {active, toolbar: {tool}} = this;
    const isPair = this.arrangement.layout === 'pair';
    this.panes.forEach((pane) => pane.showMarks(isPair || pane === active ? tool : ''));
    this.plot.element.hidden = tool !== 'Profile' || !active.isShown;
    this.histogram.element.hidden = tool === 'Profile';
    const of = this.panes.length > 1 ? `${active.subject.name}: ` : '';
    if (!this.plot.element.hidden) {
      const [from, to] = active.marks.Profile;
      this.plot.show(profile(active.slice, from, to, active.subject.pitch),
        `${of}Profile from ${active.place(from)} to ${active.place(to)}`);
    } else if (active.isShown) {
      const isRegion = tool === 'Region';
      this.histogram.show(isRegion ? regionOf(active.slice, active.marks.Region) : active.slice,
        `${of}Histogram of the ${isRegion ? 'region' : 'image'}`);
    }
  }

  /** @param {Pane} pane */
  showSlice(pane) {
    this.setWindow(this.state.window ?? automaticWindow(pane.slice), [pane]);
    this.showMarks();
  }

  /** Another tab may have changed the window or the slice. */
  async update() {
    if (this.state.window) {
      this.setWindow(this.state.window);
    }
    this.arrangement.follow?.(this.panes[0], this.panes);
    await Promise.all(this.panes.map((pane) => pane.update()));
  }
}

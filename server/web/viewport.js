// A canvas that shows a slice, zoomed and panned, with lines over it.
import {html} from './dom.js';
import {greyImage} from './pixels.js';

const LEAST_ZOOM = 0.5;
const MOST_ZOOM = 64;
const LINE_COLOUR = '#ffc857';
const CROSS_COLOUR = '#5cc8e8b0';

/** @param {HTMLCanvasElement} canvas */
const contextOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));

/** The zoom and the pan. Viewports that share one show the same place at the same scale. */
export class Camera {
  constructor() {
    /** @type {Viewport[]} */
    this.viewports = [];
    /** At 1, the largest slice just fits. */
    this.zoom = 1;
    /** Of the slice's centre from the canvas's, in CSS pixels. */
    this.offset = {x: 0, y: 0};
  }

  /** @param {number} zoom @param {Point} offset */
  set(zoom, offset) {
    Object.assign(this, {zoom, offset});
    this.viewports.forEach((viewport) => viewport.redraw());
  }

  /** @param {Point} shift */
  pan(shift) {
    this.set(this.zoom, {x: this.offset.x + shift.x, y: this.offset.y + shift.y});
  }

  /** @param {number} factor @param {Point} fixed what stays in place, from the canvas's centre */
  magnify(factor, {x, y} = {x: 0, y: 0}) {
    const zoom = Math.max(LEAST_ZOOM, Math.min(MOST_ZOOM, this.zoom * factor));
    const growth = zoom / this.zoom;
    this.set(zoom, {x: x + (this.offset.x - x) * growth, y: y + (this.offset.y - y) * growth});
  }

  fit() {
    this.set(1, {x: 0, y: 0});
  }
}

export class Viewport {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Camera} camera
   * @param {Point | undefined} pitch a pixel's width and height; without it, the slice is stretched
   * @param {(across: number) => void} onDraw is told a pixel's width on the screen
   */
  constructor(canvas, camera, pitch, onDraw) {
    this.canvas = canvas;
    this.camera = camera;
    this.pitch = pitch;
    this.onDraw = onDraw;
    this.bitmap = html('canvas', {width: 1, height: 1});
    /**
     * In columns and rows, like the next.
     * @type {Point[]}
     */
    this.line = [];
    /** @type {Point | undefined} */
    this.cross = undefined;
    /**
     * What is yet to be turned into grey.
     * @type {[Slice, GreyWindow] | undefined}
     */
    this.pending = undefined;
    this.frame = 0;
    camera.viewports.push(this);
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  /** @param {Slice} slice @param {GreyWindow} window */
  show(slice, window) {
    Object.assign(this.bitmap, {width: slice.width, height: slice.height});
    this.pending = [slice, window];
    this.camera.viewports.forEach((viewport) => viewport.redraw());
  }

  /** The CSS pixels for a unit of length at which the slice just fits, across and down. */
  fittingScales() {
    const {x, y} = this.pitch ?? {x: 1, y: 1};
    return [this.canvas.clientWidth / (x * this.bitmap.width),
      this.canvas.clientHeight / (y * this.bitmap.height)];
  }

  /** The size of the slice's pixels, and the place of its corner, in CSS pixels. */
  placement() {
    const {zoom, offset, viewports} = this.camera;
    const scale = Math.min(...viewports.flatMap((viewport) => viewport.fittingScales()));
    const [across, down] = (this.pitch ? [scale * this.pitch.x, scale * this.pitch.y]
      : this.fittingScales()).map((size) => zoom * size);
    return {
      across,
      down,
      left: (this.canvas.clientWidth - across * this.bitmap.width) / 2 + offset.x,
      top: (this.canvas.clientHeight - down * this.bitmap.height) / 2 + offset.y,
    };
  }

  /**
   * From a point of the canvas to a column and row.
   * @param {Point} point
   * @returns {Point}
   */
  locate({x, y}) {
    const {across, down, left, top} = this.placement();
    return {x: (x - left) / across - 0.5, y: (y - top) / down - 0.5};
  }

  /** @param {number} factor @param {Point} fixed the point of the canvas that stays in place */
  magnify(factor, {x, y}) {
    this.camera.magnify(factor,
      {x: x - this.canvas.clientWidth / 2, y: y - this.canvas.clientHeight / 2});
  }

  /** At most once a frame, however fast the pointer moves. */
  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  draw() {
    if (this.pending) {
      contextOf(this.bitmap).putImageData(greyImage(...this.pending), 0, 0);
      this.pending = undefined;
    }
    const {canvas, bitmap} = this;
    const {across, down, left, top} = this.placement();
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const context = contextOf(canvas);
    context.scale(devicePixelRatio, devicePixelRatio);
    // From close by, each pixel is shown as the square that it is.
    context.imageSmoothingEnabled = Math.min(across, down) < 4;
    context.drawImage(bitmap, left, top, across * bitmap.width, down * bitmap.height);

    /** @param {string} colour @param {Point[]} points */
    const stroke = (colour, points) => {
      const ends = points.map(({x, y}) => [left + (x + 0.5) * across, top + (y + 0.5) * down]);
      context.strokeStyle = context.fillStyle = colour;
      context.beginPath();
      ends.forEach(([x, y]) => context.lineTo(x, y));
      context.stroke();
      return ends;
    };
    if (this.cross) {
      const {x, y} = this.cross;
      stroke(CROSS_COLOUR, [{x, y: -0.5}, {x, y: bitmap.height - 0.5}]);
      stroke(CROSS_COLOUR, [{x: -0.5, y}, {x: bitmap.width - 0.5, y}]);
    }
    stroke(LINE_COLOUR, this.line).slice(0, 1)
      .forEach(([x, y]) => context.fillRect(x - 3, y - 3, 6, 6));
    this.onDraw(across);
  }
}

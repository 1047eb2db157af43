// Arithmetic on a slice's values. A pixel's centre lies at its column and row.

const MOST_SAMPLES = 50000;

/**
 * A constant image is shown as grey.
 * @param {number} min
 * @param {number} max
 */
export function windowBetween(min, max) {
  const margin = max > min ? 0 : Math.abs(min) / 2 || 0.5;
  return {min: min - margin, max: max + margin};
}

/** @param {Slice} slice @returns {GreyWindow} */
export function fullWindow({values}) {
  let [min, max] = [Infinity, -Infinity];
  for (let index = 0; index < values.length; index++) {
    min = Math.min(min, values[index]);
    max = Math.max(max, values[index]);
  }
  return windowBetween(min, max);
}

/**
 * Without the darkest and the brightest 0.5%.
 * @param {Slice} slice
 * @returns {GreyWindow}
 */
export function automaticWindow(slice) {
  const {values} = slice;
  const length = Math.min(values.length, MOST_SAMPLES);
  const sorted = Float32Array.from({length},
    (_, index) => values[Math.floor(index * values.length / length)]).sort();
  const cut = Math.floor(0.005 * length);
  const [min, max] = [sorted[cut], sorted[length - 1 - cut]];
  return max > min ? {min, max} : fullWindow(slice);
}

/** @param {Slice} slice @param {GreyWindow} window */
export function greyImage({width, height, values}, {min, max}) {
  const image = new ImageData(width, height);
  const {data} = image;
  const gain = 255 / (max - min);
  for (let index = 0; index < values.length; index++) {
    data[4 * index] = data[4 * index + 1] = data[4 * index + 2] = (values[index] - min) * gain;
    data[4 * index + 3] = 255;
  }
  return image;
}

/**
 * The nearest pixel centre.
 * @param {Slice} slice
 * @param {Point} point
 * @returns {Point}
 */
export function nearestPixel({width, height}, {x, y}) {
  return {
    x: Math.max(0, Math.min(width - 1, Math.round(x))),
    y: Math.max(0, Math.min(height - 1, Math.round(y))),
  };
}

/**
 * Bilinear.
 * @param {Slice} slice
 * @param {number} x
 * @param {number} y
 */
function interpolate({width, height, values}, x, y) {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  const along = (/** @type {number} */ row) => (1 - (x - left)) * values[row * width + left] +
    (x - left) * values[row * width + Math.min(left + 1, width - 1)];
  return (1 - (y - top)) * along(top) + (y - top) * along(Math.min(top + 1, height - 1));
}

/**
 * The values (y) by distance (x), along a line between two pixel centres.
 * @param {Slice} slice
 * @param {Point} from
 * @param {Point} to
 * @param {Point} pitch
 * @returns {Point[]}
 */
export function profile(slice, from, to, pitch = {x: 1, y: 1}) {
  const length = Math.hypot((to.x - from.x) * pitch.x, (to.y - from.y) * pitch.y);
  const steps = Math.max(1, Math.round(Math.hypot(to.x - from.x, to.y - from.y)));
  return Array.from({length: steps + 1}, (_, step) => ({
    x: length * step / steps,
    y: interpolate(slice, from.x + (to.x - from.x) * step / steps,
      from.y + (to.y - from.y) * step / steps),
  }));
}

/**
 * The pixels from one corner to the other, both included.
 * @param {Slice} slice
 * @param {Point[]} corners
 * @returns {Slice}
 */
export function regionOf(slice, [from, to]) {
  const [width, height] = [Math.abs(to.x - from.x) + 1, Math.abs(to.y - from.y) + 1];
  const values = new Float32Array(width * height);
  for (let row = 0; row < height; row++) {
    const start = (Math.min(from.y, to.y) + row) * slice.width + Math.min(from.x, to.x);
    values.set(slice.values.subarray(start, start + width), row * width);
  }
  return {width, height, values};
}

/**
 * The deviation is the sample's, as ImageJ gives it.
 * @param {Float32Array} values
 */
export function statistics(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return {mean, deviation: Math.sqrt(squares / Math.max(values.length - 1, 1))};
}

/** @param {Float32Array} values @param {GreyWindow} range that holds them @param {number} bins */
export function countValues(values, {min, max}, bins) {
  const counts = Array.from({length: bins}, () => 0);
  for (let index = 0; index < values.length; index++) {
    counts[Math.min(bins - 1, Math.floor(bins * (values[index] - min) / (max - min)))]++;
  }
  return counts;
}

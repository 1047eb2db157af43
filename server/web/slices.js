// Fetches results one slice at a time, so that a stack of any size can be looked at.
import {request, requestBlob} from './api.js';
import {html} from './dom.js';
import {windowBetween} from './pixels.js';

const CACHE_BYTES = 128e6;

/** A picture of up to this many pixels across shows each as a square. */
const WIDEST_COARSE = 128;

/**
 * The server's own .npy: version 1, little-endian float32, two axes.
 * @param {ArrayBuffer} file
 */
function parseNpy(file) {
  const start = 10 + new DataView(file).getUint16(8, true);
  const header = new TextDecoder().decode(file.slice(10, start));
  const shape = /'<f4'.*'shape': \((\d+), (\d+),? ?\)/.exec(header);
  if (!shape) {
    throw new Error('The server sent an array that this page cannot read.');
  }
  const [height, width] = shape.slice(1).map(Number);
  return {width, height, values: new Float32Array(file, start, width * height)};
}

/** @param {Volume} volume */
export const namedWindows = ({windows}) => Object.fromEntries(
  Object.entries(windows).map(([name, [min, max]]) => [name, windowBetween(min, max)]));

/**
 * How many of the sinogram's slices belong to one of the image's: the ADRT has four quadrants.
 * @param {Job} job
 */
export const sinogramPieces = (job) => (job.options.geometry === 'adrt' ? 4 : 1);

/** Keeps the slices that were used last. */
export class SliceCache {
  /** @param {string} path @param {Query} query @param {AbortSignal} signal */
  constructor(path, query, signal) {
    this.path = path;
    this.query = query;
    this.signal = signal;
    /** @type {Map<number, Slice>} */
    this.kept = new Map();
    /** Of the whole array's slices, once one has come. */
    this.count = 0;
  }

  /** @param {number} slice */
  async fetch(slice) {
    const response = await request(this.path, {query: {...this.query, slice}, signal: this.signal});
    this.count = Number(response.headers.get('Tomod-Slices'));
    return parseNpy(await response.arrayBuffer());
  }

  /** @param {number} index */
  async get(index) {
    const slice = this.kept.get(index) ?? await this.fetch(index);
    this.kept.delete(index);
    for (const oldest of this.kept.keys()) {
      if ((this.kept.size + 1) * slice.values.byteLength > CACHE_BYTES) {
        this.kept.delete(oldest);
      }
    }
    this.kept.set(index, slice);
    return slice;
  }
}

/** @param {string} path @param {Query} query @param {string} alt @param {AbortSignal} signal */
export async function fetchPicture(path, query, alt, signal) {
  const src = URL.createObjectURL(await requestBlob(path, {query, signal}));
  signal.addEventListener('abort', () => URL.revokeObjectURL(src));
  const image = html('img', {src, alt});
  image.addEventListener('load', () =>
    image.classList.toggle('coarse', image.naturalWidth <= WIDEST_COARSE));
  return image;
}

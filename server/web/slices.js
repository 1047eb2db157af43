// Fetches results one slice at a time, so that a stack of any size can be looked at.
import {request, requestBlob} from './api.js';
import {html} from './dom.js';
import {windowBetween} from './pixels.js';

const CACHE_BYTES = 128e6;

/** A picture of up to this many pixels across shows each as a square. */
const WIDEST_COARSE = 128;

/** More than the header of any of the server's .npy files. */
const HEADER_BYTES = 192;

/**
 * The server's own .npy: version 1, little-endian float32.
 * @param {ArrayBuffer} file or its start
 */
function parseHeader(file) {
  const start = 10 + new DataView(file).getUint16(8, true);
  const header = new TextDecoder().decode(file.slice(10, start));
  const shape = /'<f4'.*'shape': \(([\d, ]+)\)/.exec(header);
  if (!shape) {
    throw new Error('The server sent an array that this page cannot read.');
  }
  return {start, shape: shape[1].split(',').map(Number)};
}

/** @param {string} path @param {AbortSignal} signal */
export async function fetchShape(path, signal) {
  const response = await request(path, {headers: {Range: `bytes=0-${HEADER_BYTES - 1}`}, signal});
  return parseHeader(await response.arrayBuffer()).shape;
}

/** @param {string} path @param {Query} query @param {AbortSignal} signal */
async function fetchSlice(path, query, signal) {
  const file = await (await request(path, {query, signal})).arrayBuffer();
  const {start, shape: [height, width]} = parseHeader(file);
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
  }

  /** @param {number} index */
  async get(index) {
    const slice = this.kept.get(index) ??
      await fetchSlice(this.path, {...this.query, slice: index}, this.signal);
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

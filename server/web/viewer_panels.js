// The tabs that are viewers: the image, three planes, a rerun and its original, and the sinogram.
import {Problem, requestJson} from './api.js';
import {html, notice} from './dom.js';
import {brief, distance, doseName, jobSummary, numbered, optionText, title} from './format.js';
import {SliceCache, namedWindows, sinogramPieces} from './slices.js';
import {Viewer} from './viewer.js';

/** For each axis of the tomogram: what it counts, its coordinate, and the plane across it. */
const AXES = [['slice', 'z', 'axial'], ['row', 'y', 'coronal'], ['column', 'x', 'sagittal']];

/** @param {number} axis the one that a plane cuts across */
const axesWithin = (axis) => [0, 1, 2].filter((other) => other !== axis);

/** @param {Volume} volume @param {number} axis @param {number} index */
function coordinate({z, origin, spacing: [, pixel]}, axis, index) {
  const value = axis === 0 ? z[index] : origin[axis] + (axis === 1 ? -pixel : pixel) * index;
  return `${AXES[axis][1]} = ${distance(Math.abs(value) < 1e-9 * pixel ? 0 : value, 'mm')}`;
}

/**
 * @param {{job: FinishedJob, volume: Volume, signal: AbortSignal}} of
 * @param {number} axis
 * @param {{slice: number}} state
 * @returns {Subject}
 */
function planeOf({job, volume, signal}, axis, state) {
  const {doses, methods} = job.result;
  const [down, across] = axesWithin(axis);
  const isMetric = volume.unit === 'mm';
  const pixel = volume.spacing[1];
  const unitLength = isMetric ? 1 : pixel;
  const plane = AXES[axis][2];
  return {
    name: title(plane),
    slices: new SliceCache(job.links.tomogram_npy, axis ? {plane} : {}, signal),
    captions: doses?.map(doseName) ?? methods?.map(({method}) => title(method)) ??
      numbered(title(AXES[axis][0]), volume.shape[axis]).map((text, index) =>
        (isMetric ? `${text} · ${coordinate(volume, axis, index)}` : text)),
    axes: [AXES[down][0], AXES[across][0]],
    pitch: {x: pixel / unitLength, y: (volume.spacing[down] ?? pixel) / unitLength},
    unit: volume.unit,
    water: /** @type {number | undefined} */ (job.options.water_attenuation),
    position: isMetric
      ? ({x, y}) => `${coordinate(volume, across, x)}, ${coordinate(volume, down, y)}` : undefined,
    state,
  };
}

/** @param {Showing} showing @returns {Panel} */
export function imagePanel(showing) {
  return new Viewer([{...planeOf(showing, 0, showing), name: 'Tomogram'}],
    {layout: 'single', state: showing, windows: namedWindows(showing.volume)});
}

/** @param {Showing} showing @returns {Panel} */
export function planesPanel(showing) {
  const {volume} = showing;
  const states = volume.shape.map((count, axis) =>
    (axis ? {slice: Math.floor(count / 2)} : showing));
  const subjects = states.map((state, axis) => {
    const subject = planeOf(showing, axis, state);
    const isUneven = axis > 0 && volume.spacing[0] === null;
    const caveat = isUneven ? ', of uneven slices: not to scale' : '';
    return {...subject, heading: subject.name + caveat};
  });
  return new Viewer(subjects, {
    layout: 'planes',
    state: showing,
    windows: namedWindows(volume),
    follow: (_, panes) => panes.forEach(({viewport}, axis) => {
      const [y, x] = axesWithin(axis).map((other) => states[other].slice);
      viewport.cross = {x, y};
      viewport.redraw();
    }),
    point(pane, {x, y}, panes) {
      const [down, across] = axesWithin(panes.indexOf(pane));
      panes[down].goTo(y);
      panes[across].goTo(x);
    },
  });
}

/**
 * The options that one job was given and the other was not, with their values in the first.
 * @param {Job} job
 * @param {Job} other
 */
function differences(job, other) {
  return Object.keys({...job.given, ...other.given})
    .filter((name) => optionText(job.given[name]) !== optionText(other.given[name]))
    .map((name) => {
      const value = job.options[name] ?? job.given[name];
      return `${name}=${brief(value) || 'default'}`;
    }).join(', ') || jobSummary(job);
}

/** @param {Showing} showing @returns {Promise<Panel>} */
export async function originalPanel(showing) {
  const {job, signal} = showing;
  /** @type {FinishedJob | null} */
  const original = await requestJson(`/v1/jobs/${job.rerun_of}`, {signal}).catch((error) =>
    (error instanceof Problem && error.status === 404 ? null : Promise.reject(error)));
  if (!original?.links.volume) {
    return {element: html('div', {}, notice('warning',
      `The job that this one reruns ${original ? 'has no image' : 'has been deleted'}.`))};
  }
  /** @type {Volume} */
  const volume = await requestJson(original.links.volume, {signal});
  const heights = [showing.volume.z, volume.z];
  const subjects = [
    {
      ...planeOf(showing, 0, showing),
      name: 'Rerun',
      heading: `Rerun: ${differences(job, original)}`,
    },
    {
      ...planeOf({job: original, volume, signal}, 0, {slice: 0}),
      name: 'Original',
      heading: `Original: ${differences(original, job)}`,
    },
  ];
  return new Viewer(subjects, {
    layout: 'pair',
    state: showing,
    windows: namedWindows(showing.volume),
    follow(pane, panes) {
      const index = panes.indexOf(pane);
      const other = panes[1 - index];
      const gaps = heights[1 - index].map((z) => Math.abs(z - heights[index][pane.state.slice]));
      const nearest = gaps.indexOf(Math.min(...gaps));
      if (gaps[nearest] < gaps[other.state.slice]) {
        other.state.slice = nearest;
        other.update();
      }
    },
  });
}

/** @param {Showing} showing @returns {Promise<Panel>} */
export async function sinogramPanel({job, signal}) {
  const pieces = sinogramPieces(job);
  const {geometry, bin_size: bin = 1, row_size: row = bin} = job.options;
  const isOfCone = geometry === 'cone';
  const first = isOfCone ? 0 : Math.floor((job.result.slices ?? 1) * pieces / 2);
  const cache = new SliceCache(job.links.sinogram_npy, {}, signal);
  await cache.get(first);
  const slices = numbered(isOfCone ? 'View' : 'Slice', cache.count / pieces);
  const captions = pieces === 1 ? slices : slices.flatMap((slice) =>
    numbered(slices.length > 1 ? `${slice}, quadrant` : 'Quadrant', pieces));
  return new Viewer([{
    name: 'Sinogram',
    slices: cache,
    captions,
    axes: pieces > 1 ? ['row', 'column'] : [isOfCone ? 'row' : 'view', 'bin'],
    pitch: isOfCone ? {x: 1, y: Number(row) / Number(bin)} : undefined,
    state: {slice: first},
  }], {layout: 'single', state: {}});
}

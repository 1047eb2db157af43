// Values as people read them.

/** The API's words that are no words. Any other is shown as it is. */
const TITLES = new Map(Object.entries({
  reconstruct: 'Reconstruction',
  matrix: 'Matrix',
  project: 'Projection',
  compare: 'Comparison',
  dose_study: 'Dose study',
  lsqr: 'LSQR',
  cg: 'CG',
  fbp: 'FBP',
  tsvd: 'TSVD',
  gd: 'GD',
  tv: 'TV',
  adrt_fmg: 'ADRT FMG',
  sirt: 'SIRT',
  mlem: 'MLEM',
  mbir: 'MBIR',
  stat: 'STAT',
  roi: 'ROI',
  min_psnr: 'Min PSNR',
  min_ssim: 'Min SSIM',
}));

/** @param {string} name such as angle_range */
export function title(name) {
  return TITLES.get(name) ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');
}

/** @param {number} value @param {number} [digits] how many are significant */
export function number(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e7);
  return isExtreme ? rounded.toExponential() : String(rounded);
}

/**
 * To 1, 2 or 5 times a power of ten.
 * @param {number} value
 */
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((factor) => factor * power <= value) ?? 1);
}

/** @param {number} length @param {string} [unit] mm, or else it counts pixels */
export function distance(length, unit) {
  const isTiny = length !== 0 && Math.abs(length) < 0.1;
  return unit !== 'mm' ? `${number(length)} px`
    : isTiny ? `${number(1000 * length)} µm` : `${number(length)} mm`;
}

const ORDINALS = new Intl.PluralRules('en', {type: 'ordinal'});
const ENDINGS = new Map([['one', 'st'], ['two', 'nd'], ['few', 'rd']]);

/**
 * Such as "Slice 0 (1st of 2)": the API counts from 0, and people from 1.
 * @param {string} noun
 * @param {number} length
 */
export const numbered = (noun, length) => Array.from({length}, (_, index) =>
  `${noun} ${index} (${index + 1}${ENDINGS.get(ORDINALS.select(index + 1)) ?? 'th'} of ${length})`);

/** @param {number} value */
export const count = (value) => value.toLocaleString('en');

/** @param {number} fraction @param {number} [digits] */
export const percent = (fraction, digits = 3) => `${number(100 * fraction, digits)}%`;

/** @param {number} value */
export const seconds = (value) =>
  (value < 1 ? `${number(1000 * value, 3)} ms` : `${number(value, 3)} s`);

/** @param {number | null} psnr null where two images are equal */
export const decibels = (psnr) => (psnr === null ? '∞ dB' : `${psnr.toFixed(1)} dB`);

/** @param {number} value */
export function bytes(value) {
  const units = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(Math.floor(Math.log10(Math.max(value, 1)) / 3), units.length - 1);
  return `${number(value / 1000 ** power, 3)} ${units[power]}`;
}

/**
 * In local time, and without the day if it is today.
 * @param {string} timestamp
 */
export function time(timestamp) {
  const date = new Date(timestamp);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined,
    isToday ? {timeStyle: 'short'} : {dateStyle: 'medium', timeStyle: 'short'});
}

/**
 * An option's value as a form sends it.
 * @param {unknown} value
 */
export function optionText(value) {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? JSON.stringify(value) : String(value ?? '');
}

/**
 * Likewise, but only to be read.
 * @param {unknown} value
 */
export function brief(value) {
  const isLong = Array.isArray(value) && value.length > 2 && typeof value[0] === 'number';
  return typeof value === 'number' ? number(value, 5)
    : isLong ? `${value.length} values` : optionText(value);
}

/** @param {Compared} entry of a dose study */
export const doseName = ({views, photons}) =>
  (photons ? `${views} views of ${count(photons)} photons` : `${views} views`);

/** @param {Job} job */
export const jobName = (job) => job.label ?? job.file_name ?? `Job ${job.id.slice(0, 8)}`;

/**
 * Such as "Reconstruction · LSQR".
 * @param {Job} job
 */
export function jobSummary(job) {
  const methods = optionText(job.options.method).split(',').map(title).join(', ');
  return [title(job.kind), methods].filter(Boolean).join(' · ');
}

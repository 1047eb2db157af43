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

/** @param {Job} job */
export const jobName = (job) => job.label ?? `Job ${job.id.slice(0, 8)}`;

/**
 * Such as "Reconstruction · LSQR".
 * @param {Job} job
 */
export function jobSummary(job) {
  const methods = optionText(job.options.method).split(',').map(title).join(', ');
  return [title(job.kind), methods].filter(Boolean).join(' · ');
}

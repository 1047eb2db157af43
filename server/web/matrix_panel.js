// Where X has its entries, and how many.
import {failure, requestJson} from './api.js';
import {card, facts, fill, html} from './dom.js';
import {bytes, count, number, percent} from './format.js';
import {fetchPicture} from './slices.js';

/** @param {Spread} spread */
const spreadText = ({min, mean, max}) => `${count(min)} to ${count(max)}, mean ${number(mean)}`;

/** @param {Sparsity} matrix */
function statistics(matrix) {
  return card('Statistics', facts([
    ['Shape', `${count(matrix.rows)} × ${count(matrix.columns)}`],
    ['Non-zeros', count(matrix.nonzeros)],
    ['Density', percent(matrix.density)],
    ['Sparsity', percent(matrix.sparsity, 5)],
    ['In a row', spreadText(matrix.per_row)],
    ['In a column', spreadText(matrix.per_column)],
    ['Empty rows', count(matrix.empty_rows)],
    ['Empty columns', count(matrix.empty_columns)],
    ['Stored dense', bytes(matrix.bytes_dense)],
    ['Stored sparse', bytes(matrix.bytes_sparse)],
  ]));
}

/**
 * The middle of the detector, in a view some way into the scan.
 * @param {number} rays
 * @param {Job['options']} options
 */
function slantingRay(rays, options) {
  const [rows, bins] = [options.detector_rows ?? 1, options.detector_bins ?? 1].map(Number);
  const row = Math.floor(rays / (rows * bins) / 6) * rows + Math.floor(rows / 2);
  return Math.min(rays - 1, row * bins + Math.floor(bins / 2));
}

/** @param {Showing} showing @returns {Promise<Panel>} */
export async function matrixPanel({job, signal}) {
  /** @type {Sparsity} */
  const sparsity = job.result.sparsity ?? await requestJson(job.links.sparsity, {signal});

  /** @param {HTMLElement} frame @param {Query} query @param {string} alt */
  async function draw(frame, query, alt) {
    fill(frame, await fetchPicture(job.links.matrix_png, query, alt, signal).catch(failure));
  }

  const pattern = html('div', {class: 'frame pattern'}, html('small', {}, 'Drawing…'));
  const ray = html('div', {class: 'frame'});
  const drawRay = () => draw(ray, {row: row.value}, `Row ${row.value} of X, as an image`);
  /** @type {HTMLInputElement} */
  const row = html('input', {
    type: 'number',
    required: true,
    min: 0,
    max: sparsity.rows - 1,
    value: slantingRay(sparsity.rows, job.options),
    onchange: () => row.reportValidity() && drawRay(),
  });
  drawRay().then(() => draw(pattern, {}, 'The sparsity pattern of X'));

  return {
    element: html('div', {class: 'columns matrix'},
      card('Sparsity pattern', pattern,
        html('small', {}, 'X has a row for each measurement, and a column for each pixel.')),
      card('One ray', ray, html('label', {class: 'inline'}, 'Row of X', row)),
      statistics(sparsity)),
  };
}

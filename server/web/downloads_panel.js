// Whatever the job's links list. The API's description says what each is, and what it takes.
import {failure, requestBlob} from './api.js';
import {button, fill, html} from './dom.js';
import {inline} from './markdown.js';
import {sinogramPieces} from './slices.js';
import {Spec} from './spec.js';

/** The formats that hold a whole stack when no slice is named. */
const STACK_FORMATS = /\.(npy|tiff|nii|h5)$/;
const KEEP_MILLISECONDS = 60000;

/** @param {Blob} blob @param {string} name */
function save(blob, name) {
  const href = URL.createObjectURL(blob);
  html('a', {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MILLISECONDS);
}

/** @param {Showing} showing @param {string} path @param {SpecNode | undefined} operation */
function offer({job, slice, window}, path, operation) {
  const name = path.slice(path.lastIndexOf('/') + 1);
  const remarks = html('div');
  const takes = (/** @type {string} */ parameter) =>
    operation?.parameters.some((/** @type {SpecNode} */ known) => known.name === parameter);

  /** @param {string} text @param {number} [chosen] */
  function action(text, chosen) {
    const query = {slice: chosen, ...name === 'tomogram.png' ? window : {},
      dicom_scale: takes('dicom_scale') && !job.options.dicom_scale ? 'auto' : undefined};
    const stem = job.file_name?.replace(/\.\w+$/, '') ?? job.id.slice(0, 8);
    const prefix = stem + (chosen === undefined ? '' : `-slice${chosen}`);
    const control = button(text, async () => {
      control.disabled = true;
      fill(remarks, await requestBlob(path, {query}).then((blob) => {
        save(blob, `${prefix}-${name}${name.includes('.') ? '' : '.json'}`);
        return null;
      }, failure));
      control.disabled = false;
    }, {'aria-label': `${text}: ${name}`});
    return control;
  }

  const {slices = 1, doses, methods} = job.result;
  const isSinogram = name.startsWith('sinogram');
  const count = isSinogram ? slices : (doses ?? methods)?.length ?? slices;
  const pieces = isSinogram ? sinogramPieces(job) : 1;
  const isOfViews = isSinogram && job.options.geometry === 'cone';
  const first = count > 1 && !isOfViews ? slice * pieces : 0;
  const single = isOfViews ? 'View 0' : `Slice ${slice}`;
  const singles = Array.from({length: pieces}, (_, piece) =>
    action(pieces > 1 ? `Quadrant ${piece}` : single, first + piece));
  const actions = (count * pieces > 1 || isOfViews) && takes('slice')
    ? [...singles, STACK_FORMATS.test(name) && action(isOfViews ? 'All views' : 'All slices')]
    : [action('Download')];
  return html('li', {},
    html('div', {}, html('code', {}, name), html('small', {}, ...inline(operation?.summary ?? '')),
      remarks),
    ...actions);
}

/** @param {Showing} showing @returns {Panel} */
export function downloadsPanel(showing) {
  const {id, links: {self: _, ...downloads}} = showing.job;
  const list = html('ul', {class: 'downloads'});
  const spec = Spec.fetch();
  return {
    element: html('div', {class: 'stack'}, list,
      downloads.tomogram_png &&
        html('small', {}, 'The Image tab sets the slice, and the PNG’s window.')),
    async update() {
      const operations = (await spec).operations();
      fill(list, ...Object.values(downloads).map((path) => offer(showing, path,
        operations.find((operation) => operation.path === path.replace(id, '{id}')))));
    },
  };
}

// Jobs that make several images of one scan: a dose study, and a comparison of methods.
import {failure} from './api.js';
import {fill, html, notice, table} from './dom.js';
import {count, decibels, doseName, number, percent, seconds, title} from './format.js';
import {Plot} from './plot.js';
import {fetchPicture} from './slices.js';

/** @param {Result} result */
function standard({compared_with: name = ''}) {
  return {reference: 'the reference', all_views: 'the image from all views'}[name] ?? title(name);
}

/** @param {Compared} entry @param {Result} result */
function isLeastDose({views, photons}, {least_dose: least, fewest_views: fewest}) {
  // A job that an earlier version ran has only the second.
  return least ? views === least.views && photons === least.photons
    : views === fewest && photons === undefined && views !== undefined;
}

/**
 * The images side by side, in the viewer's window.
 * @param {Showing} showing
 * @param {Compared[]} entries
 * @param {(entry: Compared) => string} name
 */
function gallery(showing, entries, name) {
  const {job: {kind, links, result}, signal} = showing;
  const frames = entries.map(() => html('span', {class: 'frame'}));
  const element = html('div', {class: `gallery ${kind}`}, ...entries.map((entry, slice) =>
    html('button', {
      type: 'button',
      class: isLeastDose(entry, result) ? 'chosen' : undefined,
      title: 'Open in the viewer',
      onclick: () => showing.openImage(slice),
    }, frames[slice], html('strong', {}, name(entry)),
    html('small', {}, `SSIM ${entry.metrics.ssim.toFixed(3)} · ${decibels(entry.metrics.psnr)}`))));

  /** @type {GreyWindow | undefined} */
  let drawn;
  async function update() {
    if (drawn !== showing.window) {
      drawn = showing.window;
      await Promise.all(frames.map(async (frame, slice) => fill(frame,
        await fetchPicture(links.tomogram_png, {slice, ...drawn}, '', signal).catch(failure))));
    }
  }
  return {element, update};
}

/**
 * Nothing, where the job's own warning says it.
 * @param {FinishedJob} job
 * @param {Compared[]} doses
 */
function verdict({options, result, warnings}, doses) {
  const aim = [
    options.min_ssim !== undefined && `an SSIM of ${options.min_ssim}`,
    options.min_psnr !== undefined && `a PSNR of ${options.min_psnr} dB`,
  ].filter(Boolean).join(' and ');
  const enough = doses.find((entry) =>
    isLeastDose(entry, result) && (entry.dose_fraction ?? 1) < 1);
  return enough
    ? notice('success', html('strong', {}, doseName(enough)),
      `, ${percent(enough.dose_fraction ?? 1, 2)} of the dose, reach ${aim} against ` +
      `${standard(result)}.`)
    : !warnings.some(({code}) => code === 'no_reduction') &&
      notice('warning', `No reduction of the dose reaches ${aim} against ${standard(result)}.`);
}

/** @param {Showing} showing @returns {Panel} */
export function dosePanel(showing) {
  const {job} = showing;
  const doses = job.result.doses ?? [];

  /** @param {'ssim' | 'psnr'} metric @param {string} y @param {string} caption */
  function curve(metric, y, caption) {
    const threshold = /** @type {number | undefined} */ (job.options[`min_${metric}`]);
    const byDose = job.options.photons !== undefined;
    const points = doses.map(({views = 0, dose_fraction: fraction = 1, metrics}) => ({
      x: byDose ? 100 * fraction : views,
      y: metrics[metric] ?? NaN,
      series: byDose ? `${views} views` : undefined,
    }));
    points.sort((one, other) => one.x - other.x);
    return new Plot({x: byDose ? 'Dose (%)' : 'Views', y, threshold}).show(points, caption).element;
  }

  const images = gallery(showing, doses, (entry) =>
    `${doseName(entry)} · ${percent(entry.dose_fraction ?? 1, 2)}`);
  return {
    element: html('div', {class: 'stack'}, verdict(job, doses),
      html('div', {class: 'columns'},
        curve('ssim', 'SSIM', 'Structural similarity'),
        curve('psnr', 'PSNR (dB)', 'Peak signal-to-noise ratio')),
      images.element),
    update: images.update,
  };
}

/** @param {Showing} showing @returns {Panel} */
export function comparisonPanel(showing) {
  const {result} = showing.job;
  const methods = result.methods ?? [];
  const images = gallery(showing, methods, ({method}) => title(method));
  return {
    element: html('div', {class: 'stack'}, images.element,
      table(['Method', 'SSIM', 'PSNR', 'Relative residual', 'Iterations', 'Time'],
        methods.map((entry) => [
          title(entry.method),
          entry.metrics.ssim.toFixed(3),
          decibels(entry.metrics.psnr),
          number(entry.relative_residual, 3),
          count(entry.iterations),
          seconds(entry.seconds),
        ])),
      html('small', {}, `SSIM and PSNR are against ${standard(result)}. ` +
        'The images share the window of the Image tab.')),
    update: images.update,
  };
}

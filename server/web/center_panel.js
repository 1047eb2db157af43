// One slice at several trial centres of rotation, to pick the sharpest from.
import {failure} from './api.js';
import {button, fill, html} from './dom.js';
import {number} from './format.js';
import {fetchPicture} from './slices.js';

/** In steps from the middle one, in the order in which they are fetched. */
const TRIALS = [0, -1, 1, -2, 2, -3, 3];
const STEPS = [0.25, 0.5, 1, 2, 5, 10];
const LONGEST_SIDE = 1024;

/**
 * Whether the server can back-project the job's views about another centre.
 * @param {Job} job
 */
export const hasTrialCenters = ({kind, options, inputs}) =>
  kind === 'reconstruct' && typeof options.center === 'number' && !options.pitch &&
  !inputs.vectors && options.model !== 'depth_weighted';

/** @param {Showing} showing @returns {Panel} */
export function centerPanel(showing) {
  const {job, signal} = showing;
  const onchange = () => middle.reportValidity() && update();
  /** @type {HTMLInputElement} */
  const middle = html('input', {type: 'number', step: 'any', required: true, onchange,
    value: Number(job.options.center).toFixed(2)});
  const step = html('select', {onchange},
    ...STEPS.map((value) => html('option', {selected: value === 2}, String(value))));
  const strip = html('div', {class: 'gallery strip'});
  const large = html('div', {class: 'frame'});
  let chosen = 0;
  const rerun = button('', () => showing.rerun({center: chosen}), {class: 'primary'});
  let drawing = new AbortController();
  signal.addEventListener('abort', () => drawing.abort());
  let drawn = '';

  /** @param {number} center */
  function trial(center) {
    const frame = html('span', {class: 'frame'});
    const element = html('button', {type: 'button', onclick: () => choose()},
      frame, html('strong', {}, number(center, 7)));
    function choose() {
      chosen = center;
      rerun.textContent = `Rerun with center=${number(center, 7)}`;
      [...strip.children].forEach((other) =>
        other.setAttribute('aria-pressed', String(other === element)));
      fill(large, frame.firstChild?.cloneNode(true) ?? html('small', {}, 'Reconstructing…'));
    }
    return {center, frame, element, choose};
  }

  async function update() {
    const query = {slice: showing.slice, fit: LONGEST_SIDE, ...showing.window};
    const wanted = JSON.stringify([query, middle.value, step.value]);
    if (wanted === drawn) {
      return;
    }
    drawn = wanted;
    drawing.abort();
    const own = (drawing = new AbortController()).signal;
    const trials = TRIALS.map((steps) =>
      trial(Number((middle.valueAsNumber + steps * Number(step.value)).toFixed(4))));
    fill(strip, ...[...trials].sort((a, b) => a.center - b.center).map(({element}) => element));
    trials[0].choose();
    for (const {center, frame, choose} of trials) {
      const picture = await fetchPicture(`${job.links.self}/trial.png`, {...query, center},
        `The slice with the axis at bin ${center}`, own).catch(failure);
      if (own.aborted) {
        return;
      }
      fill(frame, picture);
      if (center === chosen) {
        choose();
      }
    }
  }

  return {
    element: html('div', {class: 'stack trials'},
      html('div', {class: 'toolbar'}, html('label', {}, 'Around bin', middle),
        html('label', {}, 'in steps of', step), rerun),
      strip, large,
      html('small', {}, 'Each is a filtered back-projection of the Image tab’s slice, in its ' +
        'window. A wrong centre draws points out into arcs or rings.')),
    update,
  };
}

// How the residual fell, and the singular values of a method that finds them.
import {requestJson} from './api.js';
import {card, facts, fill, html} from './dom.js';
import {count, number, title} from './format.js';
import {Plot} from './plot.js';

/**
 * On a logarithmic axis, unless the values stay within a decade.
 * @param {string} x
 * @param {string} y
 * @param {Point[]} points
 * @param {string} caption
 */
function decline(x, y, points, caption) {
  const isLogarithmic = points.some((point) => 10 * point.y < points[0].y);
  return new Plot({x, y, isLogarithmic}).show(points, caption).element;
}

/** @param {Showing} showing @returns {Panel} */
export function convergencePanel(showing) {
  const {job: {links, options, result}, signal} = showing;
  const element = html('div', {class: 'stack tall-plots'});

  async function update() {
    const {slice} = showing;
    /** @type {{iteration: number[], relative_residual: number[]}} */
    const curve = await requestJson(links.convergence, {query: {slice}, signal});
    const points = curve.iteration.map((x, index) => ({x, y: curve.relative_residual[index]}));
    const isStack = (result.slices ?? 1) > 1 && options.geometry !== 'cone';
    const ofSlice = isStack ? `, in slice ${slice}` : '';
    fill(element,
      points.length > 1 && decline('Iteration', 'Relative residual', points,
        `‖sinogram − X·image‖ / ‖sinogram‖${ofSlice}`),
      result.singular_values && decline('Rank', 'Singular value',
        result.singular_values.map((y, index) => ({x: index + 1, y})), 'The singular values kept'),
      card('How it ended', facts([
        ['Stop reason', title(result.stop_reason ?? '')],
        ['Iterations', count(result.iterations ?? 0)],
        ['Relative residual', number(result.relative_residual ?? 0)],
      ])));
  }

  return {element, update};
}

// A job's document, to read.
import {card, facts, html} from './dom.js';
import {decibels, number, optionText, seconds, title} from './format.js';

/** @param {string | null} timestamp */
const moment = (timestamp) => timestamp && new Date(timestamp).toLocaleString();

/**
 * Nothing, if the object is empty.
 * @template Value
 * @param {string} heading
 * @param {Record<string, Value> | null | undefined} object
 * @param {(value: Value) => string} text
 */
function listing(heading, object, text) {
  const entries = Object.entries(object ?? {});
  return entries.length > 0 &&
    card(heading, facts(entries.map(([name, value]) => [name, text(value)])));
}

/** @param {Job} job */
export function details(job) {
  const {metadata: _, ...options} = job.options;
  const metrics = job.result?.metrics;
  return html('div', {class: 'flowing'},
    card('Job', facts([
      ['Id', html('code', {}, job.id)],
      ['File', job.file_name],
      ['Rerun of', job.rerun_of && html('a', {href: `#${job.rerun_of}`}, job.rerun_of.slice(0, 8))],
      ['Owner', job.owner],
      ['Priority', title(job.priority)],
      ['Submitted', moment(job.created_at)],
      ['Started', moment(job.started_at)],
      ['Ended', moment(job.finished_at)],
    ])),
    listing('Metadata', /** @type {Record<string, unknown> | null} */ (job.metadata),
      (value) => (typeof value === 'string' ? value : JSON.stringify(value))),
    listing('Deliveries', job.deliveries, ({destination, state}) => `${destination}: ${state}`),
    metrics && card('Against the reference', facts([
      ['SSIM', number(metrics.ssim)],
      ['PSNR', decibels(metrics.psnr)],
      ['MSE', number(metrics.mse)],
    ])),
    listing('Inputs', job.inputs, ({shape}) => shape.join(' × ')),
    listing('Timings', job.result?.timings, seconds),
    listing('Options used', options, optionText));
}

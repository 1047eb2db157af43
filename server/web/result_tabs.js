// Which tabs a job's results have, and what they share.
import {requestJson} from './api.js';
import {centerPanel, hasTrialCenters} from './center_panel.js';
import {convergencePanel} from './convergence_panel.js';
import {details} from './details.js';
import {fill, html} from './dom.js';
import {downloadsPanel} from './downloads_panel.js';
import {matrixPanel} from './matrix_panel.js';
import {namedWindows} from './slices.js';
import {comparisonPanel, dosePanel} from './study_panels.js';
import {Tabs} from './tabs.js';
import {imagePanel, originalPanel, planesPanel, sinogramPanel} from './viewer_panels.js';

/** @param {Job} job */
export const isVolume = ({result}) =>
  (result?.slices ?? 1) > 1 && !result?.methods && !result?.doses;

/**
 * A tab's title, whether a job has it, and its maker.
 * @type {[string, (job: Job) => unknown, (showing: Showing) => Panel | Promise<Panel>][]}
 */
const PANELS = [
  ['Dose study', ({links}) => links.contact_sheet_png, dosePanel],
  ['Comparison', ({links}) => links.comparison_png, comparisonPanel],
  ['Image', ({links}) => links.volume, imagePanel],
  ['Planes', isVolume, planesPanel],
  ['Beside original', (job) => job.links.volume && job.rerun_of, originalPanel],
  ['Centre', hasTrialCenters, centerPanel],
  ['Sinogram', ({links}) => links.sinogram_npy, sinogramPanel],
  ['Convergence', ({links}) => links.convergence, convergencePanel],
  ['Matrix', ({links}) => links.matrix_png, matrixPanel],
  ['Details', () => true, ({job}) => {
    const element = html('div');
    return {element, update: () => fill(element, details(job))};
  }],
  ['Downloads', () => true, downloadsPanel],
];

/**
 * @param {FinishedJob} job
 * @param {Showing['rerun']} rerun
 * @param {AbortSignal} signal
 */
export async function resultTabs(job, rerun, signal) {
  const {doses, methods} = job.result;
  const volume = job.links.volume && await requestJson(job.links.volume, {signal});
  const count = volume?.shape[0] ?? 1;
  /** @type {Showing} */
  const showing = {
    job,
    volume,
    signal,
    slice: doses ? count - 1 : methods ? 0 : Math.floor(count / 2),
    window: volume && namedWindows(volume).auto,
    rerun,
    openImage(slice) {
      showing.slice = slice;
      tabs.open('Image').focus();
    },
  };
  const tabs = new Tabs(PANELS.filter(([, has]) => has(job))
    .map(([name, , make]) => [name, () => make(showing)]));
  tabs.open(isVolume(job) && job.options.geometry === 'cone' ? 'Planes' : tabs.first);
  return tabs.element;
}

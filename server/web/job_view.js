// The selected job: follows it to its end, and then shows its results.
import {Problem, failure, isActive, requestJson} from './api.js';
import {convergencePanel} from './convergence_panel.js';
import {details} from './details.js';
import {button, byId, fill, html, notice} from './dom.js';
import {downloadsPanel} from './downloads_panel.js';
import {jobName, jobSummary, percent, seconds} from './format.js';
import {stateBadge} from './job_list.js';
import {matrixPanel} from './matrix_panel.js';
import {comparisonPanel, dosePanel} from './study_panels.js';
import {Tabs} from './tabs.js';
import {sinogramViewer, tomogramViewer} from './viewer.js';

const RETRY_MILLISECONDS = 3000;

/**
 * A tab's title, the link that a job needs for it, and its maker.
 * @type {[string, string, (showing: Showing) => Panel][]}
 */
const PANELS = [
  ['Dose study', 'contact_sheet_png', dosePanel],
  ['Comparison', 'comparison_png', comparisonPanel],
  ['Image', 'tomogram_npy', tomogramViewer],
  ['Sinogram', 'sinogram_npy', sinogramViewer],
  ['Convergence', 'convergence', convergencePanel],
  ['Matrix', 'matrix_png', matrixPanel],
  ['Details', 'self', ({job}) => {
    const element = html('div');
    return {element, update: () => fill(element, details(job))};
  }],
  ['Downloads', 'self', downloadsPanel],
];

/** @param {FinishedJob} job @param {AbortSignal} signal */
function results(job, signal) {
  const {doses, slices = 1} = job.result;
  /** @type {Showing} */
  const showing = {
    job,
    signal,
    slice: doses ? doses.length - 1 : Math.floor(slices / 2),
    openImage(slice) {
      showing.slice = slice;
      tabs.open('Image').focus();
    },
  };
  const tabs = new Tabs(PANELS.filter(([, link]) => job.links[link])
    .map(([name, , make]) => [name, () => make(showing)]));
  return tabs.element;
}

/** @param {Job} job */
function deliveryNotices(job) {
  const troubled = Object.values(job.deliveries).filter(({error}) => error);
  return troubled.map(({destination, state, error}) =>
    notice(state === 'failed' ? 'error' : 'warning',
      `Not ${state === 'pending' ? 'yet ' : ''}delivered to ${destination}. ${error}`));
}

export class JobView {
  /** @param {{rerun(job: Job, option?: string): void, ended(job: Job): void}} actions */
  constructor(actions) {
    this.actions = actions;
    this.following = new AbortController();
    /** @type {Job | undefined} */
    this.job = undefined;
    this.isOffline = false;
    this.body = byId('job-body', HTMLElement);
    this.remarks = byId('job-remarks', HTMLElement);
    byId('rerun', HTMLElement).addEventListener('click', () => this.job && actions.rerun(this.job));
  }

  /** @param {string} id empty for no job */
  async follow(id) {
    this.following.abort();
    const {signal} = this.following = new AbortController();
    this.job = undefined;
    byId('welcome', HTMLElement).hidden = Boolean(id);
    byId('job-head', HTMLElement).hidden = true;
    fill(this.body);
    fill(this.remarks);
    while (id && !signal.aborted && await this.poll(id, signal)) {
      if (!this.job || !isActive(this.job) || this.isOffline) {
        await new Promise((resolve) => { setTimeout(resolve, RETRY_MILLISECONDS); });
      }
    }
  }

  /**
   * Whether there is more to come.
   * @param {string} id
   * @param {AbortSignal} signal
   */
  async poll(id, signal) {
    try {
      const query = {wait: this.job ? 0.7 : undefined};
      /** @type {Job} */
      const job = await requestJson(`/v1/jobs/${id}`, {query, signal});
      this.show(job, signal);
      this.isOffline = false;
      return isActive(job) || Object.values(job.deliveries).some(({state}) => state === 'pending');
    } catch (error) {
      if (!signal.aborted) {
        this.isOffline = true;
        fill(this.remarks, failure(error));
      }
      return error instanceof Problem && (error.status === 0 || error.status >= 500);
    }
  }

  /** @param {Job} job @param {AbortSignal} signal */
  show(job, signal) {
    const earlier = this.job;
    const isNewState = job.state !== earlier?.state;
    const remarksOf = (/** @type {Job=} */ of) => JSON.stringify([of?.warnings, of?.deliveries]);
    if (isNewState || this.isOffline || remarksOf(job) !== remarksOf(earlier)) {
      fill(this.remarks, job.error && this.remark('error', job, job.error),
        ...job.warnings.map((warning) => this.remark('warning', job, warning)),
        ...deliveryNotices(job));
    }
    // The panels hold on to the object, and so see how its deliveries go.
    this.job = Object.assign(earlier ?? job, job);
    const progress = byId('job-progress', HTMLProgressElement);
    Object.assign(progress, {value: job.progress, hidden: !isActive(job)});
    byId('job-summary', HTMLElement).textContent = [
      jobSummary(job),
      job.options.size && `${job.options.size} × ${job.options.size}`,
      job.result && seconds(job.result.timings.total),
      job.state === 'running' && percent(job.progress, 2),
    ].filter(Boolean).join(' · ');
    if (isNewState) {
      this.showState(this.job, signal);
    }
  }

  /** @param {Job} job @param {AbortSignal} signal */
  showState(job, signal) {
    byId('job-head', HTMLElement).hidden = false;
    byId('job-name', HTMLElement).textContent = jobName(job);
    fill(byId('job-state', HTMLElement), stateBadge(job));
    fill(this.body, job.result ? results(/** @type {FinishedJob} */ (job), signal) : details(job));
    if (!isActive(job)) {
      this.actions.ended(job);
    }
  }

  /** @param {'error' | 'warning'} tone @param {Job} job @param {Remark} remark */
  remark(tone, job, {detail, field}) {
    return notice(tone, detail, ' ', field &&
      button(`Change ${field}`, () => this.actions.rerun(job, field), {class: 'link'}));
  }
}

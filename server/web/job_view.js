// The selected job: follows it to its end, and then shows its results.
import {Problem, failure, isActive, requestJson} from './api.js';
import {decisions} from './decisions.js';
import {details} from './details.js';
import {button, byId, fill, notice} from './dom.js';
import {jobName, jobSummary, optionText, percent, seconds} from './format.js';
import {stateBadge} from './job_list.js';
import {isVolume, resultTabs} from './result_tabs.js';

const RETRY_MILLISECONDS = 3000;

/** @param {Job} job */
function deliveryNotices(job) {
  const troubled = Object.values(job.deliveries).filter(({error}) => error);
  return troubled.map(({destination, state, error}) =>
    notice(state === 'failed' ? 'error' : 'warning',
      `Not ${state === 'pending' ? 'yet ' : ''}delivered to ${destination}. ${error}`));
}

/**
 * @typedef {object} ViewActions
 * @property {(job: Job, option?: string) => void} edit fills the form for a rerun
 * @property {(job: Job) => void} submitted
 * @property {(job: Job) => void} ended
 */

export class JobView {
  /** @param {ViewActions} actions @param {Promise<OptionRow[]>} rows */
  constructor(actions, rows) {
    this.actions = actions;
    this.rows = rows;
    this.isRerunning = false;
    this.following = new AbortController();
    /** @type {Job | undefined} */
    this.job = undefined;
    this.isOffline = false;
    this.body = byId('job-body', HTMLElement);
    this.remarks = byId('job-remarks', HTMLElement);
    byId('rerun', HTMLElement).addEventListener('click', () => this.job && actions.edit(this.job));
  }

  /** @param {string} id empty for no job */
  async follow(id) {
    this.following.abort();
    const {signal} = this.following = new AbortController();
    this.job = undefined;
    byId('welcome', HTMLElement).hidden = Boolean(id);
    byId('job-head', HTMLElement).hidden = true;
    fill(this.body);
    fill(byId('job-decisions', HTMLElement));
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
    const {size} = job.options;
    byId('job-summary', HTMLElement).textContent = [
      jobSummary(job),
      job.label && job.file_name,
      typeof size === 'number' && [isVolume(job) && job.result?.slices, size, size]
        .filter(Boolean).join(' × '),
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
    fill(this.body, !job.result && details(job));
    if (job.result) {
      this.showResults(/** @type {FinishedJob} */ (job), signal);
    }
    if (!isActive(job)) {
      this.actions.ended(job);
    }
  }

  /** @param {FinishedJob} job @param {AbortSignal} signal */
  async showResults(job, signal) {
    const [body, rows] = await Promise.all([
      resultTabs(job, (changes) => this.rerun(job, changes), signal).catch(failure),
      this.rows.catch(() => []),
    ]);
    if (!signal.aborted) {
      fill(this.body, body);
      fill(byId('job-decisions', HTMLElement), Boolean(job.links.volume) &&
        decisions(job, rows, (option) => this.actions.edit(job, option)));
    }
  }

  /** @param {Job} job @param {Record<string, unknown>} changes */
  async rerun(job, changes) {
    if (!this.isRerunning) {
      this.isRerunning = true;
      await requestJson(`${job.links.self}/rerun`, {
        method: 'POST',
        headers: {'Content-Type': 'application/json'},
        body: JSON.stringify(changes),
      }).then(this.actions.submitted, (error) => this.remarks.append(failure(error) || ''));
      this.isRerunning = false;
    }
  }

  /** @param {'error' | 'warning'} tone @param {Job} job @param {Remark} remark */
  remark(tone, job, {detail, field, suggest}) {
    const settings = Object.entries(suggest ?? {})
      .map(([name, value]) => `${name}=${optionText(value)}`).join(', ');
    return notice(tone, detail, ' ',
      suggest && button(`Rerun with ${settings}`, () => this.rerun(job, suggest), {class: 'apply'}),
      ' ',
      field && button(`Change ${field}`, () => this.actions.edit(job, field), {class: 'link'}));
  }
}

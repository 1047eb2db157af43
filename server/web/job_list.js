// The list of jobs, kept up to date by polling.
import {failure, isActive, requestJson} from './api.js';
import {button, byId, fill, html} from './dom.js';
import {jobName, jobSummary, percent, time, title} from './format.js';
import {fetchPicture} from './slices.js';

const PAGE_LENGTH = 25;
const BUSY_MILLISECONDS = 700;
const IDLE_MILLISECONDS = 4000;
const TYPING_MILLISECONDS = 200;
const THUMBNAIL = {window: 'auto', fit: 112};

/** @typedef {Record<'cancel' | 'finish' | 'remove', (job: Job) => void>} JobActions */

/** @param {Job} job */
export const stateBadge = (job) => html('span', {class: `badge ${job.state}`}, job.state);

/** It is updated in place, so that a poll takes no one's focus. */
class Row {
  /** @param {Job} job @param {JobActions} actions */
  constructor(job, actions) {
    const name = jobName(job);
    this.link = html('a', {href: `#${job.id}`}, name);
    this.status = html('span', {class: 'job-status'});
    this.progress = html('progress', {'aria-label': `Progress of ${name}`});
    this.cancel = button('Cancel', () => actions.cancel(job),
      {class: 'quiet', 'aria-label': `Cancel ${name}`});
    this.finish = button('Finish', () => actions.finish(job),
      {class: 'quiet', 'aria-label': `Finish ${name}`, title: 'Stop, and keep what it has'});
    this.remove = button('Delete', () => actions.remove(job),
      {class: 'quiet', 'aria-label': `Delete ${name}`});
    this.thumbnail = html('span', {class: 'frame'});
    this.hasThumbnail = false;
    this.life = new AbortController();
    this.element = html('li', {}, this.thumbnail,
      html('div', {class: 'line'}, this.link,
        html('time', {datetime: job.created_at}, time(job.created_at))),
      html('small', {},
        [job.label && job.file_name, jobSummary(job), job.owner].filter(Boolean).join(' · ')),
      html('div', {class: 'line'}, this.status, this.finish, this.cancel, this.remove),
      this.progress);
  }

  /**
   * Once the row is in view, since the server reads a whole slice for it.
   * @param {Job} job
   */
  fetchThumbnail({links}) {
    const path = links.tomogram_png ?? links.sinogram_png;
    const query = {...THUMBNAIL, plane: links.tomogram_png && 'axial'};
    if (path && !this.hasThumbnail) {
      this.hasThumbnail = true;
      const watcher = new IntersectionObserver(async (entries) => {
        if (entries.some(({isIntersecting}) => isIntersecting)) {
          watcher.disconnect();
          fill(this.thumbnail,
            await fetchPicture(path, query, '', this.life.signal).catch(() => null));
        }
      });
      watcher.observe(this.thumbnail);
    }
  }

  discard() {
    this.life.abort();
    this.element.remove();
  }

  /** @param {Job} job */
  update(job) {
    const isUndelivered = Object.values(job.deliveries).some(({state}) => state === 'failed');
    fill(this.status, stateBadge(job),
      job.state === 'running' && html('small', {}, percent(job.progress, 2)),
      job.priority !== 'routine' && html('span', {class: 'badge urgent'}, title(job.priority)),
      job.warnings.length > 0 && html('span', {class: 'badge warned'}, 'warning'),
      isUndelivered && html('span', {class: 'badge failed'}, 'not delivered'));
    this.progress.value = job.progress;
    this.progress.hidden = this.cancel.hidden = !isActive(job);
    this.finish.hidden = job.state !== 'running' || job.kind !== 'reconstruct';
    this.remove.hidden = isActive(job);
    this.fetchThumbnail(job);
  }
}

export class JobList {
  /** @param {JobActions} actions */
  constructor(actions) {
    this.actions = actions;
    /** @type {Map<string, Row>} */
    this.rows = new Map();
    /**
     * Of the pages up to the one on display.
     * @type {string[]}
     */
    this.cursors = [];
    /** @type {string | null} */
    this.next = null;
    this.selectedId = '';
    this.timer = 0;
    this.poll = new AbortController();
    this.filter = byId('state-filter', HTMLSelectElement);
    this.search = byId('search', HTMLInputElement);

    this.search.addEventListener('input', () => {
      clearTimeout(this.timer);
      this.poll.abort();
      this.timer = setTimeout(() => this.turnTo([]), TYPING_MILLISECONDS);
    });
    this.filter.addEventListener('change', () => this.turnTo([]));
    byId('newer', HTMLElement).addEventListener('click', () =>
      this.turnTo(this.cursors.slice(0, -1)));
    byId('older', HTMLElement).addEventListener('click', () =>
      this.turnTo([...this.cursors, this.next ?? '']));
    document.addEventListener('visibilitychange', () => document.hidden || this.refresh());
  }

  /** @param {string[]} cursors */
  turnTo(cursors) {
    this.cursors = cursors;
    this.refresh();
  }

  async refresh() {
    clearTimeout(this.timer);
    this.poll.abort();
    const {signal} = this.poll = new AbortController();
    const query = {
      limit: PAGE_LENGTH,
      state: this.filter.value,
      search: this.search.value.trim(),
      cursor: this.cursors.at(-1),
    };
    let pause = IDLE_MILLISECONDS;
    try {
      /** @type {{jobs: Job[], next: string | null}} */
      const {jobs, next} = await requestJson('/v1/jobs', {query, signal});
      this.next = next;
      this.show(jobs);
      fill(byId('list-remarks', HTMLElement));
      pause = jobs.some(isActive) ? BUSY_MILLISECONDS : pause;
    } catch (error) {
      fill(byId('list-remarks', HTMLElement), failure(error));
    }
    if (!signal.aborted) {
      this.timer = setTimeout(() => document.hidden || this.refresh(), pause);
    }
  }

  /** @param {Job[]} jobs */
  show(jobs) {
    const list = byId('jobs', HTMLElement);
    const earlier = this.rows;
    this.rows = new Map(jobs.map((job) =>
      [job.id, earlier.get(job.id) ?? new Row(job, this.actions)]));
    earlier.forEach((row, id) => this.rows.has(id) || row.discard());
    [...this.rows.values()].forEach((row, index) => {
      row.update(jobs[index]);
      if (list.children[index] !== row.element) {
        list.insertBefore(row.element, list.children[index] ?? null);
      }
    });
    this.select(this.selectedId);
    byId('no-jobs', HTMLElement).hidden = jobs.length > 0;
    byId('newer', HTMLElement).hidden = this.cursors.length === 0;
    byId('older', HTMLElement).hidden = !this.next;
  }

  /** @param {string} selectedId */
  select(selectedId) {
    this.selectedId = selectedId;
    this.rows.forEach((row, id) =>
      row.link.setAttribute('aria-current', String(id === selectedId)));
  }
}

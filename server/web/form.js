// Submits a new job, or a rerun of an earlier one.
import {Problem, failure, requestBlob, upload} from './api.js';
import {curlLine} from './curl.js';
import {byId, fill, notice} from './dom.js';
import {acceptDrops, groupDrops, joinDrops} from './drop.js';
import {Fields} from './fields.js';
import {jobName} from './format.js';
import {currentToken} from './token.js';

const SAMPLE_OPTIONS = {angle_range: '0,180', label: 'Head phantom'};

export class JobForm {
  /** @param {OptionRow[]} rows @param {(job: Job) => void} onSubmitted */
  constructor(rows, onSubmitted) {
    this.onSubmitted = onSubmitted;
    this.fields = new Fields(rows, byId('front', HTMLElement), byId('folded', HTMLElement));
    this.remarks = byId('form-remarks', HTMLElement);
    /**
     * The job whose warnings belong beside the fields.
     * @type {string | undefined}
     */
    this.submittedId = undefined;
    /** @type {File | undefined} */
    this.sample = undefined;
    /**
     * Since the last submission.
     * @type {import('./drop.js').Drop[]}
     */
    this.drops = [];

    const form = byId('job-form', HTMLFormElement);
    form.addEventListener('input', () => this.refresh());
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      this.attempt(() => this.submit());
    });
    byId('sample', HTMLElement).addEventListener('click', () =>
      this.attempt(() => this.trySample()));
    byId('start-over', HTMLElement).addEventListener('click', () => this.reset());
    document.addEventListener('tokenchange', () => this.refresh());
    acceptDrops((files) => this.takeDropped(files));
    this.reset();
    this.setBusy(false);
  }

  get path() {
    return this.fields.base ? `${this.fields.base.links.self}/rerun` : '/v1/jobs';
  }

  /** @param {Job} [base] the job to rerun */
  reset(base) {
    this.submittedId = undefined;
    this.sample = undefined;
    this.drops = [];
    this.fields.reset(base);
    if (!base) {
      this.fields.set('auto', 'true');
    }
    fill(this.remarks);
    byId('job-form', HTMLElement).classList.toggle('rerun', Boolean(base));
    byId('form-title', HTMLElement).textContent = base ? 'Rerun' : 'New job';
    byId('submit', HTMLElement).textContent = base ? 'Rerun' : 'Run';
    byId('rerun-name', HTMLElement).textContent = base ? jobName(base) : '';
    this.refresh();
  }

  /** @param {Job} job @param {string} [name] of the option to go to */
  rerun(job, name = 'kind') {
    this.reset(job);
    this.showRemarks(job);
    const field = this.fields.byName.get(name);
    field?.reveal();
    field?.input.focus();
  }

  refresh() {
    // The sample's angles and label must not pass for those of a scan that replaces it.
    if (this.sample && this.fields.get('sinogram') !== this.sample) {
      this.sample = undefined;
      Object.entries(SAMPLE_OPTIONS).filter(([name, value]) => this.fields.get(name) === value)
        .forEach(([name]) => this.fields.set(name, ''));
    }
    this.fields.refresh();
    byId('curl', HTMLElement).textContent =
      curlLine(this.path, this.fields.changes(), Boolean(currentToken()));
  }

  /** @param {import('./drop.js').Drop[]} drops */
  takeDropped(drops) {
    if (this.fields.base && drops.some(({field}) => !field)) {
      this.reset();
    }
    const scan = this.fields.get('kind') === 'project' ? 'image' : 'sinogram';
    const earlier = this.drops.filter(({file}) => this.fields.holderOf(file));
    const all = joinDrops(earlier, drops);
    const named = groupDrops(all, scan, !this.fields.base && !this.fields.get(scan));
    this.fields.clearRemarks();
    if (!named) {
      this.fields.remark('error', {
        field: scan,
        detail: 'The names do not tell which file is which. Drop each on its own field.',
      });
      return;
    }
    earlier.forEach(({file}) => this.fields.set(this.fields.holderOf(file) ?? '', ''));
    this.drops = all;
    for (const [name, files] of named) {
      this.fields.set(name, files);
      this.fields.byName.get(name)?.reveal();
    }
    this.refresh();
  }

  async trySample() {
    const sample = new File([await requestBlob('/v1/sample.npy')], 'sample.npy');
    const kind = this.fields.get('kind');
    const kept = kind === 'project' ? {} : {kind, method: this.fields.get('method')};
    this.reset();
    Object.entries({...kept, ...SAMPLE_OPTIONS, sinogram: sample})
      .forEach(([name, value]) => this.fields.set(name, value ?? ''));
    this.sample = sample;
    this.refresh();
    await this.submit();
  }

  async submit() {
    const body = new FormData();
    this.fields.changes().forEach(([name, value]) => body.append(name, value));
    // A multipart body needs a part, so a rerun without changes repeats the kind.
    if ([...body].length === 0) {
      body.append('kind', this.fields.get('kind'));
    }
    const job = await upload(this.path, body, (fraction) => {
      byId('upload', HTMLProgressElement).value = fraction;
    });
    if (this.fields.base) {
      this.reset(job);
    }
    this.drops = [];
    this.submittedId = job.id;
    this.showRemarks(job);
    this.onSubmitted(job);
  }

  /** @param {boolean} isBusy */
  setBusy(isBusy) {
    byId('actions', HTMLFieldSetElement).disabled = isBusy;
    Object.assign(byId('upload', HTMLProgressElement), {hidden: !isBusy, value: 0});
  }

  /** @param {() => Promise<void>} action */
  async attempt(action) {
    fill(this.remarks);
    this.setBusy(true);
    try {
      await action();
    } catch (error) {
      this.fields.clearRemarks();
      const field = error instanceof Problem && this.fields.remark('error', error);
      if (field) {
        field.input.focus();
        field.remarks.scrollIntoView({block: 'nearest'});
      } else {
        fill(this.remarks, failure(error));
      }
    }
    this.setBusy(false);
  }

  /** @param {Job} job */
  showRemarks(job) {
    this.fields.clearRemarks();
    fill(this.remarks, ...job.warnings.map((warning) =>
      !this.fields.remark('warning', warning) && notice('warning', warning.detail)));
    if (job.error) {
      this.fields.remark('error', job.error);
    }
  }

  /**
   * Some warnings come only when the job runs.
   * @param {Job} job
   */
  jobEnded(job) {
    if (job.id === this.submittedId) {
      this.submittedId = undefined;
      this.showRemarks(job);
    }
  }

  /** @param {Job} job */
  jobDeleted(job) {
    if (job.id === this.fields.base?.id) {
      this.reset();
    }
  }
}

// Joins the form, the list and the selected job, whose id is the address's fragment.
import {failure, request, requestJson} from './api.js';
import {byId, fill} from './dom.js';
import {JobForm} from './form.js';
import {jobName} from './format.js';
import {JobList} from './job_list.js';
import {JobView} from './job_view.js';
import {startTokenButtons} from './token.js';

/** @type {JobForm | undefined} */
let form;

const selectedId = () => /^#([0-9a-f]{32})$/.exec(location.hash)?.[1] ?? '';

/**
 * Whether it worked.
 * @param {string} method
 * @param {string} path
 */
async function change(method, path) {
  const refusal = await request(path, {method}).then(() => null, failure);
  fill(byId('action-remarks', HTMLElement), refusal);
  list.refresh();
  return refusal === null;
}

const list = new JobList({
  cancel: (job) => change('POST', `${job.links.self}/cancel`),
  finish: (job) => change('POST', `${job.links.self}/finish`),
  async remove(job) {
    if (confirm(`Delete “${jobName(job)}” with its scan and results?`) &&
        await change('DELETE', job.links.self)) {
      form?.jobDeleted(job);
      if (job.id === selectedId()) {
        location.replace('#');
      }
    }
  },
});

/** @param {Job} job */
function showNew(job) {
  location.hash = job.id;
  list.turnTo([]);
}

/** @type {Promise<OptionRow[]>} */
const rows = requestJson('/v1/options').then(({options}) => options);

const view = new JobView({
  edit: (job, option) => form?.rerun(job, option),
  submitted: showNew,
  ended(job) {
    form?.jobEnded(job);
    list.refresh();
  },
}, rows);

function showSelected() {
  list.select(selectedId());
  view.follow(selectedId());
  if (selectedId()) {
    byId('result', HTMLElement).scrollIntoView();
  }
}

startTokenButtons();
addEventListener('hashchange', showSelected);
showSelected();
list.refresh();

try {
  form = new JobForm(await rows, showNew);
} catch (error) {
  fill(byId('form-remarks', HTMLElement), failure(error));
}

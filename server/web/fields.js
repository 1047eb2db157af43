// The form's fields, one for each row of /v1/options, and which of them apply.
import {controlFor} from './controls.js';
import {fill, html, notice} from './dom.js';
import {optionText, title} from './format.js';

/** These stand up front. The others are folded away, in their groups. */
const FRONT = ['sinogram', 'image', 'angles', 'angle_range', 'size', 'geometry', 'bin_size',
  'source_origin', 'source_detector', 'kind', 'method', 'auto', 'label'];

/** Groups too small for a fold of their own. */
const MERGED_GROUPS = new Map([['kind', 'solving'], ['method', 'solving']]);

class Field {
  /** @param {OptionRow} row */
  constructor(row) {
    const id = `option-${row.name}`;
    this.row = row;
    /**
     * What the job that is being rerun has.
     * @type {string | File}
     */
    this.inherited = '';
    /** It is shown against its conditions, which a file's own geometry may yet meet. */
    this.isForced = false;
    this.control = controlFor(row, {id, 'aria-describedby': `${id}-remarks ${id}-help`});
    this.remarks = html('div', {id: `${id}-remarks`});
    const isFront = FRONT.includes(row.name);
    this.element = html('div',
      {class: 'field', id: `field-${row.name}`, title: isFront && row.summary},
      html('label', {for: id}, title(row.name)),
      this.control.element,
      this.remarks,
      html('small', {id: `${id}-help`, hidden: isFront}, row.summary));
  }

  get input() {
    return /** @type {HTMLElement} */ (this.element.querySelector(`#option-${this.row.name}`));
  }

  get isChanged() {
    return !this.element.hidden && this.control.get() !== this.inherited;
  }

  reveal() {
    this.isForced ||= this.element.hidden;
    this.element.hidden = false;
    for (let fold = this.element.closest('details'); fold;
      fold = fold.parentElement?.closest('details') ?? null) {
      fold.hidden = false;
      fold.open = true;
    }
  }

  clearRemarks() {
    fill(this.remarks);
    this.input.removeAttribute('aria-invalid');
  }
}

export class Fields {
  /** @param {OptionRow[]} rows @param {HTMLElement} front @param {HTMLElement} folded */
  constructor(rows, front, folded) {
    this.byName = new Map(rows.map((row) => [row.name, new Field(row)]));
    /**
     * The job that is being rerun.
     * @type {Job | undefined}
     */
    this.base = undefined;
    /** @type {Map<HTMLElement, Field[]>} */
    this.folds = new Map();

    fill(front, ...FRONT.map((name) => this.byName.get(name)?.element));
    const rest = [...this.byName.values()].filter(({row}) => !FRONT.includes(row.name));
    const groupOf = (/** @type {Field} */ {row}) => MERGED_GROUPS.get(row.group) ?? row.group;
    for (const group of new Set(rest.map(groupOf))) {
      const members = rest.filter((field) => groupOf(field) === group);
      const fold = html('details', {}, html('summary', {}, title(group)),
        ...members.map(({element}) => element));
      folded.append(fold);
      this.folds.set(fold, members);
    }
    this.folds.set(/** @type {HTMLElement} */ (folded.closest('details')), rest);

    for (const field of this.byName.values()) {
      field.element.addEventListener('input', () => field.clearRemarks());
    }
  }

  /** @param {string} name */
  get(name) {
    return this.byName.get(name)?.control.get() ?? '';
  }

  /**
   * The name of the field that has it, if any.
   * @param {File} file
   */
  holderOf(file) {
    return [...this.byName].find(([, {control}]) => control.files?.().includes(file))?.[0];
  }

  /** @param {string} name @param {string | File | File[]} value */
  set(name, value) {
    this.byName.get(name)?.control.set(value);
    this.byName.get(name)?.clearRemarks();
  }

  /**
   * Empties the fields, or fills them from a job that is to be rerun.
   * @param {Job} [base]
   */
  reset(base) {
    this.base = base;
    for (const [name, field] of this.byName) {
      this.set(name, optionText(base?.options[name]));
      field.isForced = false;
    }
    this.refresh();
    this.byName.forEach((field) => { field.inherited = field.control.get(); });
    this.refresh();
  }

  /**
   * The server's rule, so that nothing is sent that it would ignore.
   * @param {OptionRow} row
   */
  applies(row) {
    return row.applies_with.every(({option, values}) => {
      const needed = this.byName.get(option)?.row;
      const value = this.get(option);
      if (!needed || !this.applies(needed)) {
        return false;
      }
      if (!values) {
        return Boolean(value || this.base?.inputs[option]);
      }
      // A file implies the choice that it needs, as flat does data=intensity, but never the kind.
      const isImplied = !value && row.type === 'file' && option !== 'kind';
      const chosen = optionText(value || needed.default).split(',');
      return isImplied || chosen.some((choice) => values.includes(choice));
    });
  }

  /** Hides what does not apply, and counts on each fold what is set inside it. */
  refresh() {
    this.byName.forEach(({control}) => control.adapt?.(String(this.get('kind')), this.base));
    for (const field of this.byName.values()) {
      field.element.hidden = !field.isForced && !this.applies(field.row);
    }
    for (const [fold, members] of this.folds) {
      fold.hidden = members.every(({element}) => element.hidden);
      const changed = members.filter((field) => field.isChanged).length;
      fold.firstElementChild?.setAttribute('data-count', changed ? `${changed} set` : '');
    }
  }

  /**
   * What to send. In a rerun, an empty value resets.
   * @returns {[string, string | File][]}
   */
  changes() {
    return [...this.byName].filter(([, field]) => field.isChanged)
      .flatMap(([name, {control}]) => {
        const files = control.files?.() ?? [];
        return (files.length ? files : [control.get()])
          .map((value) => /** @type {[string, string | File]} */ ([name, value]));
      });
  }

  clearRemarks() {
    for (const field of this.byName.values()) {
      field.clearRemarks();
      field.isForced &&= field.isChanged;
    }
    this.refresh();
  }

  /**
   * Puts a message beside its field, and returns that; or nothing, if it names no field.
   * @param {'error' | 'warning'} tone
   * @param {Remark} remark
   */
  remark(tone, {field: name, detail}) {
    const field = this.byName.get(name ?? '');
    field?.reveal();
    field?.remarks.append(notice(tone, detail));
    field?.input.setAttribute('aria-invalid', String(tone === 'error'));
    return field;
  }
}

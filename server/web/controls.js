// An input for each type of option. A type that is not known here gets a line of text.
import {button, html} from './dom.js';
import {bytes, optionText, title} from './format.js';

/** @typedef {{id: string, 'aria-describedby': string}} Naming */

const SCAN_FORMATS = 'NumPy, TIFF, HDF5, MATLAB, MRC, EDF, zip, text';

const PLACEHOLDERS = new Map(Object.entries({
  angles: 'or type them: -33,1,42',
  shifts: 'or type auto',
  ray_weights: 'or type auto, counts or none',
  angle_range: 'from,to',
  size: 'automatic',
  arc: 'from,to',
  metadata: '{"name": "value"}',
}));

/**
 * @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} element
 * @returns {Control}
 */
function plain(element) {
  return {
    element,
    get: () => element.value.trim(),
    set: (value) => { element.value = String(value); },
  };
}

/** @param {OptionRow} row @param {Naming | {'aria-label': string}} naming */
function textControl(row, naming) {
  const placeholder = PLACEHOLDERS.get(row.name) ??
    (optionText(row.default) || (row.auto ? 'a number, or auto' : undefined));
  return plain(html(row.type === 'object' ? 'textarea' : 'input',
    {...naming, placeholder, autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false'}));
}

/**
 * The default has an entry of its own, which sends nothing: a file may then bring another value.
 * @param {OptionRow} row
 * @param {Naming} naming
 */
function choiceControl(row, naming) {
  const name = ['kind', 'method', 'priority'].includes(row.name) ? title : String;
  // auto may choose the method, and a scanner's description the geometry.
  const isOpen = row.default === undefined || ['method', 'geometry'].includes(row.name);
  const fallback = isOpen ? 'default' : `${name(String(row.default))} (default)`;
  return plain(html('select', naming, html('option', {value: ''}, fallback),
    ...(row.choices ?? ['true', 'false']).map((value) => html('option', {value}, name(value)))));
}

/**
 * Off is the default, and so sends nothing.
 * @param {Naming} naming
 * @returns {Control}
 */
function autoControl(naming) {
  const box = html('input', {...naming, type: 'checkbox'});
  return {
    element: html('label', {class: 'checks'}, box, 'Find and apply what the scan needs'),
    get: () => (box.checked ? 'true' : ''),
    set: (value) => { box.checked = value === 'true'; },
  };
}

/**
 * One choice, or several in a comparison.
 * @param {OptionRow} row
 * @param {Naming} naming
 */
function choicesControl(row, naming) {
  const single = choiceControl(row, naming);
  const boxes = (row.choices ?? []).map((value) => html('input', {type: 'checkbox', value}));
  const several = html('div', {class: 'checks', role: 'group', 'aria-label': title(row.name)},
    ...boxes.map((box) => html('label', {}, box, title(box.value))),
    html('small', {}, 'With none ticked, the server chooses.'));
  return {
    element: html('div', {}, single.element, several),
    get: () => (several.hidden ? single.get()
      : boxes.filter((box) => box.checked).map((box) => box.value).join()),
    /** @param {string | File} value */
    set(value) {
      const chosen = String(value).split(',');
      single.set(chosen.length > 1 ? '' : value);
      boxes.forEach((box) => { box.checked = chosen.length > 1 && chosen.includes(box.value); });
    },
    /** @param {string} kind */
    adapt(kind) {
      several.hidden = kind !== 'compare';
      single.element.hidden = !several.hidden;
    },
  };
}

/** @param {OptionRow} row @param {Naming} naming @returns {Control} */
function fileControl(row, naming) {
  const isScan = row.name === 'sinogram' || row.name === 'image';
  const input = html('input', {...naming, type: 'file', onchange: () => show()});
  input.multiple = row.name === 'sinogram';
  const files = () => [...input.files ?? []];
  const name = html('span', {class: 'file-name'});
  const hint = html('small');
  const remove = button('×', () => {
    set('');
    input.dispatchEvent(new Event('input', {bubbles: true}));
    input.focus();
  }, {class: 'quiet', 'aria-label': `Remove the ${row.name} file`});

  /** @type {number[] | undefined} */
  let keptShape;

  function show() {
    const [file, ...others] = files();
    const more = others.length ? ` and ${others.length} more` : '';
    const size = files().reduce((sum, each) => sum + each.size, 0);
    const invitation =
      isScan ? ['Drop a file here, or browse', SCAN_FORMATS] : ['Choose a file', ''];
    [name.textContent, hint.textContent] = file ? [file.name + more, bytes(size)]
      : keptShape ? ['As uploaded', keptShape.join(' × ')] : invitation;
    remove.hidden = !file;
  }

  /** @param {string} _kind @param {Job} [base] */
  function adapt(_kind, base) {
    keptShape = base?.inputs[row.name]?.shape;
    show();
  }

  /** @param {string | File | File[]} value */
  function set(value) {
    const transfer = new DataTransfer();
    if (typeof value !== 'string') {
      [value].flat().forEach((file) => transfer.items.add(file));
    }
    input.files = transfer.files;
    show();
  }

  show();
  const element = html('div', {class: isScan ? 'file scan' : 'file', 'data-option': row.name},
    input, name, hint, remove);
  return {element, get: () => input.files?.[0] ?? '', files, set, adapt};
}

/**
 * A file, or else a list that is typed.
 * @param {OptionRow} row
 * @param {Naming} naming
 */
function listControl(row, naming) {
  const file = fileControl(row, naming);
  const label = `${title(row.name)} as text`;
  const text = textControl(row, {'aria-label': label});
  return {
    element: html('div', {class: 'either'}, file.element, text.element),
    get: () => file.get() || text.get(),
    files: file.files,
    /** @param {string | File | File[]} value */
    set(value) {
      file.set(value);
      text.set(typeof value === 'string' ? value : '');
    },
    /** @param {string} kind @param {Job} [base] */
    adapt(kind, base) {
      file.adapt?.(kind, base);
      text.element.hidden = Boolean(file.get());
    },
  };
}

/** @type {Record<string, (row: OptionRow, naming: Naming) => Control>} */
const CONTROLS = {
  file: fileControl,
  boolean: choiceControl,
  choice: choiceControl,
  choices: choicesControl,
};

/** @param {OptionRow} row @param {Naming} naming @returns {Control} */
export function controlFor(row, naming) {
  const isList = ['angles', 'shifts', 'ray_weights'].includes(row.name);
  return row.name === 'auto' ? autoControl(naming)
    : (isList ? listControl : CONTROLS[row.type] ?? textControl)(row, naming);
}

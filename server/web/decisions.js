// What the server chose for a job from its data, as opposed to what it was told.
import {html} from './dom.js';
import {brief, optionText} from './format.js';

/** These have neither a default nor the value auto, and yet `auto=true` may set them. */
const FOUND = ['rotation', 'axis', 'angle_range', 'angle_endpoint'];

/** These change how the result is reached, or only restate the files. */
const ROUTINE = ['operator', 'layout'];

/**
 * Each has a button that leads to its field in a rerun. Nothing, if there are none.
 * @param {Job} job
 * @param {OptionRow[]} rows
 * @param {(option: string) => void} change
 */
export function decisions({options, given}, rows, change) {
  const decided = rows.filter(({name, auto, default: usual}) => {
    const asked = given[name] ?? usual;
    const wasOpen = asked !== undefined || (options.auto && (auto || FOUND.includes(name))) ||
      (name === 'center' && options.data === 'intensity');
    const used = optionText(options[name]);
    return wasOpen && !ROUTINE.includes(name) &&
      ![optionText(asked), '', 'auto', 'none'].includes(used);
  });
  return decided.length > 0 && html('p', {class: 'decisions'},
    html('small', {}, 'Decided for you:'),
    ...decided.map(({name, summary}) =>
      html('button', {type: 'button', title: summary, onclick: () => change(name)},
        `${name} `, html('strong', {}, brief(options[name])))));
}

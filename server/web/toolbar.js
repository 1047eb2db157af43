// The controls above a viewer.
import {button, html} from './dom.js';
import {number, title} from './format.js';

const TOOLS = {
  Point: 'Click or drag to move the other two planes to that point',
  Window: 'Drag sideways for the width, and up or down for the level',
  Pan: 'Drag to move the image; so does Shift with any tool',
  Profile: 'Drag to draw a line, and see the values along it',
  Region: 'Drag a rectangle, and see its mean, its deviation and its histogram',
};

/**
 * @typedef {object} ToolbarActions
 * @property {() => void} changeTool
 * @property {(level: number, width: number) => void} setWindow
 * @property {(name: string) => void} nameWindow
 * @property {() => void} fullWindow
 * @property {() => void} zoomIn
 * @property {() => void} zoomOut
 * @property {() => void} fit
 */

/** @param {string} label @param {Child[]} children */
const group = (label, ...children) =>
  html('div', {class: 'joined', role: 'group', 'aria-label': label}, ...children);

/** @param {string[]} names @param {(name: string) => void} choose */
function presetMenu(names, choose) {
  const menu = html('select', {'aria-label': 'Tissue'}, html('option', {hidden: true}, 'Tissue'),
    ...names.map((value) => html('option', {value}, title(value))));
  menu.addEventListener('change', () => {
    choose(menu.value);
    menu.selectedIndex = 0;
  });
  return menu;
}

export class Toolbar {
  /** @param {ToolbarActions} actions @param {string[]} presets @param {boolean} canPoint */
  constructor(actions, presets, canPoint) {
    const tools = Object.entries(TOOLS).filter(([name]) => canPoint || name !== 'Point');
    this.tool = tools[0][0];
    this.tools = tools.map(([name, hint]) => button(name, () => {
      this.choose(name);
      actions.changeTool();
    }, {title: hint}));
    this.choose(this.tool);

    const onchange = () => actions.setWindow(this.level.valueAsNumber, this.width.valueAsNumber);
    this.level = html('input', {type: 'number', step: 'any', onchange});
    this.width = html('input', {type: 'number', step: 'any', min: 0, onchange});
    this.element = html('div', {class: 'toolbar'},
      group('What dragging does', ...this.tools),
      html('div', {class: 'numbers'},
        html('label', {}, 'Level', this.level), html('label', {}, 'Width', this.width)),
      group('Window presets',
        button('Auto', () => actions.nameWindow('auto'), {title: 'All but the extreme values'}),
        button('Full', actions.fullWindow, {title: 'From the least value to the greatest'})),
      presets.length > 0 && presetMenu(presets, actions.nameWindow),
      group('Zoom',
        button('−', actions.zoomOut, {'aria-label': 'Zoom out'}),
        button('Fit', actions.fit),
        button('+', actions.zoomIn, {'aria-label': 'Zoom in'})));
  }

  /** @param {string} name */
  choose(name) {
    this.tool = name;
    this.tools.forEach((tool) =>
      tool.setAttribute('aria-pressed', String(tool.textContent === name)));
  }

  /** @param {GreyWindow} window */
  showWindow({min, max}) {
    this.level.value = number((min + max) / 2);
    this.width.value = number(max - min);
  }
}

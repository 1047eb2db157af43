// A row of tabs. Each panel is made when it is first opened.
import {failure} from './api.js';
import {button, fill, html} from './dom.js';

export class Tabs {
  /** @param {[string, () => Panel | Promise<Panel>][]} makers by title */
  constructor(makers) {
    this.makers = new Map(makers);
    /** @type {Map<string, Panel | Promise<Panel>>} */
    this.panels = new Map();
    /** @type {Map<string, HTMLElement>} */
    this.tabs = new Map(makers.map(([name]) =>
      [name, button(name, () => this.open(name), {role: 'tab'})]));
    this.current = '';
    this.stage = html('div', {role: 'tabpanel'});
    const list = html('div', {role: 'tablist', 'aria-label': 'Results'}, ...this.tabs.values());
    list.addEventListener('keydown', (event) => this.step(event));
    this.element = html('div', {class: 'tabs'}, list, this.stage);
    this.first = makers[0][0];
  }

  /** @param {KeyboardEvent} event */
  step(event) {
    const names = [...this.tabs.keys()];
    const index = names.indexOf(this.current);
    const target = {ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1}[event.key];
    if (target !== undefined) {
      event.preventDefault();
      this.open(names[(target + names.length) % names.length]).focus();
    }
  }

  /**
   * Returns the tab.
   * @param {string} name
   */
  open(name) {
    this.current = name;
    for (const [other, tab] of this.tabs) {
      tab.setAttribute('aria-selected', String(other === name));
      tab.tabIndex = other === name ? 0 : -1;
    }
    this.stage.setAttribute('aria-label', name);
    this.load(name).catch((error) => {
      this.panels.delete(name);
      if (this.current === name) {
        fill(this.stage, failure(error));
      }
    });
    return /** @type {HTMLElement} */ (this.tabs.get(name));
  }

  /** @param {string} name */
  async load(name) {
    const made = this.panels.get(name) ?? this.makers.get(name)?.();
    if (made) {
      this.panels.set(name, made);
      fill(this.stage, html('small', {}, 'Loading…'));
      const panel = await made;
      if (this.current === name) {
        fill(this.stage, panel.element);
        await panel.update?.();
      }
    }
  }
}

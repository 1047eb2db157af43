// Turns the pointer, the wheel and the keys into what they mean to a viewer.

const ARROWS = new Map([
  ['ArrowLeft', {x: -1, y: 0}],
  ['ArrowRight', {x: 1, y: 0}],
  ['ArrowUp', {x: 0, y: -1}],
  ['ArrowDown', {x: 0, y: 1}],
]);

/**
 * Points are the canvas's, in CSS pixels. A press is a drag whose point is its start.
 * @typedef {object} Gestures
 * @property {(point: Point | undefined) => void} hover
 * @property {(drag: {start: Point, point: Point, shift: Point, pans: boolean}) => void} drag
 * @property {(factor: number, point: Point) => void} magnify
 * @property {(direction: Point) => void} nudge
 * @property {Map<string, () => void>} keys
 */

/** @param {HTMLElement} canvas @param {Gestures} gestures */
export function listenForGestures(canvas, gestures) {
  /** @type {{start: Point, last: Point, pans: boolean} | undefined} */
  let held;

  /** @param {MouseEvent} event */
  function pointOf(event) {
    const {left, top} = canvas.getBoundingClientRect();
    return {x: event.clientX - left, y: event.clientY - top};
  }

  canvas.addEventListener('pointerdown', (event) => {
    if (event.isPrimary && event.button < 2) {
      const start = pointOf(event);
      held = {start, last: start, pans: event.shiftKey || event.button === 1};
      canvas.setPointerCapture(event.pointerId);
      gestures.drag({...held, point: start, shift: {x: 0, y: 0}});
      gestures.hover(start);
    }
  });
  canvas.addEventListener('pointermove', (event) => {
    const point = pointOf(event);
    if (held && event.isPrimary) {
      gestures.drag({...held, point, shift: {x: point.x - held.last.x, y: point.y - held.last.y}});
      held.last = point;
    }
    gestures.hover(point);
  });
  canvas.addEventListener('lostpointercapture', () => { held = undefined; });
  canvas.addEventListener('mouseleave', () => gestures.hover(undefined));
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    gestures.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointOf(event));
  }, {passive: false});
  canvas.addEventListener('keydown', (event) => {
    const direction = ARROWS.get(event.key);
    const action = direction ? () => gestures.nudge(direction) : gestures.keys.get(event.key);
    if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      action();
    }
  });
}
